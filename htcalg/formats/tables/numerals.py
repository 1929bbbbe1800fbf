"""How a table spells its numbers: the decimal mark, marks between thousands, and missing values."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from string import ascii_lowercase

from htcalg.errors import InputError, excerpt

# Stata and SAS tell kinds of missing values apart as .a to .z and ._
MISSING = frozenset(
    {"", ".", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "#null!", "none"}
    | {"." + letter for letter in ascii_lowercase + "_"}
)

_SIGN = "[-+−–]?"
_EXPONENT = f"(?:[eEdD]{_SIGN}[0-9]+)?"
_SPACES = " \u00a0\u2009\u202f'’"
_LEAD = f"{_SIGN}[1-9][0-9]{{0,2}}"


def _grouped(marks: str, decimal: str) -> str:
    return f"{_LEAD}(?:[{marks}][0-9]{{3}})+(?:[{decimal}][0-9]*)?"


def _cell(pattern: str) -> re.Pattern[str]:
    return re.compile(f"^(?:{pattern})$", re.MULTILINE)


_NUMBER = re.compile(
    f"{_SIGN}(?:(?:[0-9]+(?:\\.[0-9]*|,[0-9]+)?|[.,][0-9]+){_EXPONENT}|[0-9]+/[0-9]+)"
    f"|{_grouped(',' + _SPACES, '.')}|{_grouped('.' + _SPACES, ',')}"
)
_OTHER = {".": ",", ",": "."}
# 1,234 and 1.234 can each be read in two ways; other numbers show which mark is the decimal one.
_AMBIGUOUS = {mark: _cell(f"{_LEAD}[{mark}][0-9]{{3}}") for mark in _OTHER}
_DECIMAL = {
    mark: _cell(f"(?!{_LEAD}[{mark}][0-9]{{3}}$){_SIGN}(?:[0-9][0-9{_SPACES}]*)?[{mark}][0-9]+{_EXPONENT}")
    for mark in _OTHER
}
_PLAINLY_GROUPED = {
    mark: _cell(f"{_LEAD}(?:[{other}][0-9]{{3}})+(?:[{mark}][0-9]+|[{other}][0-9]{{3}})")
    for mark, other in _OTHER.items()
}
_GROUPED = {mark: _cell(_grouped(other + _SPACES, mark)) for mark, other in _OTHER.items()}
_WITHOUT_GROUPS = {mark: str.maketrans("", "", other + _SPACES) for mark, other in _OTHER.items()}
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9])[dD](?=[-+][0-9])")


def is_number(cell: str) -> bool:
    """Whether the cell is a number in some notation."""
    return _NUMBER.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    return cell.lower() not in MISSING and not is_number(cell)


def float_cell(value: float) -> str:
    """A float as text that no notation reads as thousands."""
    text = repr(value)
    return text + "0" if _AMBIGUOUS["."].match(text) else text


@dataclass(frozen=True)
class Notation:
    decimal_mark: str

    def plain(self, cells: str) -> str:
        """Cells, one a line, with their numbers as Python writes them."""
        mark = self.decimal_mark
        if not cells.isascii() or _OTHER[mark] in cells or " " in cells or "'" in cells:
            cells = _GROUPED[mark].sub(lambda match: match[0].translate(_WITHOUT_GROUPS[mark]), cells)
            cells = cells.replace("−", "-").replace("–", "-")
        if "D" in cells or "d" in cells:
            cells = _FORTRAN_EXPONENT.sub("e", cells)
        return cells.replace(",", ".") if mark == "," else cells


def find_notation(cells: str, others: str, separator: str, place: Callable[[int], str]) -> Notation:
    """The one notation that fits all cells, given one a line. `place` describes the cell with a given index.

    `others` are further cells of the table. They are asked only if `cells` leave the matter open.
    """

    def shown(match: re.Match[str]) -> str:
        return f"{excerpt(match[0])} on {place(cells.count(chr(10), 0, match.start()))}"

    if "," not in cells and separator != ";":
        return Notation(".")
    proofs = _proofs(cells)
    if len(proofs) == 2:
        raise InputError(
            f"{shown(proofs[','])} has a decimal comma, but {shown(proofs['.'])} has a decimal point; "
            "use one decimal mark, and none between thousands"
        )
    marks = list(proofs or _proofs(others))
    for mark in _OTHER:
        doubtful = _AMBIGUOUS[mark].search(cells) if mark in cells and marks != [mark] else None
        if doubtful is None:
            continue
        other = _OTHER[mark]
        if marks == [other] and (separator == mark or _PLAINLY_GROUPED[other].search(cells + "\n" + others)):
            continue
        raise InputError(
            f"{shown(doubtful)} is ambiguous: write {doubtful[0].replace(mark, '')} if {mark!r} marks thousands, "
            f"or {doubtful[0]}0 if it is the decimal mark"
        )
    return Notation(marks[0] if len(marks) == 1 else ".")


def proved_marks(cells: str) -> list[str]:
    """The decimal marks that some cell, of those given one a line, can only be read with."""
    return list(_proofs(cells))


def _proofs(cells: str) -> dict[str, re.Match[str]]:
    """For each decimal mark, the first cell that can only be read with it."""
    found = {
        mark: (_DECIMAL[mark].search(cells) if mark in cells else None)
        or (_PLAINLY_GROUPED[mark].search(cells) if other in cells else None)
        for mark, other in _OTHER.items()
    }
    return {mark: match for mark, match in found.items() if match}
