"""What each cell and row of a printed matrix is: an entry, a label, or a statistic that stands among the entries."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from htcalg.formats.tables.cells import Row, Table
from htcalg.formats.tables.numerals import MISSING, is_number
from htcalg.formats.tables.statistic_labels import summary_kind

GAPS = MISSING | {"-", "--", "---", "–", "—", "−", "―", "‒"}
_DIGITS = r"[-+−–]?[0-9]*[.,]?[0-9]+"
_STARS = r" ?(?:\\?[*∗⁎†‡])+"
_MARKS = re.compile(
    rf"(?<![\w.])({_DIGITS})(?:{_STARS}|\+|(?<=[.,][0-9]{{2}}) ?(?:ns|n\.s\.|[a-cᵃᵇᶜ]))(?=[\s,;|\")]|$)"
    rf"|(?<![\w:=])(?<![:=] )[\[(] ?{_DIGITS}(?:[,;] | to |[,;](?=[-−–0]*\.)) *{_DIGITS} ?[\])]"
)
_LOOSE_MINUS = re.compile(r"^([-−–]) (?=[0-9]*\.[0-9])|^[‐‑‒](?=[.0-9])")
_ENTRY = re.compile(r"(?!\[,[0-9]+\])[(\[<]? ?([^()\[\]±<]+?)[)\]]?(?: ?\(([^()]+)\)| ?± ?(.+))?")
_NUMBERED = re.compile(r"\(?([0-9]{1,3})[.)] *(?=[^\W\d])(.*)")
ORDINAL = re.compile(r"\(?([0-9]{1,4})[.)]?")
_STATISTIC = re.compile(
    r"(?:^| )(?:(?P<cov>(?-i:^COV|Covariance$))|(?P<corr>(?-i:^CORR|Correlation$)|pearson(?:['’]s)? (?:corr\w*|r)"
    r"|correlation coefficient|spearman['’]s rho|kendall['’]s tau.?b?)|(?P<n>(?-i:^N(?:_[A-Z]+)?(?= |$)|^n$))"
    r"|(?P<test>sig(?:\.|nificance)(?: ?\(.*\))?|p[- ]value|^p$|^df$|sum of squares.*|.*\b9[059]% ci.*))(?= |$)",
    re.IGNORECASE,
)
_HEADING = re.compile(
    r"\$?(?:(?P<n>n|sample sizes?)|(?P<test>p|(?:p[- .]?|probability )values\b.*|confidence intervals\b.*)"
    r"|(?P<corr>r|cor|cov|(?:correlation|covariance)s?(?: matrix)?)):?",
    re.IGNORECASE,
)
_TYPE_COLUMNS = ("ROWTYPE_", "_TYPE_", "VARNAME_", "_NAME_")


class Line(NamedTuple):
    """A row of numbers. Its values keep their columns, and `beside` has those that are statistics of its variable."""

    number: int
    label: str | None
    values: list[str]
    beside: Mapping[str, str] = {}


@dataclass
class Layout:
    """A matrix and what stands around it. `summaries` are rows of statistics, by their `summary_kind`."""

    lines: list[Line] = field(default_factory=list)
    header: list[str] | None = None
    header_line: int = 0
    summaries: dict[str, list[Line]] = field(default_factory=dict)
    remarks: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add_summary(self, kind: str, line: Line) -> None:
        self.summaries.setdefault(kind, []).append(line)


def without_marks(text: str) -> str:
    """The text without significance marks and confidence intervals."""
    return _MARKS.sub(lambda match: match[1] or "", text)


def has_stars(text: str) -> bool:
    return re.search(rf"\.[0-9]+{_STARS}", text) is not None


def entry_parts(cell: str) -> tuple[str, str] | None:
    """The number in a cell such as "(.84)" or "3.10 (0.80)", and the one that follows it."""
    if is_number(cell):
        return cell, ""
    match = _ENTRY.fullmatch(cell) if len(cell) < 80 else None
    return (match[1], match[2] or match[3] or "") if match and is_number(match[1]) else None


def is_entry(cell: str) -> bool:
    return entry_parts(cell) is not None


def is_word(cell: str) -> bool:
    return cell.lower() not in GAPS and not is_entry(cell)


def count_entries(cells: Iterable[str]) -> int:
    return sum(map(is_entry, cells))


def trimmed(cells: Sequence[str]) -> list[str]:
    return list(cells[: max((place + 1 for place, cell in enumerate(cells) if cell), default=0)])


def label_number(label: str) -> tuple[int | None, str]:
    """The two parts of "2. strain"."""
    match = _NUMBERED.fullmatch(label)
    return (int(match[1]), match[2]) if match else (None, label)


def is_count(cells: Sequence[str], starts: Iterable[int] = (0, 1)) -> bool:
    return any(all(cell == str(number) for number, cell in enumerate(cells, start)) for start in starts)


def matrix_rows(table: Table, rows: list[Row], layout: Layout) -> list[Row]:
    """The rows with plain cells, labels first. Rows that name another statistic than the matrix go to the layout."""
    rows = [Row(line, [_LOOSE_MINUS.sub("-", without_marks(cell).strip()) for cell in cells]) for line, cells in rows]
    rows = [row for row in rows if row.filled and "<dbl>" not in row.cells]
    if table.keeps_blanks:
        rows = _labels_first(rows)
    return _by_statistic(table, _by_heading(_joined_labels(table, rows), layout), layout)


def _labels_first(rows: list[Row]) -> list[Row]:
    """The columns that say what a row holds come first: SPSS's and SAS's, or the one that repeats the header."""
    for position, (_, header) in enumerate(rows[:20]):
        body = [row.cells for row in rows[position + 1 : position + 3] if len(row.cells) == len(header)]
        places = [place for title in _TYPE_COLUMNS for place, cell in enumerate(header) if cell.upper() == title]
        if not places and len(body) == 2:
            names = set(filter(is_word, header))
            places = [place for place, pair in enumerate(zip(*body, strict=True)) if set(pair) <= names][:1]
            places = places if places and any(count_entries(cells[: places[0]]) for cells in body) else []
        if places:
            # What stands before SPSS's columns is a grouping variable, and before labels it may be an index.
            is_extra = max(places) + 1 < len(header) and (len(places) > 1 or not header[0])
            order = [*places, *(p for p in range(min(places) * is_extra, len(header)) if p not in places)]
            return rows[:position] + [
                Row(line, ["".join(cells[p : p + 1]) for p in order] if count_entries(cells) or not k else cells)
                for k, (line, cells) in enumerate(rows[position:])
            ]
    return rows


def _joined_labels(table: Table, rows: list[Row]) -> list[Row]:
    """Where rows are numbered, the number and the words of a label become one cell, "2. job strain"."""
    numbers: dict[int, int] = {}
    for position, (_, cells) in enumerate(rows):
        match = ORDINAL.fullmatch(cells[0])
        if match and len(cells) > 1 and is_word(cells[1]) and cells[1][0].isalpha():
            numbers[position] = int(match[1])
    present, rows = set(numbers.values()), list(rows)
    for position, number in numbers.items():
        if {number - 1, number + 1} & present:
            line, cells = rows[position]
            words = [p for p, cell in enumerate(cells) if is_word(cell) and not re.match(r"[-−.0-9]*\.[0-9]", cell)]
            end = 2 if table.keeps_blanks else words[-1] + 1
            label = f"{number}. {' '.join(cells[1:end])}"
            rows[position] = Row(line, [*[""] * table.keeps_blanks, label, *cells[end:]])
    return rows


def _by_heading(rows: list[Row], layout: Layout) -> list[Row]:
    """Take out the sections of sample sizes and tests that follow a matrix."""
    kept: list[Row] = []
    labels: set[str] = set()
    kind = None
    for row in rows:
        text = " ".join(row.filled)
        if labels and text not in labels and (heading := _HEADING.fullmatch(text)):
            kind = None if heading["corr"] else heading.lastgroup
        if kind is None or "=" in text or summary_kind(row.filled[0]) in ("mean", "sd"):
            kind = None if count_entries(row.cells) < len(row.filled) - 1 or kind is None else kind
            kept.append(row)
            labels.update(row.filled[:1] if count_entries(row.cells) > 1 or labels else [])
        elif values := list(filter(is_number, row.cells)):
            layout.add_summary(kind, Line(row.line, None, values))
    return kept


def _by_statistic(table: Table, rows: list[Row], layout: Layout) -> list[Row]:
    """Where rows name their statistic, keep the covariances, or else the correlations.

    A row that names only its variable, or only its statistic, shares the other with the row above.
    """
    found: list[tuple[int, str | None, str, int]] = []
    for position, (_, cells) in enumerate(rows):
        first = next((p for p, cell in enumerate(cells) if is_entry(cell) or cell in GAPS - MISSING), len(cells))
        end = max((p + 1 for p in range(first) if is_word(cells[p])), default=0)
        lead = " ".join(filter(None, cells[:end]))
        matches = list(_STATISTIC.finditer(lead))
        if end and first < len(cells) and not re.search("[:=<]", lead) and (matches or found or summary_kind(lead)):
            kind = matches[-1].lastgroup if matches else summary_kind(lead)
            found.append((position, kind, _STATISTIC.sub("", lead).strip() if matches or not kind else "", end))
    kinds = [kind for _, kind, _, _ in found]
    wanted = "cov" if "cov" in kinds else "corr"
    if wanted not in kinds or (kinds.count(wanted) < 2 and "test" not in kinds):
        return rows
    top = found[0][0] - 1
    margin = max(end for _, _, _, end in found)
    replaced: dict[int, Row | None] = {}
    kind, label, width = None, "", 0
    for position, own_kind, own_label, end in found:
        line, cells = rows[position]
        if own_kind or own_label in " ".join(rows[top].cells) or label_number(own_label)[0]:
            kind, label = own_kind or kind, own_label or label
            values = trimmed(cells[margin if table.keeps_blanks else end :])
            replaced[position] = Row(line, [*[label] * bool(label), *values]) if kind == wanted else None
            width = max(width, len(values))
            if kind != wanted and kind != "corr" and (kind, wanted) != ("sd", "cov"):
                layout.add_summary(kind or "other", Line(line, None, values))
    if top >= 0:
        names = [name for name in rows[top].filled if name.upper() not in _TYPE_COLUMNS]
        replaced[top] = Row(rows[top].line, names[-width:] if table.keeps_blanks else names)
    return [row for position, old in enumerate(rows) if (row := replaced.get(position, old))]
