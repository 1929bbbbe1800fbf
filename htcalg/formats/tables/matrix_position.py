"""Where in a table a matrix stands: its rows, their labels and the header, apart from titles and notes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby, islice, pairwise

from htcalg.algebra.labels import canonical_name
from htcalg.errors import InputError, excerpt
from htcalg.formats.tables.cells import Row, Table
from htcalg.formats.tables.matrix_columns import column_kind, is_bare, plain_title, square_up, take_columns
from htcalg.formats.tables.matrix_rows import (
    GAPS,
    Layout,
    Line,
    count_entries,
    is_count,
    is_entry,
    is_word,
    label_number,
    matrix_rows,
    trimmed,
)
from htcalg.formats.tables.numerals import is_number
from htcalg.formats.tables.stated_facts import SIZE_MENTION, joined_sections, stated_size, stated_summary, take_names
from htcalg.formats.tables.statistic_labels import summary_kind
from htcalg.inference.covariance import LOOKS_LIKE_DATA

_MAX_ROWS = 50_000
_R_ROW, _R_COLUMN = re.compile(r"\[[0-9]+,\]"), re.compile(r"\[,[0-9]+\]")
_TITLE_WORD = re.compile(r"covarian|correlat|matri[xc]|\btable\b|[:=]", re.IGNORECASE)
NO_NAMES = "was taken as a title, so the variables have no names."


def find_layout(table: Table) -> Layout:
    rows = list(islice(table.rows(), _MAX_ROWS + 1))
    if len(rows) > _MAX_ROWS:
        raise InputError(f"the table is not square (over {_MAX_ROWS} rows): {LOOKS_LIKE_DATA}")
    layout = Layout()
    rows, names = take_names(matrix_rows(table, joined_sections(rows), layout))
    used = set()
    for position, (start, end) in enumerate(_blocks(rows)):
        if position:
            _append_block(table, layout, _block_header(layout, rows[:start], rows[start]), rows[start:end])
        else:
            _first_block(table, layout, rows[:start], rows[start:end])
        used |= {row.line for row in rows[start:end]} if position else {line.number for line in layout.lines}
    used |= {line.number for lines in layout.summaries.values() for line in lines} | {layout.header_line}
    _read_remarks(table, layout, [row for row in rows if row.line not in used])
    if names:
        _use_listed_names(table, layout, names)
    square_up(table, layout)
    return layout


def _use_listed_names(table: Table, layout: Layout, names: Row) -> None:
    down = row_names(layout)
    if column_names(layout) is None and (down is None or set(down) == set(names.cells)):
        layout.header, layout.header_line = names.cells, names.line
        layout.notes = [note for note in layout.notes if not note.endswith(NO_NAMES)]
        layout.notes.append(f"The variables' names were taken from {table.place(names.line)}.")
    elif down is None and layout.header != names.cells:
        raise InputError(
            f"{table.place(names.line)} and {table.place(layout.header_line)} name the variables differently; "
            "remove one of them"
        )


def _number(row: Row) -> int | None:
    return label_number(row.filled[0])[0]


def _is_numeric(row: Row) -> bool:
    """Whether the row is a label and then mostly numbers. A spoilt number must not turn it into a note."""
    cells = row.filled
    first = next((position for position, cell in enumerate(cells) if is_entry(cell)), None)
    if first is None or cells[0].startswith("#") or any(cell.endswith(("=", ":")) for cell in cells[:first]):
        return False
    if (SIZE_MENTION.search(" ".join(cells[: first + 1])) and _number(row) is None) or stated_summary(row):
        return False
    numbers, words = count_entries(cells), sum(map(is_word, cells[first:]))
    has_remark = numbers == words == first == 1 and "" in row.cells
    return numbers + (first == 0) + has_remark > words and sum(map(is_word, cells[:first])) <= numbers + 2


def _numbers_columns(rows: list[Row], position: int) -> bool:
    """Whether this is a header such as "Variable M SD 1 2 3", above labelled rows."""
    row = rows[position]
    numbers = [plain_title(cell) for cell in row.cells if is_entry(cell)]
    if not numbers or not numbers[0].isdigit() or not is_count(numbers, [int(numbers[0][:9])]):
        return False
    below = rows[position + 1 : position + 2 + len(numbers)]
    if not below or not is_word(below[0].filled[0]) or _number(row) is not None:
        return False
    if any(_number(other) is not None for other in below[:2]):
        return len(numbers) > 1 or any(map(column_kind, row.filled)) or not row.cells[0]
    is_labelled = position and row.filled[0] in rows[position - 1].cells
    tall = 1 + sum(map(_is_numeric, below[1:])) + is_bare(below[-1]) * (len(below) > 1) >= len(numbers)
    return numbers[0] == "1" and len(numbers) > 1 and tall and not is_labelled


def _blocks(rows: list[Row]) -> list[tuple[int, int]]:
    """Where the runs of the matrix's rows start and end. A matrix that was wrapped to fit a page has several."""
    numeric = [_is_numeric(row) and not _numbers_columns(rows, position) for position, row in enumerate(rows)]
    # Headings may stand between numbered rows, and the first or last row may have no entries.
    numbered = [(position, number) for position, row in enumerate(rows) if (number := _number(row)) is not None]
    for (one, number), (other, following) in pairwise(numbered):
        if following == number + 1 and (numeric[one] or numeric[other]):
            numeric[one : other + 1] = [True] * (other + 1 - one)
    for position, row in enumerate(rows[1:-1], 1):
        is_empty = is_bare(row) and all(cell.lower() in GAPS for cell in row.filled[1:])
        is_named = any(row.filled[0] in above.cells[1:] for above in rows[:position][:20]) if is_empty else False
        if is_named and numeric[position + 1] and (row.filled[1:] or summary_kind(rows[position + 1].filled[0])):
            numeric[position] = True
    groups = (list(group) for is_run, group in groupby(range(len(rows)), key=numeric.__getitem__) if is_run)
    runs = [(group[0], group[-1] + 1) for group in groups]
    if not runs:
        raise InputError("there is no table of numbers in the file")
    main = max(runs, key=lambda run: sum(count_entries(row.cells) for row in rows[slice(*run)]))
    # Single numbers elsewhere belong to titles and notes, unless they continue a wrapped matrix.
    labels = {row.filled[0] for row in rows[slice(*main)] if is_word(row.filled[0])}
    (start, end), *later = [
        run
        for run in runs
        if run == main
        or any(row.filled[0] in labels for row in rows[slice(*run)])
        or any(count_entries(row.cells) > 1 + sum(map(is_word, row.cells[1:])) for row in rows[slice(*run)])
    ]
    if is_word(rows[start].filled[0]):
        start -= start > 0 and _is_empty_row(rows[start - 1], rows[start - 2] if start > 1 else None, labels)
        end += not later and start > 0 and end < len(rows) and _is_empty_row(rows[end], rows[start - 1], labels)
    return [(start, end), *later]


