"""What a picture consists of, in terms that every format can draw."""

from __future__ import annotations

import unicodedata
from typing import NamedTuple, TypeAlias

# The four control points of a Bézier curve.
Cubic: TypeAlias = tuple[complex, complex, complex, complex]

BLACK, WHITE = "#000000", "#ffffff"
FONT_SIZE = 10.0
NODE_RADIUS = 11.0
OUTLINE_WIDTH = 0.9
OUTLINE_DASHES = (3.0, 2.0)
HEAD_LENGTH = 7.0
# From the middle of a line of text down to its baseline, as a share of the font size.
BASELINE_DROP = 0.35

_WIDTHS = {
    character: width
    for characters, width in (
        ("ijlIJ.,:;'| ", 0.34),
        ("frt()[]-/\\!", 0.42),
        ('abcdeghknopqsuvxyz0123456789_?$*`"{}EFLPSTY', 0.64),
        ("ABCDGHKNOQRUVXZ", 0.79),
        ("wM#&+<=>^~", 0.87),
        ("æœщюљњ", 1.05),
    )
    for character in characters
}


class Node(NamedTuple):
    """The points within `radius` of a level segment, which extends `reach` to each side of `centre`."""

    centre: complex
    reach: float
    text: str = ""
    radius: float = NODE_RADIUS
    font_size: float = FONT_SIZE
    fill: str = WHITE
    outline: str = BLACK
    dashed: bool = False

    @property
    def corner(self) -> complex:
        """From the centre to the lower right corner of the enclosing box."""
        return complex(self.reach + self.radius, self.radius)

    def distance(self, point: complex) -> float:
        """How far the point is from the outline; negative inside."""
        offset = point - self.centre
        return abs(complex(max(abs(offset.real) - self.reach, 0), offset.imag)) - self.radius


class Pen(NamedTuple):
    colour: str
    width: float = 1.3
    # Lengths of stroke and gap; none for a solid line.
    dashes: tuple[float, ...] = ()


class Curve(NamedTuple):
    """A line, and its arrowheads as filled polygons."""

    cubics: tuple[Cubic, ...]
    pen: Pen
    heads: tuple[tuple[complex, ...], ...] = ()


class Label(NamedTuple):
    """A line of text; `start` is the middle of its left edge."""

    start: complex
    text: str
    font_size: float


class Scene(NamedTuple):
    """Curves, then nodes, then labels, painted in that order on a white page."""

    top_left: complex
    size: complex
    curves: tuple[Curve, ...]
    nodes: tuple[Node, ...]
    labels: tuple[Label, ...]


def text_width(text: str, font_size: float) -> float:
    """An estimate from above. The font is not known yet, so this allows for DejaVu Sans, which is wide."""
    # Decomposing gives an accented letter the width of its base.
    return font_size * sum(map(_character_width, unicodedata.normalize("NFD", text)))


def _character_width(character: str) -> float:
    if unicodedata.combining(character):
        return 0
    return _WIDTHS.get(character, 0.85 if character.islower() and not character.isascii() else 1.1)


def reach_for(text: str, font_size: float = FONT_SIZE, radius: float = NODE_RADIUS) -> float:
    """The `reach` of a node that holds this text; 0, a circle, for a short one."""
    return max(0.0, text_width(text, font_size) / 2 - 0.65 * radius)


def number(value: float) -> str:
    """A length as text, to a hundredth of a point."""
    return f"{value:z.2f}".rstrip("0").rstrip(".")
