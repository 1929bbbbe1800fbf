"""Which minors of Σ vanish on the model (Sullivant, Talaska, Draisma 2010; for cycles, 2013).

det Σ[A, B] vanishes exactly when no system of treks without sided intersection joins A to B. A trek is a directed
path in a doubled graph: up through a left copy, then down through a right copy. So this is one flow.
"""

from __future__ import annotations

from collections.abc import Sequence

from htcalg.graphs.bits import mask_of
from htcalg.graphs.flows import HalfTrekFlow
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.graphs.mixed_graph import MixedGraph, indexed


class TrekSeparation:
    def __init__(self, graph: IndexedGraph) -> None:
        self.size = size = len(graph.names)
        down = [(p, v) for v, parents in enumerate(graph.parent_lists) for p in parents]
        tops = graph.arcs + [(w, v) for v, w in graph.arcs] + [(v, v) for v in range(size)]
        edges = [(v, p) for p, v in down] + [(v, size + w) for v, w in tops] + [(size + p, size + v) for p, v in down]
        self.doubled = indexed(MixedGraph(edges, vertices=range(2 * size)))

    def vanishes(self, rows: Sequence[int], columns: Sequence[int]) -> bool:
        return not HalfTrekFlow(self.doubled).extend_to(mask_of(columns) << self.size, mask_of(rows))
