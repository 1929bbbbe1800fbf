"""The course of each edge: of many candidate curves, the plainest that keeps clear of nodes and other edges."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from itertools import pairwise, product
from typing import TypeAlias

from htcalg.pictures.bezier import backwards, without_start
from htcalg.pictures.layout import Layout, Link
from htcalg.pictures.scene import Cubic, Node
from htcalg.pictures.sheet import Sheet

# Where an edge may start and end, and at what cost; the cheapest first.
Ends: TypeAlias = list[tuple[complex, complex, float]]

# Degrees by which an arc leaves its chord. Ties go to the first, which is upwards for an edge from left to right.
_BENDS = (0, -14, 14, -26, 26, -38, 38, -52, 52, -68, 68)
_USUAL_ARC = 26
_COST_PER_DEGREE = 0.5
_COST_OF_LANES, _COST_OF_DETOUR = 30.0, 60.0
_COST_OFF_CENTRE = 6.0
# Arcs are not tried for an edge that passes more rows than this.
_MOST_ROWS_FOR_ARC = 6
_MOST_EDGES_REVISED = 150
# How many pairs of end points are tried: for one edge at most, and over the whole graph.
_MOST_ENDS, _ENDS_IN_ALL = 20, 900


def route(layout: Layout) -> list[list[Cubic]]:
    """For each link, a path from the outline of its tail to the outline of its head."""
    nodes, links = layout
    sheet = Sheet(nodes)
    arrows = Counter(frozenset(link[:2]) for link in links if not link.bidirected)

    def priority(index: int) -> tuple[bool, float]:
        link = links[index]
        return link.bidirected, abs(nodes[link.tail].centre - nodes[link.head].centre)

    paths: dict[int, list[Cubic]] = {}
    # Later rounds let the edges that chose first make room for the others.
    for index in sorted(range(len(links)), key=priority) * (3 if len(links) <= _MOST_EDGES_REVISED else 1):
        link = links[index]
        if index in paths:
            sheet.paint(paths[index], link, erase=True)
        curved = link.bidirected or arrows[frozenset(link[:2])] == 2
        tail, head = nodes[link.tail], nodes[link.head]
        ends = _ends(tail, head)[: max(1, min(_MOST_ENDS, _ENDS_IN_ALL // len(links)))]
        path = _cheapest_path(sheet, link, tail, head, ends, curved)
        for node in (tail, head):
            path = backwards(_outside(path, node))
        paths[index] = path
        sheet.paint(path, link)
    return [paths[index] for index in range(len(links))]


def _outside(path: list[Cubic], node: Node) -> list[Cubic]:
    return without_start(path, lambda point: node.distance(point) < 0.5)


def _cheapest_path(sheet: Sheet, link: Link, tail: Node, head: Node, ends: Ends, curved: bool) -> list[Cubic]:
    options = []
    if len(link.lanes) <= _MOST_ROWS_FOR_ARC:
        candidates = _arcs(ends, _USUAL_ARC if curved else 0)
        if not link.lanes:
            candidates |= _detours(ends, link.axis)
        cost, cubic = sheet.cheapest(candidates, link)
        options.append((cost, [cubic]))
    if link.lanes:
        options.append(_along_lanes(sheet, link, tail, head))
    return min(options, key=lambda option: option[0])[1]


def _anchors(node: Node, towards: complex) -> dict[complex, float]:
    """Points inside the node at which an edge may aim, with their costs. The side facing `towards` is best."""
    if node.reach < 4:
        return {node.centre: 0}
    facing = max(-1, min(1, (towards - node.centre).real / (3 * node.reach + 30)))
    shares = (facing, -1, -0.5, 0, 0.5, 1)
    return {node.centre + share * node.reach: _COST_OFF_CENTRE * abs(share - facing) for share in shares}


def _ends(tail: Node, head: Node) -> Ends:
    pairs = product(_anchors(tail, head.centre).items(), _anchors(head, tail.centre).items())
    return sorted(((start, end, one + other) for (start, one), (end, other) in pairs), key=lambda ends: ends[2])


def _arcs(ends: Ends, preferred: float) -> dict[Cubic, float]:
    arcs = {}
    side = 1 if (ends[0][1] - ends[0][0]).real >= 0 else -1
    for bend in _BENDS:
        turn = cmath.rect(0.36 + abs(bend) / 900, math.radians(side * bend))
        for start, end, cost in ends:
            chord = end - start
            cubic = start, start + chord * turn, end - chord * turn.conjugate(), end
            arcs[cubic] = cost + _COST_PER_DEGREE * abs(abs(bend) - preferred)
    return arcs


def _detours(ends: Ends, axis: complex) -> dict[Cubic, float]:
    """Curves that leave both rows steeply and stay in the gap between rows, for when every arc meets a node."""
    detours = {}
    for start, end, cost in ends[::2]:
        chord = end - start
        if apart := (chord / axis).real * axis:
            detours[start, start + apart / 2, end - apart / 2, end] = cost + _COST_OF_DETOUR
            continue
        for height, side, slant in product((2.5, 3.5, 4.5, 6), (-1, 1), (0, 0.12)):
            rise = side * axis * height * math.sqrt(abs(chord))
            detours[start, start + rise + slant * chord, end + rise - slant * chord, end] = cost + _COST_OF_DETOUR
    return detours


def _along_lanes(sheet: Sheet, link: Link, tail: Node, head: Node) -> tuple[float, list[Cubic]]:
    stops = [tail.centre, *link.lanes, head.centre]
    rooms = sheet.room_around(link.lanes)
    headings = [_heading(stops[k : k + 3], room, link.axis) for k, room in enumerate(rooms)]
    middle = []
    for (start, leaving), (end, arriving) in pairwise(zip(link.lanes, headings, strict=True)):
        handle = 0.4 * abs(((end - start) / link.axis).real)
        middle.append((start, start + handle * leaving, end - handle * arriving, end))
    first_cost, first = sheet.cheapest(_approaches(tail, link.lanes[0], headings[0], link.axis), link)
    last_cost, last = sheet.cheapest(_approaches(head, link.lanes[-1], -headings[-1], link.axis), link)
    cost = _COST_OF_LANES + first_cost + last_cost + sheet.ink_under(middle)
    return cost, [first, *middle, *backwards([last])]


def _heading(stops: list[complex], room: float, axis: complex) -> complex:
    """The direction through the middle stop: never so slanted that the curve could swing into the node beside it."""
    steps = [(later - earlier) / axis for earlier, later in pairwise(stops)]
    most = 0.5 + max(0, room - 20) / 15
    one, other = (step.imag / abs(step.real) for step in steps)
    slant = 2 * one * other / (one + other) if one * other > 0 else 0
    return axis * complex(math.copysign(1, steps[0].real), max(-most, min(most, slant)))


def _approaches(node: Node, lane: complex, heading: complex, axis: complex) -> dict[Cubic, float]:
    """Curves from a node to the first lane of an edge, which they enter in the direction `heading`."""
    approaches = {}
    for (start, cost), lean in product(_anchors(node, lane).items(), (0.5, 0.25, 0.75, 0, -0.3)):
        chord = (lane - start) / axis
        handle = axis * complex(chord.real * min(0.5, 0.6 - 0.5 * lean), chord.imag * lean)
        cubic = start, start + handle, lane - 0.4 * abs(chord.real) * heading, lane
        approaches[cubic] = cost + 10 * abs(lean - 0.5)
    return approaches
