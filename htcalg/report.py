"""How results show themselves: one list of blocks, rendered as text, LaTeX or notebook Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar, runtime_checkable

from htcalg.errors import InputError, excerpt
from htcalg.page import WIDTH, Entry, Listing, fitted, joined, table_rows, wrapped

SCHEMA = 1
SHOWN_ITEMS = 30
_FORMULA_LINES = 3
_SHOWN_SIZES = 4
_HANGING = " " * 6

T = TypeVar("T")


class Typeset(Protocol):
    def to_text(self, full: bool = False) -> str: ...
    def to_latex(self, full: bool = False) -> str: ...


@runtime_checkable
class Meaningful(Protocol):
    def in_words(self) -> str:
        """A short statement that says as much as the formula; empty if there is none."""


@runtime_checkable
class Sizable(Protocol):
    def size_text(self) -> str:
        """What stands for a formula that is too long to read."""


class Formula(NamedTuple):
    """`left` `relation` `right`; a string on the right is a remark in words."""

    left: Typeset
    right: Typeset | str
    relation: str = "="


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


# A string is a paragraph.
Block = str | Table | list[Formula]


class Result:
    """An immutable answer that prints well in a terminal and in a notebook."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, as the command line prints it."""
        raise NotImplementedError

    def _blocks(self, full: bool) -> Iterable[Block]:
        raise NotImplementedError

    def _body(self, full: bool) -> Iterable[Block]:
        return self._blocks(full)

    def to_text(self, full: bool = False) -> str:
        """Plain text. Unless `full`, it is wrapped and abridged to fit 150 lines of 120 characters."""
        blocks = [block for block in self._blocks(full) if block]
        return joined(list(map(_whole_text, blocks))) if full else fitted(_page_parts(blocks))

    def to_latex(self, full: bool = False) -> str:
        """A LaTeX fragment that needs only amsmath."""
        return "\n\n".join(_latex_block(block, full) for block in self._blocks(full) if block)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_markdown_(self) -> str:
        return "\n\n".join(_markdown_block(block) for block in self._blocks(False) if block)


def body_of(result: Result, full: bool) -> Iterable[Block]:
    """The blocks that a result shows as a part of another."""
    return result._body(full)  # noqa: SLF001


class _Rest(str):
    """The sentence on what a list leaves out. It keeps its figures, since a page may leave out more."""

    number: int
    noun: str


def abridge(items: Sequence[T], full: bool, noun: str) -> tuple[Sequence[T], str]:
    """The items to show, and a sentence on the rest (empty if there are none)."""
    if full or len(items) <= SHOWN_ITEMS:
        return items, ""
    rest = len(items) - SHOWN_ITEMS
    sentence = _Rest(f"... and {rest:,} more {noun} (--full, or to_text(full=True), shows all).")
    sentence.number, sentence.noun = rest, noun
    return items[:SHOWN_ITEMS], sentence


class ListStyle(NamedTuple):
    """How many names are shown, what stands for the others or for none, and whether odd ones are quoted and cut."""

    most: int
    ending: str
    empty: str = ""
    quoted: bool = False


IN_RESULT = ListStyle(2 * SHOWN_ITEMS, "{separator}... ({total:,} in all)", empty="none")
IN_NOTE = ListStyle(12, " and {rest:,} more")
# Names from a file may be empty, long or unprintable.
FROM_FILE = ListStyle(12, "{separator}...", quoted=True)


def name_list(names: Sequence[str], full: bool = False, separator: str = ", ", *, style: ListStyle = IN_RESULT) -> str:
    shown = names if full else names[: style.most]
    if style.quoted:
        shown = [name if name.isprintable() and 0 < len(name) <= 40 else excerpt(name) for name in shown]
    rest = len(names) - len(shown)
    ending = style.ending.format(separator=separator, total=len(names), rest=rest) if rest else ""
    return separator.join(shown) + ending or style.empty


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def _whole_text(block: Block) -> str:
    if isinstance(block, str):
        return block
    if isinstance(block, Table):
        return "\n".join(line for lines in table_rows([block.header, *block.rows], None) for line in lines)
    return "\n".join(_formula_line(formula, True) for formula in block)


def _formula_line(formula: Formula, full: bool) -> str:
    left, right, relation = formula
    if isinstance(right, str):
        return f"  {left.to_text(full)}: {right}"
    return f"  {left.to_text(full)}{': ' if relation == ':' else f' {relation} '}{right.to_text(full)}"


def _page_parts(blocks: Iterable[Block]) -> list[str | Listing]:
    parts: list[str | Listing] = []
    for block in blocks:
        if isinstance(block, _Rest) and parts and isinstance(last := parts[-1], Listing):
            parts[-1] = last._replace(noun=block.noun, hidden=last.hidden + block.number)
        elif isinstance(block, str):
            parts.append(block)
        elif isinstance(block, Table):
            head, *rows = table_rows([block.header, *block.rows], WIDTH)
            parts.append(Listing(head, [Entry(lines) for lines in rows], "rows"))
        else:
            parts.append(_formula_listing(block))
    return parts


