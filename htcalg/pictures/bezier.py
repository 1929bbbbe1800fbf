"""Cutting Bézier curves, and ending them in arrowheads."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from htcalg.pictures.scene import HEAD_LENGTH, Cubic, Curve, Pen

_SCAN_STEPS, _HALVINGS = 32, 14


def point_at(cubic: Cubic, t: float) -> complex:
    a, b, c, d = cubic
    s = 1 - t
    return s * s * (s * a + 3 * t * b) + t * t * (3 * s * c + t * d)


def straight(start: complex, end: complex) -> Cubic:
    return start, (2 * start + end) / 3, (start + 2 * end) / 3, end


def backwards(path: Sequence[Cubic]) -> list[Cubic]:
    return [(d, c, b, a) for a, b, c, d in reversed(path)]


def without_start(path: Sequence[Cubic], covered: Callable[[complex], bool]) -> list[Cubic]:
    """The path from where its first piece stops being `covered`."""
    first = path[0]
    high = next((k / _SCAN_STEPS for k in range(1, _SCAN_STEPS) if not covered(point_at(first, k / _SCAN_STEPS))), 1)
    low = high - 1 / _SCAN_STEPS
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if covered(point_at(first, middle)) else (low, middle)
    _, b, c, d = first
    inner, outer = b + high * (c - b), c + high * (d - c)
    return [(point_at(first, high), inner + high * (outer - inner), outer, d), *path[1:]]


def arrow(path: Sequence[Cubic], pen: Pen, both_ends: bool = False) -> Curve:
    heads = []
    for pointed in (True, both_ends):
        path = backwards(path)
        if pointed:
            path, head = _head_at_start(path)
            heads.append(head)
    return Curve(tuple(path), pen, tuple(heads))


def _head_at_start(path: Sequence[Cubic]) -> tuple[list[Cubic], tuple[complex, ...]]:
    # The line stops inside the head, or its blunt end would show at the tip.
    tip, kept = path[0][0], 0.7 * HEAD_LENGTH
    shortened = without_start(path, lambda point: abs(point - tip) < kept)
    back = (shortened[0][0] - tip) * HEAD_LENGTH / kept
    return shortened, (tip, tip + back * (1 + 0.38j), tip + back * 0.75, tip + back * (1 - 0.38j))
