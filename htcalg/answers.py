"""How one input is answered in both its meanings, the model as written and its mixed graph.

The command line, a batch and `analyze` all go through `answer`.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from htcalg.criteria.certificate import HalfTrekCertificate
from htcalg.errors import HtcalgError, HtcalgWarning, InputError
from htcalg.formats.graphs.graph_argument import reading_of_model
from htcalg.formats.graphs.model_files import Reading, parse_reading_line, reading_of
from htcalg.frozen import FrozenMap
from htcalg.graphs.mixed_graph import Edge, MixedGraph, Name
from htcalg.graphs.presentation import whole_of
from htcalg.identification.model_result import FIXED, ModelIdentification, ParameterVerdict, effect_blocks
from htcalg.identification.verdicts import EdgeVerdict, Identification, identify
from htcalg.limits import (
    JACOBIAN_SECONDS,
    MODEL_SECONDS,
    MODEL_SHARE,
    TIMEOUT_NOT_GIVEN,
    Deadline,
    is_given,
    time_share,
)
from htcalg.models.model import Model, is_just_its_graph, parameter_map
from htcalg.models.quantities import effect_pairs
from htcalg.models.table import ByParameter
from htcalg.report import Block, Result

NO_GRAPH_FOR_SETS = "sets and an order belong to a mixed graph, and none can say this model; leave them out"


@dataclass(frozen=True, repr=False)
class Answer(Result):
    """At least one of `identification` and `model` is there.

    `for_effects` means that the input was a plain graph, and `model` was computed only for its total effects.
    """

    identification: Identification | None
    model: ModelIdentification | None
    for_effects: bool = False

    @property
    def not_computed(self) -> dict[str, str]:
        """The limits that make this no answer. Beside the graph's answer, the model's own are not among them."""
        limits = {"fibre": self.identification.limit} if self.identification else {}
        if self.model and _is_undecided(self.model, self.for_effects) and (self.for_effects or not limits):
            limits["effects" if self.for_effects else "model"] = self.model.limit
        return {part: limit for part, limit in limits.items() if limit}

    @property
    def is_about_graph(self) -> bool:
        """Whether the model, if there is one, says no more than the graph."""
        model, graph = self.model, self.identification
        return graph is not None and (not model or self.for_effects or _is_just(model.model, graph.graph))

    def to_dict(self) -> dict[str, Any]:
        keys = self.identification.to_dict() if self.identification else {}
        for key, value in self.model.to_dict().items() if self.model else ():
            if key != "model" or not self.for_effects:
                keys.setdefault(key, value)
        return keys | {"not_computed": self.not_computed}

    def _blocks(self, full: bool) -> Iterator[Block]:
        return self.around(whole_of(self.identification, full) if self.identification else (), full)

    def around(self, report: Iterable[Block], full: bool, formulas: Iterable[Block] = ()) -> Iterator[Block]:
        """The model's answer with its `formulas`, and as much of the `report` on the graph as is wanted beside it."""
        model, graph = self.model, self.identification
        if self.is_about_graph:
            yield from report
            if model and model.effects:
                yield from effect_blocks(model, full)
                yield f"The total effects are {'proved' if model.proved and model.degree else 'Monte Carlo'}."
                yield f"Not computed in full: {model.limit}." if _is_undecided(model, True) else ""
            yield from formulas
            return
        assert model is not None
        yield from whole_of(model, full)
        yield from formulas
        if not graph:
            return
        if not model.model.latent:
            yield "What follows is about the mixed graph alone, with no fixed values, means or defined parameters."
            yield from report
            return
        yield (
            "The latent projection is another model, in which the latent variables may confound in any way.\n"
            f"Its own edges are {EdgeVerdict(graph.verdict, graph.degree, None)}"
            + ("." if full else "; --full, or to_text(full=True), shows its report.")
        )
        if full:
            yield from report


def _is_undecided(result: ModelIdentification, effects_only: bool) -> bool:
    verdicts = [each.verdict for each in result.effects.values()]
    if not effects_only:
        verdicts += [result.verdict, *(each.verdict for each in result.parameters.values())]
    return "undecided" in verdicts


