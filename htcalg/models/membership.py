"""Whether a given Σ lies in the model, once Algorithm 2 has found the only Λ that could produce it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from htcalg.algebra.numbers import Matrix, Number, to_fmpq
from htcalg.algebra.variables import Subscripted
from htcalg.graphs.bits import members, reach
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.graphs.mixed_graph import Edge
from htcalg.models.equations import missing_pairs
from htcalg.report import name_list

# For floats: a correlation between errors, or a determinant of I − Λ, below this is zero.
_ROUNDING = fmpq(1, 10**9)


class Membership(NamedTuple):
    """`problem` says why Σ is outside the model, and is empty if it is inside."""

    problem: str
    violated_pairs: tuple[Edge, ...]


def membership(graph: IndexedGraph, coefficients: Mapping[Edge, Number], sigma: Matrix) -> Membership:
    """Σ is in the model when B = (I − Λ)ᵀ Σ (I − Λ) is zero on the missing pairs and positive definite."""
    names, size = graph.names, len(graph.names)
    tolerance = _ROUNDING if isinstance(sigma[0][0], float) else 0
    structure = fmpq_mat([[int(i == j) for j in range(size)] for i in range(size)])
    for (v, w), value in coefficients.items():
        structure[graph.position[v], graph.position[w]] = -to_fmpq(value)
    b = (structure.transpose() * fmpq_mat([list(map(to_fmpq, row)) for row in sigma]) * structure).tolist()
    violated = tuple(
        (names[i], names[j])
        for i, j in missing_pairs(graph)
        if b[i][j] and b[i][j] ** 2 > tolerance**2 * abs(b[i][i] * b[j][j])
    )
    if violated:
        entries = name_list([Subscripted("b", pair).to_text() for pair in violated])
        return Membership(f"{entries} should be zero", violated)
    for cycle in map(members, graph.cycle_masks):
        if abs(fmpq_mat([[structure[i, j] for j in cycle] for i in cycle]).det()) <= tolerance:
            return Membership("I − Λ is singular at the only Λ that could produce it", ())
    remaining = (1 << size) - 1
    while remaining:
        district = reach(graph.sibling_masks, remaining & -remaining)
        remaining ^= district
        places = members(district)
        # A symmetric matrix is positive definite exactly when det(x + it) has only positive coefficients.
        if min((-fmpq_mat([[b[i][j] for j in places] for i in places])).charpoly().coeffs()) <= 0:
            return Membership("it is not positive definite", ())
    return Membership("", ())
