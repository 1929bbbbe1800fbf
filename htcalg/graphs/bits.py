"""Sets of vertices as bit masks: bit i stands for the vertex at position i."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

# Up to eight vertices, a matrix of bits is one integer with a byte for each row.
_BYTE = 8
_DIAGONALS = [sum(1 << (_BYTE + 1) * v for v in range(size)) for size in range(_BYTE + 1)]
_COLUMN = int.from_bytes(b"\1" * 2 * _BYTE, "little")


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
    if len(neighbours) <= _BYTE:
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


def reached_beyond(neighbours: Sequence[int], starts: Sequence[int]) -> list[int]:
    """For each vertex v, what is reached from v or from the mask `starts[v]`, without those vertices themselves."""
    size = len(neighbours)
    if size > _BYTE:
        below = closures(neighbours)
        return [(below[v] | union(below, start)) & ~(start | 1 << v) for v, start in enumerate(starts)]
    # As in `_small_closures`, with the starts as further rows.
    first = int.from_bytes(starts, "little") | _DIAGONALS[size]
    matrix = int.from_bytes(neighbours, "little") | first << _BYTE * size
    for k in range(size):
        matrix |= (matrix >> k & _COLUMN) * (matrix >> _BYTE * k & 0xFF)
    return list((matrix >> _BYTE * size ^ first).to_bytes(size, "little"))


def _small_closures(neighbours: Sequence[int]) -> list[int]:
    """Warshall's algorithm, on all rows at once."""
    size = len(neighbours)
    matrix = int.from_bytes(neighbours, "little") | _DIAGONALS[size]
    for k in range(size):
        matrix |= (matrix >> k & _COLUMN) * (matrix >> _BYTE * k & 0xFF)
    return list(matrix.to_bytes(size, "little"))
