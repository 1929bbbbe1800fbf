"""The greedy half-trek search (Foygel, Draisma, Drton 2012).

A vertex v is solved when a half-trek system leads to pa(v) from sources that are neither v nor its siblings,
and that are solved or outside htr(v). Solving a vertex only ever adds sources, so greed is exact.

Sets have no subset cycle exactly when some order puts every S_v before v. Allowing only solved sources
therefore finds such sets whenever they exist, by the same argument.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.criteria.nearby_search import NearbySearch
from htcalg.graphs.bits import members
from htcalg.graphs.flows import HalfTrek, HalfTrekFlow
from htcalg.graphs.indexed_graph import IndexedGraph

# Early sources can need n² steps and half-treks of n² edges in all, which beyond this size is too much.
_MOST_VERTICES_BY_ROUNDS = 1_000


def search(
    graph: IndexedGraph, subset_cycles: bool = True, candidates: Sequence[int] | None = None
) -> IndexedCertificate:
    """Solve as many vertices as possible, drawing each S_v from the mask `candidates[v]` if given.

    Sources outside htr(v) are taken first, then those solved in the earliest round. The formulas of a
    vertex contain those of its solved sources, so this keeps them small. A large graph takes near sources instead.
    """
    if len(graph.names) > _MOST_VERTICES_BY_ROUNDS:
        return NearbySearch(graph, subset_cycles, candidates).run()
    everything = (1 << len(graph.names)) - 1
    htr, siblings = graph.htr_masks, graph.sibling_masks
    steps: list[tuple[int, tuple[HalfTrek, ...]]] = []
    waiting: list[tuple[int, int, int, HalfTrekFlow | None]] = []
    solved = 0
    for v, parents in enumerate(graph.parent_masks):
        system: tuple[HalfTrek, ...] = ()
        if parents:
            eligible = (everything if candidates is None else candidates[v]) & ~(siblings[v] | 1 << v)
            ready = eligible & ~htr[v] if subset_cycles else 0
            if not parents & ~ready:
                system = _own_sources(parents)
            elif eligible.bit_count() < parents.bit_count():
                continue
            elif not ready:
                # Many vertices never get a source, and so need no flow.
                waiting.append((v, parents, eligible, None))
                continue
            elif (flow := HalfTrekFlow(graph, parents & ready)).extend_to(parents, ready):
                system = flow.half_treks()
            else:
                waiting.append((v, parents, eligible, flow))
                continue
        steps.append((v, system))
        solved |= 1 << v

    fresh = solved
    while fresh and waiting:
        newly, still_waiting = 0, []
        for entry in waiting:
            v, parents, eligible, begun = entry
            # Only a source that the last failed search ran into can change its outcome.
            if not eligible & fresh or (begun and not begun.wanted & eligible & fresh):
                still_waiting.append(entry)
            elif (flow := begun or HalfTrekFlow(graph)).extend_to(parents, eligible & solved):
                steps.append((v, flow.half_treks()))
                newly |= 1 << v
            else:
                still_waiting.append((v, parents, eligible, flow))
        fresh, solved, waiting = newly, solved | newly, still_waiting
    return IndexedCertificate(graph, tuple(steps))


@lru_cache(maxsize=1024)
def _own_sources(parents: int) -> tuple[HalfTrek, ...]:
    return tuple((parent, (parent,)) for parent in members(parents))


def has_sets_without_subset_cycles(certificate: IndexedCertificate) -> bool:
    """Whether the certificate is complete, and it or another one for its graph has no subset cycle."""
    if not certificate.complete:
        return False
    return not certificate.has_subset_cycle or NearbySearch(certificate.graph, subset_cycles=False).run().complete