def _is_empty_row(row: Row, header: Row | None, labels: set[str]) -> bool:
    """Whether a row without entries belongs to the matrix: it has a dash, or the header has a column for it."""
    label = " ".join(filter(is_word, row.cells))
    if not is_bare(row) or set(row.cells) & labels or _TITLE_WORD.search(label):
        return False
    titles = header.filled if header else []
    is_numbered = {"1", "2"} <= set(map(plain_title, titles)) and not label.lower().startswith("note")
    is_first = is_numbered and header is not None and row.line < header.line + 3
    return row.filled[-1] in GAPS or f" {label} " in f" {' '.join(titles)} " or is_first


def _first_block(table: Table, layout: Layout, above: list[Row], body: list[Row]) -> None:
    header = above[-1] if above else None
    body = _without_summaries(layout, header, body)
    if _is_numeric_header(body) and not (header and is_word(body[0].filled[0]) and body[0].filled[0] in header.cells):
        above, header, body = [*above, body[0]], body[0], body[1:]
    elif _starts_with_size(body):
        layout.add_summary("n", Line(body[0].line, None, body.pop(0).filled))
    if len(above) > 1 and len(lone := above[-2].filled) == 1 and is_number(lone[0]):
        layout.add_summary("n", Line(above[-2].line, None, lone))
    body = _without_companions(layout, body) if header else body
    margin = min(next(position for position, cell in enumerate(row.cells) if cell) for row in body)
    body = [Row(number, cells[margin:]) for number, cells in body]
    names = _header_names(header)
    labelled = _has_labels(body, names)
    layout.lines = [_line(table, row, labelled) for row in body]
    if not table.keeps_blanks and _number(body[-1]) is not None:
        layout.lines = _with_whole_labels(layout.lines)
    if header and not (labelled and take_columns(table, layout, header, margin)):
        _take_header(table, layout, header.line, names, labelled)


