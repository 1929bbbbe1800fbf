"""Text split into rows of cells, whatever separates them."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from htcalg.errors import InputError
from htcalg.formats.tables.numerals import is_number, is_text

BLANKS = " "
BLANKS_OR_COMMAS = " ,"
SHEET = "sheet"

_DELIMITERS = ("\t", ";", "|", ",")
_WORD = {
    BLANKS: re.compile(r'"((?:[^"\\]|\\.|"")*+)"|([^ \t]+)'),
    BLANKS_OR_COMMAS: re.compile(r'"([^"]*+)"|([^ \t,]+)'),
}
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=([^\w\n"])"?[,;\t ]*\n', re.IGNORECASE)
_RULE = re.compile(r"(?=.*[-=_]{3})[-=_+|: \t]+")
_SAMPLE_LINES = 100
_SAMPLE_WIDTH = 600


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Table:
    """`rows()` yields the rows that are not empty, with their cells stripped. It can be called again."""

    rows: Callable[[], Iterator[Row]]
    separator: str
    sheet: str | None = None

    @property
    def keeps_blanks(self) -> bool:
        """Whether an empty cell holds its column."""
        return self.separator not in _WORD

    def place(self, line: int) -> str:
        return f"line {line}" if self.sheet is None else f"row {line} of sheet {self.sheet!r}"


def split_table(text: str, commas_as_blanks: bool = False) -> Table:
    """With `commas_as_blanks`, commas and blanks may both separate the numbers of one table, as lavaan allows."""
    lines = text.rstrip("\x1a").split("\n")
    if declared := _DECLARED_SEPARATOR.match(text):
        separator = declared[1]
        lines[declared[0].count("\n") - 1] = ""
    else:
        separator = _find_separator(lines, commas_as_blanks)
    return Table(lambda: _rows(lines, separator), separator)


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        try:
            if separator not in _WORD and line.count('"') % 2:
                # A quoted cell may go on over several lines.
                rest = (" " + later for _, later in numbered)
                cells = next(csv.reader(chain([line], rest), delimiter=separator, skipinitialspace=True, strict=True))
                cells = [cell.strip() for cell in cells]
            else:
                cells = _split(line, separator)
        except csv.Error:
            raise InputError(f"line {number}: a quotation mark is not closed, or a cell is too long") from None
        if any(cells) and not _RULE.fullmatch(line):
            yield Row(number, cells)


def _split(line: str, separator: str) -> list[str]:
    if separator == BLANKS and '"' not in line and line.isascii():
        return line.split()
    if separator in _WORD:
        return [(quoted or bare).strip() for quoted, bare in _WORD[separator].findall(line)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    return list(map(str.strip, cells or line.split(separator)))


def _find_separator(lines: list[str], commas_as_blanks: bool) -> str:
    """The separator that best leaves the numbers whole and apart."""
    sample = [line[:_SAMPLE_WIDTH] for line in islice(filter(str.strip, lines), _SAMPLE_LINES)]
    present = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    candidates = [*present, BLANKS, *([BLANKS_OR_COMMAS] if commas_as_blanks else [])]
    fits = {mark: [_fit(line, mark) for line in sample] for mark in candidates}
    # Blanks would split a tidy delimited table just as well, but lose its empty cells.
    best = max(present, key=lambda mark: sum(fits[mark]), default=BLANKS)
    if fits[best].count(1) > 2 * sum(fit not in (0, 1) for fit in fits[best]):
        body = [fit for fit, line in zip(fits[best], sample, strict=True) if not re.search("[A-DF-Za-df-z]", line)]
        if all(fit in (0, 1) for fit in body):
            return best
    return max(candidates, key=lambda mark: sum(fits[mark]))


def _fit(line: str, separator: str) -> float:
    """1 if the line splits into clean numbers, 0 if it says nothing, and less than 1 as numbers stick together."""
    if separator == BLANKS_OR_COMMAS and all(map(is_number, line.split())):
        # Commas that could be decimal ones do not speak for commas between numbers.
        separator = BLANKS
    cells = [cell for cell in _split(line, separator) if cell]
    if separator in _WORD and sum(map(is_text, cells)) > max(1, len(cells) // 2):
        return 0
    stuck = numbers = 0
    for cell in cells:
        # Between commas, "2 250" is more likely the end of 1,2 and the start of 250,5 than one number.
        if is_number(cell) and not (separator == "," and " " in cell):
            numbers += 1
        else:
            stuck += _holds_numbers(cell)
    if not stuck:
        return float(numbers > 0 and (len(cells) > 1 or separator in line))
    return (numbers - 2.1 * stuck) / (numbers + stuck)


def _holds_numbers(cell: str) -> bool:
    pieces = re.findall(r"[^\s,;|]+", cell)
    numbers = sum(map(is_number, pieces))
    return 2 * numbers >= len(pieces) and (numbers > 1 or (numbers == 1 and re.search(r"[,;\t]", cell) is not None))
