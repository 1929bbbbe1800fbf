"""How many mixed graphs there are up to isomorphism, by Burnside's lemma. No graph is listed.

The graphs that a relabelling fixes are unions of its orbits of edges. Such a graph is acyclic when no cycle of the
relabelling holds a directed edge, and the edges between those cycles make an acyclic graph. These are counted by
inclusion and exclusion over their sources (Robinson 1973).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations
from math import comb, factorial, gcd, lcm, prod

from flint import fmpz_poly

_ONE = fmpz_poly([1])


def class_counts(size: int, acyclic: bool) -> list[int]:
    """The numbers of acyclic, or of cyclic, mixed graphs on `size` vertices with 0, 1, ..., C(size, 2) edges."""
    total = fmpz_poly([])
    for cycles in _partitions(size, size):
        relabellings = factorial(size) // prod(k**times * factorial(times) for k, times in Counter(cycles).items())
        between = prod((_between(a, b) for a, b in combinations(cycles, 2)), start=_ONE)
        arcs = prod((_orbit(k) ** ((k - 1) // 2) * _orbit(k // 2) ** (1 - k % 2) for k in cycles), start=between)
        arrows = prod((_orbit(k) ** (k - 1) for k in cycles), start=between**2)
        total += relabellings * arcs * (_acyclic(cycles) if acyclic else arrows - _acyclic(cycles))
    return [int(total[edges]) // factorial(size) for edges in range(comb(size, 2) + 1)]


def _partitions(size: int, largest: int) -> Iterator[tuple[int, ...]]:
    if not size:
        yield ()
    for first in range(1, min(size, largest) + 1):
        yield from ((first, *rest) for rest in _partitions(size - first, first))


def _orbit(edges: int) -> fmpz_poly:
    """Its edges are all absent or all present. The power of the variable counts edges."""
    return _ONE + _ONE.left_shift(edges)


def _between(one: int, other: int) -> fmpz_poly:
    """The edges of one kind and direction between two cycles of these lengths."""
    return _orbit(lcm(one, other)) ** gcd(one, other)


@cache
def _acyclic(cycles: tuple[int, ...]) -> fmpz_poly:
    total = fmpz_poly([] if cycles else [1])
    for mask in range(1, 1 << len(cycles)):
        sources, rest = (tuple(k for i, k in enumerate(cycles) if mask >> i & 1 == side) for side in (1, 0))
        graphs = prod((_between(a, b) for a in sources for b in rest), start=_acyclic(rest))
        total += graphs if len(sources) % 2 else -graphs
    return total
