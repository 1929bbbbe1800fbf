"""The HTC-infinite-to-one criterion (Foygel, Draisma, Drton 2012, Theorem 2).

Every vertex v needs a half-trek system onto pa(v), in any order, but a pair {v, w} can serve only once: as
w in S_v or as v in S_w. If no family does this, the parametrisation is generically infinite-to-one. It is one
flow with a layer for each vertex, in which the layers compete for the pairs.
"""

from __future__ import annotations

from htcalg.graphs.bits import members
from htcalg.graphs.flows import HalfTrekFlow
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.progress import tracked

# A layer, a vertex that needs a feeder there, the entry that fed it, and the step that took that entry.
_Step = tuple[int, int, dict[int, int], int, int]


def is_htc_infinite_to_one(graph: IndexedGraph) -> bool:
    size = len(graph.names)
    if len(graph.arrows) + len(graph.arcs) > size * (size - 1) // 2:
        return True
    layers = [HalfTrekFlow(graph) for _ in range(size)]
    # For each v, the w whose pair with v is no bidirected edge and is used by neither layer.
    unused = [(1 << size) - 1 & ~(siblings | 1 << v) for v, siblings in enumerate(graph.sibling_masks)]
    vertices = tracked(range(size), "vertices tested for infinite-to-one")
    return not all(_extend(layers, unused, v, end) for v in vertices for end in graph.parent_lists[v])


def _extend(layers: list[HalfTrekFlow], unused: list[int], v: int, end: int) -> bool:
    """As `HalfTrekFlow.extend`, but a source may be taken from another layer, which must then replace it."""
    graph = layers[v].graph
    steps: list[_Step] = [(v, layers[v].feeds.get(end, end), layers[v].feeds, end, -1)]
    seen_outlets, seen_sources = {v: 1 << end}, dict[int, int]()
    for number, (layer, vertex, _, _, _) in enumerate(steps):
        flow = layers[layer]
        barred = graph.sibling_masks[layer] | 1 << layer | seen_sources.get(layer, 0)
        near = (graph.sibling_masks[vertex] | 1 << vertex) & ~barred
        if free := near & unused[layer]:
            source = vertex if free >> vertex & 1 else free.bit_length() - 1
            unused[layer] ^= 1 << source
            unused[source] ^= 1 << layer
            flow.sources |= 1 << source
            flow.starts[source] = vertex
            _reroute(layers, steps, number)
            layers[v].ends |= 1 << end
            return True
        for source in members(near):
            holder, key = (layer, source) if flow.sources >> source & 1 else (source, layer)
            seen_sources[layer] = seen_sources.get(layer, 0) | 1 << source
            seen_sources[source] = seen_sources.get(source, 0) | 1 << layer
            steps.append((holder, layers[holder].starts[key], layers[holder].starts, key, number))
        outlets = (graph.parent_masks[vertex] | 1 << vertex) & ~(flow.ends | seen_outlets.get(layer, 0))
        seen_outlets[layer] = seen_outlets.get(layer, 0) | outlets
        steps += [(layer, flow.feeds.get(w, w), flow.feeds, w, number) for w in members(outlets)]
    return False


def _reroute(layers: list[HalfTrekFlow], steps: list[_Step], last: int) -> None:
    layer, _, table, key, previous = steps[last]
    while previous >= 0:
        taker, vertex = steps[previous][:2]
        if taker != layer:
            layers[layer].sources ^= 1 << taker
            layers[taker].sources |= 1 << layer
            table, key = layers[taker].starts, layer
        table[key] = vertex
        layer, _, table, key, previous = steps[previous]
