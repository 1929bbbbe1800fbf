"""Treks: walks without colliders.

A trek from v to w has two sides, each a directed walk from the trek's top down to one end. The sides start
at the same vertex, or at the two ends of a bidirected edge. A half-trek's left side is v alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from htcalg.errors import NotApplicableError
from htcalg.graphs.bits import members, reach, union
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.graphs.mixed_graph import MixedGraph, Name, indexed


class Trek(NamedTuple):
    """Both sides are listed from the top down."""

    left: tuple[str, ...]
    right: tuple[str, ...]

    def __str__(self) -> str:
        left = " <- ".join(reversed(self.left))
        if self.left[0] == self.right[0]:
            return " -> ".join([left, *self.right[1:]])
        return f"{left} <-> {' -> '.join(self.right)}"


def treks(graph: MixedGraph, start: Name, end: Name, *, max_length: int | None = None) -> Iterator[Trek]:
    """The treks from `start` to `end`, with at most `max_length` edges if that is given.

    Caveat: a directed cycle makes infinitely many, and then `max_length` is required.

    >>> [str(trek) for trek in treks(MixedGraph.parse("1->2->3, 2<->3"), 2, 3)]
    ['2 <-> 3', '2 -> 3', '2 <- 1 -> 2 -> 3']
    """
    return _treks(indexed(graph), start, end, max_length, half=False)


def half_treks(graph: MixedGraph, start: Name, end: Name, *, max_length: int | None = None) -> Iterator[Trek]:
    """The treks from `start` to `end` whose left side is `start` alone."""
    return _treks(indexed(graph), start, end, max_length, half=True)


def _treks(graph: IndexedGraph, first: Name, last: Name, max_length: int | None, half: bool) -> Iterator[Trek]:
    start, end = graph.index(first), graph.index(last)
    tops = [siblings | 1 << v for v, siblings in enumerate(graph.sibling_masks)]
    ancestors = graph.ancestor_masks
    left_tops = (1 << start if half else ancestors[start]) & union(tops, ancestors[end])
    # Only vertices that lie on some trek are visited, so every walk that is begun can be finished.
    left_region = left_tops if half else reach(graph.child_masks, left_tops, ancestors[start])
    right_region = reach(graph.child_masks, union(tops, left_tops) & ancestors[end], ancestors[end])
    if max_length is None:
        walked = right_region if half else left_region | right_region
        if any(graph.descendant_masks[v] & graph.parent_masks[v] for v in members(walked)):
            raise NotApplicableError("a directed cycle makes infinitely many treks here; give max_length")
        max_length = 2 * len(graph.names)
    longest = max_length

    def generate() -> Iterator[Trek]:
        for left in _walks_into(graph, start, left_region, 0 if half else longest):
            region = union(graph.descendant_masks, tops[left[0]])
            for right in _walks_into(graph, end, region, longest - len(left) + 1):
                length = len(left) + len(right) - 2 + (left[0] != right[0])
                if tops[left[0]] >> right[0] & 1 and length <= longest:
                    yield Trek(*(tuple(graph.names[v] for v in side) for side in (left, right)))

    return generate()


def _walks_into(graph: IndexedGraph, end: int, region: int, max_edges: int) -> Iterator[tuple[int, ...]]:
    stack: list[tuple[int, ...]] = [(end,)] if region >> end & 1 else []
    while stack:
        walk = stack.pop()
        yield walk
        if len(walk) <= max_edges:
            stack += [(parent, *walk) for parent in reversed(members(graph.parent_masks[walk[0]] & region))]