def _formula_listing(formulas: list[Formula]) -> Listing:
    """A formula that is too long to read gives way to its meaning, or else to its size. Short ones rank first."""
    most = _FORMULA_LINES * (2 if len(formulas) <= _SHOWN_SIZES else 1)
    entries, sizes, shortened = [], 0, False
    for formula in formulas:
        left, right, _ = formula
        lines = wrapped(_formula_line(formula, False), hanging=_HANGING)
        if meaning := isinstance(right, Meaningful) and right.in_words():
            if len(lines) > 1:
                lines, shortened = wrapped(_formula_line(Formula(left, meaning), False), hanging=_HANGING), True
            entries.append(Entry(lines))
        elif len(lines) <= most or isinstance(right, str):
            entries.append(Entry(lines, len(lines)))
        elif (sizes := sizes + 1) <= _SHOWN_SIZES:
            size = right.size_text() if isinstance(right, Sizable) else "too long to show"
            entries.append(Entry(wrapped(_formula_line(Formula(left, size), False), hanging=_HANGING), most + 1))
    return Listing((), entries, "formulas", len(formulas) - len(entries), shortened or sizes > 0)


def _latex_block(block: Block, full: bool) -> str:
    if isinstance(block, str):
        return latex_prose(block).replace("\n", "\\newline\n")
    if isinstance(block, Table):
        # The empty group stops a leading bracket or star from being read as an argument of \\.
        rows = ["{}" + " & ".join(map(latex_prose, row)) + r" \\" for row in [block.header, *block.rows]]
        begin = rf"\begin{{tabular}}{{{'l' * len(block.header)}}}"
        return "\n".join([begin, rows[0], r"\hline", *rows[1:], r"\end{tabular}"])
    return "\\begin{align*}\n" + _aligned_rows(block, full) + "\n\\end{align*}"


def _aligned_rows(formulas: list[Formula], full: bool) -> str:
    return " \\\\\n".join(
        rf"{left.to_latex(full)} &: \text{{{latex_prose(right)}}}"
        if isinstance(right, str)
        else f"{left.to_latex(full)} &{relation} {right.to_latex(full)}"
        for left, right, relation in formulas
    )


def _markdown_block(block: Block) -> str:
    if isinstance(block, str):
        return _markdown_prose(block).replace("\n", "  \n")
    if isinstance(block, Table):
        rows = ["| " + " | ".join(map(_markdown_prose, row)) + " |" for row in [block.header, *block.rows]]
        return "\n".join([rows[0], "|" + "---|" * len(block.header), *rows[1:]])
    return "$$\\begin{aligned}\n" + for_notebook(_aligned_rows(block, False)) + "\n\\end{aligned}$$"


def for_notebook(latex: str) -> str:
    """KaTeX would print the alignment option as text."""
    return latex.replace(r"\begin{aligned}[t]", r"\begin{aligned}")


def _markdown_prose(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&|#$~!]", lambda match: f"&#{ord(match[0])};", text)


_GREEK_NAMES = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon
    phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True))
# Characters that need care, each as it is written in math mode.
_MATH = {
    **{letter: f"\\{name} " for letter, name in _GREEK.items()},
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "<>|"},
    "\\": r"\backslash ",
    "^": r"{\wedge}",
    "~": r"{\sim}",
    "<->": r"\leftrightarrow ",
    "->": r"\to ",
    "≺": r"\prec ",
    "≈": r"\approx ",
    "⁻¹": "{}^{-1}",
    "⊥": r"\perp ",
    "−": "-",
    "²": "{}^2",
}
_NEEDS_CARE = re.compile("|".join(map(re.escape, sorted(_MATH, key=len, reverse=True))))


def latex_prose(text: str) -> str:
    """Words for LaTeX's text mode, in which no character acts as a command."""
    return _NEEDS_CARE.sub(lambda match: rf"\({_MATH[match[0]]}\)", text).replace("--", "-{}-")


def latex_name(name: str) -> str:
    """A variable's name for math mode, in which no character acts as a command."""
    if name.isascii() and (name.isdigit() or (len(name) == 1 and name.isalpha())):
        return name
    pieces = re.split(f"({_NEEDS_CARE.pattern})", name)
    return "".join(_MATH.get(piece) or rf"\text{{{piece}}}" for piece in pieces if piece)


def frame(rows: Iterable[Mapping[str, Any]], columns: Sequence[str] | None = None) -> Any:
    """A pandas DataFrame with a row for each dict. `columns` keeps the header of a table that has no rows."""
    try:
        import pandas  # type: ignore[import-untyped,unused-ignore]
    except ImportError:
        raise InputError("to_frame needs pandas: pip install pandas") from None
    return pandas.DataFrame([dict(row) for row in rows], columns=columns)
