"""What the lines around a matrix state: the sample size, standard deviations and the variables' names."""

from __future__ import annotations

import re

from htcalg.formats.tables.cells import Row
from htcalg.formats.tables.numerals import is_number
from htcalg.formats.tables.statistic_labels import summary_kind

_SIZE_IS = r"\b(?:n|n?obs|sample[ .]size|sample.nobs|number of observations) ?[=:] ?"
SIZE_MENTION = re.compile(_SIZE_IS + "[0-9]", re.IGNORECASE)
_PLAIN_WORD = r"(?:notes?|table|[0-9]+|total|sample|observed|covariances?|correlations?|matrix|and|of|the"
_PLAIN_WORD += (
    r"|means?|standard|deviations?|descriptive|statistics|intercorrelations|among|study|variables|listwise)\b"
)
# After a blank, which may have been a separator, "80 120" is more likely two sizes than one.
_SIZE = r"([0-9]{1,12}|[1-9][0-9]{0,2}(?:[,.'’\u00a0\u202f][0-9]{3}){1,3}|[1-9] [0-9]{3})"
_SIZE_LINE = re.compile(
    rf"(?:\W|{_PLAIN_WORD})*?{_SIZE_IS}{_SIZE}(?: (?:cases|observations|participants|employees|students))?"
    r"(?:[ ).;]*(?:[*†]+ ?p\b.*)?|\)?[.;] [^\W\d].*)",
    re.IGNORECASE,
)
_NAMES = re.compile(
    r"[# ]*(?:(?:observed |variable )?(?:variables|names|labels) ?[:=]|observed variables\b)(.*)", re.IGNORECASE
)
_STATEMENT = re.compile(r"[# ]*(?:Notes?[.:] )?([^:=]{1,30})[:=](.*)")


def _text(row: Row) -> str:
    return " ".join(row.filled)


def stated_size(row: Row) -> str | None:
    """The size in a first sentence that says nothing else; "Dropouts (n = 12)" does not count the sample."""
    is_single = len(SIZE_MENTION.findall(_text(row))) == 1
    match = _SIZE_LINE.fullmatch(_text(row)[:300]) if is_single else None
    return re.sub("[^0-9]", "", match[1]) if match else None


def numbers_in(text: str) -> list[str]:
    return [word for word in _words(text) if is_number(word)]


def _words(text: str) -> list[str]:
    words = [word.rstrip(",.") for word in re.findall(r"[^\s;:=()\[\]]+", text)]
    return [part for word in words for part in ([word] if is_number(word) else word.split(",")) if part]


def stated_summary(row: Row) -> tuple[str, list[str]] | None:
    """The kind and entries of a line such as "SD: 2 1.5 1". Spoilt entries are kept, so that they are refused."""
    match = _STATEMENT.fullmatch(_text(row))
    if not match or (kind := summary_kind(match[1]) or "") not in ("mean", "sd"):
        return None
    words = _words(match[2].strip().removeprefix("c("))
    return (kind, words) if any(map(is_number, words)) else None


def take_names(rows: list[Row]) -> tuple[list[Row], Row | None]:
    """The rows without the one that lists the variables, and those names."""
    for position, row in enumerate(rows):
        if match := _NAMES.fullmatch(_text(row)):
            end = position + (1 if match[1].strip() else 2)
            text = match[1].strip() or " ".join(map(_text, rows[position + 1 : end]))
            names = re.findall(r"""[^\s,;'"]+""", text)
            if names and not any(map(is_number, names)):
                return rows[:position] + rows[end:], Row(row.line, names)
    return rows, None


def joined_sections(rows: list[Row]) -> list[Row]:
    """Put a heading such as lavaan's "$mean" on one line with its numbers, lest they pass for a second matrix."""
    rows = list(rows)
    for position in reversed(range(len(rows) - 1)):
        heading = _text(rows[position])
        kind = None if any(map(is_number, rows[position].cells)) else summary_kind(heading)
        if kind not in ("mean", "sd"):
            continue
        names = None if numbers_in(_text(rows[position + 1])) else rows[position + 1].filled
        end = position + 1 + bool(names)
        if names and not any(row.filled == names for row in rows[:position]):
            if kind == "sd":
                continue
            heading = "Means in another order"
        numeric = [all(map(is_number, _words(_text(row)))) for row in rows[end : end + 2]]
        if numeric in ([True], [True, False]) and len(numbers_in(_text(rows[end]))) > 1:
            rows[position : end + 1] = [Row(rows[end].line, [heading.rstrip(":= ") + ":", *rows[end].filled])]
    return rows
