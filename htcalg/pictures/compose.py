"""A graph as a scene, in the paper's colours, with any marks and their legend."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from htcalg.graphs.mixed_graph import Edge, MixedGraph
from htcalg.pictures.annotations import TAG_RADIUS, Annotations
from htcalg.pictures.bezier import arrow, point_at, straight
from htcalg.pictures.layout import Layout, lay_out
from htcalg.pictures.routing import route
from htcalg.pictures.scene import WHITE, Cubic, Curve, Label, Node, Pen, Scene, text_width

DIRECTED, BIDIRECTED = Pen("#0000ff"), Pen("#ff0000")
HIGHLIGHT = Pen("#ffe066", 7)

_MARGIN = 8.0
_LEGEND_FONT, _LEGEND_LINE, _SAMPLE_LENGTH = 8.0, 13.0, 26.0

# A directed edge; the ends of a bidirected one, or one vertex for its variance; or a vertex's name for its intercept.
Place: TypeAlias = Edge | frozenset[str] | str


class LegendRow(NamedTuple):
    """Words, after a sample of a pen, of a node's fill colour, or of nothing."""

    sample: Pen | str | None
    text: str


@dataclass
class Marks:
    """What a picture shows besides the graph. Tags are any text. A variance or intercept is drawn if it has a pen."""

    pens: dict[Place, Pen] = field(default_factory=dict)
    tags: dict[Place, str] = field(default_factory=dict)
    fills: dict[str, str] = field(default_factory=dict)
    highlighted_directed: set[Edge] = field(default_factory=set)
    highlighted_bidirected: set[frozenset[str]] = field(default_factory=set)
    legend: list[LegendRow] = field(default_factory=list)


def compose(graph: MixedGraph, marks: Marks | None = None, layout: Layout | None = None) -> Scene:
    marks, layout = marks or Marks(), layout or lay_out(graph)
    paths = route(layout)
    places: list[Place] = [*graph.directed, *map(frozenset, graph.bidirected)]
    edges = dict(zip(places, paths, strict=True))
    pens = {place: DIRECTED if isinstance(place, tuple) else BIDIRECTED for place in edges} | marks.pens
    highlighted = marks.highlighted_directed | marks.highlighted_bidirected
    curves = [Curve(tuple(path), HIGHLIGHT) for place, path in edges.items() if place in highlighted]
    for place in sorted(edges, key=lambda place: isinstance(place, tuple)):
        curves.append(arrow(edges[place], pens[place], both_ends=not isinstance(place, tuple)))
    nodes = [node._replace(fill=marks.fills.get(node.text, WHITE)) for node in layout.nodes]
    added = Annotations(nodes, paths)
    for place, path in edges.items():
        if place in marks.tags:
            added.add_text(path, marks.tags[place], pens[place])
    for node in nodes:
        for place, add in ((frozenset([node.text]), added.add_loop), (node.text, added.add_stalk)):
            if place in pens:
                add(node, marks.tags.get(place, ""), pens[place])
    return _with_legend(_framed(curves + added.curves, nodes + added.tags, []), marks.legend)


def _trace(path: Iterable[Cubic]) -> list[complex]:
    return [point_at(cubic, step / 12) for cubic in path for step in range(13)]


def _framed(curves: Sequence[Curve], nodes: Sequence[Node], labels: Sequence[Label]) -> Scene:
    points = [point for curve in curves for point in _trace(curve.cubics)]
    points += [node.centre + side * node.corner for node in nodes for side in (-1, 1)]
    points += [start + complex(text_width(text, size), size / 2) for start, text, size in labels]
    xs, ys = [point.real for point in points], [point.imag for point in points]
    top_left = complex(min(xs) - _MARGIN, min(ys) - _MARGIN)
    size = complex(max(xs) + _MARGIN, max(ys) + _MARGIN) - top_left
    return Scene(top_left, size, tuple(curves), tuple(nodes), tuple(labels))


def _with_legend(scene: Scene, legend: Sequence[LegendRow]) -> Scene:
    if not legend:
        return scene
    curves, nodes, labels = list(scene.curves), list(scene.nodes), list(scene.labels)
    for line, (sample, text) in enumerate(legend):
        start = scene.top_left + complex(_MARGIN, scene.size.imag + (line + 0.5) * _LEGEND_LINE)
        if isinstance(sample, Pen):
            stroke = straight(start, start + _SAMPLE_LENGTH)
            curves.append(Curve((stroke,), sample) if sample == HIGHLIGHT else arrow([stroke], sample))
        elif sample is not None:
            nodes.append(Node(start + _SAMPLE_LENGTH / 2, 0, radius=TAG_RADIUS, fill=sample))
        labels.append(Label(start if sample is None else start + _SAMPLE_LENGTH + 6, text, _LEGEND_FONT))
    return _framed(curves, nodes, labels)
