"""Numerical parameters (Λ, Ω), and the Σ that they produce."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from htcalg.algebra.fields import Rationals
from htcalg.algebra.numbers import (
    Matrix,
    MatrixLike,
    Number,
    as_number,
    matrix_json,
    number_json,
    readable_number,
    square_matrix,
    symmetric_matrix,
    to_fmpq,
    to_fraction,
)
from htcalg.algebra.variables import Subscripted
from htcalg.errors import InputError, excerpt
from htcalg.frozen import FrozenMap, SymmetricMap
from htcalg.graphs.mixed_graph import Edge, MixedGraph, Name, indexed
from htcalg.graphs.presentation import header, headline, observed
from htcalg.limits import require_dense_size
from htcalg.models.equations import error_pairs
from htcalg.models.membership import Membership, membership
from htcalg.models.points import ModelPoint, seeded
from htcalg.report import Block, Result, Table, abridge, frame

Values = Mapping[tuple[Name, Name], object]


@dataclass(frozen=True, repr=False, init=False)
class Parameters(Result):
    """Values for Λ and Ω: `coefficients[tail, head]`, and `error_covariances[v, w]` with the variances.

    Give each as a mapping from pairs of vertices, or as a matrix. All are exact unless one is a float.

    >>> iv = MixedGraph.parse("1->2->3, 2<->3")
    >>> p = Parameters(iv, {(1, 2): 2, (2, 3): "1/2"}, {(1, 1): 1, (2, 2): 1, (3, 3): 1, (2, 3): "1/4"})
    >>> p.covariance()[1][2]
    Fraction(11, 4)
    """

    graph: MixedGraph
    coefficients: Mapping[Edge, Number]
    error_covariances: Mapping[Edge, Number]
    # The Σ that the values were recovered from, if they were, and the sets used. They play no part in equality.
    _recovered_from: Matrix | None = field(default=None, compare=False)
    _recovered_by: Result | None = field(default=None, compare=False)

    def __init__(
        self, graph: MixedGraph | str, coefficients: Values | MatrixLike, error_covariances: Values | MatrixLike
    ) -> None:
        graph = observed(graph)
        slopes = _values(graph, coefficients, graph.directed, "Λ")
        errors = _values(graph, error_covariances, error_names(graph), "Ω")
        if any(isinstance(value, float) for value in (*slopes.values(), *errors.values())):
            for part in (slopes, errors):
                part.update({key: float(value) for key, value in part.items()})
        vars(self).update(
            graph=graph, coefficients=FrozenMap[Edge, Number](slopes), error_covariances=SymmetricMap(errors)
        )

    @property
    def exact(self) -> bool:
        return not isinstance(next(iter(self.error_covariances.values())), float)

    @property
    def in_model(self) -> bool | None:
        """Whether the Σ that these values were recovered from lies in the model; None if they were not recovered.

        The answer is proved for an exact Σ. For floats it is up to rounding, and so no statistical test.
        """
        return None if self._membership is None else not self._membership.problem

    @cached_property
    def _membership(self) -> Membership | None:
        if self._recovered_from is None:
            return None
        return membership(indexed(self.graph), self.coefficients, self._recovered_from)

    @property
    def coefficient_matrix(self) -> Matrix:
        """Λ, with the coefficient of v -> w in row v and column w."""
        return self._matrix(self.coefficients)

    @property
    def error_matrix(self) -> Matrix:
        """Ω."""
        return self._matrix(self.error_covariances)

    def _matrix(self, values: Mapping[Edge, Number]) -> Matrix:
        names, zero = self.graph.vertices, Fraction(0) if self.exact else 0.0
        return tuple(tuple(values.get((v, w), zero) for w in names) for v in names)

    def covariance(self) -> Matrix:
        """Σ = (I − Λ)⁻ᵀ Ω (I − Λ)⁻¹, with rows in the order of the graph's vertices."""
        size, index = len(self.graph.vertices), indexed(self.graph).index
        require_dense_size(size, "computing Σ")
        slopes, errors = (
            {(index(v), index(w)): to_fmpq(value) for (v, w), value in part.items()}
            for part in (self.coefficients, self.error_covariances)
        )
        rows = ModelPoint(size, slopes, errors, Rationals()).matrix.tolist()
        convert = to_fraction if self.exact else lambda value: int(value.p) / int(value.q)
        return tuple(tuple(map(convert, row)) for row in rows)

    def to_dict(self) -> dict[str, Any]:
        keys = header(self.graph) | {
            "exact": self.exact,
            "coefficients": [
                {"from": v, "to": w, "value": number_json(value)} for (v, w), value in self.coefficients.items()
            ],
            "error_covariances": [
                {"pair": list(pair), "value": number_json(value)} for pair, value in self.error_covariances.items()
            ],
        }
        if self._membership is None or self._recovered_from is None or self._recovered_by is None:
            return keys
        return keys | {
            "htc": self._recovered_by.to_dict(),
            "covariance": matrix_json(self.graph.vertices, self._recovered_from),
            "in_model": self.in_model,
            "violated_pairs": [list(pair) for pair in self._membership.violated_pairs],
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each coefficient, error variance and error covariance."""
        return frame(value_rows(self.coefficients, self.error_covariances))

    def _blocks(self, full: bool) -> Iterator[Block]:
        yield headline(self.graph, full)
        standing = "proved" if self.exact else "up to rounding"
        if self._membership is not None and self._membership.problem:
            yield (
                f"This Σ is not in the model ({standing}): {self._membership.problem}.\n"
                "The values below are the formulas evaluated at it. For a sample covariance matrix, use estimate."
            )
        elif self._membership is not None:
            yield f"This Σ is in the model ({standing}), and these values produce it."
        rows = [
            (Subscripted(letter, pair).to_text(), readable_number(value))
            for letter, part in (("λ", self.coefficients), ("ω", self.error_covariances))
            for pair, value in part.items()
        ]
        shown, rest = abridge(rows, full, "parameters")
        yield Table(("parameter", "exact value" if self.exact else "value"), shown)
        yield rest


def recovered_parameters(graph: MixedGraph, slopes: Values, errors: Values, sigma: Matrix, sets: Result) -> Parameters:
    """Parameters that remember the Σ and the certificate that they come from."""
    parameters = Parameters(graph, slopes, errors)
    vars(parameters).update(_recovered_from=sigma, _recovered_by=sets)
    return parameters


def value_rows(coefficients: Mapping[Edge, Any], error_covariances: Mapping[Edge, Any]) -> Iterator[dict[str, Any]]:
    for kind, values in (("coefficient", coefficients), ("error_covariance", error_covariances)):
        yield from ({"kind": kind, "from": v, "to": w, "value": value} for (v, w), value in values.items())


def error_names(graph: MixedGraph) -> list[Edge]:
    return [(graph.vertices[i], graph.vertices[j]) for i, j in error_pairs(indexed(graph))]


def _values(graph: MixedGraph, given: Values | MatrixLike, pairs: Sequence[Edge], what: str) -> dict[Edge, Number]:
    names = graph.vertices
    if not isinstance(given, Mapping):
        rows = (symmetric_matrix if what == "Ω" else square_matrix)(given, names, what)
        given = {
            (names[i], names[j]): value
            for i, row in enumerate(rows)
            for j, value in enumerate(row)
            if i <= j or what == "Λ"
        }
    values: dict[Edge, Number] = {}
    allowed = set(pairs)
    for key, value in given.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"the keys of {what} must be pairs of vertices, not {excerpt(key)}")
        places = [indexed(graph).index(name) for name in key]
        v, w = (names[place] for place in (sorted(places) if what == "Ω" else places))
        number = as_number(value, f"entry ({v}, {w}) of {what}")
        if (v, w) not in allowed and number != 0:
            raise InputError(f"entry ({v}, {w}) of {what} is not zero, but the graph has no such edge")
        if values.setdefault((v, w), number) != number:
            raise InputError(f"entry ({v}, {w}) of {what} is given twice, with different values")
    for v, w in pairs:
        if (v, w) not in values:
            raise InputError(f"no value is given for entry ({v}, {w}) of {what}")
    return {pair: values[pair] for pair in pairs}


def random_parameters(graph: MixedGraph, *, seed: int = 0) -> Parameters:
    """Nonzero rational parameters with Ω positive definite and I − Λ invertible, both by diagonal dominance."""
    graph, random = observed(graph), seeded(seed)

    def draw() -> Fraction:
        return Fraction(random.choice((-1, 1)) * random.randrange(2_000, 10_000), 10_000)

    slopes = {(v, w): draw() / (1 if graph.is_acyclic else len(graph.parents(w))) for v, w in graph.directed}
    errors = {pair: draw() for pair in graph.bidirected}
    errors |= {(v, v): len(graph.siblings(v)) + 1 + draw() / 2 for v in graph.vertices}
    return Parameters(graph, slopes, errors)  # type: ignore[arg-type,unused-ignore]
