"""What is added once the edges are routed: text on an edge, and a vertex's variance and intercept."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence

import numpy as np

from htcalg.pictures.bezier import arrow, point_at, straight
from htcalg.pictures.scene import Cubic, Curve, Node, Pen, reach_for
from htcalg.pictures.sheet import Points

TAG_FONT, TAG_RADIUS = 6.5, 5.0

_SHARES = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74)
_TRACE = np.linspace(0, 1, 33)
# Upwards first, and then ever further round to either side.
_DIRECTIONS = [cmath.rect(1, math.radians(angle - 90)) for angle in sorted(range(-165, 181, 15), key=abs)]
_LOOP_HANDLE, _LOOP_SPREAD, _STALK = 24.0, cmath.rect(1, 0.5), 17.0
# More room than this is no better.
_ENOUGH_ROOM, _NEARBY = 9.0, 90.0


class Annotations:
    """Each addition takes, of a few places, the one with most room, and later ones keep clear of it."""

    def __init__(self, nodes: Sequence[Node], paths: Iterable[Sequence[Cubic]]) -> None:
        self.curves: list[Curve] = []
        self.tags: list[Node] = []
        self._nodes = list(nodes)
        self._ink = np.concatenate([np.zeros(0, dtype=complex), *map(_trace, paths)])

    def add_text(self, path: Sequence[Cubic], text: str, pen: Pen) -> None:
        """On the edge, near its middle."""
        steps = [min(int(share * len(path)), len(path) - 1) for share in _SHARES]
        tags = [
            _tag(point_at(path[step], share * len(path) - step), text, pen)
            for step, share in zip(steps, _SHARES, strict=True)
        ]
        ink, nodes = self._around(tags[0].centre, max(abs(tag.centre - tags[0].centre) + tag.reach for tag in tags))
        ink = ink[~np.isin(ink, _trace(path))]
        self.tags.append(max(tags, key=lambda tag: _room([], [tag], ink, nodes)))

    def add_loop(self, node: Node, text: str, pen: Pen) -> None:
        """A variance, as an arc from the vertex to itself."""
        options = []
        for direction in _DIRECTIONS:
            centre = _pivot(node, direction)
            one, other = direction * _LOOP_SPREAD, direction / _LOOP_SPREAD
            start, end = (_rim(node, centre, each) for each in (one, other))
            loop = start, start + _LOOP_HANDLE * one, end + _LOOP_HANDLE * other, end
            options.append((loop, [_beyond(point_at(loop, 0.5) - 2 * direction, direction, text, pen)] if text else []))
        self.curves.append(arrow([self._roomiest(node, options)], pen, both_ends=True))

    def add_stalk(self, node: Node, text: str, pen: Pen) -> None:
        """An intercept, as a short arrow into the vertex."""
        options = []
        for direction in _DIRECTIONS:
            end = _rim(node, _pivot(node, direction), direction)
            start = end + _STALK * direction
            options.append((straight(start, end), [_beyond(start, direction, text, pen)] if text else []))
        self.curves.append(arrow([self._roomiest(node, options)], pen))

    def _roomiest(self, node: Node, options: list[tuple[Cubic, list[Node]]]) -> Cubic:
        ink, nodes = self._around(node.centre, node.reach + 2 * sum(tag.reach for tag in options[0][1]))
        nodes = [other for other in nodes if other != node]
        cubic, tags = max(options, key=lambda option: _room([option[0]], option[1], ink, nodes))
        self._ink = np.concatenate([self._ink, _trace([cubic])])
        self.tags += tags
        return cubic

    def _around(self, centre: complex, reach: float) -> tuple[Points, list[Node]]:
        nodes = [node for node in (*self._nodes, *self.tags) if node.distance(centre) < reach + _NEARBY]
        return self._ink[abs(self._ink - centre) < reach + _NEARBY], nodes


def _trace(path: Sequence[Cubic]) -> Points:
    a, b, c, d = np.array(path, dtype=complex).T[:, :, None]
    s, t = 1 - _TRACE, _TRACE
    return np.asarray(a * s**3 + b * (3 * s * s * t) + c * (3 * s * t * t) + d * t**3).ravel()


def _distance(node: Node, points: Points) -> float:
    offsets = points - node.centre
    distances = np.hypot(np.maximum(abs(offsets.real) - node.reach, 0), offsets.imag)
    return float(distances.min(initial=math.inf)) - node.radius


def _room(path: Sequence[Cubic], tags: Sequence[Node], ink: Points, nodes: Sequence[Node]) -> float:
    """The least gap to anything else. Covering text is worse than covering a line."""
    to_ink, to_nodes = [_distance(tag, ink) for tag in tags], []
    for tag in tags:
        spine = np.asarray(tag.centre + tag.reach * np.linspace(-1, 1, 9), dtype=np.complex128)
        to_nodes += [_distance(node, spine) - tag.radius for node in nodes]
    if path:
        points = _trace(path)[::2]
        to_ink.append(float(abs(points[:, None] - ink).min(initial=math.inf)))
        to_nodes += [_distance(node, points) for node in nodes]
    return round(min([_ENOUGH_ROOM, *to_ink, *(gap - 2 * TAG_RADIUS * (gap < 0) for gap in to_nodes)]), 3)


def _tag(centre: complex, text: str, pen: Pen) -> Node:
    return Node(centre, reach_for(text, TAG_FONT, TAG_RADIUS), text, TAG_RADIUS, TAG_FONT, outline=pen.colour)


def _beyond(point: complex, direction: complex, text: str, pen: Pen) -> Node:
    """The tag that touches the point and lies further out."""
    tag = _tag(point + TAG_RADIUS * direction, text, pen)
    return tag._replace(centre=_pivot(tag, direction))


def _pivot(node: Node, direction: complex) -> complex:
    """The point of the node's spine from which its outline faces that way."""
    return node.centre + node.reach * max(-1, min(1, 4 * direction.real))


def _rim(node: Node, inside: complex, direction: complex) -> complex:
    point = inside
    while (depth := 0.5 - node.distance(point)) > 0.01:
        point += depth * direction
    return point
