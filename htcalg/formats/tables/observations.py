"""The observations in a table, and what stands under them."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy
from numpy.typing import NDArray

from htcalg.algebra.numbers import parse_number
from htcalg.errors import InputError, excerpt
from htcalg.formats.tables.binary_files import require_computed
from htcalg.formats.tables.cells import SHEET, Row, Table
from htcalg.formats.tables.data_header import HEAD_ROWS, TRUTH_VALUES, Columns, find_header
from htcalg.formats.tables.matrix_assembly import table_covariance
from htcalg.formats.tables.numerals import MISSING, Notation, find_notation, is_number, is_text, proved_marks
from htcalg.formats.tables.plain_blocks import plain_block
from htcalg.formats.tables.trailing_totals import MOST_LABELLED, computed_start, labelled_start, passes_as_observation
from htcalg.inference.covariance import Covariance
from htcalg.inference.raw_data import LOOKS_LIKE_MATRIX, blank_codes, covariance_of_rows


class _NeedsEveryCell(Exception):
    """A decision hangs on the text of rows that were read in blocks."""


@dataclass
class _Observations:
    """`lines` and `values` have every row. Those not read in blocks are at `rows`, and their values are yet to be set.

    Each of these has a label, which is its first entry, and the graph's cells as one text, small and quick to search.
    """

    width: int
    lines: array[int] = field(default_factory=lambda: array("q"))
    values: array[float] = field(default_factory=lambda: array("d"))
    rows: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    unlabelled: list[int] = field(default_factory=list)
    block_marks: set[str | None] = field(default_factory=set)

    def add(self, line: int, cells: list[str], places: list[int]) -> None:
        self.rows.append(len(self.lines))
        self.lines.append(line)
        self.values.frombytes(bytes(8 * self.width))
        self.labels.append(cells[0] or next(filter(None, cells), ""))
        self.cells.append("\n".join([cells[place] for place in places]))

    def add_block(self, first_line: int, values: NDArray[numpy.float64], mark: str | None) -> None:
        self.lines.frombytes(numpy.arange(first_line, first_line + len(values), dtype=numpy.int64).tobytes())
        self.values.frombytes(values.tobytes())
        self.block_marks.add(mark)

    def need_every_cell(self) -> None:
        if self.block_marks:
            raise _NeedsEveryCell

    def cut(self, start: int) -> list[int]:
        """Remove the rows from `start` on, and return their lines."""
        if start == len(self.rows):
            return []
        self.need_every_cell()
        lines = self.lines[start:].tolist()
        del self.lines[start:], self.rows[start:], self.labels[start:], self.cells[start:]
        return lines


def table_sample_covariance(
    table: Table,
    vertices: Sequence[str],
    notes: Sequence[str] = (),
    names: Sequence[str] | None = None,
    missing_words: Sequence[str] = (),
    missing_numbers: Sequence[float] = (),
) -> Covariance:
    notes, unseen = list(notes), set(missing_words)
    if missing_words:
        table = _with_missing_words(table, set(missing_words) - set(vertices), unseen)
    head = list(islice(table.rows(), HEAD_ROWS))
    if not head or not vertices:
        raise InputError("the graph has no observed variable" if head else "the file is empty")
    _refuse_matrix(table, head, vertices)
    columns = find_header(table, head, vertices, names, notes)
    try:
        values, lines, more = _read(table, head, columns, vertices, missing_numbers)
    except _NeedsEveryCell:
        values = None
    if values is None:
        values, lines, more = _read(replace(table, rows_left=None), head, columns, vertices, missing_numbers)
    notes += [*table.notes, *more, *(f"The missing-value code {word} does not occur." for word in sorted(unseen))]
    if columns.header_is_numbers:
        _check_numeric_header(table, head, columns, values, notes)
    return covariance_of_rows(values, vertices, lambda row: table.place(lines[row]), notes)


def _with_missing_words(table: Table, words: set[str], unseen: set[str]) -> Table:
    def rows() -> Iterator[Row]:
        for row in table.rows():
            unseen.difference_update(row.cells)
            yield Row(row.line, ["NA" if cell in words else cell for cell in row.cells])

    return replace(table, rows=rows, rows_left=None)


def _read(
    table: Table, head: list[Row], columns: Columns, vertices: Sequence[str], codes: Sequence[float]
) -> tuple[NDArray[numpy.float64], Sequence[int], list[str]]:
    """The values of the observations, their lines, and notes."""
    notes: list[str] = []
    found = _observations(table, columns, notes)
    if table.uncomputed:
        used = set(found.lines)
        require_computed(table, (cell for cell in table.uncomputed if cell[0] in used and cell[1] in columns.places))
    cells = "\n".join(found.cells)
    if any(other in cells for mark, other in (".,", ",.") if mark in found.block_marks):
        found.need_every_cell()
    notation = find_notation(
        cells,
        "\n".join(cell for row in head if row.line > columns.header_line for cell in row.cells),
        table.separator,
        lambda index: table.place(found.lines[found.rows[index // len(vertices)]]),
    )
    values = _floats(table, found, notation, vertices)
    blank_codes(values, codes, notes)
    if (start := computed_start(values, found.cells)) < len(values):
        found.need_every_cell()
        fact = f"The numbers on {table.place(found.lines[start])} are the sums or means of those above"
        is_apart = found.lines[start] - found.lines[start - 1] > found.lines[1] - found.lines[0]
        labels = None if 0 in columns.places else found.labels
        is_apart |= start in found.unlabelled[:1]
        if not is_apart and passes_as_observation(values, start, found.cells, labels):
            notes.append(f"{fact}, but are written like an observation and were kept; if they are none, delete them.")
        else:
            notes.append(
                f"{fact}, so the data were taken to end before them; to keep them, number the rows in a first column."
            )
            values = values[:start]
    return values, found.lines, notes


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


def _observations(table: Table, columns: Columns, notes: list[str]) -> _Observations:
    width, places = columns.width, columns.places
    found = _Observations(len(places))
    remarks: list[Row] = []

    def take(first_line: int, lines: list[str]) -> bool:
        if remarks or len(found.cells) < MOST_LABELLED or columns.has_row_names:
            return False
        mark = _decimal_mark("\n".join(found.cells[:HEAD_ROWS]), table.separator)
        if (values := plain_block(lines, table.separator, columns, mark)) is not None:
            found.add_block(first_line, values, mark)
        return values is not None

    for row in table.rows_left(take) if table.rows_left else table.rows():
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
            found.add(remark.line, remark.cells + [""] * width, places)
        remarks.clear()
        if not cells[0]:
            found.unlabelled.append(len(found.rows))
        found.add(row.line, cells, places)
    if found.block_marks and found.rows[-MOST_LABELLED] != len(found.lines) - MOST_LABELLED:
        found.need_every_cell()
    skipped = [row.line for row in remarks]
    if 0 not in places:
        skipped += found.cut(labelled_start(found.labels, found.cells))
        # Rows that alone lack a label, and stand apart under the table, are no observations either.
        start = found.unlabelled[0] if found.unlabelled else 0
        left = len(found.rows) - start
        is_last = 0 < left <= min(len(found.unlabelled), 3) and found.unlabelled[-1] >= len(found.rows) - 1
        if start > 2 and is_last and found.lines[-left] > found.lines[-left - 1] + 1:
            skipped += found.cut(start)
    if skipped:
        notes.append(f"From {table.place(min(skipped))} on, the file was taken as notes or totals, not as data.")
    if columns.has_row_names:
        _check_row_names(table, columns, found, notes)
    return found


def _decimal_mark(cells: str, separator: str) -> str | None:
    """The mark that further cells can be read with, if these show it."""
    if "," not in cells and separator != ";":
        return "."
    marks = proved_marks(cells)
    return marks[0] if len(marks) == 1 and marks[0] != separator else None


def _is_remark(row: Row, fits: bool, places: list[int]) -> bool:
    """Whether a row without a usable number may be a note under the table."""
    if fits and any(row.cells[place].lower() in TRUTH_VALUES for place in places if place < len(row.cells)):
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


def _check_row_names(table: Table, columns: Columns, found: _Observations, notes: list[str]) -> None:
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
    table: Table, head: list[Row], columns: Columns, values: NDArray[numpy.float64], notes: list[str]
) -> None:
    place = table.place(columns.header_line)
    header = next(row for row in head if row.line == columns.header_line)
    whole = bool((numpy.isnan(values) | (values == numpy.round(values))).all())
    seen = set(numpy.unique(values).tolist()) if whole else set()
    if all(parse_number(header.cells[column]) in seen for column in columns.places):
        raise InputError(
            f"{place} could be a header or an observation; use names that are not numbers, or give --names"
        )
    notes.append(f"The numbers on {place} were taken as the header; if they are an observation, give --names.")


def _floats(table: Table, found: _Observations, notation: Notation, names: Sequence[str]) -> NDArray[numpy.float64]:
    values = array("d")
    for index, cells in zip(found.rows, found.cells, strict=True):
        plain = notation.plain(cells).split("\n")
        row = _quick_floats(plain) if "_" not in cells else None
        if row is None:
            row = []
            for name, cell, written in zip(names, plain, cells.split("\n"), strict=True):
                if (value := _float(cell)) is None:
                    raise InputError(
                        f"{table.place(found.lines[index])}: {name} is {excerpt(written)}, which is not a number; "
                        "write NA or nothing for a missing value, or name it with --missing"
                    )
                row.append(value)
        values.extend(row)
    every = numpy.frombuffer(found.values).reshape(-1, len(names))[: len(found.lines)]
    every[found.rows] = numpy.frombuffer(values).reshape(-1, len(names))
    return every


def _quick_floats(cells: list[str]) -> list[float] | None:
    try:
        return list(map(float, cells))
    except ValueError:
        return None


def _float(cell: str) -> float | None:
    try:
        # Python alone reads 1_0 as a number.
        return float(cell.replace("_", "?"))
    except ValueError:
        return math.nan if cell.lower() in MISSING else TRUTH_VALUES.get(cell.lower())
