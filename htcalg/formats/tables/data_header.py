"""The header of raw data: where the observations begin, and which columns are the graph's."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from htcalg.algebra.labels import are_default_labels, caseless_name, find_columns, loose_name, position_note
from htcalg.formats.tables.cells import SHEET, Row, Table
from htcalg.formats.tables.numerals import is_number, is_text
from htcalg.inference.covariance import default_names
from htcalg.inference.raw_data import require_name_count

HEAD_ROWS = 200
TRUTH_VALUES = {"true": 1.0, "false": 0.0}
_MOST_SUBHEADERS = 3


@dataclass
class Columns:
    """The data begin after `header_line`, with `width` cells a row; the graph's variables are at `places`."""

    header_line: int
    width: int
    places: list[int]
    has_row_names: bool = False
    header_is_numbers: bool = False


def has_columns(table: Table, vertices: Sequence[str]) -> bool:
    wanted = set(map(caseless_name, vertices))
    return any(wanted <= set(map(caseless_name, row.cells)) for row in islice(table.rows(), HEAD_ROWS))


def find_header(
    table: Table, head: list[Row], vertices: Sequence[str], names: Sequence[str] | None, notes: list[str]
) -> Columns:
    if names is None:
        columns = _written_columns(table, head, vertices, notes)
    else:
        columns = _given_columns(table, head, vertices, names, notes)
    # Qualtrics puts the questions and their ids under the names; others put units or types there.
    body = [row for row in head if row.line > columns.header_line]
    extra = list(takewhile(lambda row: _is_subheader(row, columns), body))
    while extra and _has_number(extra[-1]):
        extra.pop()
    if 0 < len(extra) <= min(_MOST_SUBHEADERS, len(body) - 1) and not columns.header_is_numbers:
        span = table.place(extra[0].line) + (f" to {table.place(extra[-1].line)}" if extra[1:] else "")
        notes.append(f"The text on {span} was taken as part of the header, not as data.")
        columns.header_line = extra[-1].line
    return columns


def _is_subheader(row: Row, columns: Columns) -> bool:
    cells = [row.cells[place] for place in columns.places if place < len(row.cells)]
    if row.cells[0].startswith("# ") or any(cell.lower() in TRUTH_VALUES for cell in cells):
        return False
    # "<5" and "12%" are values that cannot be read, and must be refused as such.
    return any(map(is_text, cells)) and not any(re.fullmatch(r"\W*[0-9][0-9.,]*\W*", cell) for cell in cells)


def _given_columns(
    table: Table, head: list[Row], vertices: Sequence[str], names: Sequence[str], notes: list[str]
) -> Columns:
    places = find_columns(vertices, names, True, "the list of names", notes)

    def is_data(row: Row) -> bool:
        cells = [row.cells[place] for place in places if place < len(row.cells)]
        readable = len(cells) == len(places) and all(
            not is_text(cell) or cell.lower() in TRUTH_VALUES for cell in cells
        )
        return (readable and any(cells)) or _is_observation(row)

    start = next((position for position, row in enumerate(head) if is_data(row)), 0)
    require_name_count(names, _usual_width(head[start:], len(names)))
    if start:
        notes.append(f"The given names replace all that stands above {table.place(head[start].line)}.")
    elif len(head[0].filled) > 1 and are_default_labels(head[0].filled):
        notes.append(f"The numbers 0, 1, ... on {table.place(head[0].line)} were taken as an observation.")
    return Columns(head[start].line - 1, len(names), places)


def _written_columns(table: Table, head: list[Row], vertices: Sequence[str], notes: list[str]) -> Columns:
    position = _header_position(table, head, vertices)
    if position is None:
        first = next(row for row in head if _is_observation(row))
        width = _usual_width([row for row in head if row.line >= first.line], 0)
        for row in head[: head.index(first)]:
            # A header may be separated otherwise than the rows, and must still not be passed over.
            words = re.findall(r'[^\s,;#"]+', " ".join(row.cells))
            if len(words) == width and set(map(loose_name, words)) & set(map(loose_name, vertices)):
                return Columns(first.line - 1, width, find_columns(vertices, words, True, table.place(row.line), notes))
        places = find_columns(vertices, default_names(width), False, "the table", notes)
        if not set(vertices) <= set(default_names(width)):
            notes.append(position_note(vertices))
        return Columns(first.line - 1, width, places)
    header, body = head[position], head[position + 1 :]
    labels = _labels(table, header)
    # R leaves out the header's first cell when it writes row names.
    has_row_names = table.separator != SHEET and _usual_width(body, len(labels)) == len(labels) + 1
    if has_row_names:
        labels = ["", *labels]
    start = next((place for place, label in enumerate(labels) if label), 0)
    named = not are_default_labels(labels[start:])
    places = find_columns(vertices, labels[start:], named, f"the header on {table.place(header.line)}", notes)
    if not named and not set(vertices) <= set(labels):
        notes.append(position_note(vertices))
    is_numbers = all(map(is_number, labels))
    return Columns(header.line, len(labels), [start + place for place in places], has_row_names, is_numbers)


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
    start = next((position for position, row in enumerate(head) if _is_observation(row)), len(head))
    labels = head[start].filled if start < len(head) else []
    if len(set(labels)) == len(labels) and set(vertices) <= set(labels):
        return start
    # A line of the preamble may be mostly numbers, so names, unlike numerals, are looked for further down too.
    reach = start if all(map(is_number, vertices)) else len(head)
    spellings = [(spell, set(map(spell, vertices))) for spell in (loose_name, caseless_name)]
    scores = [
        [len(wanted.intersection(map(spell, filter(_could_name, row.cells)))) for spell, wanted in spellings]
        for row in head[:reach]
    ]
    if any(map(any, scores)):
        position = scores.index(max(scores))
        # A title may list the variables too.
        while scores[position + 1 : position + 2] == [scores[position]]:
            position += 1
        return position
    if len(labels) > 1 and are_default_labels(labels):
        # Under a header, even one with other names, 0 and 1 are an observation.
        above = head[start - 1] if start and head[start - 1].line == head[start].line - 1 else None
        if above is None or len(above.cells) != len(head[start].cells) or above.cells[0].startswith("#"):
            return start
    if start == len(head):
        return max(range(len(head)), key=lambda position: len(head[position].filled))
    titles = [position for position in range(start) if len(head[position].filled) > 1]
    if titles and not head[titles[-1]].cells[0].startswith("#"):
        return titles[-1]
    return start - 1 if start and len(head[start].filled) == 1 else None


def _could_name(cell: str) -> bool:
    return cell.isdigit() or not is_number(cell)
