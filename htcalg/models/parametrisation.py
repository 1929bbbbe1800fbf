"""Σ as a function of the symbols λ and ω, by the matrix formula and by the trek rule; and the equations b_ij."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations_with_replacement, pairwise
from math import prod

from flint import fmpz_mpoly

from htcalg.algebra.budget import Budget, Polynomials
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.algebra.rational_function import RationalFunction, lowest_terms
from htcalg.algebra.ring import Ring
from htcalg.algebra.variables import entry_name, sort_key
from htcalg.errors import InputError, LimitError, NotApplicableError, excerpt
from htcalg.frozen import SymmetricMap
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.graphs.mixed_graph import Edge, MixedGraph, indexed
from htcalg.graphs.presentation import observed
from htcalg.graphs.treks import treks
from htcalg.limits import DEFAULT_MAX_TERMS, MAX_GENERATORS, require_dense_size
from htcalg.models.equations import entry_of_b, error_pairs, missing_pairs, support

_Quotients = dict[tuple[int, int], tuple[fmpz_mpoly, list[fmpz_mpoly]]]


def parametrisation(
    graph: MixedGraph, *, method: str = "matrix", max_terms: int = DEFAULT_MAX_TERMS
) -> Mapping[Edge, RationalFunction]:
    """σ_vw for every pair of vertices, in the variables `l1_2` for λ and `w1_2` for ω.

    `method` is "matrix", for (I − Λ)⁻ᵀ Ω (I − Λ)⁻¹, or "trek", for the sum over all treks.
    Caveat: with a directed cycle that sum is infinite, and only "matrix" applies.

    >>> parametrisation(MixedGraph.parse("1->2->3, 2<->3"), method="trek")[2, 3]
    λ12^2*λ23*ω11 + λ23*ω22 + ω23
    """
    graph = observed(graph)
    if method not in ("matrix", "trek"):
        raise InputError(f'the method must be "matrix" or "trek", not {excerpt(method)}')
    require_dense_size(len(graph.vertices), "the parametrisation")
    names = graph.vertices
    ring = _parameter_ring(indexed(graph))
    budget = Budget(max_terms)
    quotients = _by_matrices(indexed(graph), ring, budget) if method == "matrix" else _by_treks(graph, ring, budget)
    return SymmetricMap(
        {(names[i], names[j]): lowest_terms(*quotient, ring, names) for (i, j), quotient in quotients.items()}
    )


def substituted(graph: IndexedGraph, polynomial: Polynomial, max_terms: int) -> fmpz_mpoly:
    """The polynomial at det(I − Λ)² Σ(Λ, Ω). The model is a cone, so this is zero just when it vanishes there."""
    ring, budget = _parameter_ring(graph), Budget(max_terms, overlap=100)
    form = flint_form(polynomial)
    entries = _by_matrices(graph, ring, budget)
    images = [entries[sort_key(name)[1:]][0] for name in form.ring.variables] or [ring.context.constant(0)]
    sizes = [max(1, len(image)) for image in images]
    formed = sum(prod(map(pow, sizes, map(int, powers))) for powers in form.raw.monoms())
    budget.check(formed, len(ring.variables))
    return form.raw.compose(*images)


def _parameter_ring(graph: IndexedGraph) -> Ring:
    slopes = [entry_name("l", v, w) for v, w in graph.arrows]
    return Ring([*slopes, *(entry_name("w", i, j) for i, j in error_pairs(graph))])


def equations(graph: MixedGraph) -> Mapping[Edge, Polynomial]:
    """b_ij as a polynomial in λ and σ, for each pair without a bidirected edge. The model makes them all zero.

    >>> equations(MixedGraph.parse("1->2"))[1, 2]
    -λ12*σ11 + σ12
    """
    inner = indexed(observed(graph))
    names, found = inner.names, {}
    if len(names) * (len(names) - 1) // 2 - len(inner.arcs) > MAX_GENERATORS:
        raise LimitError(f"the graph has more than {MAX_GENERATORS:,} equations, which is the limit")
    for i, j in missing_pairs(inner):
        slopes = {v: [entry_name("l", p, v) for p in inner.parent_lists[v]] for v in (i, j)}
        block = [entry_name("s", a, b) for a in support(inner, i) for b in support(inner, j)]
        ring = Ring([*slopes[i], *slopes[j], *block])
        one = ring.context.constant(1)
        columns = {v: [one, *(-ring.variable(name) for name in slopes[v])] for v in (i, j)}
        entry = entry_of_b(inner, i, j, columns, ring.sigma, Polynomials(one, Budget(DEFAULT_MAX_TERMS)))
        found[names[i], names[j]] = Polynomial(entry, ring, names)
    return SymmetricMap(found)


def _by_treks(graph: MixedGraph, ring: Ring, budget: Budget) -> _Quotients:
    if not graph.is_acyclic:
        raise NotApplicableError('a directed cycle makes the trek rule an infinite sum; use method="matrix"')

    position = indexed(graph).position

    def symbol(letter: str, v: str, w: str) -> fmpz_mpoly:
        return ring.variable(entry_name(letter, position[v], position[w]))

    quotients: _Quotients = {}
    for i, j in combinations_with_replacement(range(len(graph.vertices)), 2):
        total = ring.context.constant(0)
        for left, right in treks(graph, graph.vertices[i], graph.vertices[j]):
            budget.check(len(total) + 1, 0)
            budget.charge(len(left) + len(right) + len(total) // 100)
            edges = [*pairwise(left), *pairwise(right)]
            total += prod((symbol("l", *edge) for edge in edges), start=symbol("w", left[0], right[0]))
        quotients[i, j] = total, []
    return quotients


def _by_matrices(graph: IndexedGraph, ring: Ring, budget: Budget) -> _Quotients:
    size = len(graph.names)
    budget.check(2 * size * size, len(ring.variables))
    zero, one = ring.context.constant(0), ring.context.constant(1)
    arithmetic = Polynomials(one, budget)
    rows = [[one if j in (i, size + i) else zero for j in range(2 * size)] for i in range(size)]
    for j, parents in enumerate(graph.parent_lists):
        for i in parents:
            rows[i][j] = -ring.variable(entry_name("l", i, j))
    # Bareiss elimination on [I − Λ | I] leaves the adjugate. Every pivot has constant term 1, so none is zero.
    determinant = one
    for k in range(size):
        pivot_row = rows[k]
        for i, row in enumerate(rows):
            if i != k and (row[k] or pivot_row[k] != determinant):
                rows[i] = [
                    arithmetic.dot((pivot_row[k], -row[k]), pair) / determinant
                    for pair in zip(row, pivot_row, strict=True)
                ]
        determinant = pivot_row[k]
    paths = [[row[size + j] for row in rows] for j in range(size)]
    omega = [[zero] * size for _ in range(size)]
    for i, j in error_pairs(graph):
        omega[i][j] = omega[j][i] = ring.variable(entry_name("w", i, j))
    weighted = [[arithmetic.dot(row, column) for row in omega] for column in paths]
    return {
        (i, j): (arithmetic.dot(paths[i], weighted[j]), [determinant, determinant])
        for i, j in combinations_with_replacement(range(size), 2)
    }