def _without_summaries(layout: Layout, header: Row | None, body: list[Row]) -> list[Row]:
    """Take out rows of means, standard deviations and sample sizes, and titles such as "Table 1"."""
    names = {cell.lower() for row in (header, body[0]) if row for cell in row.cells[row is body[0] :]}
    widest = max(count_entries(row.cells) for row in body)
    is_numbered = sum(_number(row) is not None for row in body) > 1
    kept: list[Row] = []
    # Without a header, only the number of rows shows that "n" or "sd" is no variable.
    for position, row in reversed(list(enumerate(body))):
        end = next((p for p, cell in enumerate(row.filled) if not is_word(cell)), len(row.filled))
        label = " ".join(row.filled[:end])
        kind = (column_kind if position else summary_kind)(label) if end else None
        is_spare = position + len(kept) >= widest or any(map(is_bare, body[:1]))
        if (is_numbered and end and _number(row) is None) or (kind and label.lower() not in names and is_spare):
            layout.add_summary(kind or "other", Line(row.line, label, row.filled[end:]))
        else:
            kept.append(row)
    kept = kept[::-1] or body
    unlabelled = 2 * sum(is_word(row.filled[0]) for row in kept) < len(kept)
    for end in (0, -1):
        while len(kept) > max(widest, 2) and is_word(kept[end].filled[0]) and count_entries(kept[end].cells) == 1:
            if not (unlabelled or end) or kept[end].filled[0].lower() in names or _number(kept[end]):
                break
            if unlabelled and end == 0 and any(is_word(row.filled[0]) for row in kept[2:]):
                break
            kept.pop(end)
    return kept


def _without_companions(layout: Layout, body: list[Row]) -> list[Row]:
    """Under a labelled row, one without a label has its p-values or sample sizes."""
    labelled = [row for row in body if is_word(row.filled[0])]
    if not labelled or labelled[0] is not body[0] or (len(labelled) < 2 and not layout.lines):
        return body
    for row in body:
        if not is_word(row.filled[0]):
            is_size = all(cell.isdigit() and len(cell) > 1 for cell in row.filled)
            layout.add_summary("n" if is_size else "test", Line(row.line, None, row.filled))
    return labelled


def _with_whole_labels(lines: list[Line]) -> list[Line]:
    """In "2. stress wave 2 .45 1", the length of the other rows of the triangle shows where the label ends."""
    excess = [len(line.values) - position for position, line in enumerate(lines)]
    longer = [line for line, extra in zip(lines, excess, strict=True) if extra > min(excess)]
    if max(excess) != min(excess) + 1 or not all(line.values[0].isdigit() for line in longer) or len(lines) < 3:
        return lines
    return [
        Line(line.number, f"{line.label} {line.values[0]}", line.values[1:]) if line in longer else line
        for line in lines
    ]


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
    return is_count(names) or body[1].cells[1:2] == body[2].cells[:1]


