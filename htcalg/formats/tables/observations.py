"""The observations in a table: its header, the graph's columns, and what stands around them."""

from __future__ import annotations

import math
import re
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy
from numpy.typing import NDArray

from htcalg.algebra.labels import are_default_labels, canonical_name, find_variables, loose_name, position_note
from htcalg.algebra.numbers import parse_number
from htcalg.errors import InputError, excerpt
from htcalg.formats.tables.cells import SHEET, Row, Table
from htcalg.formats.tables.matrix_assembly import table_covariance
from htcalg.formats.tables.numerals import MISSING, Notation, find_notation, is_number, is_text
from htcalg.formats.tables.trailing_totals import computed_start, labelled_start
from htcalg.inference.covariance import Covariance, default_names
from htcalg.inference.raw_data import LOOKS_LIKE_MATRIX, covariance_of_rows

_HEAD_ROWS = 200
_TRUTH_VALUES = {"true": 1.0, "false": 0.0}


@dataclass
class _Columns:
    """The data begin after `header_line`, with `width` cells a row; the graph's variables are at `places`."""

    header_line: int
    width: int
    places: list[int]
    has_row_names: bool = False
    header_is_numbers: bool = False


@dataclass
class _Observations:
    """For each row: its line, its first entry, and the graph's cells as one text, small and quick to search."""

    lines: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)

    def cut(self, start: int) -> list[int]:
        """Remove the rows from `start` on, and return their lines."""
        lines = self.lines[start:]
        del self.lines[start:], self.labels[start:], self.cells[start:]
        return lines


def has_columns(table: Table, vertices: Sequence[str]) -> bool:
    wanted = set(map(canonical_name, vertices))
    return any(wanted <= set(map(canonical_name, row.cells)) for row in islice(table.rows(), _HEAD_ROWS))


