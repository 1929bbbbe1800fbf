"""Where the vertices go: as in the paper for its own graphs, and otherwise in rows.

An edge that skips rows is given a lane of its own in each, so a way past the nodes always exists.
"""

from __future__ import annotations

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

from htcalg.errors import LimitError
from htcalg.graphs.mixed_graph import MixedGraph, indexed
from htcalg.graphs.named import paper_graph
from htcalg.pictures.rows import Rows, ordered_rows, row_numbers
from htcalg.pictures.scene import NODE_RADIUS, Node, reach_for

MAX_DRAWN_VERTICES, MAX_DRAWN_EDGES, MAX_LANES = 300, 1_000, 20_000

_STEP = 64.0
_NODE_GAP, _LANE_GAP, _NODE_TO_LANE = 38.0, 10.0, 19.0
_ROOM_PER_EDGE = 5.0
_SETTLING_SWEEPS = 12
# The vertices 1, 2, ... of each figure, in steps.
_PAPER_POSITIONS: dict[str, tuple[complex, ...]] = {
    "iv": (0, 1, 2),
    "verma": (0, 1, 2, 3),
    "gadget": (0, 1, 1j, 1 + 1j),
    "saturated": (0, 1, 2),
    "three-bows": (1, 1j, 1 + 1j, 2 + 1j),
    "quasi-linear": (0, 1, 2),
    "inconclusive": (1.5, 1j, 1 + 1j, 2 + 1j, 3 + 1j),
    "cyclic": (1j, 0, 1, 2, 2 + 1j),
    "add-edges": (0, 1, 2, 3, 4, 2 + 1j),
    "complete": (0, 1, 1j, 1 + 1j),
}


class Link(NamedTuple):
    """An edge by the positions of its ends, with the lanes kept for it from tail to head."""

    tail: int
    head: int
    bidirected: bool
    lanes: tuple[complex, ...] = ()
    # The direction in which the rows follow each other.
    axis: complex = 1j


class Layout(NamedTuple):
    """Nodes in the order of `vertices`; links in that of `directed` and then `bidirected`."""

    nodes: list[Node]
    links: list[Link]


def require_drawable(graph: MixedGraph) -> None:
    if len(graph.vertices) > MAX_DRAWN_VERTICES:
        raise LimitError(
            f"a picture is limited to {MAX_DRAWN_VERTICES} vertices; this graph has {len(graph.vertices):,}"
        )
    if (edges := len(graph.directed) + len(graph.bidirected)) > MAX_DRAWN_EDGES:
        raise LimitError(f"a picture is limited to {MAX_DRAWN_EDGES:,} edges; this graph has {edges:,}")


def lay_out(graph: MixedGraph) -> Layout:
    require_drawable(graph)
    links = [Link(v, w, False) for v, w in indexed(graph).arrows]
    links += [Link(v, w, True) for v, w in indexed(graph).arcs]
    for name, positions in _PAPER_POSITIONS.items():
        if graph == paper_graph(name):
            return Layout([Node(complex(positions[int(v) - 1] * _STEP), 0, v) for v in graph.vertices], links)
    return _in_rows(graph, links)


def spread(layout: Layout, factor: float) -> Layout:
    """The same nodes further apart, with room between them for text and loops."""
    return Layout(
        [node._replace(centre=node.centre * factor) for node in layout.nodes],
        [link._replace(lanes=tuple(lane * factor for lane in link.lanes)) for link in layout.links],
    )


