"""lavaan's model syntax, as the terms and lines that were written. What no linear model of one group says fails."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, NoReturn

from htcalg.errors import InputError, excerpt
from htcalg.formats.graphs.builder import OTHER_TILDES, brief, check_edge_count, fail
from htcalg.models.expressions import parse_expression
from htcalg.models.table import DEFINED, INTERCEPT, LOADING, REGRESSION

NAME = re.compile(r"(?:[^\W\d_]|\.(?!\d))[\w.]*+")
RESERVED = {"if", "else", "repeat", "while", "function", "for", "in", "next", "break", "TRUE", "FALSE", "NULL", "Inf"}
RESERVED |= {"NA", "NaN", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_", "..."}
ROW_NUMBER = re.compile(r"\.p([0-9]{1,9})\.")
EQUALITY = "=="

ONE_GROUP = "give the model of one group or level at a time"
CONTINUOUS = "delete it to treat the variables as continuous"
_NO_BOUNDS = "delete it; a bound can only choose among the solutions found without it"

_OPERATOR = re.compile(r"=\s*+~|<\s*+~|~\s*+\*\s*+~|~\s*+~|~|==|:=|<(?!-)|(?<!-)>|\|")
_QUOTED = re.compile(r"\"[^\"]*+\"|'[^']*+'")
_PUNCTUATION = re.compile(rf"{_QUOTED.pattern}|(?<![\w.])[0-9.]++[eE]\+(?=[0-9])|[()+*]")
_MAX_NUMBER_LENGTH = 2_000
_REFUSED_OPERATORS = {
    "<": ("inequality constraint", _NO_BOUNDS),
    ">": ("inequality constraint", _NO_BOUNDS),
    "<~": ("composite", "write f <~ a + b as f =~ 0; f ~ 1*a + b; f ~~ 0*f"),
    "|": ("threshold", CONTINUOUS),
    "~*~": ("scaling factor", CONTINUOUS),
}
_REFUSED_MODIFIERS = {
    "c": ("modifier for several groups", ONE_GROUP),
    "lower": ("inequality constraint", _NO_BOUNDS),
    "upper": ("inequality constraint", _NO_BOUNDS),
    "efa": ("exploratory factor block", "write out each factor, with zeros that fix the rotation"),
    "rv": ("random slope", "delete the modifier to make the slope a constant"),
}


@dataclass
class Term:
    """One parameter as it was written. An intercept has an empty `right`."""

    left: str
    operator: str
    right: str
    line: int
    fixed: Fraction | None = None
    is_freed: bool = False
    label: str = ""
    start: Fraction | None = None
    # lavaan drops the NA of NA*a*x, but its writer did not mean x to set the scale.
    mentions_na: bool = False

    def __str__(self) -> str:
        return brief(f"{self.left} ~ 1" if self.operator == INTERCEPT else f"{self.left} {self.operator} {self.right}")


class Statement(NamedTuple):
    """A `==` or `:=` line."""

    left: str
    operator: str
    right: str
    line: int

    def __str__(self) -> str:
        return brief(f"{self.left} {self.operator} {self.right}")


@dataclass
class Syntax:
    """`notes` and `beyond_graphs`, the modifiers that no mixed graph takes, are (line, text)."""

    terms: list[Term] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)
    beyond_graphs: list[tuple[int, str]] = field(default_factory=list)


def parse_syntax(text: str) -> Syntax:
    syntax = Syntax()
    terms_met = 0
    for line, formula in _formulas(re.sub(f"[{OTHER_TILDES}]", "~", text)):
        found = _OPERATOR.search(_without_quotes(formula))
        if found is None:
            fail(line, f"expected a formula with ~, ~~ or =~, found {excerpt(formula)}")
        operator, left, right = "".join(found[0].split()), formula[: found.start()], formula[found.end() :]
        if operator in _REFUSED_OPERATORS:
            _refuse(line, _REFUSED_OPERATORS[operator], brief(formula))
        if _OPERATOR.search(_without_quotes(right)):
            fail(line, f"two formulas run together in {excerpt(formula)}; put each on its own line")
        if operator in (DEFINED, EQUALITY):
            syntax.statements.append(Statement(" ".join(left.split()), operator, " ".join(right.split()), line))
            continue
        names = [_variable(name, line) for name in left.split("+")]
        *first, last = _split(right, "+")
        # As in R, a doubled or leading plus is harmless.
        pieces = [*filter(None, first), last]
        terms_met += len(names) * len(pieces)
        check_edge_count(terms_met, line)
        for name in names:
            _read_formula(name, operator, pieces, line, syntax)
    return syntax


def _refuse(line: int, refusal: tuple[str, str], place: str) -> NoReturn:
    fail(line, f"{refusal[0]} {place} is not supported: {refusal[1]}")


def _without_quotes(formula: str) -> str:
    return _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), formula)


def _formulas(text: str) -> Iterator[tuple[int, str]]:
    """Each formula with its first line. A line with no operator goes on with the formula before it."""
    start, pieces = 0, [""]
    for number, line in enumerate(text.split("\n"), start=1):
        for piece in filter(None, map(str.strip, re.split("[#!]", line, maxsplit=1)[0].split(";"))):
            if re.match(r"(?:group|level|block|class)\s*+:(?!=)", piece, re.I):
                _refuse(number, ("model with several groups or levels", ONE_GROUP), f"({brief(piece)})")
            if start and not _OPERATOR.search(_without_quotes(piece)):
                pieces.append(piece)
                continue
            if start:
                yield start, " ".join(pieces)
            start, pieces = number, [piece]
    if start:
        yield start, " ".join(pieces)


def _split(text: str, separator: str) -> list[str]:
    """At each separator that is outside brackets, quotes and numbers."""
    parts, start, depth = [], 0, 0
    for found in _PUNCTUATION.finditer(text):
        depth += (found[0] == "(") - (found[0] == ")")
        if found[0] == separator and depth <= 0:
            parts.append(text[start : found.start()].strip())
            start = found.end()
    return [*parts, text[start:].strip()]


def _variable(text: str, line: int) -> str:
    name = text.strip()
    if NAME.fullmatch(name) and name not in RESERVED:
        return name
    if not name:
        fail(line, "a variable is missing before or after a + or ~")
    if re.fullmatch(r"[\w.\s]++:[\w.\s:]++", name):
        advice = "make the product a variable of its own, such as x_z"
        fail(line, f"interaction term {brief(name)}: the model must be linear; {advice}")
    if re.fullmatch(r"[\w.]++\s[\w.\s]++", name):
        fail(line, f'space or missing + in "{brief(name)}"')
    if name.startswith("efa("):
        _refuse(line, _REFUSED_MODIFIERS["efa"], brief(name))
    fail(line, f"{excerpt(name)} is no variable name in lavaan")


def _read_formula(left: str, operator: str, pieces: list[str], line: int, syntax: Syntax) -> None:
    """A variable may be repeated within one formula, to carry several modifiers."""
    terms: dict[str, Term] = {}
    for piece in pieces:
        *modifiers, right = _split(re.sub(r"^([-+\d.eE()\s]++)\?", r"start(\1)*", piece), "*")
        kind, is_zero = operator, right == "0"
        if operator == REGRESSION and right in ("0", "1"):
            kind, right = INTERCEPT, ""
        elif operator == LOADING and is_zero:
            # lavaan's own way to hold a latent variable without indicators: it measures itself.
            right, modifiers = left, []
        else:
            right = _variable(right, line)
        term = terms.setdefault(right, Term(left, kind, right, line))
        if is_zero:
            _apply("0", term, syntax)
        for modifier in _effective(modifiers, term, syntax):
            _apply(modifier, term, syntax)
    for term in terms.values():
        if term.fixed is not None and term.start not in (None, term.fixed):
            syntax.notes.append(
                (line, f"as in lavaan, {term} is fixed at its start value; delete start() to undo that")
            )
            term.fixed = term.start
    syntax.terms += terms.values()


def _effective(modifiers: list[str], term: Term, syntax: Syntax) -> list[str]:
    """What lavaan makes of a chain such as 2*3*x or 0*a*x: a product, or else the label alone."""
    term.mentions_na |= "NA" in modifiers
    if len(modifiers) < 2:
        return modifiers
    chain = "*".join(modifiers)
    if _number(chain) is not None:
        return [chain]
    labels = [each for each in modifiers if NAME.fullmatch(each) and each != "NA"]
    if not labels:
        return modifiers
    if len(set(labels)) > 1:
        fail(term.line, f"{term} has the labels {brief(chain)}; give it one, and tie labels with ==")
    for modifier in modifiers:
        _apply(modifier, Term(term.left, term.operator, term.right, term.line), Syntax())
    name = term.right or "1"
    apart = brief(" + ".join(f"{each}*{name}" for each in modifiers))
    syntax.notes.append(
        (term.line, f"lavaan 0.6.14 keeps only the label of {brief(chain)}*{name}; to keep all, write {apart}")
    )
    return labels[:1]


def _number(text: str) -> Fraction | None:
    """The value of arithmetic on numbers, such as -.5 or (1/3)."""
    if len(text) > _MAX_NUMBER_LENGTH or text.count("^") + text.count("**") > 1:
        return None
    try:
        expression = parse_expression(text)
        if expression.labels or not expression.is_rational:
            return None
        return Fraction(expression.evaluate(Fraction, Fraction))
    except (InputError, ZeroDivisionError):
        return None


def _apply(modifier: str, term: Term, syntax: Syntax) -> None:
    """As in lavaan, the first value and the first label of a term hold."""
    call = re.fullmatch(r"(\w*+)\s*+\((.*)\)", modifier)
    function, argument = (call[1], call[2].strip()) if call else ("", modifier)
    if function == "c" and "," not in argument:
        function, modifier = "", argument
    if function in _REFUSED_MODIFIERS:
        _refuse(term.line, _REFUSED_MODIFIERS[function], f"{brief(modifier)} on {term}")
    value = None if function else _number(modifier)
    if function in ("start", "prior"):
        if function == "start" and term.start is None:
            term.start = _number(argument)
            if term.start is None:
                syntax.notes.append((term.line, f"{brief(modifier)} on {term} is no plain number, and is ignored"))
    elif value is not None or (not function and argument == "NA"):
        term.mentions_na |= value is None
        if term.fixed is None and not term.is_freed:
            term.fixed, term.is_freed = value, value is None
        elif term.fixed != value:
            syntax.notes.append((term.line, f"{term} has two values; as in lavaan, {brief(modifier)} is ignored"))
            if None in (term.fixed, value):
                syntax.beyond_graphs.append((term.line, f"{term} is both fixed and freed"))
    elif function in ("", "label", "equal") and (NAME.fullmatch(argument) or _QUOTED.fullmatch(argument)):
        label = "".join(argument.strip("\"'").split())
        is_second = term.label not in ("", label)
        if is_second:
            syntax.notes.append((term.line, f"{term} has two labels; as in lavaan, {brief(label)} is ignored"))
        if is_second or function == "equal" or "~" in label or ROW_NUMBER.fullmatch(label):
            syntax.beyond_graphs.append((term.line, f"equality constraint by the label {brief(label)} on {term}"))
        term.label = term.label or label
    else:
        advice = "give a number, a fraction such as (1/3), NA or a label"
        fail(term.line, f"cannot read the modifier {excerpt(modifier)} on {term}; {advice}")
