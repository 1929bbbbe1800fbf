"""The cells of a printed matrix as numbers, and how precisely each was written."""

from __future__ import annotations

import sys
from decimal import Decimal
from fractions import Fraction

from htcalg.algebra.numbers import parse_number
from htcalg.errors import InputError, excerpt
from htcalg.formats.tables.cells import Table
from htcalg.formats.tables.matrix_rows import Layout, Line, entry_parts
from htcalg.formats.tables.numerals import find_notation

# As a correlation, the difference that single-precision arithmetic can leave between mirror entries.
NOISE = 1e-6


class Numbers:
    """Reads the cells of one table, in the notation that they share."""

    def __init__(self, table: Table, layout: Layout) -> None:
        lines = [*layout.lines, *layout.summaries.get("sd", []), *layout.summaries.get("n", [])]
        cells = [(_number(cell), line.number) for line in lines for cell in [*line.values, line.beside.get("sd", "")]]
        others = [cell for line in layout.summaries.get("mean", []) for cell in line.values]
        others += [line.beside.get("mean", "") for line in layout.lines]
        self._notation = find_notation(
            "\n".join(cell for cell, _ in cells), "\n".join(others), table.separator, lambda k: table.place(cells[k][1])
        )
        self._table = table
        self._known: dict[str, Fraction] = {}

    def plain(self, cell: str) -> str:
        return self._notation.plain(_number(cell))

    def read(self, cell: str, line: Line) -> Fraction:
        if cell not in self._known:
            value = parse_number(self.plain(cell))
            if value is None or not -sys.float_info.max < value < sys.float_info.max:
                raise InputError(f"{self._table.place(line.number)}: {excerpt(cell)} is not a finite number")
            self._known[cell] = value
        return self._known[cell]


def _number(cell: str) -> str:
    """Without its brackets. "<.01" is only a bound."""
    return cell if cell.startswith("<") else (entry_parts(cell) or (cell,))[0]


def last_place(number: str) -> int:
    """The power of ten of the last digit written. A fraction is exact."""
    return -(10**4) if "/" in number else int(Decimal(number).as_tuple().exponent)


def same_but_for_rounding(one: str, other: str) -> bool:
    """R prints each column to its own number of decimals. With few digits, a difference is more likely a slip."""
    fine, coarse = sorted((one, other), key=last_place)
    if "/" in coarse:
        return False
    unit = Fraction(10) ** last_place(coarse)
    difference, digits = abs(Fraction(fine) - Fraction(coarse)) / unit, abs(Fraction(coarse)) / unit
    if last_place(fine) < last_place(coarse):
        return 2 * difference <= 1 and digits >= 100
    return difference <= 1 and digits >= 10_000