def _is_just(model: Model, graph: MixedGraph) -> bool:
    return is_just_its_graph(model) and not parameter_map(model).definitions and model.graph == graph


def as_reading(given: Reading | Model | MixedGraph | str) -> Reading:
    if isinstance(given, Reading):
        return given
    if isinstance(given, MixedGraph):
        return reading_of(given)
    if isinstance(given, Model):
        return reading_of_model(given)
    if not isinstance(given, str):
        raise InputError(f"expected a MixedGraph, a Model or text, not {type(given).__name__}")
    return parse_reading_line(given)


def answer(
    reading: Reading,
    *,
    certificate: HalfTrekCertificate | None = None,
    effects: Iterable[tuple[Name, Name]] = (),
    engine: str = "auto",
    seed: int = 0,
    timeout: float | None = TIMEOUT_NOT_GIVEN,
    supervised: bool = False,
    meanwhile: Callable[[Identification], object] = lambda identification: None,
) -> Answer:
    """The graph's answer comes first, with whatever is done `meanwhile`, so that the model cannot cost it its time.

    `supervised` says that the caller stops the whole at `timeout`, so the graph needs no limit of its own.
    """
    deadline = Deadline(timeout)
    pairs = list(effect_pairs(parameter_map(reading.as_model()), effects)) if effects else []
    identification = None
    if graph := _answerable_graph(reading):
        own = None if supervised else timeout
        identification = identify(graph, certificate=certificate, engine=engine, seed=seed, timeout=own)
        meanwhile(identification)
    elif certificate is not None:
        raise InputError(NO_GRAPH_FOR_SETS)
    if reading.model is None and not pairs:
        return Answer(identification, None)
    from htcalg.identification.model_verdicts import identify_model

    model, left = reading.as_model(), deadline.remaining()
    if identification is None or reading.model is None:
        seconds = time_share(left, MODEL_SHARE) if supervised and left is not None else timeout
        result = identify_model(model, effects=pairs, engine=engine, seed=seed, timeout=seconds)
        return Answer(identification, result, reading.model is None)
    seconds = None if left is None else time_share(left, MODEL_SHARE)
    if not is_given(timeout):
        seconds = min(MODEL_SECONDS, seconds) if supervised and seconds is not None else MODEL_SECONDS
    return Answer(identification, _identify_beside(model, pairs, engine, seed, seconds))


def _answerable_graph(reading: Reading) -> MixedGraph | None:
    try:
        if reading.graph is not None:
            reading.graph.latent_projection()
    except InputError as error:
        if reading.model is None:
            raise
        warnings.warn(f"{error}; only the model itself is answered", HtcalgWarning, stacklevel=4)
        return None
    return reading.graph


def _identify_beside(
    model: Model, pairs: list[Edge], engine: str, seed: int, seconds: float | None
) -> ModelIdentification:
    """Whatever stops the model is reported in its `limit`, and leaves the graph's answer standing."""
    from htcalg.identification.model_verdicts import identify_model

    free = parameter_map(model).free
    if seconds is not None and seconds <= JACOBIAN_SECONDS * free**2:
        limit = f"{seconds:g} s are too few for {free:,} free parameters"
    else:
        try:
            result = identify_model(model, effects=pairs, engine=engine, seed=seed, timeout=seconds)
            if seconds != MODEL_SECONDS or "time limit" not in (result.limit or ""):
                return result
            return replace(result, limit=f"{result.limit}; --timeout allows more")
        except (HtcalgError, MemoryError) as error:
            limit = str(error) or "out of memory"
    unknown, fixed = ParameterVerdict("undecided", None, None, None), ParameterVerdict(FIXED, None, None, True)
    return ModelIdentification(
        model,
        *unknown[:3],
        evidence=None,
        fibre_dimension=None,
        parameters=ByParameter((row, unknown if row.value is None else fixed) for row in model.parameters),
        effects=FrozenMap(dict.fromkeys(pairs, unknown)),
        moving_groups=(),
        unscaled=(),
        sign_flips=(),
        seed=int(seed),
        primes=(),
        limit=limit,
    )
