"""The statements, calls and assignments of an R script. Nothing is run."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

_TOKEN = re.compile(
    r"""\#[^\n]* | "(?:[^"\\]|\\.)*+"? | '(?:[^'\\]|\\.)*+'? | `[^`\n]*+`? | [0-9.]++[eE][-+][0-9]++
    | [\w.]++(?:\$[\w.]++)*+ | %[^%\n]{0,20}+% | \|> | <<?- | ->>? | :::? | [=!<>]= | \S | \n""",
    re.VERBOSE | re.S,
)
_PIPES = ("|>", "%>%")
_ASSIGNING = ("<-", "<<-", "=")
_ARROWS = ("<-", "<<-", "->", "->>", "%<>%")
_CONTROL = ("if", "for", "while", "function")
_SKIPPING = (*_CONTROL, "repeat", "&", "|", "\\")
_LONGEST_SEARCHED = 20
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
    """A piped value is among `arguments`, where the pipe puts it. `has_gap` says that an empty one was left out."""

    function: str
    line: int
    arguments: list[Argument]
    piped: list[Token | RCall] | None = None
    has_gap: bool = False

    def bound(self, parameters: Sequence[str], by_position: bool = True) -> dict[str, list[Item]]:
        """The arguments by name. Unnamed ones take the parameters that are left, in order."""
        named = {each.name: each.value for each in self.arguments if each.name}
        unnamed = [each.value for each in self.arguments if not each.name and by_position]
        return named | dict(zip([name for name in parameters if name not in named], unnamed, strict=False))


Item: TypeAlias = Token | RCall


class Statement(NamedTuple):
    """`a <- f(b) <- source` has two targets. One in a branch, a loop or a function may not run: it is conditional."""

    line: int
    targets: list[list[Item]]
    source: list[Item]
    is_conditional: bool

    @property
    def names(self) -> list[str]:
        """The variables that it assigns to as a whole."""
        return [name for name in map(plain_name, self.targets) if name is not None]

    @property
    def changed(self) -> set[str]:
        """The variables that it may assign to, in whole or in part."""
        tokens = (item for target in self.targets for item in _assigned_in(target))
        return {token.string or token.text.partition("$")[0] for token in tokens}


def plain_name(target: list[Item]) -> str | None:
    match target:
        case [Token() as token] if "$" not in token.text:
            return token.string or token.text
    return None


def word(item: Item) -> str:
    return item.text if isinstance(item, Token) else item.function


def _assigned_in(target: list[Item]) -> Iterator[Token]:
    """Of `names(a)[i]` that is a, and not the index."""
    pending = list(target)
    while pending:
        if isinstance(item := pending.pop(), Token):
            yield item
        elif item.arguments and item.function not in ("[", *_CONTROL):
            pending += item.arguments[0].value


def inside(value: list[Item]) -> Iterator[Item]:
    """Every token and call of a value, at any depth."""
    pending, seen = list(value), set()
    while pending:
        yield (item := pending.pop())
        if isinstance(item, RCall) and id(item) not in seen:
            seen.add(id(item))
            pending += [each for argument in item.arguments for each in argument.value]


def unescaped(body: str) -> str:
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), body)


class Script:
    """`assigned` has, for each variable, the value of each assignment to it.

    `unclosed` is the line of a bracket that stays open, and `unfinished` that of a last statement without its end.
    """

    def __init__(self, text: str) -> None:
        self.calls: list[RCall] = []
        self.statements: list[Statement] = []
        self.assigned: dict[str, list[list[Token | RCall]]] = defaultdict(list)
        stack = [RCall("", 1, [Argument()])]
        line = 1
        for found in _TOKEN.finditer(text + "\n"):
            token = Token(found[0].strip("`") or "`", line)
            line += found[0].count("\n")
            if found[0][0] != "#":
                self._take(token, stack)
        self.unclosed = stack[1].line if len(stack) > 1 else None
        self.unfinished = next((item.line for item in stack[0].arguments[-1].value), None)

    def _take(self, token: Token, stack: list[RCall]) -> None:
        call = stack[-1]
        argument = call.arguments[-1]
        value = argument.value
        last = _text(value[-1]) if value else ""
        if token.text in ("(", "[", "{"):
            stack.append(self._open(token, value))
        elif token.text in (")", "]", "}") and len(stack) > 1:
            stack.pop()
            self._close(call, is_conditional=len(stack) > 1 or _may_skip(stack[0].arguments[-1].value))
        elif token.text in ("\n", ";"):
            goes_on = last in (*_ARROWS, "=", "+", "else", "repeat", *_PIPES) or (value and _is_control(value[-1]))
            if call.function in ("", "{") and not goes_on:
                self._end_statement(value, is_conditional=len(stack) > 1)
                argument.value = []
        elif token.text == ",":
            call.arguments.append(Argument())
        elif token.text == "=" and call.function not in ("", "{", "(") and len(value) == 1 and not argument.name:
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

    def _close(self, call: RCall, is_conditional: bool) -> None:
        arrows = (*_ARROWS, "=") if call.function == "(" else _ARROWS
        for value in (each.value for each in call.arguments):
            if call.function == "{" or (len(value) > 2 and any(_text(item) in arrows for item in value)):
                self._end_statement(value, is_conditional or call.function != "(")
        if call.function == "for":
            self.statements.append(Statement(call.line, [call.arguments[0].value[:1]], [], True))
        call.has_gap = not all(each.value for each in call.arguments[:-1])
        call.arguments = [each for each in call.arguments if each.value]
        if call.piped:
            slots = [each for each in call.arguments if len(each.value) == 1 and _text(each.value[0]) in (".", "_")]
            for slot in slots:
                slot.value = call.piped
            if not slots:
                call.arguments.insert(0, Argument("", call.piped))
        if call.function == "assign" and "x" in (arguments := call.bound(("x", "value"))):
            self.statements.append(Statement(call.line, [arguments["x"]], arguments.get("value", []), True))

    def _end_statement(self, value: list[Item], is_conditional: bool) -> None:
        if not value:
            return
        texts = list(map(_text, value))
        arrows = [k for k, text in enumerate(texts) if k and text in _ASSIGNING]
        targets = [value[start + 1 : end] for start, end in zip([-1, *arrows], arrows, strict=False)]
        source = value[arrows[-1] + 1 :] if arrows else value
        if forward := [k for k, item in enumerate(source) if _text(item) in ("->", "->>")]:
            targets += [source[start + 1 : end] for start, end in zip(forward, [*forward[1:], None], strict=True)][::-1]
            source = source[: forward[0]]
        if "%<>%" in texts[1:]:
            targets.append(value[: texts.index("%<>%", 1)])
        for target in filter(None, targets):
            self.assigned[_text(target[-1])].append(source)
            # A part that is replaced, as in a[2] <- "b", spoils the value of the whole.
            if len(target) > 1 and isinstance(target[-1], RCall):
                self.assigned[_text(target[0])].append([])
        self.statements.append(Statement(value[0].line, targets, source, is_conditional or _is_control(value[0])))

    def strings(self, value: list[Item]) -> list[str] | None:
        """A string, c() of strings, or NULL; None for anything else."""
        found = self.resolve(value)
        if isinstance(found, Token) and found.text == "NULL":
            return []
        is_vector = isinstance(found, RCall) and found.function in ("c", "list")
        items = (
            [self.resolve(each.value) for each in found.arguments]
            if isinstance(found, RCall) and is_vector
            else [found]
        )
        strings = [item.string for item in items if isinstance(item, Token) and item.string is not None]
        return strings if len(strings) == len(items) else None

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


def _is_control(item: Item) -> bool:
    return isinstance(item, RCall) and item.function in _CONTROL


def _may_skip(statement: list[Item]) -> bool:
    """Whether what comes next in it might not run."""
    return len(statement) > _LONGEST_SEARCHED or any(word(item) in _SKIPPING for item in statement)
