"""Columns beside a matrix that are not part of it: means, standard deviations, remarks and variables without values."""

from __future__ import annotations

import re
from itertools import takewhile

from htcalg.formats.tables.cells import Row, Table
from htcalg.formats.tables.numerals import MISSING, is_number, is_text
from htcalg.formats.tables.statistic_labels import summary_kind

DASHES = frozenset({"-", "--", "–", "—"})
_MOST_TITLES = 20


def without_margins(table: Table, rows: list[Row], notes: list[str]) -> list[Row]:
    """Only a header that agrees with the row names shows which columns are extra."""
    for position, header in enumerate(rows[:_MOST_TITLES]):
        below = rows[position + 1 :]
        found = _without_summaries(table, header, below, notes) or _without_empty(header, below, notes)
        found = found or _without_words(table, header, below, notes)
        if found:
            return rows[:position] + found
    return rows


def _without(cells: list[str], places: set[int]) -> list[str]:
    return [cell for place, cell in enumerate(cells) if place not in places]


def _without_summaries(table: Table, header: Row, below: list[Row], notes: list[str]) -> list[Row] | None:
    """As in APA tables. A column of standard deviations becomes a line under the matrix."""
    kinds = {place: kind for place, cell in enumerate(header.cells) if place and (kind := summary_kind(cell))}
    names = [name for name in _without(header.cells, {0, *kinds}) if name]
    body = below[: len(names)]
    labels = [row.cells[0] for row in body]
    if not (table.keeps_blanks and kinds and len(body) == len(names) > 1 and all(map(is_text, labels))):
        return None
    numbered = [name.rstrip(".") for name in names] == [str(number + 1) for number in range(len(names))]
    if not (numbered or names == labels) or {header.cells[place] for place in kinds} & {row.cells[0] for row in below}:
        return None
    grid = [[re.sub(r"(?<=[0-9])[*†]{1,3}$", "", cell) for cell in _without(row.cells, set(kinds))] for row in body]
    if all(len(cells) > i and cells[i] in DASHES for i, cells in enumerate(grid, 1)):
        grid = [[*cells[:i], "1", *cells[i + 1 :]] for i, cells in enumerate(grid, 1)]
        notes.append("The dashes on the diagonal were read as correlations of 1.")
    rows = [Row(header.line, ["", *(name.rstrip(".") if numbered else name for name in names)])]
    rows += [Row(row.line, cells) for row, cells in zip(body, grid, strict=True)] + below[len(body) :]
    for place, kind in kinds.items():
        if kind == "sd":
            rows.append(Row(header.line, ["SD:", *("".join(row.cells[place : place + 1]) or "NA" for row in body)]))
        else:
            notes.append(f"The column {header.cells[place]} is no variable, and was not used.")
    return rows


def _without_words(table: Table, header: Row, below: list[Row], notes: list[str]) -> list[Row] | None:
    """Of the columns without numbers, the one that repeats the header names the rows, and the others are remarks."""
    width = len(header.cells)
    body = list(takewhile(lambda row: len(row.cells) == width, below))
    if not table.keeps_blanks or len(body) < 2:
        return None
    worded = [place for place in range(width) if not any(is_number(row.cells[place]) for row in body)]
    names = sorted(_without(header.cells, set(worded)))
    labels = next((place for place in worded if sorted(row.cells[place] for row in body) == names), None)
    if labels is None or worded == [0]:
        return None
    remarks = [header.cells[place] for place in worded if place != labels and header.cells[place]]
    notes += [f"The column {name} has no numbers, and was not used." for name in remarks]
    rows = [Row(header.line, ["", *_without(header.cells, set(worded))])]
    rows += [Row(row.line, [row.cells[labels], *_without(row.cells, set(worded))]) for row in body]
    return rows + below[len(body) :]


def _without_empty(header: Row, below: list[Row], notes: list[str]) -> list[Row] | None:
    """R and pandas fill the row and the column of a variable without values with NA."""
    size = len(below[0].cells) - 1 if below else 0
    names, body = header.cells[-size:], below[:size]
    if size < 2 or names != [row.cells[0] for row in body] or any(len(row.cells) != size + 1 for row in body):
        return None
    empty = {
        place
        for place, row in enumerate(body, 1)
        if all(cell.lower() in MISSING for cell in row.cells[1:])
        and not any(is_number(other.cells[place]) for other in body)
    }
    if not empty:
        return None
    notes += [f"{names[place - 1]} has only missing entries, and was left out." for place in sorted(empty)]
    rows = [Row(header.line, _without(["", *names], empty))]
    rows += [Row(row.line, _without(row.cells, empty)) for place, row in enumerate(body, 1) if place not in empty]
    # Rows of means or standard deviations have the same columns.
    return rows + [
        Row(row.line, _without(row.cells, empty)) if len(row.cells) == size + 1 else row for row in below[size:]
    ]
