"""A scene as a `tikzpicture`, which needs no TikZ library."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from htcalg.errors import LimitError
from htcalg.pictures.scene import BASELINE_DROP, OUTLINE_DASHES, OUTLINE_WIDTH, Curve, Node, Scene, number
from htcalg.report import latex_prose

# TeX has no length above 16,383 points.
_LONGEST_SIDE = 16_000


def to_tikz(scene: Scene) -> str:
    if max(scene.size.real, scene.size.imag) > _LONGEST_SIDE:
        raise LimitError("the picture is larger than TeX can measure; draw it as SVG")
    colours = {curve.pen.colour for curve in scene.curves}
    colours |= {colour for node in scene.nodes for colour in (node.fill, node.outline)}
    origin = scene.top_left
    lines = [
        r"% Needs \usepackage{tikz}.",
        r"\begin{tikzpicture}[x=1pt, y=-1pt, inner sep=0pt]",
        *(rf"\definecolor{{{_colour(code)}}}{{HTML}}{{{code[1:].upper()}}}" for code in sorted(colours)),
        # Without this the box would reach out to the control points of the curves.
        rf"\useasboundingbox (0,0) rectangle {_point(scene.size)};",
        *(line for curve in scene.curves for line in _curve(curve, origin)),
        *(line for node in scene.nodes for line in _node(node, origin)),
        *(_text(start - origin, text, size, "base west") for start, text, size in scene.labels),
        "\\end{tikzpicture}\n",
    ]
    return "\n".join(lines)


def _curve(curve: Curve, origin: complex) -> Iterator[str]:
    pieces = (".. controls {} and {} .. {}".format(*(_point(p - origin) for p in cubic[1:])) for cubic in curve.cubics)
    yield rf"\draw[{_stroke(*curve.pen)}] {_point(curve.cubics[0][0] - origin)} " + "\n  ".join(pieces) + ";"
    for head in curve.heads:
        yield rf"\fill[{_colour(curve.pen.colour)}] {' -- '.join(_point(p - origin) for p in head)} -- cycle;"


def _node(node: Node, origin: complex) -> Iterator[str]:
    centre = node.centre - origin
    style = f"{_stroke(node.outline, OUTLINE_WIDTH, OUTLINE_DASHES if node.dashed else ())}, fill={_colour(node.fill)}"
    if node.reach:
        corners = f"{_point(centre - node.corner)} rectangle {_point(centre + node.corner)}"
        yield rf"\path[{style}, rounded corners={number(node.radius)}pt] {corners};"
    else:
        yield rf"\path[{style}] {_point(centre)} circle[radius={number(node.radius)}pt];"
    if node.text:
        yield _text(centre, node.text, node.font_size, "base")


def _text(place: complex, text: str, size: float, anchor: str) -> str:
    # The nodes were measured for this size, whatever the document's own.
    font = rf"\fontsize{{{number(size)}}}{{{number(size)}}}\selectfont"
    return (
        rf"\node[anchor={anchor}, font={font}] at {_point(place + 1j * BASELINE_DROP * size)} {{{latex_prose(text)}}};"
    )


def _stroke(colour: str, width: float, dashes: Sequence[float]) -> str:
    pattern = ", dash pattern=on {}pt off {}pt".format(*map(number, dashes)) if dashes else ""
    return f"draw={_colour(colour)}, line width={number(width)}pt{pattern}"


def _colour(code: str) -> str:
    return f"htc{code[1:]}"


def _point(point: complex) -> str:
    return f"({number(point.real)},{number(point.imag)})"
