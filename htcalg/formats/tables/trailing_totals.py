"""Where the observations of a table end, and rows of totals, means and the like begin."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy
from numpy.typing import NDArray

from htcalg.formats.tables.numerals import is_number
from htcalg.formats.tables.statistic_labels import summary_kind

MOST_LABELLED = 15
_MOST_UNLABELLED = 3


def labelled_start(labels: Sequence[str], cells: Sequence[str]) -> int:
    """The first row of the trailing block that a summary label begins. `cells` has each row's cells, one a line."""
    for row in range(max(len(labels) - MOST_LABELLED, 1), len(labels)):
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
    """The first of the last few rows that holds the sums or the means of all the rows above it.

    `cells` need only end with the text of those last rows.
    """
    # In one column, or under few rows, this happens by chance.
    for row in range(max(len(values) - _MOST_UNLABELLED, 3), len(values) if values.shape[1] > 1 else 0):
        kinds = {"sum", "mean"}
        for column, cell in zip(values.T, cells[row - len(values)].split("\n"), strict=True):
            if not (kinds := kinds & _summarises(column[: row + 1], cell)):
                break
        else:
            return row
    return len(values)


def _summarises(column: NDArray[numpy.float64], cell: str) -> set[str]:
    """What the last value, written as `cell`, is of those above it."""
    above = column[:-1][~numpy.isnan(column[:-1])]
    with numpy.errstate(all="ignore"):
        spread = above.std() if len(above) else 0
        if not spread:
            return set()
        # A row of coarse numbers often is the rounded mean, which therefore proves nothing.
        slack = min(0.51 * 10.0 ** -_decimals(cell), spread / 50) + 1e-9 * spread
        totals = {"sum": above.sum(), "mean": above.mean()}
        return {kind for kind, total in totals.items() if abs(column[-1] - total) <= slack}


def passes_as_observation(
    values: NDArray[numpy.float64], row: int, cells: Sequence[str], labels: Sequence[str] | None
) -> bool:
    """Whether a row that equals the sums or means is written like those above. `labels` are another column's cells."""
    if labels is not None:
        label, above = labels[row], labels[:row]
        if not is_number(label):
            return label in above or re.sub("[0-9]+", "0", label) == re.sub("[0-9]+", "0", above[-1])
        if not _summarises(numpy.array([_rough(text) for text in labels[: row + 1]]), label):
            return True
    # Computed means have more digits than the data, or else were rounded.
    digits = numpy.array(
        [[_decimals(cell) for cell in line.split("\n")] for line in cells[max(row - 200, 0) : row + 1]]
    )
    off = abs(values[row] - numpy.nanmean(values[:row], axis=0)) / numpy.nanstd(values[:row], axis=0)
    return row == len(values) - 1 and bool((off < 1e-9).all() and (digits[-1] <= digits[:-1].max(axis=0)).all())


def _decimals(cell: str) -> int:
    match = re.search("[.,]([0-9]*)", cell)
    return len(match[1]) if match else 0
