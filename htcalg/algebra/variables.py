"""Names of variables, and how people see them.

`s1_2`, `l1_2` and `w1_2` are entries of Σ, Λ and Ω, by position from 1. Any other identifier is a plain symbol,
but in a polynomial that knows its vertices, `m1` is the mean of the first.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from htcalg.report import latex_name

_ENTRY = re.compile(r"([slw])([1-9][0-9]{0,5})_([1-9][0-9]{0,5})")
_MEAN = re.compile(r"m([1-9][0-9]{0,5})")
_LETTERS = {"s": "σ", "l": "λ", "w": "ω"}
_COMMANDS = {"σ": r"\sigma", "λ": r"\lambda", "ω": r"\omega", "μ": r"\mu", "α": r"\alpha", "τ": r"\tau"}


def entry_name(letter: str, i: int, j: int) -> str:
    """The variable for entry (i, j), counted from 0. Σ and Ω are symmetric."""
    return f"{letter}{i + 1}_{j + 1}" if i <= j or letter == "l" else f"{letter}{j + 1}_{i + 1}"


def moment_name(i: int, j: int | None) -> str:
    """The variable for a covariance, or for the mean of i if j is None."""
    return f"m{i + 1}" if j is None else entry_name("s", i, j)


@lru_cache(maxsize=1 << 16)
def sort_key(name: str) -> tuple[str, int, int]:
    """(letter, i, j) for an entry, counted from 0; (name, -1, -1) for a plain symbol."""
    match = _ENTRY.fullmatch(name)
    return (match[1], int(match[2]) - 1, int(match[3]) - 1) if match else (name, -1, -1)


def sigma_position(name: str) -> tuple[int, int] | None:
    letter, i, j = sort_key(name)
    return (i, j) if letter == "s" and i >= 0 else None


def mean_position(name: str) -> int | None:
    match = _MEAN.fullmatch(name)
    return int(match[1]) - 1 if match else None


def mean_of(name: str, vertices: Sequence[str]) -> str | None:
    """The vertex whose mean the variable is, if any."""
    place = mean_position(name)
    return vertices[place] if place is not None and place < len(vertices) else None


class Subscripted(NamedTuple):
    """A letter with vertex names below it, such as λ12 or σ(x,y)."""

    letter: str
    names: tuple[str, ...]

    @property
    def _compact(self) -> bool:
        return all(len(name) == 1 and name in "0123456789" for name in self.names)

    def to_text(self, full: bool = False) -> str:
        if self._compact:
            return self.letter + "".join(self.names)
        return f"{self.letter}({','.join(map(quoted, self.names))})"

    def to_latex(self, full: bool = False) -> str:
        below = ("" if self._compact else ",").join(map(latex_name, self.names))
        return _COMMANDS.get(self.letter, self.letter) + (f"_{{{below}}}" if below else "")


def quoted(name: str) -> str:
    """The name, in quotes if it could be mistaken for part of a formula."""
    if re.fullmatch(r"[\w.-]+", name):
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def display(name: str, vertices: Sequence[str], latex: bool) -> str:
    """The variable with the user's vertex names in place of positions."""
    letter, i, j = sort_key(name)
    if i >= 0:
        names = (vertices[i], vertices[j]) if max(i, j) < len(vertices) else (str(i + 1), str(j + 1))
        symbol = Subscripted(_LETTERS[letter], names)
    elif (vertex := mean_of(name, vertices)) is not None:
        symbol = Subscripted("μ", (vertex,))
    else:
        return latex_name(name) if latex else name
    return symbol.to_latex() if latex else symbol.to_text()
