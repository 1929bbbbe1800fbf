"""Small mixed graphs up to isomorphism, and random graphs of any size.

Enumeration is orderly generation (Read 1978). A set of edges is a bit mask, and stands for its class when no
relabelling makes the mask larger. Dropping the lowest bit of such a mask gives another, so a depth-first search
that adds ever lower bits meets each class once and stores nothing. The bidirected part is chosen first; the
directed part then needs only the relabellings that fix it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, count, permutations
from math import isqrt
from operator import or_
from random import Random
from typing import Any

from htcalg.graphs.bits import members, reach
from htcalg.graphs.mixed_graph import MixedGraph

Pair = tuple[int, int]
# Called with the mask so far and an edge's index: whether to add the edge and go on from there.
_Admit = Callable[[int, int], bool]

# Shards take turns at the subtrees that begin with this many directed edges.
_SHARD_DEPTH = 5


def isomorphism_classes(
    size: int, edges: range, acyclic: bool, bow_free: bool, shard: tuple[int, int]
) -> Iterator[MixedGraph]:
    """One graph on 1..size for each class whose number of edges is in `edges`. `shard` is (k, m), from 1."""
    names = [str(v + 1) for v in range(size)]
    arcs, arrows = list(combinations(range(size), 2))[::-1], list(permutations(range(size), 2))[::-1]
    relabellings = list(permutations(range(size)))
    arc_images = [[1 << arcs.index((min(p[v], p[w]), max(p[v], p[w]))) for p in relabellings] for v, w in arcs]
    arrow_images = _arrow_images(arrows, size)
    subtrees, shallow = count(), count()

    def admit(bows: set[Pair], mask: int, edge: int) -> bool:
        tail, head = arrows[edge]
        if (tail, head) in bows or (head, tail) in bows:
            return False
        return not acyclic or _stays_acyclic(arrows, size, mask, edge)

    def enter(mask: int) -> bool:
        return mask.bit_count() != _SHARD_DEPTH or next(subtrees) % shard[1] == shard[0] - 1

    for arc_mask, images in _canonical_masks(arc_images, edges.stop - 1, lambda *_: True, lambda _: True):
        chosen = [arcs[k] for k in members(arc_mask)]
        bidirected = [(names[v], names[w]) for v, w in chosen]
        symmetries = [k for k, image in enumerate(images) if image == arc_mask]
        table = [[row[k] for k in symmetries] for row in arrow_images]
        allowed = partial(admit, set(chosen) if bow_free else set())
        for mask, _ in _canonical_masks(table, edges.stop - 1 - len(chosen), allowed, enter):
            ours = mask.bit_count() >= _SHARD_DEPTH or next(shallow) % shard[1] == shard[0] - 1
            if ours and mask.bit_count() + len(chosen) in edges:
                directed = [(names[arrows[k][0]], names[arrows[k][1]]) for k in members(mask)]
                yield MixedGraph(directed, bidirected, vertices=names)


def directed_parts(size: int, acyclic: bool) -> Iterator[MixedGraph]:
    """One directed graph on 1..size for each class with at most C(n,2) edges."""
    arrows = list(permutations(range(size), 2))[::-1]
    admit: _Admit = partial(_stays_acyclic, arrows, size) if acyclic else lambda *_: True
    for mask, _ in _canonical_masks(_arrow_images(arrows, size), len(arrows) // 2, admit, lambda _: True):
        yield MixedGraph([(arrows[k][0] + 1, arrows[k][1] + 1) for k in members(mask)], vertices=range(1, size + 1))


def _arrow_images(arrows: list[Any], size: int) -> list[list[int]]:
    return [[1 << arrows.index((p[v], p[w])) for p in permutations(range(size))] for v, w in arrows]


def _stays_acyclic(arrows: list[Any], size: int, mask: int, edge: int) -> bool:
    (tail, head), children = arrows[edge], [0] * size
    for v, w in map(arrows.__getitem__, members(mask)):
        children[v] |= 1 << w
    return not reach(children, 1 << head) >> tail & 1


def _canonical_masks(
    table: Sequence[Sequence[int]], most: int, admit: _Admit, enter: Callable[[int], bool]
) -> Iterator[tuple[int, list[int]]]:
    """Each largest mask of its orbit with at most `most` bits, and its images. table[e][g] is edge e under g."""
    stack = [(0, [0] * (len(table[0]) if table else 1), len(table))] if most >= 0 else []
    while stack:
        mask, images, lowest = stack.pop()
        yield mask, images
        for edge in range(lowest if mask.bit_count() < most else 0):
            larger, moved = mask | 1 << edge, list(map(or_, images, table[edge]))
            if max(moved) == larger and admit(mask, edge) and enter(larger):
                stack.append((larger, moved, edge))


def most_edges(size: int, acyclic: bool, bow_free: bool) -> int:
    return size * (size - 1) // 2 * (3 - acyclic - bow_free)


def random_graph(size: int, edges: int, acyclic: bool, bow_free: bool, random: Random) -> MixedGraph:
    """Edges drawn without replacement from the places for them; in an acyclic graph, along a random order."""
    names = random.sample(range(1, size + 1), size)
    kinds = 3 - acyclic - bow_free
    places: dict[int, list[int]] = {}
    for place in random.sample(range(most_edges(size, acyclic, bow_free)), edges):
        places.setdefault(place // kinds, []).append(place % kinds)
    directed, bidirected = [], []
    for pair, taken in places.items():
        later = (1 + isqrt(1 + 8 * pair)) // 2
        v, w = names[pair - later * (later - 1) // 2], names[later]
        if bow_free and len(taken) == 1:
            taken = [random.randrange(3 - acyclic)]
        elif bow_free:
            taken = [1, 2]
        bidirected += [(v, w)] * (0 in taken)
        directed += [(v, w)] * (1 in taken) + [(w, v)] * (2 in taken)
    return MixedGraph(directed, bidirected, vertices=names)