def _starts_with_size(body: list[Row]) -> bool:
    """A lone first number is a variance if a triangle grows from it, and the sample size if a whole matrix follows."""
    size = len(body) - 1
    counts = [count_entries(row.cells) for row in body[1:]]
    whole = counts in ([size] * size, list(range(1, size + 1)))
    return size > 1 and whole and len(body[0].filled) == 1 and body[0].filled[0].isdigit()


def _header_names(header: Row | None) -> list[str]:
    names = [name for name in header.filled if name != "\\"] if header else []
    if names and names[0].startswith("#"):
        names = Row(0, [names[0].lstrip("# "), *names[1:]]).filled
    return names


def _has_labels(body: list[Row], names: Sequence[str]) -> bool:
    first = [row.cells[0] for row in body]
    words = sum(map(is_word, first))
    if 2 * words > len(body) or set(first) <= set(names):
        return True
    return max(len(trimmed(["" if c.lower() in GAPS else c for c in row.cells])) for row in body) == len(body) + 1 and (
        words > 0 or is_count(first)
    )


def _line(table: Table, row: Row, labelled: bool) -> Line:
    if not labelled:
        return Line(row.line, None, trimmed(row.cells))
    end = 1
    # Between blanks, a name may be several words.
    while not table.keeps_blanks and end < len(row.cells) and is_word(row.cells[end]):
        if not row.cells[end].lstrip("(")[:1].isalpha():
            break
        end += 1
    return Line(row.line, " ".join(row.cells[:end]), trimmed(row.cells[end:]))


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
        has_names = labels and not is_count(labels) and not all(map(_R_ROW.fullmatch, labels))
        if not has_names or 2 * len(set(names) & set(labels)) > len(names):
            layout.header = names
    if layout.header:
        layout.header_line = number
    elif not labelled:
        layout.notes.append(f"The text on {table.place(number)} {NO_NAMES}")
    elif len(names) == 1 and not _TITLE_WORD.search(text) and len(layout.lines[0].values) == 1:
        layout.notes.append(f"{excerpt(text)} on {table.place(number)} was taken as a title, not as a variable.")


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
    body = _without_companions(layout, body)
    lines = [_line(table, row, labelled=True) for row in body]
    names = [plain_title(name) for name in _header_names(header)]
    names = [name for name in names if name.isdigit()] if _number(body[0]) else names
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
        if summary := stated_summary(row):
            layout.add_summary(summary[0], Line(row.line, None, summary[1]))
            continue
        layout.remarks.append(row)
        if size := stated_size(row):
            stated[size] = row.line
    if "n" in layout.summaries or any("n" in line.beside for line in layout.lines):
        return
    if len(stated) == 1 and int(only := next(iter(stated))) > 1:
        layout.add_summary("n", Line(stated[only], None, [only]))
        layout.notes.append(f"The sample size {only} was taken from {table.place(stated[only])}.")
        return
    for row in rows:
        if SIZE_MENTION.search(" ".join(row.filled)):
            layout.notes.append(f"The count on {table.place(row.line)} was not taken as the sample size.")


def row_names(layout: Layout) -> list[str] | None:
    """The rows' labels, unless they only count the rows."""
    labels = [canonical_name(line.label or "") for line in layout.lines]
    if not any(labels) or all(map(_R_ROW.fullmatch, labels)):
        return None
    if is_count(labels) and sorted(labels) != sorted(layout.header or ()):
        return None
    if is_count([str(label_number(label)[0]) for label in labels]):
        return [label_number(label)[1] for label in labels]
    return labels


def column_names(layout: Layout) -> list[str] | None:
    if not layout.header or all(map(_R_COLUMN.fullmatch, layout.header)):
        return None
    names = [canonical_name(name) for name in layout.header]
    return list(map(plain_title, names)) if is_count([str(label_number(name)[0]) for name in names]) else names
