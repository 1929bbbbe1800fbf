"""Where in a table a matrix stands: its rows, their labels and the header, apart from titles and notes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import NamedTuple

from htcalg.algebra.labels import canonical_name
from htcalg.errors import InputError, excerpt
from htcalg.formats.tables.cells import Row, Table
from htcalg.formats.tables.numerals import MISSING, is_number
from htcalg.formats.tables.side_columns import DASHES, without_margins
from htcalg.formats.tables.stated_facts import SIZE_MENTION, joined_sections, stated_deviations, stated_size, take_names
from htcalg.formats.tables.statistic_labels import summary_kind
from htcalg.inference.covariance import LOOKS_LIKE_DATA

_MAX_ROWS = 50_000
_GAPS = MISSING | DASHES
_R_ROW, _R_COLUMN = re.compile(r"\[[0-9]+,\]"), re.compile(r"\[,[0-9]+\]")
_TITLE_WORD = re.compile(r"covarian|correlat|matri[xc]|\btable\b|[:=]", re.IGNORECASE)
_TYPE_COLUMNS = {"SPSS": ("ROWTYPE_", "VARNAME_"), "SAS": ("_TYPE_", "_NAME_")}
_NO_NAMES = "was taken as a title, so the variables have no names."


class Line(NamedTuple):
    """A row of the matrix. Its values keep their columns, with "" for a gap, and do not end with one."""

    number: int
    label: str | None
    values: list[str]


@dataclass
class Layout:
    lines: list[Line]
    header: list[str] | None = None
    header_line: int = 0
    deviations: Line | None = None
    sizes: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)


def find_layout(table: Table) -> Layout:
    rows = list(islice(table.rows(), _MAX_ROWS + 1))
    if len(rows) > _MAX_ROWS:
        raise InputError(f"the table is not square (over {_MAX_ROWS} rows): {LOOKS_LIKE_DATA}")
    for position, row in enumerate(rows):
        for program, titles in _TYPE_COLUMNS.items():
            if set(titles) <= {cell.upper() for cell in row.cells}:
                return _typed_layout(table, program, row, rows[position + 1 :])
    notes: list[str] = []
    rows, names = take_names(joined_sections(without_margins(table, rows, notes)))
    layout = _plain_layout(table, rows)
    layout.notes += notes
    if names:
        _use_listed_names(table, layout, names)
    return layout


def _use_listed_names(table: Table, layout: Layout, names: Row) -> None:
    down = row_names(layout)
    if column_names(layout) is None and (down is None or set(down) == set(names.cells)):
        layout.header, layout.header_line = names.cells, names.line
        layout.notes = [note for note in layout.notes if not note.endswith(_NO_NAMES)]
        layout.notes.append(f"The variables' names were taken from {table.place(names.line)}.")
    elif down is None and layout.header != names.cells:
        raise InputError(
            f"{table.place(names.line)} and {table.place(layout.header_line)} name the variables differently; "
            "remove one of them"
        )


def _is_word(cell: str) -> bool:
    return not is_number(cell) and cell.lower() not in _GAPS


def _values(cells: Sequence[str]) -> list[str]:
    values = ["" if cell.lower() in _GAPS else cell for cell in cells]
    while values and not values[-1]:
        values.pop()
    return values


def _typed_layout(table: Table, program: str, header: Row, rows: list[Row]) -> Layout:
    """In SPSS and SAS, each row says in one column what it holds, and in another for which variable."""
    titles = [cell.upper() for cell in header.cells]
    kind_at, name_at = map(titles.index, _TYPE_COLUMNS[program])
    kinds: dict[str, list[Line]] = {}
    for number, cells in rows:
        if len(cells) > max(kind_at, name_at):
            unnamed = not table.keeps_blanks and cells[name_at] not in header.cells and is_number(cells[name_at])
            line = Line(number, cells[name_at], _values(cells[name_at + (not unnamed) :]))
            kinds.setdefault(cells[kind_at].upper(), []).append(line)
    lines = kinds.get("COV") or kinds.get("CORR")
    if not lines:
        raise InputError(
            f"{table.place(header.line)} begins a matrix from {program}, but no row has the type COV or CORR"
        )
    deviations = (
        [] if "COV" in kinds else [line for kind in kinds if summary_kind(kind) == "sd" for line in kinds[kind]]
    )
    names = Row(0, header.cells[name_at + 1 :]).filled
    for extra in (lines[len(names) :] + deviations[1:])[:1]:
        raise InputError(f"{table.place(extra.number)} belongs to a second group; keep one group's matrix in the file")
    sizes = [line for kind in ("N", "N_VECTOR", "N_SCALAR", "N_MATRIX") for line in kinds.get(kind, [])]
    return Layout(lines, names, header.line, next(iter(deviations), None), sizes)


def _is_numeric(row: Row) -> bool:
    """Whether the row is a label and then mostly numbers. A spoilt number must not turn it into a note."""
    cells = row.filled
    first = next((position for position, cell in enumerate(cells) if is_number(cell)), None)
    if first is None or cells[0].startswith("#") or any(cell.endswith(("=", ":")) for cell in cells[:first]):
        return False
    if SIZE_MENTION.search(" ".join(cells[: first + 1])) or stated_deviations(row):
        return False
    numbers, words = sum(map(is_number, cells)), sum(map(_is_word, cells[first:]))
    return numbers + (first == 0) > words and first <= numbers + 2


def _count(rows: Sequence[Row]) -> int:
    return sum(is_number(cell) for row in rows for cell in row.cells)


def _plain_layout(table: Table, rows: list[Row]) -> Layout:
    runs: list[tuple[int, list[Row]]] = []
    for numeric, group in groupby(enumerate(rows), key=lambda pair: _is_numeric(pair[1])):
        if numeric:
            members = list(group)
            runs.append((members[0][0], [row for _, row in members]))
    if not runs:
        raise InputError("there is no table of numbers in the file")
    start, body = max(runs, key=lambda run: _count(run[1]))
    # Single numbers elsewhere belong to titles and notes, unless they continue a wrapped matrix.
    labels = {row.filled[0] for row in body if _is_word(row.filled[0])}
    blocks = [
        (position, run)
        for position, run in runs
        if position == start
        or run[-1].filled[0] in labels
        or any(_count([row]) > 1 + sum(map(_is_word, row.cells[1:])) for row in run)
    ]
    start = blocks[0][0]
    layout = _block_layout(table, rows[:start], blocks[0][1])
    for position, run in blocks[1:]:
        _append_block(table, layout, _block_header(layout, rows[:position], run[0]), run)
    used = {line.number for line in layout.lines} | {row.line for _, run in blocks[1:] for row in run}
    used |= {line.number for line in (layout.deviations, *layout.sizes) if line} | {layout.header_line}
    # A column of standard deviations has the header's line.
    _read_remarks(table, layout, [row for row in rows if row.line not in used or stated_deviations(row)])
    return layout


def _block_layout(table: Table, above: list[Row], body: list[Row]) -> Layout:
    layout = Layout([])
    header = above[-1] if above else None
    body = _without_remarks(layout, header, body)
    if _is_numeric_header(body):
        above, header, body = [*above, body[0]], body[0], body[1:]
    elif _starts_with_size(body):
        layout.sizes, body = [Line(body[0].line, None, body[0].filled)], body[1:]
    if len(above) > 1 and len(lone := above[-2].filled) == 1 and is_number(lone[0]):
        layout.sizes = [Line(above[-2].line, None, lone)]
    margin = min(next(position for position, cell in enumerate(row.cells) if cell) for row in body)
    body = [Row(number, cells[margin:]) for number, cells in body]
    names = _header_names(header)
    labelled = _has_labels(body, names)
    layout.lines = [_line(table, row, labelled) for row in body]
    if header:
        _take_header(table, layout, header.line, names, labelled)
    return layout


def _without_remarks(layout: Layout, header: Row | None, body: list[Row]) -> list[Row]:
    """Take out rows of means, standard deviations and sample sizes, and titles such as "Table 1"."""
    names = {cell.lower() for row in (header, body[0]) if row for cell in row.cells[row is body[0] :]}
    widest = max(_count([row]) for row in body)
    kept = list(body)
    # Without a header, only the number of rows shows that "n" or "sd" is no variable.
    for row in reversed(body):
        label, *values = row.filled
        kind = summary_kind(label)
        if kind and label.lower() not in names and len(kept) > widest:
            kept.remove(row)
            if kind == "n":
                layout.sizes.append(Line(row.line, label, values))
            elif kind == "sd":
                layout.deviations = Line(row.line, label, values)
    unlabelled = 2 * sum(_is_word(row.filled[0]) for row in kept) < len(kept)
    for end in (0, -1):
        while len(kept) > max(widest, 2) and _is_word(kept[end].filled[0]) and _count([kept[end]]) == 1:
            if not (unlabelled or end) or kept[end].filled[0].lower() in names:
                break
            kept.pop(end)
    return kept


def _is_numeric_header(body: list[Row]) -> bool:
    """Whether the first row numbers the columns, or names them with numbers."""
    size = len(body) - 1
    corner, names = body[0].filled[:-size], body[0].filled[-size:]
    if size < 2 or len(set(names)) != size or len(corner) > 1 or any(map(is_number, corner)):
        return False
    if set(names) == {row.filled[0] for row in body[1:]}:
        return True
    if not all(name.isdigit() for name in names):
        return False
    return _is_count(names) or body[1].cells[1:2] == body[2].cells[:1]


def _starts_with_size(body: list[Row]) -> bool:
    """A lone first number is a variance if a triangle grows from it, and the sample size if a whole matrix follows."""
    size = len(body) - 1
    counts = [_count([row]) for row in body[1:]]
    whole = counts in ([size] * size, list(range(1, size + 1)))
    return size > 1 and whole and len(body[0].filled) == 1 and body[0].filled[0].isdigit()


def _is_count(cells: Sequence[str]) -> bool:
    return any(all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1))


def _header_names(header: Row | None) -> list[str]:
    names = [name for name in header.filled if name != "\\"] if header else []
    if names and names[0].startswith("#"):
        names = Row(0, [names[0].lstrip("# "), *names[1:]]).filled
    return names


def _has_labels(body: list[Row], names: Sequence[str]) -> bool:
    first = [row.cells[0] for row in body]
    words = sum(map(_is_word, first))
    if 2 * words > len(body) or set(first) <= set(names):
        return True
    return max(len(_values(row.cells)) for row in body) == len(body) + 1 and (words > 0 or _is_count(first))


def _line(table: Table, row: Row, labelled: bool) -> Line:
    if not labelled:
        return Line(row.line, None, _values(row.cells))
    end = 1
    # Between blanks, a name may be several words.
    while not table.keeps_blanks and end < len(row.cells) and _is_word(row.cells[end]) and row.cells[end][0].isalpha():
        end += 1
    return Line(row.line, " ".join(row.cells[:end]), _values(row.cells[end:]))


def _take_header(table: Table, layout: Layout, number: int, names: list[str], labelled: bool) -> None:
    """Decide whether the row above the numbers is their header or a title."""
    width = max(len(line.values) for line in layout.lines)
    labels = [line.label for line in layout.lines if line.label]
    text = " ".join(names)
    # The header may be separated otherwise than the numbers.
    words = re.findall(r'[^\s,;"]+', text)
    if names and all(map(_R_COLUMN.fullmatch, names)):
        layout.header = names
    elif labels and f" {text} " in f" {' '.join(labels)} " and any(" " in label for label in labels):
        layout.header = [label for label in labels if f" {label} " in f" {text} "]
    elif (len(names) != width or not table.keeps_blanks) and len(words) == width and not labelled:
        layout.header = None if _TITLE_WORD.search(text) else words
    elif len(names) == width or (labelled and len(names) == width + 1):
        is_title = not table.keeps_blanks and re.search(r"(?i)\b(covariances?|correlations?|matrix)\b", text)
        layout.header = None if is_title else names[-width:]
    elif len(names) > 1 and not _TITLE_WORD.search(text):
        has_names = labels and not _is_count(labels) and not all(map(_R_ROW.fullmatch, labels))
        if not has_names or 2 * len(set(names) & set(labels)) > len(names):
            layout.header = names
    if layout.header:
        layout.header_line = number
    elif not labelled:
        layout.notes.append(f"The text on {table.place(number)} {_NO_NAMES}")


def _block_header(layout: Layout, above: list[Row], first: Row) -> Row:
    """In the later blocks of a lower triangle, rows with only a label stand between the header and the numbers."""
    labels = [line.label for line in layout.lines]
    bare = labels.index(first.filled[0]) if first.filled[0] in labels else 0
    if 0 < bare < len(above) and [" ".join(row.filled) for row in above[-bare:]] == labels[:bare]:
        return above[-bare - 1]
    return above[-1]


def _append_block(table: Table, layout: Layout, header: Row, body: list[Row]) -> None:
    """Join the further columns of a matrix that R or pandas wrapped to fit the screen."""
    known = {line.label: line for line in layout.lines if line.label}
    lines = [_line(table, row, labelled=True) for row in body]
    names = _header_names(header)
    spelt = [label for label in known if f" {label} " in f" {' '.join(names)} "]
    names = spelt if " ".join(spelt) == " ".join(names) else names
    if not layout.header or set(names) & set(layout.header) or not all(line.label in known for line in lines):
        raise InputError(
            f"{table.place(header.line)}: {excerpt(' '.join(header.filled))} interrupts the numbers; "
            "mend it, or keep just one matrix in the file"
        )
    for line in lines:
        values = known[line.label or ""].values
        if len(values) != len(layout.header) or len(line.values) > len(names):
            raise InputError(f"{table.place(line.number)} does not fit the columns of the wrapped matrix")
        values += line.values
    layout.header += names


def _read_remarks(table: Table, layout: Layout, rows: list[Row]) -> None:
    stated: dict[str, int] = {}
    for row in rows:
        if deviations := stated_deviations(row):
            if layout.deviations:
                raise InputError(f"{table.place(row.line)} gives standard deviations a second time; keep one set")
            layout.deviations = Line(row.line, None, deviations)
        elif size := stated_size(row):
            stated[size] = row.line
        else:
            layout.skipped.append(row)
    if len(stated) == 1 and not layout.sizes:
        ((size, number),) = stated.items()
        if int(size) > 1:
            layout.sizes = [Line(number, None, [size])]
            layout.notes.append(f"The sample size {size} was taken from {table.place(number)}.")
    for row in rows:
        if not layout.sizes and SIZE_MENTION.search(" ".join(row.filled)):
            layout.notes.append(f"The count on {table.place(row.line)} was not taken as the sample size.")


def row_names(layout: Layout) -> list[str] | None:
    """The rows' labels, unless they only count the rows."""
    labels = [canonical_name(line.label or "") for line in layout.lines]
    if not any(labels) or all(map(_R_ROW.fullmatch, labels)):
        return None
    if _is_count(labels) and sorted(labels) != sorted(layout.header or ()):
        return None
    if all(label.startswith(f"{number}. ") for number, label in enumerate(labels, 1)):
        return [label.split(" ", 1)[1] for label in labels]
    return labels


def column_names(layout: Layout) -> list[str] | None:
    if not layout.header or all(map(_R_COLUMN.fullmatch, layout.header)):
        return None
    return [canonical_name(name) for name in layout.header]
