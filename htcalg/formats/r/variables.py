"""The vectors and matrices that an R script has spelt out, statement by statement."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache, partial

from htcalg.algebra.numbers import parse_number
from htcalg.errors import InputError, excerpt
from htcalg.formats.r import values
from htcalg.formats.r.syntax import Item, RCall, Script, Statement, Token, inside, plain_name, word
from htcalg.formats.r.values import Function, Given, NotFollowed, Value
from htcalg.limits import MAX_NESTING

_CONSTANTS = {"TRUE": values.TRUE, "T": values.TRUE, "FALSE": values.FALSE, "F": values.FALSE, "NULL": Value()}
# These can assign to any variable, with no assignment in sight.
_EVALUATING = ("eval", "list2env")
_OPAQUE = (*_EVALUATING, "source", "load")


class _Spoilt(Exception):
    """An error that has its line already."""


class Variables:
    """What is not followed spoils the variables that it may change: `held` has the error, for when one is needed.

    `refusal` words that error, with {} for what is not followed. `functions` add to those of base R.
    """

    def __init__(self, refusal: str, functions: Mapping[str, Function] | None = None) -> None:
        self.held: dict[str, Value | InputError] = {}
        self.notes: list[str] = []
        self.line = 0
        self._refusal, self._functions = refusal, values.FUNCTIONS | dict(functions or {})
        self._redefined: set[str] = set()
        # The matrices whose cells nothing else holds, so that an entry can be set without a copy.
        self._unshared: set[str] = set()
        self._cells_made = 0

    def statements(self, script: Script) -> Iterator[Statement]:
        """Each in turn, for the caller to `run`."""
        if line := script.unclosed or script.unfinished:
            raise InputError(f"line {line}: this statement of the R script is not finished")
        has_opaque = any(call.function in _OPAQUE for call in script.calls)
        for statement in script.statements:
            self.line = statement.line
            items = inside(statement.source) if has_opaque else ()
            if call := next((item for item in items if isinstance(item, RCall) and item.function in _OPAQUE), None):
                self._pass_over(call, statement)
            yield statement

    def _pass_over(self, call: RCall, statement: Statement) -> None:
        """Code or a list spoils the variables that it names. What is in a file cannot be known."""
        if call.function in _EVALUATING:
            items = list(inside(statement.source))
            keys = (each.name for item in items if isinstance(item, RCall) for each in item.arguments)
            for name in self.held.keys() & re.findall(r"[\w.]+", " ".join([*map(word, items), *keys])):
                self.held[name] = self._refused(_text([call]))
        if any(isinstance(value, Value) and value.size for value in self.held.values()):
            self.notes.append(f"{call.function}() on line {call.line} is taken to leave the matrix as it is.")

    def run(self, statement: Statement) -> Value | InputError:
        """Make its assignments, and give its value."""
        source = statement.source
        value = self.value_of(source)
        for target in reversed(statement.targets):
            changed = statement._replace(targets=[target]).changed
            name = plain_name(target)
            if source and word(source[0]) in ("function", "\\"):
                self._redefined |= changed
            if statement.is_conditional:
                self.held |= dict.fromkeys(changed, self._refused("an assignment in a branch, loop or function"))
            elif name is not None and source:
                self.held[name] = value
                self._unshared.discard(name)
            else:
                result = self._attempt(partial(self._modified, target, value))
                self.held |= dict.fromkeys(changed, result)
        return value

    def value_of(self, items: list[Item]) -> Value | InputError:
        return self._attempt(partial(self._sum, items, 0))

    def _refused(self, what: str) -> InputError:
        return InputError(f"line {self.line}: " + self._refusal.format(excerpt(what)))

    def _attempt(self, compute: Callable[[], Value]) -> Value | InputError:
        try:
            return compute()
        except NotFollowed as what:
            return self._refused(str(what))
        except InputError as error:
            return InputError(f"line {self.line}: {error}")
        except _Spoilt as earlier:
            return InputError(str(earlier))

    def _spend(self, cells: int) -> None:
        self._cells_made += cells
        values.require_cells(self._cells_made)

    def _variable(self, name: str) -> Value:
        if name not in self.held and name not in _CONSTANTS:
            raise NotFollowed(name)
        return _usable(self.held[name]) if name in self.held else _CONSTANTS[name]

    def _modified(self, target: list[Item], value: Value | InputError) -> Value:
        """The variable, after its names or some of its entries are set."""
        match target:
            case [RCall(function=function, arguments=[argument])] if function in values.NAMING:
                if (name := plain_name(argument.value)) is not None:
                    return values.named(self._variable(name), function, _usable(value))
            case [Token(text=name), RCall(function="[", arguments=[down, across], has_gap=False)]:
                matrix = self._variable(name)
                if matrix.size and len(entry := _usable(value).cells) == 1:
                    rows, columns = (self._sum(each.value, 1).indices(matrix.size) for each in (down, across))
                    is_shared = name not in self._unshared
                    self._spend(len(rows) * len(columns) + is_shared * len(matrix.cells))
                    cells = list(matrix.cells) if is_shared else matrix.cells
                    for row in rows:
                        for column in columns:
                            cells[(column - 1) * matrix.size + row - 1] = entry[0]
                    self._unshared.add(name)
                    return replace(matrix, cells=cells)
        raise NotFollowed(f"{_text(target)} <-")

    def _sum(self, items: list[Item], depth: int) -> Value:
        if len(items) == 1:
            return self._term(items, depth)
        cuts = [k for k, item in enumerate(items) if k and word(item) == "+"]
        first, *others = (items[start + 1 : end] for start, end in zip([-1, *cuts], [*cuts, len(items)], strict=True))
        total = self._term(first, depth)
        for other in others:
            self._spend(len(total.cells))
            total = values.added(total, self._term(other, depth))
        return total

    def _term(self, items: list[Item], depth: int) -> Value:
        if depth > MAX_NESTING:
            raise InputError("the R script is nested too deeply")
        match items:
            case [RCall() as call]:
                return self._call(call, depth + 1)
            case [Token() as token]:
                if (number := _number(token.text)) is not None:
                    return number
                if (string := token.string) is None:
                    self._unshared.discard(token.text)
                    return self._variable(token.text)
                # Escapes that give a character by its number are not decoded.
                if not any(escape in "xuU01234567" for escape in re.findall(r"\\(.)", token.text)):
                    return Value([string])
            case [start, Token(text=":"), end]:
                first, last = (self._term([each], depth).count() for each in (start, end))
                self._spend(abs(last - first) + 1)
                return Value(list(range(first, last + 1) if first <= last else range(first, last - 1, -1)))
            case _ if all(isinstance(item, Token) for item in items[:5]):
                if (number := _number("".join(map(word, items)))) is not None and _is_one_number(items):
                    return number
        raise NotFollowed(_text(items))

    def _call(self, call: RCall, depth: int) -> Value:
        function = call.function
        if function == "(" and len(call.arguments) == 1:
            return self._sum(call.arguments[0].value, depth)
        if function not in (*self._functions, *values.VARIADIC) or function in self._redefined or call.has_gap:
            raise NotFollowed(_text([call]))
        given = [Given(each.name, _symbol(each.value), self._sum(each.value, depth)) for each in call.arguments]
        self._spend(sum(len(each.value.cells) for each in given))
        if function in values.VARIADIC:
            result = values.combined(function, given)
        else:
            parameters, compute = self._functions[function]
            result = compute(_by_name(function, parameters.split(), given))
        self._spend(len(result.cells) * (function in ("matrix", "structure", "rep", "paste", "paste0")))
        return result


def _by_name(function: str, parameters: list[str], given: list[Given]) -> dict[str, Value]:
    free = [name for name in parameters if all(name != each.name for each in given)]
    arguments: dict[str, Value] = {}
    for each in given:
        name = each.name or (free.pop(0) if free else "extra argument")
        if name not in parameters or name in arguments:
            raise NotFollowed(f"{function}'s {name}")
        arguments[name] = each.value
    if parameters[0] not in arguments:
        raise NotFollowed(f"{function} without {parameters[0]}")
    return arguments


def _usable(value: Value | InputError) -> Value:
    if isinstance(value, InputError):
        raise _Spoilt(str(value))
    return value


@lru_cache(maxsize=64)
def _number(text: str) -> Value | None:
    number = parse_number(text.removesuffix("L").replace("−", "-"))
    return None if number is None else Value([number.numerator if number.denominator == 1 else number])


def _is_one_number(items: list[Item]) -> bool:
    """As -1/2 is, and two numbers that lack their comma are not."""
    return re.fullmatch("[-+−]?n(/n)?", "".join(t if t in "-+−/" else "n" for t in map(word, items))) is not None


def _symbol(items: list[Item]) -> str:
    return items[0].text if len(items) == 1 and isinstance(items[0], Token) and items[0].text[0].isalpha() else ""


def _text(items: list[Item]) -> str:
    shown = {"(": "(...)", "[": "[...]", "{": "{...}"}
    parts = (i.text if isinstance(i, Token) else shown.get(i.function, f"{i.function}(...)") for i in items[:12])
    return " ".join(parts) or "an empty value"
