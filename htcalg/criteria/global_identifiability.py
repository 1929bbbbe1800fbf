"""Global identifiability (Drton, Foygel, Sullivant 2011).

The parametrisation is injective everywhere exactly when the graph is acyclic and no set of two or more vertices
is both connected by bidirected edges and led by directed edges, inside the set, to one sink.
"""

from __future__ import annotations

from htcalg.graphs.bits import closures, members, reach
from htcalg.graphs.indexed_graph import IndexedGraph


def is_globally_identifiable(graph: IndexedGraph) -> bool:
    if not (graph.is_acyclic and graph.is_bow_free):
        return False
    ancestors, siblings = graph.ancestor_masks, graph.sibling_masks
    # bounds[v] holds every set of that kind whose sink lies in it. Late sinks go first, and narrow it for the rest.
    bounds = closures(siblings)
    for sink in sorted(range(len(bounds)), key=lambda v: -ancestors[v].bit_count()):
        while bounds[sink] != 1 << sink:
            region = reach(graph.parent_masks, 1 << sink, bounds[sink])
            if region != 1 << sink and reach(siblings, 1 << sink, region) == region:
                return False
            while region:
                district = reach(siblings, region & -region, region)
                region ^= district
                for v in members(district):
                    bounds[v] &= district
    return True
