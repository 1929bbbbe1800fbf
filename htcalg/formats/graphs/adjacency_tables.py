"""Square tables of edge codes, as R, pandas, NumPy and spreadsheets write them."""

from __future__ import annotations

import csv
import re
import warnings
from typing import NamedTuple

from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.graphs.builder import fail
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.limits import MAX_DENSE_VERTICES

_CODE = re.compile(r"[-+]?[0-9]++(?:[.,][0-9]*+)?(?:[eE][-+]?[0-9]++)?|true|false", re.I)
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
# A spreadsheet takes a cell that begins so for a formula, unless an apostrophe comes first.
_LIKE_A_FORMULA = re.compile(r"'*+(?:[=+@]|-(?![0-9]+\Z))")


class Table(NamedTuple):
    names: list[str] | None
    rows: list[list[float]]
    lines: list[int]


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_table(text: str, first_line: int = 1) -> Table:
    rows = _unwrapped(_split(text, first_line))
    if not rows:
        raise InputError("there is no matrix in the text")
    rows = _without_remarks(rows)
    top, width = rows[0].cells, len(rows[-1].cells)
    has_header = not all(map(_CODE.fullmatch, top[1:])) or not top[0] or len(top) < width or len(rows) == width + 1
    has_header |= len(rows) == width > 1 and not _CODE.fullmatch(top[0])
    body = rows[1:] if has_header else rows
    for line, cells in body:
        if len(cells) != len(body[0].cells):
            fail(line, f"no known graph format; as a matrix, this row has {len(cells)} cells, not {len(body[0].cells)}")
    size = len(body)
    has_labels = width == size + 1 and (has_header or not _CODE.fullmatch(top[0]))
    if not size or width - has_labels != size or (has_header and len(top) not in (size, width)):
        problem = f"no known graph format; as a matrix it is not square ({size} rows of {width} cells)"
        fail(rows[0].line, problem + "; write edges as a -> b")
    columns = _names(top[-size:]) if has_header else None
    labels = _names([cells[0] for _, cells in body]) if has_labels else None
    if columns and len(set(columns)) < size:
        fail(rows[0].line, "no known graph format; as a matrix it is not square, or a name heads two columns")
    if columns and labels and labels != columns:
        if set(labels) == set(columns):
            by_label = dict(zip(labels, body, strict=True))
            body = [by_label[name] for name in columns]
        elif not any(labels == [str(start + k) for k in range(size)] for start in (0, 1)):
            line, label = next((row.line, a) for row, a, b in zip(body, labels, columns, strict=True) if a != b)
            fail(line, f"the row {excerpt(label)} does not match the names of the columns")
    values = [[_value(cell, line) for cell in cells[-size:]] for line, cells in body]
    return Table(columns or labels, values, [line for line, _ in body])


def as_cell(name: str) -> str:
    """The name as a cell of CSV that stays text in a spreadsheet."""
    return '"' + "'" * bool(_LIKE_A_FORMULA.match(name)) + name.replace('"', '""') + '"'


def _without_remarks(rows: list[_Row]) -> list[_Row]:
    """Where rows and columns are named, a column that has no row and no numbers is left out."""
    (first, top), body = rows[0], rows[1:]
    labels = {cells[0] for _, cells in body}
    header = ["", *top] if top[0] in labels else top
    if not body or _CODE.fullmatch(top[0]) or len(labels) < len(body) or not labels <= set(header[1:]):
        return rows
    width = max(len(row.cells) for row in (_Row(first, header), *body))
    rows = [_Row(line, cells + [""] * (width - len(cells))) for line, cells in (_Row(first, header), *body)]
    kept = [0]
    for k, name in enumerate(rows[0].cells[1:], start=1):
        column = [(line, cells[k]) for line, cells in rows[1:]]
        if name in labels:
            kept.append(k)
            for line in (line for line, cell in column if not cell):
                fail(line, f"the cell in column {excerpt(name)} is empty, and needs a number; write 0 for no edge")
        elif any(_CODE.fullmatch(cell) and _value(cell, line) in (1, 10, 100, 101) for line, cell in column) or all(
            _CODE.fullmatch(cell) for _, cell in column
        ):
            fail(
                first, f"the matrix is not square: the column {excerpt(name)} has numbers but no row; add or delete it"
            )
        elif any(cell for _, cell in column):
            warnings.warn(f"the column {excerpt(name)} has no row, and was left out", HtcalgWarning, stacklevel=5)
    return [_Row(line, [cells[k] for k in kept]) for line, cells in rows]


