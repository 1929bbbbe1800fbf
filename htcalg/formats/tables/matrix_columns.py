"""What each column of a printed matrix is: a variable, or a statistic beside the matrix."""

from __future__ import annotations

import re
from collections.abc import Sequence

from htcalg.formats.tables.cells import Row, Table
from htcalg.formats.tables.matrix_rows import (
    GAPS,
    ORDINAL,
    Layout,
    Line,
    count_entries,
    entry_parts,
    is_count,
    is_word,
    label_number,
    trimmed,
)
from htcalg.formats.tables.numerals import MISSING
from htcalg.formats.tables.statistic_labels import summary_kind

_QUALITY = re.compile(r"[αω]|cronbach.*|reliability|range|skew|CR|AVE", re.IGNORECASE)
_MEAN_AND_SD = re.compile(r"(?:m|mean) ?(?:\(sd\)|± ?sd)", re.IGNORECASE)


def plain_title(title: str) -> str:
    """ "2" for "(2)" and "2.", and "strain" for "2. strain"."""
    return match[1] if (match := ORDINAL.fullmatch(title)) else label_number(title)[1]


def column_kind(title: str) -> str | None:
    if _MEAN_AND_SD.fullmatch(title):
        return "mean"
    return summary_kind(title) or ("other" if _QUALITY.fullmatch(title) else None)


def take_columns(table: Table, layout: Layout, header: Row, margin: int) -> bool:
    """If the header numbers the rows or repeats their labels, take it, and set its other columns aside."""
    labels = [label_number(line.label or "")[1] for line in layout.lines]
    cells = list(map(plain_title, header.cells if table.keeps_blanks else _whole_titles(header.cells, labels)))
    numbers = [cell for cell in cells if cell.isdigit()]
    numbered = bool(numbers) and is_count(numbers, (1, 2)) and not set(cells[margin + 1 :]) & set(labels) - {"M", "N"}
    variables = set(numbers if numbered else labels)
    start = next((p for p, cell in enumerate(cells) if cell in variables or column_kind(cell)), len(cells))
    titles = trimmed(cells[min(start, margin + 1) if table.keeps_blanks else start :])
    if not table.keeps_blanks:
        titles = [title for title in titles if not title.lower().startswith("cronbach")]
    sides = [p for p, title in enumerate(titles) if title not in variables or _is_second_mean(titles, p)]
    names = [title for p, title in enumerate(titles) if p not in sides]
    if not names or len(names) < len(labels) - 1:
        return False
    columns = {p: [_cell(table, line.values, p, titles, sides) for line in layout.lines] for p in sides}
    # Among names, an unknown title over numbers may be a variable that lost its row.
    is_certain = numbered or any(column_kind(titles[p]) in ("mean", "sd") for p in sides)
    if not is_certain and any(count_entries(columns[p]) and not column_kind(titles[p]) for p in sides):
        return False
    if any(not any(columns[p]) and titles[p] for p in sides) and len(names) + 1 == len(titles) and not numbered:
        return False
    trailing = sum(p > titles.index(names[-1]) and titles[p] != names[-1] for p in sides)
    for i, line in enumerate(layout.lines):
        beside = {}
        for p in sides:
            beside[column_kind(titles[p]) or "other"] = cell = columns[p][i]
            if _MEAN_AND_SD.fullmatch(titles[p]):
                beside["sd"] = (entry_parts(cell) or ("", ""))[1]
        end = len(line.values) - (0 if table.keeps_blanks else trailing)
        values = [cell for p, cell in enumerate(line.values[:end]) if p not in sides]
        layout.lines[i] = Line(line.number, line.label, trimmed(values), beside)
    for p in sides:
        if column_kind(titles[p]) not in ("mean", "sd", "n") and any(columns[p]):
            layout.notes.append(f"The column {titles[p] or 'without a title'} is no variable, and was not used.")
    layout.header, layout.header_line = names, header.line
    return True


