"""Lists of polynomials: one a line, or separated by commas or semicolons, with `#` comments."""

from __future__ import annotations

import re

_PIECE = re.compile(r'"(?:[^"\\\n]|\\.)*"|#[^\n]*|[^"#()\[\],;\n]+|.', re.DOTALL)


def split_polynomials(text: str) -> list[str]:
    """The text of each polynomial. A line that ends in an operator, or inside brackets, goes on."""
    items: list[list[str]] = [[]]
    depth, last = 0, ""
    for piece in _PIECE.findall(text):
        depth += (piece in "([") - (piece in ")]")
        if depth <= 0 and (piece in ",;" or (piece == "\n" and not last.endswith(tuple("+-*/^")))):
            items.append([])
        elif not piece.startswith("#"):
            items[-1].append(piece)
            last = piece.strip() or last
    return [polynomial for item in items if (polynomial := "".join(item).strip())]
