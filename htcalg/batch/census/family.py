"""One directed part, with one bidirected part for each isomorphism class of the graphs that have it."""

from __future__ import annotations

from functools import cache, cached_property
from itertools import combinations, permutations

import numpy

from htcalg.algebra.arrays import Array
from htcalg.graphs.bits import members, union
from htcalg.graphs.mixed_graph import MixedGraph, indexed


@cache
def bit_counts(bits: int) -> Array:
    return numpy.array([mask.bit_count() for mask in range(1 << bits)], dtype=numpy.int8)


@cache
def _siblings(size: int) -> Array:
    """For each vertex and each bidirected part, its siblings. Bit k of a bidirected part is the k-th pair."""
    parts = numpy.arange(1 << size * (size - 1) // 2)
    table = numpy.zeros((size, len(parts)), dtype=numpy.uint8)
    for k, (v, w) in enumerate(combinations(range(size), 2)):
        present = (parts >> k & 1).astype(numpy.uint8)
        table[v] |= present << w
        table[w] |= present << v
    return table


class Family:
    """`arcs` has the bidirected parts that leave at most C(n,2) edges in all. The arrays' last axis follows it."""

    def __init__(self, directed_part: MixedGraph) -> None:
        self.graph = graph = indexed(directed_part)
        self.size = size = len(graph.names)
        self.pairs = list(combinations(range(size), 2))
        counts, arrows = bit_counts(len(self.pairs)), set(graph.arrows)
        arcs = numpy.flatnonzero(counts <= len(self.pairs) - len(arrows))
        place = {pair: k for k, (v, w) in enumerate(self.pairs) for pair in ((v, w), (w, v))}
        for image in permutations(range(size)):
            if all((image[v], image[w]) in arrows for v, w in arrows):
                moved = (arcs >> k & 1 for k in range(len(self.pairs)))
                bits = (bit << place[image[v], image[w]] for bit, (v, w) in zip(moved, self.pairs, strict=True))
                arcs = arcs[arcs <= sum(bits, arcs * 0)]
        self.arcs: Array = arcs
        self.edges: Array = counts[arcs] + len(arrows)
        self.siblings: Array = _siblings(size)[:, arcs]
        self.everyone = (1 << size) - 1
        self.own: Array = (1 << numpy.arange(size, dtype=numpy.uint8))[:, None]

    @cached_property
    def eligible(self) -> Array:
        """For each vertex, those that are neither it nor its siblings."""
        eligible: Array = self.everyone & ~(self.siblings | self.own)
        return eligible

    @cached_property
    def htr(self) -> Array:
        below = numpy.array([union(self.graph.descendant_masks, mask) for mask in range(1 << self.size)], numpy.uint8)
        reached: Array = below[self.siblings | self.own] & self.eligible
        return reached

    def member(self, k: int) -> MixedGraph:
        names = self.graph.names
        arcs = [self.pairs[bit] for bit in members(int(self.arcs[k]))]
        directed, bidirected = ([(names[v], names[w]) for v, w in edges] for edges in (self.graph.arrows, arcs))
        return MixedGraph(directed, bidirected, vertices=names)