def _whole_titles(words: list[str], labels: Sequence[str]) -> list[str]:
    """Between blanks, the labels of the rows show which words make one title."""
    phrases = sorted(
        [*(label for label in labels if " " in label), "Std. Dev.", "Std. Deviation"], key=len, reverse=True
    )
    return re.findall(rf"(?:{'|'.join(map(re.escape, phrases))})(?= |$)|\S+", " ".join(words))


def _is_second_mean(titles: Sequence[str], place: int) -> bool:
    """A mediator is often called M. The M that stands before SD is the mean."""
    return titles.count(titles[place]) > 1 and [*map(summary_kind, titles[place : place + 2])] == ["mean", "sd"]


def _cell(table: Table, values: list[str], place: int, titles: Sequence[str], sides: Sequence[int]) -> str:
    """Between blanks a triangle has no empty cells, so the columns after it are counted from the right."""
    if not table.keeps_blanks and all(p in sides for p in range(place, len(titles))):
        place += len(values) - len(titles)
    return values[place] if 0 <= place < len(values) else ""


def square_up(table: Table, layout: Layout) -> None:
    """Put every value in its variable's column, with "" for a gap, and give every variable a row and a column."""
    rows = [line.values for line in layout.lines]
    lengths = [len(row) for row in rows]
    if len(rows) > 1 and lengths[-1] <= 1 and lengths == list(range(lengths[0], lengths[-1] - 1, -1)):
        width = max(lengths[0], len(layout.header or rows))
        rows = [[""] * (width - len(row)) + row for row in rows]
    rows = [["" if cell.lower() in GAPS else cell for cell in row] for row in rows]
    labels = [label_number(line.label or "")[1] for line in layout.lines]
    if layout.header and all(labels):
        _leave_out_missing(layout, labels, rows)
    layout.lines = [line._replace(values=trimmed(row)) for line, row in zip(layout.lines, rows, strict=True)]
    if layout.header and all(labels):
        _add_empty_edges(layout, layout.header, labels)


def _leave_out_missing(layout: Layout, labels: list[str], rows: list[list[str]]) -> None:
    """R and pandas fill the row and the column of a variable without values with NA."""
    for i in reversed(range(len(rows)) if labels == layout.header and len(rows) > 1 else ()):
        column = [cell for k, row in enumerate(rows) if k != i for cell in row[i : i + 1]]
        if all(cell.lower() in MISSING for cell in layout.lines[i].values) and not any(column):
            layout.notes.append(f"{labels[i]} has only missing entries, and was left out.")
            full = [line.values for lines in layout.summaries.values() for line in lines]
            for cells in [*rows, layout.header or [], *(values for values in full if len(values) == len(rows))]:
                del cells[i : i + 1]
            del rows[i], labels[i], layout.lines[i]


def _add_empty_edges(layout: Layout, header: list[str], labels: list[str]) -> None:
    """A triangle without its diagonal has an empty row and an empty column, which are often not printed."""
    if is_count(header, (1, 2)) and len(header) == len(labels) - 1:
        header = [labels[int(title) - 1] for title in header]
    for names in (labels, header, [header[0], *labels], [*labels, header[-1]]):
        ends = (names, names[1:], names[:-1])
        if len(set(names)) == len(names) and header in ends and labels in ends and header != labels:
            known = dict(zip(labels, layout.lines, strict=True))
            lines = [known.get(name, Line(layout.header_line, name, [])) for name in names]
            lines = [
                line._replace(label=name, values=trimmed([""] * names.index(header[0]) + line.values))
                for name, line in zip(names, lines, strict=True)
            ]
            if not any(any(line.values[i : i + 1]) for i, line in enumerate(lines)):
                layout.header, layout.lines = list(names), lines
            return


def is_bare(row: Row) -> bool:
    """Whether the row is a label without entries, as the first row of a triangle that has no diagonal is."""
    return is_word(row.filled[0]) and not count_entries(row.cells)
