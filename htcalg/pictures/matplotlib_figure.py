"""A scene as PNG or PDF. Figures are made without pyplot, so the caller's own plots are not affected."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from htcalg.errors import HtcalgWarning, excerpt
from htcalg.pictures.scene import BASELINE_DROP, BLACK, OUTLINE_DASHES, OUTLINE_WIDTH, WHITE, Curve, Node, Scene

_POINTS_PER_INCH, _DOTS_PER_INCH = 72, 200
_MOST_PIXELS, _MOST_PIXELS_A_SIDE = 16_000_000, 30_000
# It comes with matplotlib, so every machine draws the same letters.
_FONT = "DejaVu Sans"


def to_png(scene: Scene) -> bytes:
    inches = scene.size / _POINTS_PER_INCH
    fitting = math.sqrt(_MOST_PIXELS / (inches.real * inches.imag)), _MOST_PIXELS_A_SIDE / max(inches.real, inches.imag)
    canvas = FigureCanvasAgg(_figure(scene, min(_DOTS_PER_INCH, *fitting)))
    return _printed(canvas.print_png, scene, {})


def to_pdf(scene: Scene) -> bytes:
    # Without a date, the same graph gives the same file.
    return _printed(FigureCanvasPdf(_figure(scene, _POINTS_PER_INCH)).print_pdf, scene, {"CreationDate": None})


def _printed(print_to: Any, scene: Scene, metadata: dict[str, None]) -> bytes:
    known = get_font(findfont(_font(10))).get_charmap()
    texts = [*(node.text for node in scene.nodes), *(label.text for label in scene.labels)]
    if lacking := [text for text in texts if any(ord(letter) not in known for letter in text)]:
        message = f"the font lacks some characters of {excerpt(lacking[0])}; an SVG picture would show them"
        warnings.warn(message, HtcalgWarning, stacklevel=4)
    output = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        print_to(output, metadata=metadata)
    return output.getvalue()


def _figure(scene: Scene, resolution: float) -> Figure:
    inches = scene.size / _POINTS_PER_INCH
    figure = Figure((inches.real, inches.imag), resolution, facecolor=WHITE, frameon=True)
    to_inches = Affine2D().translate(-scene.top_left.real, -(scene.top_left + scene.size).imag)
    to_inches.scale(1 / _POINTS_PER_INCH, -1 / _POINTS_PER_INCH)
    artists = [
        *(artist for curve in scene.curves for artist in _curve(curve)),
        *(artist for node in scene.nodes for artist in _node(node)),
        *(_text(start, text, size, "left") for start, text, size in scene.labels),
    ]
    for artist in artists:
        artist.set(transform=to_inches + figure.dpi_scale_trans, zorder=1, snap=False)
        figure.add_artist(artist)
    return figure


def _curve(curve: Curve) -> Iterator[Artist]:
    points = [curve.cubics[0][0], *(point for cubic in curve.cubics for point in cubic[1:])]
    path = Path(_pairs(points), [Path.MOVETO] + [Path.CURVE4] * (len(points) - 1))
    yield PathPatch(path, fill=False, **_stroke(*curve.pen))
    for head in curve.heads:
        yield Polygon(_pairs(head), facecolor=curve.pen.colour, linewidth=0)


def _node(node: Node) -> Iterator[Artist]:
    # Two half circles and the lines between them; matplotlib's rounded box is not circular.
    half = [node.reach + node.radius * complex(x, y) for x, y in np.asarray(Path.arc(-90, 90).vertices)]
    points = [node.centre + side * point for side in (1, -1) for point in half]
    curved = [Path.CURVE4] * (len(half) - 1)
    stroke = _stroke(node.outline, OUTLINE_WIDTH, OUTLINE_DASHES if node.dashed else ())
    path = Path(_pairs([*points, points[0]]), [Path.MOVETO, *curved, Path.LINETO, *curved, Path.CLOSEPOLY])
    yield PathPatch(path, facecolor=node.fill, **stroke)
    yield _text(node.centre, node.text, node.font_size, "center")


def _text(place: complex, text: str, size: float, alignment: Literal["left", "center"]) -> Text:
    return Text(
        place.real,
        place.imag + BASELINE_DROP * size,
        text,
        color=BLACK,
        fontproperties=_font(size),
        horizontalalignment=alignment,
        verticalalignment="baseline",
        usetex=False,
        parse_math=False,
    )


def _font(size: float) -> FontProperties:
    return FontProperties(family=[_FONT], style="normal", weight="normal", size=size)


def _stroke(colour: str, width: float, dashes: Sequence[float]) -> dict[str, Any]:
    # matplotlib measures dashes in line widths.
    style = (0, tuple(length / width for length in dashes)) if dashes else "solid"
    return {"edgecolor": colour, "linewidth": width, "linestyle": style}


def _pairs(points: Sequence[complex]) -> list[tuple[float, float]]:
    return [(point.real, point.imag) for point in points]