def _in_rows(graph: MixedGraph, links: list[Link]) -> Layout:
    row_of = row_numbers(indexed(graph))
    chains = _add_lanes(row_of, links)
    neighbours: list[list[int]] = [[] for _ in row_of]
    for chain in chains:
        for one, other in pairwise(chain):
            neighbours[one].append(other)
            neighbours[other].append(one)
    # A vertex with many edges is widened, to keep their ends apart.
    reaches = [
        max(reach_for(name), (len(neighbours[v]) - 8) * _ROOM_PER_EDGE / 2) for v, name in enumerate(graph.vertices)
    ]
    rows = ordered_rows(row_of, neighbours)
    across = _across(rows, row_of, neighbours, reaches)
    down = _down(rows, neighbours, across, row_of)
    places = [complex(x, down[row]) for x, row in zip(across, row_of, strict=True)]
    if not any(reaches) and down[-1] > max(across) - min(across):
        # Circles can be turned, and a page has more room for a wide picture than for a tall one.
        places = [complex(place.imag, place.real) for place in places]
        links = [link._replace(axis=1) for link in links]
    return Layout(
        [Node(places[v], reaches[v], name, dashed=name in graph.latent) for v, name in enumerate(graph.vertices)],
        [
            link._replace(lanes=tuple(places[lane] for lane in chain[1:-1]))
            for link, chain in zip(links, chains, strict=True)
        ],
    )


def _add_lanes(row_of: list[int], links: list[Link]) -> list[list[int]]:
    """Number the lanes after the vertices, extending `row_of`, and list what each link passes through."""
    chains, last = [], len(row_of) + MAX_LANES
    for link in links:
        start, end = row_of[link.tail], row_of[link.head]
        passed = range(start, end, 1 if start < end else -1)[1:]
        chains.append([link.tail, *range(len(row_of), len(row_of) + len(passed)), link.head])
        row_of += passed
        if len(row_of) > last:
            raise LimitError(
                f"the graph has too many long edges to draw: they pass more than {MAX_LANES:,} rows in all"
            )
    return chains


def _across(rows: Rows, row_of: list[int], neighbours: list[list[int]], reaches: list[float]) -> list[float]:
    """Each item near the mean of its neighbours in other rows, with the order and the gaps kept."""

    def gap(left: int, right: int) -> float:
        halves = [reaches[item] + NODE_RADIUS for item in (left, right) if item < len(reaches)]
        return sum(halves) + (_LANE_GAP, _NODE_TO_LANE, _NODE_GAP)[len(halves)]

    packed = [list(accumulate((gap(*pair) for pair in pairwise(row)), initial=0.0)) for row in rows]
    pulls = [[other for other in own if row_of[other] != row_of[item]] for item, own in enumerate(neighbours)]
    across = [0.0] * len(row_of)
    for row, offsets in zip(rows, packed, strict=True):
        for item, offset in zip(row, offsets, strict=True):
            across[item] = offset - offsets[-1] / 2
    for sweep in range(_SETTLING_SWEEPS):
        for row, offsets in list(zip(rows, packed, strict=True))[:: -1 if sweep % 2 else 1]:
            wishes = [
                sum(across[other] for other in pulls[item]) / len(pulls[item]) if pulls[item] else across[item]
                for item in row
            ]
            weights = [len(pulls[item]) or 0.01 for item in row]
            shifts = _nearest_increasing([wish - offset for wish, offset in zip(wishes, offsets, strict=True)], weights)
            for item, offset, shift in zip(row, offsets, shifts, strict=True):
                across[item] = offset + shift
    return across


def _nearest_increasing(values: list[float], weights: list[float]) -> list[float]:
    """Weighted least squares under an order constraint, by pooling neighbours that violate it."""
    pools: list[tuple[float, float, int]] = []
    for mean, weight in zip(values, weights, strict=True):
        size = 1
        while pools and pools[-1][0] > mean:
            other_mean, other_weight, other_size = pools.pop()
            mean = (mean * weight + other_mean * other_weight) / (weight + other_weight)
            weight, size = weight + other_weight, size + other_size
        pools.append((mean, weight, size))
    return [mean for mean, _, size in pools for _ in range(size)]


def _down(rows: Rows, neighbours: list[list[int]], across: list[float], row_of: list[int]) -> list[float]:
    """Rows move apart where edges run far sideways; flat edges would graze the nodes and each other."""
    heights = [0.0]
    for index, row in enumerate(rows[1:], 1):
        runs = (
            abs(across[item] - across[other]) for item in row for other in neighbours[item] if row_of[other] <= index
        )
        run = max(runs, default=0)
        heights.append(heights[-1] + max(_STEP, min(22 + 0.3 * run, 8 * math.sqrt(run))))
    return heights
