"""The main job in one call: identifiability, formulas, constraints and their minimality."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from htcalg.algebra.budget import Budget
from htcalg.answers import Answer, answer, as_reading
from htcalg.criteria.certificate import HalfTrekCertificate
from htcalg.errors import HtcalgError, LimitError
from htcalg.formats.graphs.model_files import Reading
from htcalg.frozen import FrozenMap
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.ideals.generators import ModelIdeal, ideal_of
from htcalg.identification.model_result import ModelIdentification
from htcalg.identification.verdicts import Identification
from htcalg.limits import DEFAULT_FORMULA_TERMS, DEFAULT_MAX_TERMS, TIMEOUT_NOT_GIVEN, Deadline, time_limit, time_share
from htcalg.minimality.decision import Minimality, minimality_of
from htcalg.models.model import Model, parameter_map
from htcalg.models.points import seeded
from htcalg.recovery.rational_map import Recovery
from htcalg.report import Block, Result, body_of

if TYPE_CHECKING:
    from htcalg.recovery.formulas.result import Formulas

_FORMULA_VARIABLES = 30
_FORMULA_PARAMETERS = 100
_CYCLIC_TERMS = 100
_FORMULA_SECONDS = 10.0
# The search is not interrupted within a step, so a shorter share could overrun the whole.
_FEWEST_SECONDS = 0.5


@dataclass(frozen=True, repr=False)
class Analysis(Result):
    """`model` answers the model as it was written, and is None for a plain mixed graph.

    The other parts are about the mixed graph, or the latent projection. `identification` is None if there is none, and
    the next three unless it is HTC-identifiable. `not_computed` names what a limit cut.
    `formulas` is there for a model as written, and for a graph that is not HTC-identifiable, unless it is too large.
    """

    identification: Identification | None
    not_computed: Mapping[str, str]
    recovery: Recovery | None = None
    ideal: ModelIdeal | None = None
    minimality: Minimality | None = None
    model: ModelIdentification | None = None
    _for_effects: ModelIdentification | None = None
    formulas: Formulas | None = None
    _no_formulas: str | None = None

    @property
    def graph(self) -> MixedGraph | None:
        return None if self.identification is None else self.identification.graph

    @property
    def _answer(self) -> Answer:
        return Answer(self.identification, self.model or self._for_effects, self._for_effects is not None)

    def to_dict(self) -> dict[str, Any]:
        keys = self._answer.to_dict()
        for part in (self.recovery, self.ideal, self.minimality):
            keys |= {} if part is None else {key: v for key, v in part.to_dict().items() if key not in keys}
        if "generators" in self.not_computed:
            keys["generators"] = None
        if self.formulas is not None:
            own = self.formulas.to_dict()
            keys |= {key: own[key] for key in ("observed", "formulas", "steps", "effects") if key in own}
            keys["formulas_max_terms"] = self.formulas.max_terms
            keys["formulas_missing"] = dict(self.formulas.missing)
        elif self._no_formulas:
            keys["formulas_skipped"] = self._no_formulas
        return keys | {"not_computed": dict(self.not_computed)}

    def _blocks(self, full: bool) -> Iterator[Block]:
        return self._answer.around(self._graph_blocks(full), full, self._formula_blocks(full))

    def _formula_blocks(self, full: bool) -> Iterator[Block]:
        if self.formulas is not None:
            yield from body_of(self.formulas, full)
        elif self._no_formulas:
            yield f"Formulas are left to the formulas command, since {self._no_formulas}."

    def _graph_blocks(self, full: bool) -> Iterator[Block]:
        if self.identification is not None:
            yield from body_of(self.identification, full)
        if self.recovery is not None:
            yield from body_of(self.recovery, full)
        if self.ideal is not None:
            yield from body_of(self.ideal, full)
        if "generators" in self.not_computed:
            yield f"Constraints: not computed, since {self.not_computed['generators']}."
        if self.minimality is not None and (self.ideal is None or self.ideal.generators):
            yield from body_of(self.minimality, full)


def analyze(
    graph: MixedGraph | Model | str,
    *,
    certificate: HalfTrekCertificate | None = None,
    max_terms: int = DEFAULT_MAX_TERMS,
    engine: str = "auto",
    seed: int = 0,
    timeout: float | None = TIMEOUT_NOT_GIVEN,
) -> Analysis:
    """`identify`, and for an HTC-identifiable graph `recover`, `model_ideal` and `check_minimality`.

    Given more than a plain mixed graph, it also runs `identify_model`: for 20 s at most if the graph has an answer and
    no `timeout` is given. Where `recover` does not answer the input, it adds `formulas`, for 10 s at most.

    >>> analyze("h [latent], h -> {a b c d}").model.df
    2
    """
    options: dict[str, Any] = {"engine": engine, "seed": seed, "timeout": timeout}
    return analyze_reading(as_reading(graph), certificate=certificate, max_terms=max_terms, **options)


def analyze_reading(reading: Reading, *, max_terms: int, seed: int, **options: Any) -> Analysis:
    """The options are those of `answer`."""
    parts, deadline = [Analysis(None, FrozenMap())], Deadline(options.get("timeout", TIMEOUT_NOT_GIVEN))
    found = answer(reading, seed=seed, meanwhile=lambda each: parts.append(_of_graph(each, max_terms, seed)), **options)
    not_computed = FrozenMap({**parts[-1].not_computed, **found.not_computed})
    result = replace(parts[-1], not_computed=not_computed)
    result = replace(result, _for_effects=found.model) if found.for_effects else replace(result, model=found.model)
    if found.is_about_graph and result.recovery is not None:
        return result
    try:
        return replace(result, formulas=_formulas(found, max_terms, options.get("engine", "auto"), seed, deadline))
    except (HtcalgError, MemoryError) as error:
        return replace(result, _no_formulas=str(error) or "memory ran out")


def _formulas(found: Answer, max_terms: int, engine: str, seed: int, deadline: Deadline) -> Formulas:
    """They are an extra, so they get only a share of the time, and no limit on them is a limit of the whole."""
    from htcalg.identification.model_verdicts import identify_model
    from htcalg.recovery.formulas.search import formulas_for

    verdicts, graph = found.model, found.identification
    if (first := verdicts or graph) is None or first.limit:
        raise LimitError("the verdicts reached a limit")
    # With cycles, long closed forms could use up the time, and a batch's records would then depend on the machine.
    if isinstance(first, Identification) and first.fibre_dimension == 0 and not first.graph.is_acyclic:
        max_terms = min(max_terms, _CYCLIC_TERMS)
    size = len(first.model.observed if isinstance(first, ModelIdentification) else first.graph.vertices)
    if size > _FORMULA_VARIABLES:
        raise LimitError(f"there are more than {_FORMULA_VARIABLES} observed variables")
    model = first.model if isinstance(first, ModelIdentification) else Model.from_graph(first.graph)
    if parameter_map(model).free > _FORMULA_PARAMETERS:
        raise LimitError(f"there are more than {_FORMULA_PARAMETERS} free parameters")
    left = deadline.remaining()
    seconds = _FORMULA_SECONDS if left is None else min(_FORMULA_SECONDS, time_share(left, 1 / 3))
    if seconds < _FEWEST_SECONDS:
        raise LimitError("too little time was left")
    with time_limit(seconds) as share:
        verdicts = verdicts or identify_model(model, engine=engine, seed=seed, timeout=seconds)
        return formulas_for(verdicts, min(max_terms, DEFAULT_FORMULA_TERMS), share)


def _of_graph(identification: Identification, max_terms: int, seed: int) -> Analysis:
    certificate = identification.certificate
    not_computed = {"fibre": identification.limit} if identification.limit else {}
    if not certificate.complete:
        return Analysis(identification, FrozenMap(not_computed))
    try:
        ideal = ideal_of(certificate, max_terms)
    except LimitError as error:
        ideal, not_computed["generators"] = None, str(error)
    minimality = minimality_of(certificate, seeded(seed))
    if minimality.minimal is None:
        not_computed["minimality"] = minimality.witness["reason"]
    recovery = Recovery(certificate, Budget(max_terms).max_terms)
    return Analysis(identification, FrozenMap(not_computed), recovery, ideal, minimality)
