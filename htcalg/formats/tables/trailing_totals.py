"""Where the observations of a table end, and rows of totals, means and the like begin."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy
from numpy.typing import NDArray

from htcalg.formats.tables.numerals import is_number
from htcalg.formats.tables.statistic_labels import summary_kind

_MOST_LABELLED = 15
_MOST_UNLABELLED = 3


def labelled_start(labels: Sequence[str], cells: Sequence[str]) -> int:
    """The first row of the trailing block that a summary label begins. `cells` has each row's cells, one a line."""
    for row in range(max(len(labels) - _MOST_LABELLED, 1), len(labels)):
        label = labels[row]
        if not summary_kind(label) or labels.count(label) > 1:
            continue
        # Max, SD and N may be a person, a state and a letter, so they need more evidence than "Mean".
        if len(label) > 3 or label.lower() in ("sum", "std", "avg"):
            return row
        if all(map(summary_kind, labels[row:])) and _may_summarise(labels, cells, row):
            return row
    return len(labels)


def _may_summarise(labels: Sequence[str], cells: Sequence[str], row: int) -> bool:
    label = labels[row]
    if len(label) == 1 and labels[row - 1] == chr(ord(label) - 1):
        return False
    kind = summary_kind(label)
    if kind not in ("min", "max") or row < len(labels) - 1 or is_number(labels[row - 1]):
        return True
    table = numpy.array([[_rough(cell) for cell in line.split("\n")] for line in cells])
    return not (table[:row] > table[row] if kind == "max" else table[:row] < table[row]).any()


def _rough(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def computed_start(values: NDArray[numpy.float64], cells: Sequence[str]) -> int:
    """The first of the last few rows that holds the sums or the means of all the rows above it."""
    # In one column, or under few rows, this happens by chance.
    for row in range(max(len(values) - _MOST_UNLABELLED, 3), len(values) if values.shape[1] > 1 else 0):
        above = values[:row]
        with numpy.errstate(all="ignore"):
            sums = numpy.nansum(above, axis=0)
            counts = (~numpy.isnan(above)).sum(axis=0)
            spread = numpy.sqrt(numpy.nansum((above - sums / counts) ** 2, axis=0) / counts)
            rounding = numpy.array([0.51 * 10.0 ** -_decimals(cell) for cell in cells[row].split("\n")])
            # A row of coarse numbers often is the rounded mean, which therefore proves nothing.
            slack = numpy.minimum(rounding, spread / 50) + 1e-9 * spread
            if spread.all() and any((abs(values[row] - total) <= slack).all() for total in (sums, sums / counts)):
                return row
    return len(values)


def _decimals(cell: str) -> int:
    match = re.search("[.,]([0-9]*)", cell)
    return len(match[1]) if match else 0
