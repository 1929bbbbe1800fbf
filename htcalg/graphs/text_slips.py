"""Other notations that would pass as graph text, since that allows a lone name anywhere."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

MPLUS = "Mplus syntax is not read; write y ON a b as y ~ a + b, f BY a b as f =~ a + b, and a WITH b as a ~~ b"
SPECIFY_MODEL = (
    "the syntax of specifyModel() in R's sem package is not read; keep only the arrows, without the variances"
)
MPLUS_STATEMENT = re.compile(r"(?<=\w)[ \t]++(?:P?ON|BY|P?WITH|(?i:p?on|by|p?with)(?=\s[^;\n]{0,999}+;))\s++\w")
_PATH = r"[\w. ]++(?:<-*+>|-++>|<-++)[\w. ]++,[ \t]*+"


class Written(NamedTuple):
    """A statement, and where it stands. `arrows` is empty for a declaration."""

    names: list[str]
    arrows: list[str]
    start: int
    end: int


def other_notation(text: str) -> tuple[int, str] | None:
    """Where the text shows itself to be Mplus or specifyModel, and what to say."""
    if "NA" not in text and "\n" not in text and re.search("[<>→←↔]", text):
        return None
    code = re.sub(r'#[^\n]*|"[^"\n]*+"?', lambda found: (" " if found[0][0] == "#" else '"') * len(found[0]), text)
    if not re.search("[<>→←↔]", code):
        return (found.start(), MPLUS) if (found := MPLUS_STATEMENT.search(code)) else None
    # A path, its parameter's name, and a start value.
    if found := re.search(
        rf"^[ \t]*+{_PATH}(?:[\w.]++[ \t]*+,[ \t]*+NA|NA[ \t]*+,[ \t]*+[-\d.]++)[ \t]*+$", code, re.M
    ):
        return found.start(), SPECIFY_MODEL
    lines = [line for line in map(str.strip, code.split("\n")) if line]
    if len(lines) > 1 and all(re.fullmatch(rf"{_PATH}[^\W\d][\w.]*+[ \t]*+,[ \t]*+[-\d.]++", line) for line in lines):
        return 0, SPECIFY_MODEL
    return None


def listed_beside_an_arrow(text: str, statements: Sequence[Written]) -> str | None:
    """A lone name that a comma joins to an arrow's end, as in `x1, x2 -> y`, unless `str(graph)` writes it so."""
    declared = {name for each in statements if not each.arrows for name in each.names}
    if all(name in declared for each in statements for name in each.names):
        return None
    for first, second in pairwise(statements):
        lone, edge = (second, first) if first.arrows else (first, second)
        between = text[first.end : second.start]
        if lone.arrows or not edge.arrows or between.strip(" \t") != "," or len(lone.names) != 1:
            continue
        is_canonical = (
            lone is second
            and between == ", "
            and " " not in re.sub(r'"(?:[^"\\]|\\.)*+"', "", text[edge.start : edge.end])
        )
        if not is_canonical and text[lone.end - 1] not in "]}" and lone.names[0] not in edge.names:
            return lone.names[0]
    return None
