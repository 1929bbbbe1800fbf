"""Fitting plain text to a page: lines of at most `WIDTH` characters, and at most `HEIGHT` of them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

WIDTH = 120
HEIGHT = 150
THE_REST = "Abridged: --full, or to_text(full=True), shows all."
_FEWEST_LINES = 4
# A page says this once, at its end.
_ADVICE = re.compile(r"(?:: | \()--full, or to_text\(full=True\), shows all\)?(?=\.$)", re.MULTILINE)


class Entry(NamedTuple):
    """A row or a formula, shown whole or not at all. The lowest `rank` is the last to go."""

    lines: Sequence[str]
    rank: int = 0


class Listing(NamedTuple):
    """`hidden` counts the entries that were left out beforehand, and `shortened` says that some lost a part."""

    head: Sequence[str]
    entries: Sequence[Entry]
    noun: str
    hidden: int = 0
    shortened: bool = False


def wrapped(line: str, width: int = WIDTH, hanging: str = "") -> list[str]:
    """Broken at spaces if possible, else after a comma or a product sign. Later lines are indented by `hanging`."""
    if "\n" in line:
        return [each for part in line.split("\n") for each in wrapped(part, width, hanging)]
    if len(line) <= width:
        return [line]
    lines, current = [], ""
    for piece in _pieces(line, width - len(hanging)):
        if current.strip() and len(current + piece.rstrip()) > width:
            lines.append(current.rstrip())
            current = hanging
        elif len(current + piece.rstrip()) > width:
            current = hanging
        current += piece
    return [*lines, current.rstrip()]


def _pieces(line: str, width: int) -> Iterator[str]:
    # A sign stays with the term after it.
    for word in re.findall(r"(?:[-+/=] )?[^ ]+ *| +", line):
        for part in [word] if len(word.rstrip()) <= width else re.split(r"(?<=[*,])(?=[^ ])", word):
            yield from re.findall(f".{{1,{width}}} *", part)


def table_rows(rows: Sequence[Sequence[str]], width: int | None) -> list[list[str]]:
    """The lines of each row. The widest columns give way to `width`, and their cells run over several lines."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    if width is not None:
        room = width - 2 * len(widths)
        most = next((m for m in range(room, 4, -1) if sum(min(w, m) for w in widths) <= room), 4)
        widths = [min(w, most) for w in widths]
    result = []
    for row in rows:
        cells = [wrapped(cell, w, "  ") for cell, w in zip(row, widths, strict=True)]
        lines = ([cell[k] if k < len(cell) else "" for cell in cells] for k in range(max(map(len, cells))))
        result.append(["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines])
    return result


def joined(parts: Sequence[str]) -> str:
    return "".join(part + ("\n" if part.endswith(":") else "\n\n") for part in parts if part).rstrip()


def fitted(parts: Sequence[str | Listing]) -> str:
    """The longest listings give way first. No sentence is dropped, so a page of nothing else can run over."""
    abridged = any(isinstance(part, str) and _ADVICE.search(part) for part in parts)
    parts = [_ADVICE.sub("", part) if isinstance(part, str) else part for part in parts]
    prose = {line: _prose(line) for part in parts if isinstance(part, str) for line in part.split("\n")}
    for most in range(HEIGHT, _FEWEST_LINES - 1, -1):
        shown = [_paragraph(part, prose, most) if isinstance(part, str) else _listing(part, most) for part in parts]
        text = joined([*(text for text, _ in shown), THE_REST * (abridged or any(cut for _, cut in shown))])
        if text.count("\n") < HEIGHT:
            break
    return text


def _prose(line: str) -> list[str]:
    return wrapped(line, hanging="    " * line.startswith(" "))


def _paragraph(text: str, prose: dict[str, list[str]], most: int) -> tuple[str, bool]:
    """Only a list of names makes a sentence this long, so its middle can go."""
    sentences = [prose[line] for line in text.split("\n")]
    kept = (lines if len(lines) <= most else [*lines[: most - 2], "...", lines[-1]] for lines in sentences)
    return "\n".join(line for lines in kept for line in lines), any(len(lines) > most for lines in sentences)


def _listing(listing: Listing, most: int) -> tuple[str, bool]:
    entries, kept = listing.entries, list[int]()
    for k in sorted(range(len(entries)), key=lambda k: entries[k].rank):
        most -= len(entries[k].lines)
        if most < 0 and kept:
            break
        kept.append(k)
    lines = [*listing.head, *(line for k in sorted(kept) for line in entries[k].lines)]
    if rest := listing.hidden + len(entries) - len(kept):
        lines.append(f"  ... and {rest:,} more {listing.noun}.")
    return "\n".join(lines), bool(rest) or listing.shortened
