"""The graphical criteria for a whole family at once.

A half-trek system onto pa(v) matches sources to tops, each source to itself or a sibling, and links the tops to pa(v)
by disjoint directed paths. The sets of tops that can be linked form a matroid, which the directed part alone fixes. By
Rado's theorem the allowed sources A suffice unless some Y ⊆ A has rank(Y and its siblings) + |A| − |Y| < |pa(v)|.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy

from htcalg.algebra.arrays import Array
from htcalg.batch.census.family import Family, bit_counts
from htcalg.graphs.flows import HalfTrekFlow


class Criteria(NamedTuple):
    """`solved` is the mask of the vertices that the half-trek criterion solves.

    `lacks_sources` marks a vertex with no half-trek system at all, which proves the graph infinite-to-one.
    """

    solved: Array
    no_subset_cycles: Array
    quasi_linear: Array
    lacks_sources: Array


def criteria(family: Family) -> Criteria:
    sizes, parents = bit_counts(family.size), family.graph.parent_masks
    suffices = {v: _sufficient_sets(family, v) for v in range(family.size) if parents[v]}
    one = numpy.uint64(1)

    def has_system(v: int, allowed: Array) -> Array:
        found: Array = (suffices[v] >> allowed.astype(numpy.uint64) & one).astype(bool)
        return found

    def greedy(test: Callable[[int, Array], Array], needs_earlier: Array) -> Array:
        solved = numpy.full(len(family.arcs), sum(1 << v for v in range(family.size) if not parents[v]), numpy.uint8)
        while True:
            before = solved.copy()
            for v in suffices:
                solved |= test(v, family.eligible[v] & (solved | ~needs_earlier[v])).astype(numpy.uint8) << v
            if (solved == before).all():
                return solved

    lacks_sources = numpy.zeros(len(family.arcs), dtype=bool)
    for v in suffices:
        lacks_sources |= ~has_system(v, family.eligible[v])
    return Criteria(
        greedy(has_system, family.htr),
        greedy(has_system, family.eligible) == family.everyone,
        greedy(lambda v, allowed: sizes[allowed] >= sizes[parents[v]], family.htr) == family.everyone,
        lacks_sources,
    )


def _sufficient_sets(family: Family, v: int) -> Array:
    """For each graph, a number whose bit A says whether the sources A hold a half-trek system onto pa(v)."""
    graph, subsets, sizes = family.graph, 1 << family.size, bit_counts(family.size)
    ranks = numpy.zeros(subsets, dtype=numpy.int8)
    for tops in range(subsets):
        if tops & ~graph.ancestor_masks[v]:
            ranks[tops] = ranks[tops & graph.ancestor_masks[v]]
        else:
            flow = HalfTrekFlow(graph)
            for parent in graph.parent_lists[v]:
                ranks[tops] += flow.extend(parent, tops)
    near = numpy.zeros((subsets, len(family.arcs)), dtype=numpy.uint8)
    for w in range(family.size):
        near[1 << w : 2 << w] = near[: 1 << w] | family.siblings[w] | 1 << w
    # The least rank(Y and its siblings) − |Y| over the subsets Y of each A.
    least = ranks[near] - sizes[:, None]
    for w in range(family.size):
        halves = least.reshape(-1, 2, 1 << w, len(family.arcs))
        numpy.minimum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    enough = numpy.zeros((len(family.arcs), 64), dtype=bool)
    enough[:, :subsets] = (least + sizes[:, None] >= len(graph.parent_lists[v])).T
    return numpy.packbits(enough, axis=1, bitorder="little").view("<u8")[:, 0]