def require_matrix_form(graph: MixedGraph, format: str) -> None:
    if graph.latent:
        raise InputError(f"{format} cannot mark the latent variable {graph.latent[0]}; write the latent projection")
    if len(graph.vertices) > MAX_DENSE_VERTICES:
        raise InputError(f"{format} is written for at most {MAX_DENSE_VERTICES:,} vertices, which is the limit")


def _split(text: str, first_line: int) -> list[_Row]:
    """The cells of each line that is neither blank, a comment, R's prompt nor a title."""
    numbered = enumerate(text.split("\n"), start=first_line)
    lines = [(k, line) for k, line in numbered if line.strip(" \t,;") and not re.match(r"\s*+(?:[#>]|sep=|$)", line)]
    last = re.sub(rf"{_QUOTED}?|\[\d++,\]", "", lines[-1][1]) if lines else ""
    separator = next((mark for mark in ";\t|," if mark in last.strip()), None)
    rows = []
    for number, line in lines:
        if separator is None:
            words = re.findall(rf'{_QUOTED}|".*|\S++', line)
            cells = [word[1:-1].replace('\\"', '"') if word[0] == '"' == word[-1] else word for word in words]
        else:
            cells = _delimited(line, separator, number)
        if cells:
            rows.append(_Row(number, cells))
    while separator and len(rows) > 2 and len(rows[0].cells) == 1 < len(rows[1].cells) and not _is_data(rows[0]):
        if rows[0].line > first_line + 20:
            break
        del rows[0]
    if rows and not any(cells[0] for _, cells in rows):
        rows = [_Row(line, cells[1:]) for line, cells in rows]
    return rows


def _is_data(row: _Row) -> bool:
    return bool(_CODE.fullmatch(row.cells[0]))


def _delimited(line: str, separator: str, number: int) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        fail(number, f"not a row of a table ({error})")
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _unwrapped(rows: list[_Row]) -> list[_Row]:
    """R prints a wide matrix in several blocks of columns, and repeats the row names in each."""
    if len(rows) < 6 or len(rows[0].cells) != len(rows[1].cells) - 1:
        return rows
    height = next((k for k in range(2, len(rows)) if len(rows[k].cells) != len(rows[1].cells)), len(rows))
    labels = [cells[0] for k, (_, cells) in enumerate(rows) if k % height]
    if len(rows) % height or labels != labels[: height - 1] * (len(rows) // height):
        return rows
    joined = [_Row(line, list(cells)) for line, cells in rows[:height]]
    for k in range(height, len(rows)):
        joined[k % height].cells.extend(rows[k].cells[1:] if k % height else rows[k].cells)
    return joined


def _names(cells: list[str]) -> list[str] | None:
    """None for the [,1] and [1,] that R prints where there are no names."""
    if all(re.fullmatch(r"\[(?:,\d+|\d+,)\]", cell) for cell in cells):
        return None
    return [cell[1:] if cell[:1] == "'" and _LIKE_A_FORMULA.match(cell) else cell for cell in cells]


def _value(cell: str, line: int) -> float:
    if cell == "0":
        return 0.0
    if not _CODE.fullmatch(cell):
        fail(line, f"no known graph format; as a matrix it needs a number in place of {excerpt(cell)}")
    return float(cell.lower().replace("true", "1").replace("false", "0").replace(",", "."))
