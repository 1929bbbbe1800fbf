"""A graph as a scene, in the paper's colours, with any marks and their legend."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from htcalg.graphs.mixed_graph import Edge, MixedGraph
from htcalg.pictures.bezier import arrow, point_at, straight
from htcalg.pictures.layout import Layout, lay_out
from htcalg.pictures.routing import route
from htcalg.pictures.scene import WHITE, Cubic, Curve, Label, Node, Pen, Scene, reach_for, text_width

DIRECTED, BIDIRECTED = Pen("#0000ff"), Pen("#ff0000")
HIGHLIGHT = Pen("#ffe066", 7)

_MARGIN = 8.0
_LEGEND_FONT, _LEGEND_LINE, _SAMPLE_LENGTH = 8.0, 13.0, 26.0
_TAG_FONT, _TAG_RADIUS = 6.5, 5.0


class LegendRow(NamedTuple):
    """Words, after a sample of a pen, of a node's fill colour, or of nothing."""

    sample: Pen | str | None
    text: str


@dataclass
class Marks:
    """What a picture shows besides the graph. Pens and tags are for directed edges, fills for vertices."""

    pens: dict[Edge, Pen] = field(default_factory=dict)
    tags: dict[Edge, str] = field(default_factory=dict)
    fills: dict[str, str] = field(default_factory=dict)
    highlighted_directed: set[Edge] = field(default_factory=set)
    highlighted_bidirected: set[frozenset[str]] = field(default_factory=set)
    legend: list[LegendRow] = field(default_factory=list)


def compose(graph: MixedGraph, marks: Marks | None = None, layout: Layout | None = None) -> Scene:
    marks, layout = marks or Marks(), layout or lay_out(graph)
    paths = route(layout)
    directed = dict(zip(graph.directed, paths, strict=False))
    bidirected = dict(zip(graph.bidirected, paths[len(directed) :], strict=True))
    highlighted = [path for edge, path in directed.items() if edge in marks.highlighted_directed]
    highlighted += [path for edge, path in bidirected.items() if frozenset(edge) in marks.highlighted_bidirected]
    curves = [Curve(tuple(path), HIGHLIGHT) for path in highlighted]
    curves += [arrow(path, BIDIRECTED, both_ends=True) for path in bidirected.values()]
    curves += [arrow(path, marks.pens.get(edge, DIRECTED)) for edge, path in directed.items()]
    nodes = [node._replace(fill=marks.fills.get(node.text, WHITE)) for node in layout.nodes]
    nodes += _tags(marks, directed, paths)
    return _with_legend(_framed(curves, nodes, []), marks.legend)


def _tags(marks: Marks, directed: Mapping[Edge, list[Cubic]], paths: list[list[Cubic]]) -> list[Node]:
    """Each tag sits on its edge, near the middle but away from other edges and tags."""
    tags: list[Node] = []
    traces = [_trace(path) for path in paths] if marks.tags else []
    for edge, text in marks.tags.items():
        own = directed[edge]
        spots = [point_at(own[len(own) // 2], t) for t in (0.5, 0.4, 0.6, 0.3, 0.7)]
        span = max(abs(spot - spots[0]) for spot in spots) + 4 * _TAG_RADIUS
        others = [point for path, trace in zip(paths, traces, strict=True) if path is not own for point in trace]
        nearby = [point for point in [*others, *(tag.centre for tag in tags)] if abs(point - spots[0]) < span]
        spot = max(spots, key=lambda spot: min([3 * _TAG_RADIUS, *(abs(spot - point) for point in nearby)]))
        reach = reach_for(text, _TAG_FONT, _TAG_RADIUS)
        tags.append(Node(spot, reach, text, _TAG_RADIUS, _TAG_FONT, outline=marks.pens.get(edge, DIRECTED).colour))
    return tags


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
            nodes.append(Node(start + _SAMPLE_LENGTH / 2, 0, radius=_TAG_RADIUS, fill=sample))
        labels.append(Label(start if sample is None else start + _SAMPLE_LENGTH + 6, text, _LEGEND_FONT))
    return _framed(curves, nodes, labels)
