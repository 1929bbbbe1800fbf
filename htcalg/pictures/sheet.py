"""A coarse map of the ink already on the page, which prices the curves that an edge might take."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from htcalg.pictures.layout import Link
from htcalg.pictures.scene import HEAD_LENGTH, NODE_RADIUS, Cubic, Node

Points: TypeAlias = NDArray[np.complex128]
Numbers: TypeAlias = NDArray[np.float64]

# The map wraps around, which bounds its memory. In a larger picture, far-off ink only adds noise to the costs.
_CELL, _CELLS = 2.0, 2048
_MOST_SAMPLES = 160
_BREATHING_ROOM, _TOUCHING = 9.0, 2.5
_COST_OF_TOUCHING = 1e6
_COST_OF_INK = 0.9
# How many times more it costs to meet ink with an arrowhead, or to pass over one.
_HEAD_WEIGHT = 3


class Sheet:
    def __init__(self, nodes: Sequence[Node]) -> None:
        self._centres = np.array([node.centre for node in nodes])
        self._reaches = np.array([node.reach for node in nodes], dtype=float)
        self._ink = np.zeros((_CELLS, _CELLS), dtype=np.int16)

    def paint(self, path: Sequence[Cubic], link: Link, erase: bool = False) -> None:
        points = _samples(path).ravel()
        tips = [path[-1][3], path[0][0]] if link.bidirected else [path[-1][3]]
        heads = points[(abs(points[:, None] - np.array(tips)) < HEAD_LENGTH).any(axis=1)]
        for marked, width, weight in ((points, 1, 2), (points, 2, 1), (heads, 2, 2 * _HEAD_WEIGHT)):
            steps = np.arange(-width, width + 1) * _CELL
            # Indexing adds once to a cell that is named twice, so erasing undoes painting exactly.
            self._ink[_cells(marked[:, None, None] + steps[:, None] + 1j * steps)] += -weight if erase else weight

    def ink_under(self, path: Sequence[Cubic]) -> float:
        if not path:
            return 0
        points = _samples(path)
        return float(_COST_OF_INK * (self._ink[_cells(points)] * _steps(points)).sum())

    def room_around(self, points: Sequence[complex]) -> list[float]:
        """The distance from each point to the nearest node."""
        distances = self._distances(np.array(points)[:, None], np.arange(len(self._centres)))
        return [float(room) for room in distances.min(axis=1)]

    def cheapest(self, candidates: Mapping[Cubic, float], link: Link) -> tuple[float, Cubic]:
        """The least total of a candidate's own cost, the ink that it meets, and its nearness to other nodes."""
        cubics = list(candidates)
        points = _samples(cubics)
        from_tail, from_head = (self._distances(points, end) for end in (link.tail, link.head))
        from_tip = np.minimum(from_tail, from_head) if link.bidirected else from_head
        weights = np.where(from_tip < HEAD_LENGTH, _HEAD_WEIGHT, 1) * (np.minimum(from_tail, from_head) > 0)
        prices = _COST_OF_INK * self._ink[_cells(points)] * weights
        steps = _steps(points)
        clearance = self._clearance(points, link)
        prices += 0.5 * np.maximum(_BREATHING_ROOM - clearance, 0)
        # Between two samples a curve can come nearer than it does at either.
        touching = (clearance < _TOUCHING + steps / 4).any(axis=1)
        for distance in (from_tail, from_head):  # An arc can also dip back into a wide node of its own.
            touching |= np.diff(distance > 1, axis=1).sum(axis=1) > 1
        costs = np.array(list(candidates.values())) + (prices * steps).sum(axis=1) + _COST_OF_TOUCHING * touching
        # Rounding leaves ties to the order of the candidates, not to the last bits of a sum.
        best = int(costs.round(3).argmin())
        return float(costs[best]), cubics[best]

    def _distances(self, points: Points, vertex: int | NDArray[np.intp]) -> Numbers:
        offsets = points - self._centres[vertex]
        sideways = np.maximum(abs(offsets.real) - self._reaches[vertex], 0)
        return np.asarray(np.sqrt(sideways**2 + offsets.imag**2) - NODE_RADIUS)

    def _clearance(self, points: Points, link: Link) -> Numbers:
        """The distance to the nearest node other than the link's ends, wherever that is small enough to matter."""
        x, y, margin = self._centres.real, self._centres.imag, NODE_RADIUS + _BREATHING_ROOM
        near = (x + self._reaches + margin > points.real.min()) & (x - self._reaches - margin < points.real.max())
        near[[link.tail, link.head]] = False
        clearance = np.full(points.shape, np.inf)
        # Nodes share few heights, and within one only the two on either side of a point can be nearest.
        for height in np.unique(y[near & (y + margin > points.imag.min()) & (y - margin < points.imag.max())]):
            row = np.flatnonzero(near & (y == height))
            row = row[x[row].argsort()]
            band = abs(points.imag - height) < margin
            inside = points[band]
            following = np.searchsorted(x[row], inside.real)
            for beside in (row[np.maximum(following - 1, 0)], row[np.minimum(following, len(row) - 1)]):
                clearance[band] = np.minimum(clearance[band], self._distances(inside, beside))
        return clearance


def _samples(cubics: Sequence[Cubic]) -> Points:
    """A row of points for each curve."""
    a, b, c, d = np.array(cubics, dtype=complex).T[:, :, None]
    longest = (abs(b - a) + abs(c - b) + abs(d - c)).max()
    t = np.linspace(0, 1, int(min(max(_MOST_SAMPLES, longest / 12), longest / _CELL)) + 2)
    s = 1 - t
    return np.asarray(a * s**3 + b * (3 * s * s * t) + c * (3 * s * t * t) + d * t**3)


def _steps(points: Points) -> Numbers:
    """The length of curve that each sample stands for."""
    return np.asarray(abs(np.gradient(points, axis=1)))


def _cells(points: Points) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    x, y = (np.rint(part / _CELL).astype(np.int64) & (_CELLS - 1) for part in (points.real, points.imag))
    return x, y
