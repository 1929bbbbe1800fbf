"""Sums, quotients and equations in named symbols, written once for text and LaTeX."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from htcalg.algebra.numbers import number_text
from htcalg.page import WIDTH
from htcalg.page import wrapped as wrapped_lines
from htcalg.report import Formula, Typeset, latex_prose

# In lines: the longest row that a page shows whole, on its own and in a list.
LONGEST_ROW, _LONGEST_AMONG_MANY = 6, 3
_LATEX_LINE_CHARACTERS = 70


class Piece(NamedTuple):
    """Part of a formula. As a factor, a sum needs brackets; as a divisor, so does a product."""

    text: str
    latex: str
    is_sum: bool = False
    is_product: bool = False

    def to_text(self, full: bool = False) -> str:
        return self.text

    def to_latex(self, full: bool = False) -> str:
        return self.latex

    def bracketed(self) -> Piece:
        # \left and \right would centre a sum of several lines on its first.
        return Piece(f"({self.text})", f"({self.latex})") if self.is_sum else self


Term = tuple[Fraction | int, Sequence[Piece]]
ZERO = Piece("0", "0")


def piece(symbol: Typeset) -> Piece:
    return Piece(symbol.to_text(True), symbol.to_latex(True))


def total(terms: Iterable[Term]) -> Piece:
    """Σ coefficient · product of the factors."""
    parts = [(c < 0, _product(-c if c < 0 else c, factors)) for c, factors in terms]
    if not parts:
        return ZERO
    text, lines, used = "", [""], 0
    for place, (negative, part) in enumerate(parts):
        sign = (" - " if negative else " + ") if place else "-" * negative
        if place and used + len(part.text) > _LATEX_LINE_CHARACTERS:
            lines, used = [*lines, ""], 0
        text, used = text + sign + part.text, used + len(part.text)
        lines[-1] += sign + part.latex
    latex = lines[0] if len(lines) == 1 else r"\begin{aligned}[t]&" + " \\\\\n&".join(lines) + r"\end{aligned}"
    return Piece(text, latex, len(parts) > 1, parts[0][0] or parts[0][1].is_product)


def _product(coefficient: Fraction | int, factors: Sequence[Piece]) -> Piece:
    top, bottom = (number_text(Fraction(part)) for part in coefficient.as_integer_ratio())
    number = Piece(top, top) if bottom == "1" else Piece(f"{top}/{bottom}", rf"\tfrac{{{top}}}{{{bottom}}}")
    parts = [number] * (coefficient != 1 or not factors)
    for factor, copies in groupby(each.bracketed() for each in factors):
        power = len(list(copies))
        parts.append(factor if power == 1 else Piece(f"{factor.text}^{power}", f"{{{factor.latex}}}^{{{power}}}"))
    is_product = len(parts) > 1 or bottom != "1" or parts[0].is_product
    return Piece("*".join(part.text for part in parts), " ".join(part.latex for part in parts), False, is_product)


def quotient(top: Piece, bottom: Piece) -> Piece:
    if bottom.text == "1":
        return top
    below = f"({bottom.text})" if bottom.is_sum or bottom.is_product else bottom.text
    return Piece(f"{top.bracketed().text} / {below}", rf"\frac{{{top.latex}}}{{{bottom.latex}}}", False, True)


def joined(pieces: Sequence[Piece], separator: str) -> Piece:
    return Piece(separator.join(each.text for each in pieces), separator.join(each.latex for each in pieces))


def line(left: Piece, right: Piece, full: bool, relation: str = "=", remark: str = "") -> Formula:
    """A row of formulas. Unless `full`, its text is wrapped."""
    if remark:
        right = Piece(f"{right.text}   [{remark}]", rf"{right.latex} \quad \text{{({latex_prose(remark)})}}")
    if not full:
        left = left._replace(text=wrapped(left.text, 2, WIDTH - 25))
        taken = len(("  " + left.text).rpartition("\n")[2]) + len(" = ")
        right = right._replace(text=wrapped(right.text, taken))
    return Formula(left, right, relation)


def wrapped(text: str, taken: int = 0, width: int = WIDTH) -> str:
    """For text that starts after `taken` characters of its first line."""
    return "\n".join(wrapped_lines("." * taken + text, width, " " * 6))[taken:]


def row_blocks(rows: Iterable[Formula], full: bool) -> Iterator[list[Formula]]:
    """A long row stands alone, since a page would abridge it among many."""
    for is_long, group in groupby(rows, lambda row: not full and height([row]) > _LONGEST_AMONG_MANY):
        together = list(group)
        yield from ([row] for row in together) if is_long else [together]


def height(rows: Iterable[Formula]) -> int:
    """The lines that they take as text."""
    sides = (side for row in rows for side in (row.left, "\n", row.right))
    return sum((side if isinstance(side, str) else side.to_text()).count("\n") for side in sides)
