"""The equations of a mixed graph's model, on any kind of number.

Write x_v for column v of I − Λ, up to scale. Then b_ij = x_iᵀ Σ x_j is ω_ij, and so is zero unless i <-> j or i = j.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from htcalg.algebra.fields import Arithmetic
from htcalg.graphs.indexed_graph import IndexedGraph

T = TypeVar("T")
Sigma = Callable[[int, int], T]


def support(graph: IndexedGraph, v: int) -> list[int]:
    """The rows in which x_v can be nonzero, in the order of its entries."""
    return [v, *graph.parent_lists[v]]


def row_of_a(
    graph: IndexedGraph,
    i: int,
    column: Sequence[T],
    at: Sequence[int],
    sigma: Sigma[T],
    arithmetic: Arithmetic[T],
) -> list[T]:
    """The entries a_ic = x_iᵀ Σ[·,c] of A = (I − Λ)ᵀ Σ, for c in `at`."""
    rows = support(graph, i)
    return [arithmetic.dot(column, [sigma(r, c) for r in rows]) for c in at]


def entry_of_b(
    graph: IndexedGraph,
    i: int,
    j: int,
    columns: Mapping[int, Sequence[T]],
    sigma: Sigma[T],
    arithmetic: Arithmetic[T],
) -> T:
    """b_ij = x_iᵀ Σ x_j, the entry of B = (I − Λ)ᵀ Σ (I − Λ)."""
    return arithmetic.dot(row_of_a(graph, i, columns[i], support(graph, j), sigma, arithmetic), columns[j])


def error_pairs(graph: IndexedGraph) -> list[tuple[int, int]]:
    """The entries i ≤ j of Ω that the graph leaves free."""
    diagonal = [(v, v) for v in range(len(graph.names))]
    return diagonal + graph.arcs


def generator_count(graph: IndexedGraph) -> int:
    n = len(graph.names)
    return n * (n - 1) // 2 - len(graph.arrows) - len(graph.arcs)


def missing_pairs(graph: IndexedGraph) -> list[tuple[int, int]]:
    """The pairs i < j with no bidirected edge, whose b_ij the model makes zero."""
    masks = graph.sibling_masks
    return [(i, j) for i, mask in enumerate(masks) for j in range(i + 1, len(masks)) if not mask >> j & 1]
