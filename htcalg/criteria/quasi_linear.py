"""Algorithm 1 of Yao and Evans: the half-trek search with its flows replaced by counting."""

from __future__ import annotations

from htcalg.formats.graphs.graph_argument import GraphLike, observed
from htcalg.graphs.mixed_graph import indexed


def quasi_linear_vertices(graph: GraphLike) -> tuple[str, ...]:
    """The recursively quasi-linear vertices, in the order found. The graph is quasi-linear if all are.

    A vertex v joins when at least |pa(v)| of its non-siblings have joined or lie outside htr(v).

    >>> quasi_linear_vertices("1->2->3, 1<->2")
    ('1', '3', '2')
    """
    inner = indexed(observed(graph))
    everything = (1 << len(inner.names)) - 1
    order: list[int] = []
    found = 0
    waiting = list(range(len(inner.names)))
    while True:
        still_waiting = []
        for v in waiting:
            usable = everything & (found | ~inner.htr_masks[v]) & ~(inner.sibling_masks[v] | 1 << v)
            if usable.bit_count() >= inner.parent_masks[v].bit_count():
                order.append(v)
                found |= 1 << v
            else:
                still_waiting.append(v)
        if len(still_waiting) == len(waiting):
            return tuple(inner.names[v] for v in order)
        waiting = still_waiting
