"""Blocks of plain rows, read by NumPy. A block with anything unusual is declined, and read cell by cell."""

from __future__ import annotations

import warnings

import numpy
from numpy.typing import NDArray

from htcalg.formats.tables.cells import BLANKS
from htcalg.formats.tables.data_header import Columns


def plain_block(lines: list[str], separator: str, columns: Columns, mark: str | None) -> NDArray[numpy.float64] | None:
    """The graph's columns, if each line is one observation. With no decimal `mark`, only whole numbers pass."""
    written = text = "\n".join(lines)
    if (
        "#" in text
        or (separator == BLANKS and not text.isascii())
        or ('"' in text and not _plain_quotes(lines, separator))
    ):
        return None
    if mark != ".":
        text = text.replace(".", "?")
        text = text.replace(",", ".") if mark == "," else text
    values = _load(lines if text is written else text.split("\n"), separator, columns, 0)
    if values is None:
        # With a separator at both ends of a line, every cell stands between two.
        text = separator + text.replace("\n", f"{separator}\n{separator}") + separator
        for gap in ("NA", "NA") if separator == BLANKS else ("NA", "NA", "", ""):
            text = text.replace(separator + gap + separator, f"{separator}nan{separator}")
        values = _load(text.split("\n"), separator, columns, int(separator != BLANKS))
    if values is None or len(values) != len(lines):
        return None
    # A line without any value is an observation only if it is neither empty nor a rule.
    if (gaps := numpy.isnan(values)).any():
        for row in numpy.flatnonzero(gaps.all(axis=1)):
            if not any(map(str.isalnum, lines[row])):
                return None
    return values


def _plain_quotes(lines: list[str], separator: str) -> bool:
    """NumPy does not see a quote after a blank."""
    return separator != BLANKS and not any(line.count('"') % 2 or ' "' in line for line in lines)


def _load(lines: list[str], separator: str, columns: Columns, margin: int) -> NDArray[numpy.float64] | None:
    # With a field for every column, NumPy checks the length of each row.
    wanted = {place + margin for place in columns.places}
    fields = [(str(place), "f8" if place in wanted else "U1") for place in range(columns.width + 2 * margin)]
    try:
        with warnings.catch_warnings(action="ignore"):
            delimiter = None if separator == BLANKS else separator
            rows = numpy.loadtxt(lines, dtype=fields, delimiter=delimiter, comments=None, quotechar='"', ndmin=1)
    except ValueError:
        return None
    return numpy.column_stack([rows[str(place + margin)] for place in columns.places])
