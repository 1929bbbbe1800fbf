"""A scene as SVG. It has no ids or style sheet, which would clash between the pictures of one notebook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape

from htcalg.pictures.scene import BASELINE_DROP, OUTLINE_DASHES, OUTLINE_WIDTH, WHITE, Curve, Node, Scene, number

_FONTS = "DejaVu Sans, Helvetica, Arial, sans-serif"


def to_svg(scene: Scene) -> str:
    width, height = number(scene.size.real), number(scene.size.imag)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="{_point(scene.top_left)} {width} {height}" font-family="{_FONTS}">',
        f'<rect {_box(scene.top_left, scene.size)} fill="{WHITE}"/>',
        *(line for curve in scene.curves for line in _curve(curve)),
        *(line for node in scene.nodes for line in _node(node)),
        *(_text(start, text, size, "start") for start, text, size in scene.labels),
        "</svg>\n",
    ]
    return "\n".join(lines)


def _curve(curve: Curve) -> Iterator[str]:
    pieces = "".join(" C " + " ".join(map(_point, cubic[1:])) for cubic in curve.cubics)
    yield f'<path d="M {_point(curve.cubics[0][0])}{pieces}" fill="none" {_stroke(*curve.pen)}/>'
    for head in curve.heads:
        yield f'<polygon points="{" ".join(map(_point, head))}" fill="{curve.pen.colour}"/>'


def _node(node: Node) -> Iterator[str]:
    box = _box(node.centre - node.corner, 2 * node.corner)
    stroke = _stroke(node.outline, OUTLINE_WIDTH, OUTLINE_DASHES if node.dashed else ())
    yield f'<rect {box} rx="{number(node.radius)}" fill="{node.fill}" {stroke}/>'
    if node.text:
        yield _text(node.centre, node.text, node.font_size, "middle")


def _text(place: complex, text: str, size: float, anchor: str) -> str:
    position = f'x="{number(place.real)}" y="{number(place.imag + BASELINE_DROP * size)}"'
    return f'<text {position} font-size="{number(size)}" text-anchor="{anchor}">{escape(text)}</text>'


def _stroke(colour: str, width: float, dashes: Sequence[float]) -> str:
    pattern = f' stroke-dasharray="{" ".join(map(number, dashes))}"' if dashes else ""
    return f'stroke="{colour}" stroke-width="{number(width)}"{pattern}'


def _box(corner: complex, size: complex) -> str:
    return (
        f'x="{number(corner.real)}" y="{number(corner.imag)}" width="{number(size.real)}" height="{number(size.imag)}"'
    )


def _point(point: complex) -> str:
    return f"{number(point.real)} {number(point.imag)}"
