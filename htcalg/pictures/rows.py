"""Which row each vertex is in, and an order within the rows that has few crossings."""

from __future__ import annotations

from bisect import bisect, insort
from random import Random
from typing import TypeAlias

from htcalg.graphs.indexed_graph import IndexedGraph

Rows: TypeAlias = list[list[int]]

_SWEEPS, _MOST_STARTS = 6, 40
# Effort is counted in steps rather than seconds, so that the picture is the same on every machine.
_EFFORT = 12_000


def row_numbers(graph: IndexedGraph) -> list[int]:
    """Directed edges point down, except that a 2-cycle may lie level and a longer cycle needs one to point up."""
    size = len(graph.names)
    parents = [{u for u in own if not graph.child_masks[v] >> u & 1} for v, own in enumerate(graph.parent_lists)]
    row: dict[int, int] = {}
    waiting = set(range(size))
    while waiting:
        # Fewest ancestors first, so that a cycle is placed before whatever descends from it.
        v = min(waiting, key=lambda v: (graph.ancestor_masks[v].bit_count(), len(parents[v] & waiting), v))
        parents[v] -= waiting
        row[v] = 1 + max((row[u] for u in parents[v]), default=-1)
        waiting.remove(v)
    for v in reversed(row):
        below = [row[w] for w in range(size) if v in parents[w]]
        if len(below) > len(parents[v]):  # Moving down shortens more edges than it stretches.
            row[v] = min(below) - 1
    rank = {value: index for index, value in enumerate(sorted(set(row.values())))}
    return [rank[row[v]] for v in range(size)]


def ordered_rows(row_of: list[int], neighbours: list[list[int]]) -> Rows:
    """The best order that barycentre sweeps find from several starts. Neighbours are at most one row apart."""
    rows: Rows = [[] for _ in range(max(row_of) + 1)]
    for item, row in enumerate(row_of):
        rows[row].append(item)
    above, level, below = (
        [[other for other in own if row_of[other] == row_of[item] + step] for item, own in enumerate(neighbours)]
        for step in (-1, 0, 1)
    )
    random = Random(0)
    best, least = [row[:] for row in rows], _tangle(rows, level, below)
    for _ in range(max(1, min(_MOST_STARTS, _EFFORT // sum(1 + len(own) for own in neighbours)))):
        for sweep in range(_SWEEPS):
            if least == 0:
                return best
            _sweep(rows[::-1] if sweep % 2 else rows, below if sweep % 2 else above, level)
            if (tangle := _tangle(rows, level, below)) < least:
                best, least = [row[:] for row in rows], tangle
        for items in rows:
            items.sort(key=lambda _: random.random())
    return best


def _sweep(rows: Rows, behind: list[list[int]], level: list[list[int]]) -> None:
    share: dict[int, float] = {}
    for row in rows:
        share |= _shares(row)
        pulls = {item: behind[item] or [item, *level[item]] for item in row}
        row.sort(key=lambda item: sum(share[other] for other in pulls[item]) / len(pulls[item]))
        share |= _shares(row)


def _shares(row: list[int]) -> dict[int, float]:
    return {item: (place + 0.5) / len(row) for place, item in enumerate(row)}


def _tangle(rows: Rows, level: list[list[int]], below: list[list[int]]) -> int:
    """Crossings between rows, plus whatever the level edges have to jump."""
    place = {item: index for row in rows for index, item in enumerate(row)}
    total = 0
    for row in rows:
        earlier_ends: list[int] = []
        for item in row:
            total += sum(place[other] - place[item] - 1 for other in level[item] if place[other] > place[item])
            for end in sorted(place[other] for other in below[item]):
                total += len(earlier_ends) - bisect(earlier_ends, end)
                insort(earlier_ends, end)
    return total
