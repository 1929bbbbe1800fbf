"""The calls and plain assignments of an R script. Nothing is run."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

_TOKEN = re.compile(
    r"""\#[^\n]* | "(?:[^"\\]|\\.)*+"? | '(?:[^'\\]|\\.)*+'? | `[^`\n]*+`? | [\w.]++(?:\$[\w.]++)*+
    | %[^%\n]{0,20}+% | \|> | <<?- | ->>? | :::? | [=!<>]= | \S | \n""",
    re.VERBOSE | re.S,
)
_PIPES = ("|>", "%>%")
_ESCAPES = {"n": "\n", "t": "\t", "r": ""}


class Token(NamedTuple):
    text: str
    line: int

    @property
    def string(self) -> str | None:
        """What stands between its quotes."""
        return unescaped(self.text[1:-1]) if self.text[0] in "\"'" else None


@dataclass
class Argument:
    """In `value`, an inner call or a pair of brackets stands as one `RCall`."""

    name: str = ""
    value: list[Token | RCall] = field(default_factory=list)


@dataclass
class RCall:
    """A piped value is among `arguments`, where the pipe puts it."""

    function: str
    line: int
    arguments: list[Argument]
    piped: list[Token | RCall] | None = None


def unescaped(body: str) -> str:
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), body)


class Script:
    """`assigned` has, for each variable, the value of each assignment to it."""

    def __init__(self, text: str) -> None:
        self.calls: list[RCall] = []
        self.assigned: dict[str, list[list[Token | RCall]]] = defaultdict(list)
        stack = [RCall("", 1, [Argument()])]
        line = 1
        for found in _TOKEN.finditer(text + "\n"):
            token = Token(found[0].strip("`") or "`", line)
            line += found[0].count("\n")
            if found[0][0] != "#":
                self._take(token, stack)

    def _take(self, token: Token, stack: list[RCall]) -> None:
        call = stack[-1]
        argument = call.arguments[-1]
        value = argument.value
        last = _text(value[-1]) if value else ""
        if token.text in ("(", "[", "{"):
            stack.append(self._open(token, value))
        elif token.text in (")", "]", "}") and len(stack) > 1:
            self._close(stack.pop())
        elif token.text in ("\n", ";"):
            if call.function in ("", "{") and last not in ("<-", "<<-", "=", "->", "+", *_PIPES):
                self._end_statement(value)
                argument.value = []
        elif token.text == ",":
            call.arguments.append(Argument())
        elif token.text == "=" and call.function not in ("", "{") and len(value) == 1 and not argument.name:
            argument.name, argument.value = last.strip("\"'"), []
        elif last in ("::", ":::"):
            value[-2:] = [token]
        else:
            value.append(token)

    def _open(self, bracket: Token, value: list[Token | RCall]) -> RCall:
        call = RCall(bracket.text, bracket.line, [Argument()])
        if bracket.text == "(" and value and re.match(r"[\w.]", name := _text(value[-1])):
            call.function = name
            value.pop()
            if len(value) > 1 and _text(value[-1]) in _PIPES:
                call.piped = value[-2:-1]
                del value[-2:]
            self.calls.append(call)
        value.append(call)
        return call

    def _close(self, call: RCall) -> None:
        if call.function == "{":
            self._end_statement(call.arguments[-1].value)
        call.arguments = [each for each in call.arguments if each.value]
        if call.piped:
            slots = [each for each in call.arguments if len(each.value) == 1 and _text(each.value[0]) in (".", "_")]
            for slot in slots:
                slot.value = call.piped
            if not slots:
                call.arguments.insert(0, Argument("", call.piped))

    def _end_statement(self, value: list[Token | RCall]) -> None:
        texts = list(map(_text, value))
        arrows = [k for k, text in enumerate(texts) if k and text in ("<-", "<<-", "=")]
        source = value[arrows[-1] + 1 :] if arrows else value
        for k in arrows:
            self.assigned[texts[k - 1]].append(source)
        if texts[-2:-1] == ["->"]:
            self.assigned[texts[-1]].append(value[:-2])

    def resolve(self, value: list[Token | RCall]) -> Token | RCall | None:
        """A single token or call, through variables that are assigned once; None for anything else."""
        for _ in range(10):
            if len(value) != 1:
                return None
            assignments = self.assigned.get(_text(value[0]), []) if isinstance(value[0], Token) else []
            if not assignments:
                return value[0]
            value = assignments[0] if len(assignments) == 1 else []
        return None


def _text(item: Token | RCall) -> str:
    return item.text if isinstance(item, Token) else ""
