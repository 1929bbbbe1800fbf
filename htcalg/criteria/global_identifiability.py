"""Global identifiability (Drton, Foygel, Sullivant 2011).

The parametrisation is injective everywhere exactly when the graph is acyclic and no set of two or more vertices
is both connected by bidirected edges and led by directed edges, inside the set, to one sink.
"""

from __future__ import annotations

from htcalg.graphs.bits import closures, reach
from htcalg.graphs.mixed_graph import MixedGraph


def is_globally_identifiable(graph: MixedGraph) -> bool:
    if not (graph.is_acyclic and graph.is_bow_free):
        return False
    districts = closures(graph._sibling_masks)
    for sink, ancestors in enumerate(graph._ancestor_masks):
        # Shrink to the largest set of that kind with this sink.
        region, previous = ancestors & districts[sink], 0
        while region != previous:
            previous = region
            region = reach(graph._sibling_masks, 1 << sink, reach(graph._parent_masks, 1 << sink, region))
        if region != 1 << sink:
            return False
    return True
