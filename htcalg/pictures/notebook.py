"""The picture that a notebook shows without being asked."""

from __future__ import annotations

from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.pictures.compose import compose
from htcalg.pictures.svg import to_svg

# Larger pictures are slow to make and unreadable at the width of a cell.
_MOST_VERTICES, _MOST_EDGES = 60, 150


def notebook_svg(graph: MixedGraph) -> str | None:
    if len(graph.vertices) > _MOST_VERTICES or len(graph.directed) + len(graph.bidirected) > _MOST_EDGES:
        return None
    return to_svg(compose(graph))
