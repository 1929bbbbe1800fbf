"""lavaan's model syntax, as a list of parameters. Whatever constrains them beyond fixed values is refused."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from htcalg.errors import excerpt
from htcalg.formats.graphs.builder import brief, check_edge_count, fail

NAME = re.compile(r"(?:[^\W\d_]|\.(?!\d))[\w.]*+")
RESERVED = {"if", "else", "repeat", "while", "function", "for", "in", "next", "break", "TRUE", "FALSE", "NULL", "Inf"}
RESERVED |= {"NA", "NaN", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_", "..."}
INTERCEPT = "1"

_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_OPERATOR = re.compile(r"=\s*+~|<\s*+~|~\s*+\*\s*+~|~\s*+~|~|==|:=|<(?!-)|(?<!-)>|\|")
_QUOTED = re.compile(r"\"[^\"]*+\"|'[^']*+'")
_TERM = re.compile(r"(?:[0-9.][eE]\+(?=[0-9]++\s*+[*?])|\([^()]*+\)|[^+])*+")
_REFUSED_OPERATORS = {
    "==": "equality constraint",
    "<": "inequality constraint",
    ">": "inequality constraint",
    "<~": "composite",
    "|": "threshold",
    "~*~": "scaling factor",
}
_REFUSED_MODIFIERS = {
    "equal": "equality constraint",
    "c": "modifier for several groups",
    "lower": "inequality constraint",
    "upper": "inequality constraint",
    "efa": "exploratory factor block",
    "rv": "random slope",
}
_CANNOT = "a mixed graph cannot say this"


@dataclass
class Parameter:
    left: str
    operator: str
    right: str
    line: int
    fixed: float | None = None
    is_freed: bool = False
    label: str | None = None

    def __str__(self) -> str:
        return brief(f"{self.left} {self.operator} {self.right}")


def parse_parameters(text: str) -> list[Parameter]:
    parameters: list[Parameter] = []
    definitions: dict[str, int] = {}
    terms_met = 0
    for line, formula in _formulas(text):
        found = _OPERATOR.search(_without_quotes(formula))
        if found is None:
            fail(line, f"expected a formula with ~, ~~ or =~, found {excerpt(formula)}")
        operator, left, right = "".join(found[0].split()), formula[: found.start()], formula[found.end() :]
        if operator in _REFUSED_OPERATORS:
            fail(line, f"{_REFUSED_OPERATORS[operator]} {brief(formula)}: {_CANNOT}")
        if _OPERATOR.search(_without_quotes(right)):
            fail(line, f"two formulas run together in {excerpt(formula)}; put each on its own line")
        if operator == ":=":
            definitions[left.strip()] = line
            continue
        names, terms = [_variable(name, line) for name in left.split("+")], list(_terms(right))
        terms_met += len(names) * len(terms)
        check_edge_count(terms_met, line)
        for name in names:
            parameters += _formula_parameters(name, operator, terms, line)
    _refuse_shared_labels(parameters, definitions)
    return parameters


def _without_quotes(formula: str) -> str:
    return _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), formula)


def _formulas(text: str) -> Iterator[tuple[int, str]]:
    """Each formula with its first line. A line with no operator goes on with the formula before it."""
    start, pieces = 0, [""]
    for number, line in enumerate(text.split("\n"), start=1):
        for piece in filter(None, map(str.strip, re.split("[#!]", line, maxsplit=1)[0].split(";"))):
            if re.match(r"(?:group|level|block|class)\s*+:(?!=)", piece, re.I):
                fail(number, f"model with several groups or levels ({brief(piece)}): {_CANNOT}")
            if start and not _OPERATOR.search(_without_quotes(piece)):
                pieces.append(piece)
                continue
            if start:
                yield start, " ".join(pieces)
            start, pieces = number, [piece]
    if start:
        yield start, " ".join(pieces)


def _terms(side: str) -> Iterator[str]:
    """The parts between plus signs; as in R, a doubled or leading plus is harmless."""
    position = 0
    while position <= len(side) and (term := _TERM.match(side, position)):
        position = term.end() + 1
        if term[0].strip() or position > len(side):
            yield term[0].strip()


def _variable(text: str, line: int) -> str:
    name = text.strip()
    if NAME.fullmatch(name) and name not in RESERVED:
        return name
    if not name:
        fail(line, "a variable is missing before or after a + or ~")
    if re.fullmatch(r"[\w.\s]++:[\w.\s:]++", name):
        fail(line, f"interaction term {brief(name)}: the model must be linear")
    if re.fullmatch(r"[\w.]++\s[\w.\s]++", name):
        fail(line, f'space or missing + in "{brief(name)}"')
    if name.startswith("efa("):
        fail(line, f"{_REFUSED_MODIFIERS['efa']} {brief(name)}: {_CANNOT}")
    fail(line, f"{excerpt(name)} is no variable name in lavaan")


def _formula_parameters(left: str, operator: str, terms: list[str], line: int) -> list[Parameter]:
    """A variable may be repeated within one formula, to carry several modifiers."""
    parameters: dict[str, Parameter] = {}
    for term in terms:
        *modifiers, right = map(str.strip, re.sub(r"^[-+\d.eE()\s]++\?", "", term).split("*"))
        if operator == "~" and right in ("0", "1"):
            right = INTERCEPT
        elif operator == "=~" and right == "0":
            # lavaan's own way to hold a latent variable without indicators: it measures itself.
            right, modifiers = left, ["0"]
        else:
            right = _variable(right, line)
        parameter = parameters.setdefault(right, Parameter(left, operator, right, line))
        for modifier in modifiers:
            _apply(modifier, parameter)
    return list(parameters.values())


def _apply(modifier: str, parameter: Parameter) -> None:
    call = re.fullmatch(r"(\w*+)\s*+\((.*)\)", modifier)
    function, argument = (call[1], call[2].strip()) if call else ("", modifier)
    if function == "c" and "," not in argument:
        function = ""
    if function in _REFUSED_MODIFIERS:
        fail(parameter.line, f"{_REFUSED_MODIFIERS[function]} {brief(modifier)} on {parameter}: {_CANNOT}")
    if function in ("start", "prior"):
        return
    if not function and argument == "NA":
        parameter.is_freed = True
    elif not function and _NUMBER.fullmatch(number := re.sub(r"^-\s+", "-", argument)):
        parameter.fixed = float(number)
    elif function in ("", "label") and (NAME.fullmatch(argument) or _QUOTED.fullmatch(argument)):
        label = argument.strip("\"'")
        # lavaan's default labels look like these, so such a label ties this parameter to another.
        if "~" in label or re.fullmatch(r"\.p\d+\.", label) or parameter.label not in (None, label):
            fail(parameter.line, f"equality constraint by the label {brief(label)} on {parameter}: {_CANNOT}")
        parameter.label = label or None
    else:
        fail(parameter.line, f"cannot read the modifier {excerpt(modifier)} on {parameter}")
    if parameter.is_freed and parameter.fixed is not None:
        fail(parameter.line, f"{parameter} is both fixed and freed")


def _refuse_shared_labels(parameters: list[Parameter], definitions: dict[str, int]) -> None:
    owners: dict[str, Parameter] = {}
    for parameter in parameters:
        if (label := parameter.label) is None:
            continue
        if label in definitions:
            fail(definitions[label], f"equality constraint: {brief(label)} is defined and labels {parameter}")
        if (owner := owners.setdefault(label, parameter)) is not parameter:
            fail(parameter.line, f"equality constraint: the label {brief(label)} is on both {owner} and {parameter}")