def table_sample_covariance(table: Table, vertices: Sequence[str], notes: Sequence[str] = ()) -> Covariance:
    notes = list(notes)
    head = list(islice(table.rows(), _HEAD_ROWS))
    if not head or not vertices:
        raise InputError("the graph has no observed variable" if head else "the file is empty")
    _refuse_matrix(table, head, vertices)
    columns = _find_columns(table, head, vertices, notes)
    found = _observations(table, columns, notes)
    notation = find_notation(
        "\n".join(found.cells),
        "\n".join(cell for row in head if row.line > columns.header_line for cell in row.cells),
        table.separator,
        lambda index: table.place(found.lines[index // len(vertices)]),
    )
    values = _floats(table, found, notation, vertices)
    if totals := found.cut(computed_start(values, found.cells)):
        values = values[: len(found.lines)]
        notes.append(
            f"The numbers on {table.place(totals[0])} are the sums or means of those above, "
            "so the data were taken to end before them."
        )
    if columns.header_is_numbers:
        _check_numeric_header(table, head, columns, values, notes)
    return covariance_of_rows(values, vertices, lambda row: table.place(found.lines[row]), notes)


def _refuse_matrix(table: Table, head: list[Row], vertices: Sequence[str]) -> None:
    if len(vertices) > 1 and set(vertices) <= {cell for row in head for cell in row.filled[:1] if not is_number(cell)}:
        raise InputError(f"the variables name rows, so {LOOKS_LIKE_MATRIX}, or give each variable a column")
    if len(head) > 2 and [len(re.findall(r"[^\s,]+", " ".join(row.cells))) for row in head] == list(
        range(1, len(head) + 1)
    ):
        raise InputError(f"the rows form a triangle, so {LOOKS_LIKE_MATRIX}")
    # An SPSS matrix has two rows for each variable; titles and notes may add some more.
    most = 2 * max(len(row.cells) for row in head) + 20
    if next(islice(table.rows(), most, None), None) is None:
        try:
            size = len(table_covariance(table, free_flow=False).names)
        except InputError:
            return
        if size > 1:
            raise InputError(LOOKS_LIKE_MATRIX)


def _find_columns(table: Table, head: list[Row], vertices: Sequence[str], notes: list[str]) -> _Columns:
    position = _header_position(table, head, vertices)
    if position is None:
        first = next(row for row in head if _is_observation(row))
        width = _usual_width([row for row in head if row.line >= first.line], 0)
        for row in head[: head.index(first)]:
            # A header may be separated otherwise than the rows, and must still not be passed over.
            words = re.findall(r'[^\s,;#"]+', " ".join(row.cells))
            if len(words) == width and set(map(loose_name, words)) & set(map(loose_name, vertices)):
                return _Columns(first.line - 1, width, find_variables(vertices, words, True, table.place(row.line)))
        places = find_variables(vertices, default_names(width), False, "the table")
        if not set(vertices) <= set(default_names(width)):
            notes.append(position_note(vertices))
        return _Columns(first.line - 1, width, places)
    header, body = head[position], head[position + 1 :]
    labels = _labels(table, header)
    # R leaves out the header's first cell when it writes row names.
    has_row_names = table.separator != SHEET and _usual_width(body, len(labels)) == len(labels) + 1
    if has_row_names:
        labels = ["", *labels]
    start = next((place for place, label in enumerate(labels) if label), 0)
    named = not are_default_labels(labels[start:])
    places = find_variables(vertices, labels[start:], named, f"the header on {table.place(header.line)}")
    if not named and not set(vertices) <= set(labels):
        notes.append(position_note(vertices))
    is_numbers = all(map(is_number, labels))
    return _Columns(header.line, len(labels), [start + place for place in places], has_row_names, is_numbers)


def _labels(table: Table, header: Row) -> list[str]:
    labels = list(header.cells)
    while not labels[-1]:
        labels.pop()
    # NumPy writes the header as a comment.
    if labels[0] == "#" and not table.keeps_blanks:
        return labels[1:]
    return [labels[0].removeprefix("# "), *labels[1:]]


def _usual_width(rows: Sequence[Row], least: int) -> int:
    """The commonest number of cells. Empty cells at the end do not count if all rows have them."""
    rows = list(filter(_has_number, rows))
    width = max(Counter(len(row.cells) for row in rows).items(), key=lambda pair: pair[1], default=(least, 0))[0]
    usual = [row.cells for row in rows if len(row.cells) == width]
    while width > least and not any(cells[width - 1] for cells in usual):
        width -= 1
    return width


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _is_observation(row: Row) -> bool:
    return _has_number(row) and sum(map(is_number, row.cells)) > sum(map(is_text, row.cells))


def _header_position(table: Table, head: list[Row], vertices: Sequence[str]) -> int | None:
    """The last row above the numbers that names the most vertices; None if the table has no header."""
    wanted = set(map(loose_name, vertices))
    start = next((position for position, row in enumerate(head) if _is_observation(row)), len(head))
    if start < len(head):
        labels = head[start].filled
        names_vertices = len(set(labels)) == len(labels) and set(vertices) <= set(labels)
        if names_vertices or (len(labels) > 1 and are_default_labels(labels)):
            return start
    # A line of the preamble may be mostly numbers, so names, unlike numerals, are looked for further down too.
    reach = start if all(map(is_number, vertices)) else len(head)
    scores = [len(wanted.intersection(map(loose_name, filter(_could_name, row.cells)))) for row in head[:reach]]
    if any(scores):
        position = scores.index(max(scores))
        # A title may list the variables too.
        while scores[position + 1 : position + 2] == [scores[position]]:
            position += 1
        return position
    if start == len(head):
        return max(range(len(head)), key=lambda position: len(head[position].filled))
    titles = [position for position in range(start) if len(head[position].filled) > 1]
    if titles and not head[titles[-1]].cells[0].startswith("#"):
        return titles[-1]
    return start - 1 if start and len(head[start].filled) == 1 else None


def _could_name(cell: str) -> bool:
    return cell.isdigit() or not is_number(cell)


def _observations(table: Table, columns: _Columns, notes: list[str]) -> _Observations:
    found = _Observations()
    width, places = columns.width, columns.places
    remarks: list[Row] = []
    unlabelled: list[int] = []
    for row in table.rows():
        if row.line <= columns.header_line:
            continue
        cells = row.cells
        if table.separator == SHEET:
            cells = (cells + [""] * width)[:width]
        fits = len(cells) == width or (len(cells) > width and not any(cells[width:]))
        if cells[0].startswith("#") and cells[0].lower() not in MISSING and (not fits or cells[0][1:2] in ("", " ")):
            continue
        if not (fits and any(is_number(cells[place]) for place in places)):
            if _is_remark(row, fits, places):
                remarks.append(row)
                continue
            if not fits:
                raise _ragged(table, row, width)
        for remark in remarks:
            # Observations follow, so this was one too.
            if table.separator != SHEET and (len(remark.cells) < width or any(remark.cells[width:])):
                raise _ragged(table, remark, width)
            _add(found, remark.line, remark.cells + [""] * width, places)
        remarks.clear()
        _add(found, row.line, cells, places)
        if not cells[0]:
            unlabelled.append(row.line)
    skipped = [row.line for row in remarks]
    if 0 not in places:
        skipped += found.cut(labelled_start(found.labels, found.cells))
        # Rows that alone lack a label, and stand apart under the table, are no observations either.
        start = sum(line < unlabelled[0] for line in found.lines) if unlabelled else 0
        is_last = 0 < len(found.lines) - start <= min(len(unlabelled), 3) and unlabelled[-1] >= found.lines[-1]
        if start > 2 and is_last and found.lines[start] > found.lines[start - 1] + 1:
            skipped += found.cut(start)
    if skipped:
        notes.append(f"From {table.place(min(skipped))} on, the file was taken as notes or totals, not as data.")
    if columns.has_row_names:
        _check_row_names(table, columns, found, notes)
    return found


def _add(found: _Observations, line: int, cells: list[str], places: list[int]) -> None:
    found.lines.append(line)
    found.labels.append(cells[0] or next(filter(None, cells), ""))
    found.cells.append("\n".join([cells[place] for place in places]))


def _is_remark(row: Row, fits: bool, places: list[int]) -> bool:
    """Whether a row without a usable number may be a note under the table."""
    if fits and any(row.cells[place].lower() in _TRUTH_VALUES for place in places if place < len(row.cells)):
        return False
    if (
        fits
        and len(row.filled) > 1
        and not any(is_text(row.cells[place]) for place in places if place < len(row.cells))
    ):
        return False
    return is_text(row.filled[0]) and sum(map(is_number, row.cells)) <= sum(map(is_text, row.cells))


def _ragged(table: Table, row: Row, width: int) -> InputError:
    if not table.keeps_blanks:
        fix = "write NA for a missing value, and quote text that has blanks"
    elif table.separator == "," and len(row.cells) > width:
        fix = "quote cells that hold a comma, or separate the cells by semicolons"
    else:
        fix = "every row needs a cell for each column"
    return InputError(f"{table.place(row.line)} has {len(row.cells)} cells, but the table has {width} columns; {fix}")


def _check_row_names(table: Table, columns: _Columns, found: _Observations, notes: list[str]) -> None:
    """A decimal comma, or a name lost from the header, also makes each row one cell longer than the header."""
    counted = [label for label in found.labels if is_number(label)]
    in_order = counted == sorted(counted, key=lambda label: (len(label), label))
    commas_may_be_decimal = table.separator == "," and not any("." in cells for cells in found.cells)
    if (
        len(set(found.labels)) < len(found.labels)
        or (len(counted) == len(found.labels) and not all(label.isdigit() for label in counted))
        or (commas_may_be_decimal and not in_order)
    ):
        raise InputError(
            f"the header on {table.place(columns.header_line)} has {columns.width - 1} names, but the rows have "
            f"{columns.width} cells and do not begin with row names; add the missing name, or check for decimal commas"
        )
    notes.append("The header is one name short, so the first column was taken as row names.")


def _check_numeric_header(
    table: Table, head: list[Row], columns: _Columns, values: NDArray[numpy.float64], notes: list[str]
) -> None:
    place = table.place(columns.header_line)
    header = next(row for row in head if row.line == columns.header_line)
    whole = bool((numpy.isnan(values) | (values == numpy.round(values))).all())
    seen = set(numpy.unique(values).tolist()) if whole else set()
    if all(parse_number(header.cells[column]) in seen for column in columns.places):
        raise InputError(
            f"{place} could be a header or an observation; add a first column or names that are not numbers"
        )
    notes.append(f"The numbers on {place} were taken as the header, not as an observation.")


def _floats(table: Table, found: _Observations, notation: Notation, names: Sequence[str]) -> NDArray[numpy.float64]:
    values = array("d")
    for line, cells in zip(found.lines, found.cells, strict=True):
        plain = notation.plain(cells).split("\n")
        row = _quick_floats(plain) if "_" not in cells else None
        if row is None:
            row = []
            for name, cell, written in zip(names, plain, cells.split("\n"), strict=True):
                if (value := _float(cell)) is None:
                    raise InputError(
                        f"{table.place(line)}: {name} is {excerpt(written)}, which is not a number; "
                        "write NA or nothing for a missing value"
                    )
                row.append(value)
        values.extend(row)
    return numpy.array(values, dtype=float).reshape(-1, len(names))


def _quick_floats(cells: list[str]) -> list[float] | None:
    try:
        return list(map(float, cells))
    except ValueError:
        return None


def _float(cell: str) -> float | None:
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        if cell.lower() in MISSING:
            return math.nan
        return _TRUTH_VALUES.get(cell.lower())
