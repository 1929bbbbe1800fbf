"""R code as statements of tokens, for the readers of matrices that a script spells out."""

from __future__ import annotations

import re
from collections.abc import Iterator

from htcalg.errors import InputError
from htcalg.limits import MAX_NESTING

_TOKEN = re.compile(
    r"""\#[^\n]* | "(?:[^"\\]|\\.)*+"? | '(?:[^'\\]|\\.)*+'? | \w++:::? | [0-9.]++[eE][-+]?[0-9]++ | [\w.]++
    | %[^%\n]{0,20}+% | \|> | <<?- | ->>? | [=!<>]= | \S | \n""",
    re.VERBOSE | re.DOTALL,
)


def r_statements(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each statement's first line and its tokens, without comments and package prefixes."""
    tokens: list[str] = []
    line = start = 1
    depth = 0
    for token in _TOKEN.findall(text + "\n"):
        if token in ("\n", ";"):
            if tokens and not depth and not re.fullmatch(r"[-+*/=]|<<?-|\|>|%.*%", tokens[-1]):
                yield start, tokens
                tokens = []
        elif token[0] != "#" and not token.endswith("::"):
            start = start if tokens else line
            depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
            if depth > MAX_NESTING:
                raise InputError(f"line {line}: the R script is nested too deeply")
            tokens.append(token)
        line += token.count("\n")
    if tokens:
        raise InputError(f"line {start}: this statement of the R script is not finished")
