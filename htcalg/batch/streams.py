"""Streams of graphs to run a task over."""

from __future__ import annotations

from collections.abc import Iterator

from htcalg.criteria.search import search
from htcalg.errors import InputError, LimitError, excerpt
from htcalg.graphs.enumeration import isomorphism_classes, most_edges, random_graph
from htcalg.graphs.mixed_graph import MixedGraph, indexed
from htcalg.limits import MAX_EDGES, MAX_VERTICES
from htcalg.models.points import seeded

_MAX_ENUMERATED = 6
# Vertices and edges drawn in vain, before a filter is given up on.
_PATIENCE = 2_000_000


def all_graphs(
    n: int,
    *,
    acyclic: bool | None = None,
    bow_free: bool = False,
    htc_identifiable: bool | None = None,
    min_edges: int = 0,
    max_edges: int | None = None,
    shard: tuple[int, int] = (1, 1),
) -> Iterator[MixedGraph]:
    """One graph on the vertices 1..n for each isomorphism class, in constant memory, for n up to 6.

    By default a graph has at most C(n,2) edges, since one with more is never identifiable. A filter that is
    None lets everything through. `shard=(k, m)` gives the k-th of m disjoint parts, counted from 1.

    >>> sum(1 for _ in all_graphs(3)), sum(1 for _ in all_graphs(3, acyclic=True, htc_identifiable=True))
    (28, 17)
    """
    _require_whole("n", n, 1)
    if n > _MAX_ENUMERATED:
        raise InputError(f"all graphs are listed on at most {_MAX_ENUMERATED} vertices; draw random ones instead")
    if not (isinstance(shard, tuple) and len(shard) == 2 and 1 <= shard[0] <= shard[1]):
        raise InputError(f"there is no shard {excerpt(shard)}; the k-th of m is (k, m), counted from 1")
    most = most_edges(n, bool(acyclic), bow_free)
    if max_edges is None:
        max_edges = n * (n - 1) // 2 if min_edges <= n * (n - 1) // 2 else max(most, min_edges)
    edges = _edge_range(min_edges, max_edges, most)
    graphs = isomorphism_classes(n, edges, bool(acyclic), bow_free, shard)
    return (graph for graph in graphs if _passes(graph, acyclic, htc_identifiable))


def random_graphs(
    n: int,
    count: int,
    *,
    seed: int = 0,
    acyclic: bool | None = None,
    bow_free: bool = False,
    htc_identifiable: bool | None = None,
    min_edges: int | None = None,
    max_edges: int | None = None,
) -> Iterator[MixedGraph]:
    """`count` independent random graphs on the vertices 1..n that pass the filters.

    The number of edges is uniform, by default from n − 1 to the smaller of C(n,2) and 3n.
    """
    _require_whole("n", n, 1)
    _require_whole("the number of graphs", count, 0)
    if max_edges is None:
        max_edges = max(min(n * (n - 1) // 2, 3 * n), min_edges or 0)
    least = min(n - 1, max_edges) if min_edges is None else min_edges
    edges = _edge_range(least, max_edges, most_edges(n, bool(acyclic), bow_free))
    if n > MAX_VERTICES or edges[-1] > MAX_EDGES:
        raise InputError(f"the limits are {MAX_VERTICES:,} vertices and {MAX_EDGES:,} edges")
    random = seeded(seed)

    def draw() -> MixedGraph:
        attempts = max(3, _PATIENCE // (n + edges[-1] + 20))
        for _ in range(attempts):
            graph = random_graph(n, random.choice(edges), bool(acyclic), bow_free, random)
            if _passes(graph, acyclic, htc_identifiable):
                return graph
        raise LimitError(f"none of {attempts:,} random graphs in a row passed the filters")

    return (draw() for _ in range(count))


def _passes(graph: MixedGraph, acyclic: bool | None, htc_identifiable: bool | None) -> bool:
    if acyclic is False and graph.is_acyclic:
        return False
    return htc_identifiable is None or search(indexed(graph)).complete == htc_identifiable


def _edge_range(least: int, most: int, possible: int) -> range:
    _require_whole("the least number of edges", least, 0)
    _require_whole("the greatest number of edges", most, least)
    if least > possible:
        raise InputError(f"no such graph has {least} edges; the most is {possible}")
    return range(least, min(most, possible) + 1)


def _require_whole(name: str, value: int, least: int) -> None:
    if not isinstance(value, int) or value < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {excerpt(value)}")
