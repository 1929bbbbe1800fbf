"""Λ and Ω as functions of Σ."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from htcalg.algebra.budget import Budget
from htcalg.algebra.numbers import MatrixLike
from htcalg.algebra.rational_function import RationalFunction, fraction_json
from htcalg.algebra.variables import Subscripted
from htcalg.criteria.certificate import CertifiedResult, HalfTrekCertificate, indexed_certificate
from htcalg.criteria.half_trek import complete_certificate
from htcalg.formats.graphs.graph_argument import GraphLike
from htcalg.frozen import FrozenMap, SymmetricMap
from htcalg.graphs.mixed_graph import Edge, indexed
from htcalg.graphs.presentation import header, headline
from htcalg.limits import DEFAULT_MAX_TERMS
from htcalg.models.equations import error_pairs
from htcalg.models.parameters import Parameters
from htcalg.recovery.expansion import Expansion, unexpanded_note
from htcalg.recovery.numeric import NumericRecovery
from htcalg.recovery.vertex_steps import VertexSteps
from htcalg.report import Block, Formula, abridge, frame

Formulas = Mapping[Edge, RationalFunction | None]


@dataclass(frozen=True, repr=False)
class Recovery(CertifiedResult):
    """The map from Σ to (Λ, Ω). Formulas are expanded when first read; one beyond the budget is None."""

    max_terms: int

    @cached_property
    def coefficients(self) -> Formulas:
        """λ for each directed edge (tail, head)."""
        graph, names = self.graph, self.graph.vertices
        slopes = {
            (names[p], names[v]): formula
            for v, parents in enumerate(indexed(graph).parent_lists)
            for p, formula in zip(parents, self._expansion.coefficients(v), strict=True)
        }
        return FrozenMap({edge: slopes[edge] for edge in graph.directed})

    @cached_property
    def error_covariances(self) -> Formulas:
        """ω for each vertex (v, v) and each bidirected edge."""
        names, pairs = self.graph.vertices, error_pairs(indexed(self.graph))
        errors = self._expansion.entries_of_b(pairs)
        return SymmetricMap({(names[i], names[j]): errors.get((i, j)) for i, j in pairs})

    def evaluate(self, covariance: MatrixLike) -> Parameters:
        """Algorithm 2 on numbers, with nothing expanded: exact unless the matrix has floats.

        Raises `SingularSystemError`, naming the vertex, where a system is singular.
        The formulas have values outside the model too, so the result's `in_model` says where the matrix lies.
        """
        return NumericRecovery(self.certificate, covariance).parameters()

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(indexed_certificate(self.certificate), self.max_terms)

    def _steps(self) -> VertexSteps:
        edges, pairs = (
            [key for key, formula in formulas.items() if formula is None]
            for formulas in (self.coefficients, self.error_covariances)
        )
        return VertexSteps(indexed_certificate(self.certificate), edges, pairs)

    def __getstate__(self) -> dict[str, Any]:
        # The expansion holds FLINT objects, which do not pickle.
        return {key: value for key, value in vars(self).items() if key != "_expansion"}

    def to_dict(self) -> dict[str, Any]:
        keys = header(self.graph) | {
            "htc": self.certificate.to_dict(),
            "max_terms": self.max_terms,
            "coefficients": [
                {"from": v, "to": w} | fraction_json(formula) for (v, w), formula in self.coefficients.items()
            ],
            "error_covariances": [
                {"pair": list(pair), "from": pair[0], "to": pair[1]} | fraction_json(formula)
                for pair, formula in self.error_covariances.items()
            ],
        }
        steps = self._steps().to_dict()
        return keys | ({"recovery_steps": steps} if any(steps.values()) else {})

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each formula, its polynomials as in JSON."""
        keys = self.to_dict()
        tables = ("coefficients", "error_covariances")
        rows = ({"parameter": table.removesuffix("s")} | row for table in tables for row in keys[table])
        return frame(rows, ("parameter", "from", "to", "numerator", "denominator"))

    def _blocks(self, full: bool) -> Iterator[Block]:
        yield headline(self.graph, full)
        yield from self._body(full)
        # As a part of another result, the steps would take its room on the page.
        if not full:
            yield from self._steps().blocks(full)

    def _body(self, full: bool) -> Iterator[Block]:
        for title, letter, formulas in (
            ("Coefficients", "λ", self.coefficients),
            ("Error variances and covariances", "ω", self.error_covariances),
        ):
            shown, rest = abridge(list(formulas.items()), full, "formulas")
            yield f"{title}:" if shown else f"{title}: none."
            yield [Formula(Subscripted(letter, pair), formula or "not expanded") for pair, formula in shown]
            yield rest
            yield unexpanded_note(sum(formula is None for formula in formulas.values()), self.max_terms)
        if full:
            yield from self._steps().blocks(full)


def recover(
    graph: GraphLike, *, certificate: HalfTrekCertificate | None = None, max_terms: int = DEFAULT_MAX_TERMS
) -> Recovery:
    """Λ and Ω as rational functions of Σ in lowest terms, for an HTC-identifiable graph (Algorithm 2).

    >>> recovery = recover("z -> x -> y, x <-> y")
    >>> recovery.coefficients["x", "y"]
    σ(z,y) / σ(z,x)
    >>> recovery.evaluate([[1, 2, 1], [2, 5, 3], [1, 3, 4]]).coefficients["x", "y"]
    Fraction(1, 2)
    """
    return Recovery(complete_certificate(graph, certificate), Budget(max_terms).max_terms)
