"""The vanishing ideal: all polynomials that vanish on the model. It is prime, and depends on the graph alone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from htcalg.algebra.minors import CONSTRAINT_COLUMNS, Described, constraint_row, minor_json
from htcalg.algebra.polynomial import Polynomial
from htcalg.algebra.variables import Subscripted
from htcalg.criteria.certificate import CertifiedResult, HalfTrekCertificate, indexed_certificate
from htcalg.criteria.half_trek import resolve_certificate
from htcalg.errors import LimitError
from htcalg.formats.graphs.graph_argument import GraphLike
from htcalg.graphs.presentation import header, headline
from htcalg.groebner.engines import get_engine
from htcalg.groebner.saturation import minimal_generators
from htcalg.ideals.generators import ideal_of
from htcalg.ideals.vanishing_search import VanishingSearch
from htcalg.limits import DEFAULT_MAX_TERMS, DEFAULT_TIMEOUT, Deadline
from htcalg.report import Block, Formula, abridge, count, frame


@dataclass(frozen=True, repr=False)
class VanishingIdeal(CertifiedResult):
    """Minimal generators over ℚ if `complete`; otherwise some polynomials that vanish, and `limit` says why.

    `further` are those of them that must be added to the paper's polynomials. It is None where the graph is not
    HTC-identifiable, or a limit was reached. An incomplete list is still minimal and lacks nothing up to the degree
    `complete_to_degree`, unless that is None.
    """

    generators: tuple[Polynomial, ...]
    complete: bool
    further: tuple[Polynomial, ...] | None
    engine: str
    limit: str | None
    complete_to_degree: int | None = None

    @property
    def equals_model_ideal(self) -> bool | None:
        return None if self.further is None else not self.further

    def to_dict(self) -> dict[str, Any]:
        keys = {
            "generators": list(map(str, self.generators)),
            "degrees": [f.degree for f in self.generators],
            "terms": [f.terms for f in self.generators],
            "minors": list(map(minor_json, self.generators)),
            "complete": self.complete,
            "complete_to_degree": self.complete_to_degree,
            "equals_model_ideal": self.equals_model_ideal,
            "further_generators": None if self.further is None else list(map(str, self.further)),
            "engine": self.engine,
        }
        not_computed = {"vanishing_ideal": self.limit} if self.limit else {}
        htc = self.certificate.to_dict()
        return header(self.graph) | {"htc": htc, "vanishing_ideal": keys, "not_computed": not_computed}

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each generator. Unless `complete`, there may be others."""
        rows = (constraint_row(f) | {"complete": self.complete} for f in self.generators)
        return frame(rows, (*CONSTRAINT_COLUMNS, "complete"))

    def _blocks(self, full: bool) -> Iterator[Block]:
        yield headline(self.graph, full)
        if not self.complete:
            yield f"INCOMPLETE: {self.limit}. So far {count(len(self.generators), 'polynomial')} found to vanish:"
        elif self.generators:
            yield f"The vanishing ideal has {count(len(self.generators), 'minimal generator')} (proved):"
        else:
            yield "The vanishing ideal is zero (proved): the model has full dimension."
        shown, rest = abridge(self.generators, full, "polynomials")
        yield [Formula(Subscripted("g", (str(k),)), Described(f)) for k, f in enumerate(shown, start=1)]
        yield rest
        if self.complete_to_degree:
            higher = any(f.degree > self.complete_to_degree for f in self.generators)
            yield (
                f"Up to degree {self.complete_to_degree} the list is minimal and lacks nothing (proved)."
                + " Those of higher degree may be redundant." * higher
            )
        if self.further:
            numbers = ", ".join(str(self.generators.index(f) + 1) for f in self.further)
            yield f"The paper's polynomials do not generate it. Add these, by number: {numbers}."
        elif self.further is not None and self.generators:
            yield "The paper's polynomials already generate it."
        elif self.complete and self.limit:
            yield f"It was not compared with the paper's polynomials: {self.limit}."


def vanishing_ideal(
    graph: GraphLike,
    *,
    engine: str = "auto",
    certificate: HalfTrekCertificate | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    max_terms: int = DEFAULT_MAX_TERMS,
) -> VanishingIdeal:
    """Minimal generators of the ideal of all equality constraints, for any graph.

    They are in a normal form that depends on neither the engine nor the sets, with minors of Σ wherever they
    serve. `certificate` chooses the paper's polynomials that they are compared with.

    >>> ideal = vanishing_ideal("1->2->3->4")
    >>> len(ideal.generators), ideal.equals_model_ideal
    (5, False)
    """
    chosen, deadline = get_engine(engine), Deadline(timeout)
    given, certificate = certificate, resolve_certificate(graph, certificate)
    default = certificate if given is None else resolve_certificate(certificate.graph, None)
    search = VanishingSearch(indexed_certificate(default), chosen, deadline, max_terms)
    generators = further = limit = None
    try:
        generators = search.run()
        if certificate.complete:
            further = _further(search, generators, certificate) if generators else ()
    except LimitError as error:
        limit = str(error)
    if generators is None:
        reached = search.low.degree or None
        return VanishingIdeal(certificate, tuple(search.so_far()), False, None, chosen.name, limit, reached)
    return VanishingIdeal(certificate, tuple(generators), True, further, chosen.name, limit)


def _further(
    search: VanishingSearch, generators: list[Polynomial], certificate: HalfTrekCertificate
) -> tuple[Polynomial, ...]:
    papers = ideal_of(certificate, search.max_terms).polynomials
    candidates, given = ([search.raw(f) for f in part] for part in (generators, papers))
    needed = minimal_generators(candidates, search.grading, search.engine, search.deadline, given)
    return tuple(f for f, raw in zip(generators, candidates, strict=True) if raw in needed)
