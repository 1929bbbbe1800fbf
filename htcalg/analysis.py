"""The main job in one call: identifiability, formulas, constraints and their minimality."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from htcalg.algebra.budget import Budget
from htcalg.criteria.certificate import HalfTrekCertificate
from htcalg.errors import LimitError
from htcalg.frozen import FrozenMap
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.ideals.generators import ModelIdeal, ideal_of
from htcalg.identification.verdicts import Identification, identify
from htcalg.limits import DEFAULT_MAX_TERMS, DEFAULT_TIMEOUT
from htcalg.minimality.decision import Minimality, minimality_of
from htcalg.models.points import seeded
from htcalg.recovery.rational_map import Recovery
from htcalg.report import Block, Result, body_of


@dataclass(frozen=True, repr=False)
class Analysis(Result):
    """The last three parts are None unless the graph is HTC-identifiable. `not_computed` names what a limit cut."""

    identification: Identification
    not_computed: Mapping[str, str]
    recovery: Recovery | None = None
    ideal: ModelIdeal | None = None
    minimality: Minimality | None = None

    @property
    def graph(self) -> MixedGraph:
        return self.identification.graph

    def to_dict(self) -> dict[str, Any]:
        keys = self.identification.to_dict()
        for part in (self.recovery, self.ideal, self.minimality):
            keys |= {} if part is None else {key: v for key, v in part.to_dict().items() if key not in keys}
        if "generators" in self.not_computed:
            keys["generators"] = None
        return keys | {"not_computed": dict(self.not_computed)}

    def _blocks(self, full: bool) -> Iterator[Block]:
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
    graph: MixedGraph,
    *,
    certificate: HalfTrekCertificate | None = None,
    max_terms: int = DEFAULT_MAX_TERMS,
    engine: str = "auto",
    seed: int = 0,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Analysis:
    """`identify`, and for an HTC-identifiable graph `recover`, `model_ideal` and `check_minimality`."""
    identification = identify(graph, certificate=certificate, engine=engine, seed=seed, timeout=timeout)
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
