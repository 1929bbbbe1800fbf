"""Sets of vertices as bit masks: bit i stands for the vertex at position i."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def members(mask: int) -> list[int]:
    found = []
    while mask:
        lowest = mask & -mask
        found.append(lowest.bit_length() - 1)
        mask ^= lowest
    return found


def mask_of(positions: Iterable[int]) -> int:
    mask = 0
    for position in positions:
        mask |= 1 << position
    return mask


def union(table: Sequence[int], mask: int) -> int:
    """The union of `table[i]` over the members i of `mask`."""
    total = 0
    while mask:
        lowest = mask & -mask
        total |= table[lowest.bit_length() - 1]
        mask ^= lowest
    return total


def reach(neighbours: Sequence[int], start: int, within: int = -1) -> int:
    """`start` and everything reached from it without leaving `within`."""
    seen = frontier = start
    while frontier:
        frontier = union(neighbours, frontier) & within & ~seen
        seen |= frontier
    return seen


def closures(neighbours: Sequence[int]) -> list[int]:
    """For each vertex, itself and everything reached from it. Tarjan's search: a cycle's vertices close together."""
    if len(neighbours) <= 8:
        return _small_closures(neighbours)
    closure = [0] * len(neighbours)
    unvisited, unclosed = (1 << len(neighbours)) - 1, 0
    # The path of the search: each vertex, with those that were unclosed when it was entered.
    path: list[tuple[int, int]] = []
    while unvisited or path:
        if ahead := neighbours[path[-1][0]] & unvisited if path else unvisited:
            vertex = ahead.bit_length() - 1
            path.append((vertex, unclosed))
            unvisited ^= 1 << vertex
            unclosed |= 1 << vertex
            continue
        vertex, above = path.pop()
        seen = closure[vertex] | neighbours[vertex] | 1 << vertex
        closed = neighbours[vertex] & ~unclosed
        while closed:
            below = closure[closed.bit_length() - 1]
            seen |= below
            closed &= ~below
        if seen & above:
            closure[path[-1][0]] |= seen
        else:
            for member in members(unclosed ^ above):
                closure[member] = seen
            unclosed = above
    return closure


def _small_closures(neighbours: Sequence[int]) -> list[int]:
    """Warshall's algorithm on one integer, with a byte for each row."""
    matrix = int.from_bytes(bytes(neighbours), "little") | 0x8040201008040201
    for k in range(len(neighbours)):
        matrix |= (matrix >> k & 0x0101010101010101) * (matrix >> 8 * k & 0xFF)
    return list(matrix.to_bytes(8, "little")[: len(neighbours)])
