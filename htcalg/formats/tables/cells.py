"""Text split into rows of cells, whatever separates them."""

from __future__ import annotations

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

from htcalg.errors import InputError
from htcalg.formats.files import plain_lines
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
_BLOCK_BYTES = 2**18
_LAST_LINES = 50

# Is offered the number of a block's first line, and its lines. Says whether it has dealt with them.
TakeBlock: TypeAlias = Callable[[int, list[str]], bool]


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Table:
    """`rows()` yields the rows that are not empty, with their cells stripped. It can be called again.

    `rows_left(take)` yields only the rows of the blocks of lines that `take` declines, and those of the last lines.
    `notes` fill as the rows are read. `uncomputed` has the line and column of each formula without a value.
    """

    rows: Callable[[], Iterator[Row]]
    separator: str
    sheet: str | None = None
    rows_left: Callable[[TakeBlock], Iterator[Row]] | None = None
    notes: dict[str, None] = field(default_factory=dict)
    uncomputed: tuple[tuple[int, int], ...] = ()

    @property
    def keeps_blanks(self) -> bool:
        """Whether an empty cell holds its column."""
        return self.separator not in _WORD

    def place(self, line: int) -> str:
        return f"line {line}" if self.sheet is None else f"row {line} of sheet {self.sheet!r}"


def split_table(text: str, commas_as_blanks: bool = False) -> Table:
    """With `commas_as_blanks`, commas and blanks may both separate the numbers of one table, as lavaan allows."""
    lines = text.rstrip("\x1a").split("\n")
    return _table(lambda: iter([lines]), commas_as_blanks)


def split_large_table(content: bytes) -> Table:
    """From UTF-8, of which only one block at a time is held as text."""
    return _table(partial(_blocks, content), commas_as_blanks=False)


def _blocks(content: bytes) -> Iterator[list[str]]:
    start, tail = 0, len(content)
    for _ in range(_LAST_LINES):
        tail = max(content.rfind(b"\n", 0, tail), 0)
    while start < tail:
        end = content.find(b"\n", min(start + _BLOCK_BYTES, tail)) + 1
        yield plain_lines(content[start:end].decode()).split("\n")[:-1]
        start = end
    yield plain_lines(content[start:].decode()).rstrip("\x1a").split("\n")


def _table(blocks: Callable[[], Iterator[list[str]]], commas_as_blanks: bool) -> Table:
    numbered = enumerate(chain.from_iterable(blocks()), 1)
    sample = dict(islice(((number, line) for number, line in numbered if line.strip()), _SAMPLE_LINES))
    first = min(sample, default=0)
    declared = _DECLARED_SEPARATOR.match(sample.get(first, "") + "\n")
    separator = declared[1] if declared else _find_separator(sample.values(), commas_as_blanks)
    notes: dict[str, None] = {}

    def rows(take: TakeBlock | None = None) -> Iterator[Row]:
        found = _rows(_Lines(blocks(), take), separator, notes)
        return (row for row in found if row.line != first) if declared else found

    return Table(rows, separator, None, rows, notes)


class _Lines:
    """Numbered lines. A block is offered to `take` only between rows, and the last block never."""

    def __init__(self, blocks: Iterator[list[str]], take: TakeBlock | None) -> None:
        self._blocks, self._take = blocks, take
        self._upcoming = next(blocks, None)
        self._pending: deque[str] = deque()
        self.number = 0

    def read(self, inside_row: bool = False) -> str | None:
        while not self._pending:
            if self._upcoming is None:
                return None
            block, self._upcoming = self._upcoming, next(self._blocks, None)
            if self._take and self._upcoming is not None and not inside_row and self._take(self.number + 1, block):
                self.number += len(block)
            else:
                self._pending.extend(block)
        self.number += 1
        return self._pending.popleft()

    def continuing(self, seen: list[str]) -> Iterator[str]:
        """The lines of a row that begins with `seen`, to which they are added."""
        yield seen[0]
        while (line := self.read(inside_row=True)) is not None:
            seen.append(line)
            yield " " + line


def _rows(lines: _Lines, separator: str, notes: dict[str, None]) -> Iterator[Row]:
    while (line := lines.read()) is not None:
        number = lines.number
        try:
            if separator not in _WORD and line.count('"') % 2:
                found = _quoted_rows(line, lines, separator, notes)
            else:
                found = [_split(line, separator)]
        except csv.Error:
            raise InputError(f"line {number}: a quotation mark is not closed, or a cell is too long") from None
        for offset, cells in enumerate(found):
            if any(cells) and not _RULE.fullmatch(line):
                yield Row(number + offset, cells)


def _quoted_rows(line: str, lines: _Lines, separator: str, notes: dict[str, None]) -> list[list[str]]:
    """A quoted cell may go on over several lines, unless these are whole rows between two stray quotes."""
    seen, first = [line], lines.number
    reader = csv.reader(lines.continuing(seen), delimiter=separator, skipinitialspace=True, strict=True)
    cells = [cell.strip() for cell in next(reader)]
    if len(seen) > 1:
        unquoted = ["".join(line.rsplit('"', 1)), *seen[1:-1], seen[-1].replace('"', "", 1)]
        apart = [_split(text, separator) for text in unquoted]
        whole = [len(row) == len(cells) and any(map(is_number, row)) for row in apart if any(row)]
        marks = f"The quotation marks on lines {first} and {lines.number}"
        if all(whole) and len(whole) > 1:
            notes[f"{marks} were taken as stray, since each line between them is a whole row."] = None
            return apart
        if any(len(row) >= len(cells) and any(map(is_number, row)) for row in apart[1:]):
            notes[f"{marks} make one cell of all between them; if those lines are rows, remove the marks."] = None
    return [cells]


def _split(line: str, separator: str) -> list[str]:
    if separator == BLANKS and '"' not in line and line.isascii():
        return line.split()
    if separator in _WORD:
        return [(quoted or bare).strip() for quoted, bare in _WORD[separator].findall(line)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    return list(map(str.strip, cells or line.split(separator)))


def _find_separator(lines: Iterable[str], commas_as_blanks: bool) -> str:
    """The separator that best leaves the numbers whole and apart."""
    sample = [line[:_SAMPLE_WIDTH] for line in lines]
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
