"""The arithmetic of `:=` and `==` lines, parsed into a tree and never run as code."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from htcalg.algebra.numbers import parse_number
from htcalg.errors import InputError, excerpt
from htcalg.limits import MAX_NESTING

FUNCTIONS = ("abs", "atanh", "exp", "log", "sqrt", "tanh")

_MAX_TOKENS = 20_000
_MAX_EXPONENT = 100
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?L?(?![\w.])|[\w.]+|\*\*|\S")
_NAME = re.compile(r"(?:[^\W\d_]|\.(?!\d))[\w.]*")
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Expression(NamedTuple):
    """`kind` is "number", "label", "chain", "power" (to the whole number `value`) or "call".

    A chain joins its parts by the operators in `value`. A call names one of `FUNCTIONS`, or "^" for any other power.
    """

    kind: str
    value: Any
    parts: tuple[Expression, ...] = ()

    def walk(self) -> Iterator[Expression]:
        yield self
        for part in self.parts:
            yield from part.walk()

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(node.value for node in self.walk() if node.kind == "label"))

    @property
    def is_rational(self) -> bool:
        return all(node.kind != "call" for node in self.walk())

    def evaluate(
        self, label: Callable[[str], Any], number: Callable[[Fraction], Any], call: Callable[..., Any] | None = None
    ) -> Any:
        """On any numbers with + − × ÷. `call(name, *arguments)` is needed unless the expression is rational."""
        if self.kind in ("number", "label"):
            return (number if self.kind == "number" else label)(self.value)
        total, *others = (part.evaluate(label, number, call) for part in self.parts)
        if self.kind == "call":
            assert call is not None
            return call(self.value, total, *others)
        if self.kind == "power":
            power = one = number(Fraction(1))
            for _ in range(abs(self.value)):
                power = power * total
            return power if self.value >= 0 else one / power
        for symbol, other in zip(self.value, others, strict=True):
            total = _OPERATIONS[symbol](total, other)
        return total


def parse_expression(text: str) -> Expression:
    """Numbers, labels, + - * / ^, brackets and `FUNCTIONS`, with R's precedence.

    >>> parse_expression("-a^2 + b/4").evaluate({"a": 3, "b": 2}.get, Fraction)
    Fraction(-17, 2)
    """
    parser = _Parser(text)
    expression = parser.chain("+-", 0)
    if parser.tokens:
        parser.fail(f"expected an operator before {excerpt(parser.tokens[-1])}")
    return expression


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = ["^" if token == "**" else token for token in reversed(_TOKEN.findall(text))]
        if len(self.tokens) > _MAX_TOKENS:
            self.fail(f"it has more than {_MAX_TOKENS:,} parts")

    def fail(self, problem: str) -> NoReturn:
        raise InputError(f"cannot read the expression {excerpt(self.text.strip())}: {problem}")

    def take(self, symbols: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in tuple(symbols) else ""

    def chain(self, operators: str, depth: int) -> Expression:
        def part() -> Expression:
            return self.chain("*/", depth) if operators == "+-" else self.factor(depth)

        parts, symbols = [part()], ""
        while symbol := self.take(operators):
            parts.append(part())
            symbols += symbol
        return Expression("chain", symbols, tuple(parts)) if symbols else parts[0]

    def factor(self, depth: int) -> Expression:
        if depth > MAX_NESTING:
            self.fail(f"it is nested more than {MAX_NESTING} deep")
        if sign := self.take("+-"):
            inner = self.factor(depth + 1)
            if inner.kind == "number":
                return Expression("number", -inner.value if sign == "-" else inner.value)
            return Expression("chain", sign, (Expression("number", Fraction(0)), inner))
        base = self.atom(depth)
        if not self.take("^"):
            return base
        exponent = self.factor(depth + 1)
        if exponent.kind != "number" or exponent.value.denominator != 1:
            return Expression("call", "^", (base, exponent))
        if abs(exponent.value) > _MAX_EXPONENT:
            self.fail(f"an exponent is beyond {_MAX_EXPONENT}")
        return Expression("power", int(exponent.value), (base,))

    def atom(self, depth: int) -> Expression:
        if self.take("("):
            inner = self.chain("+-", depth + 1)
            if not self.take(")"):
                self.fail("a bracket is not closed")
            return inner
        if not self.tokens:
            self.fail("it ends too early")
        token = self.tokens.pop()
        if (number := parse_number(token.removesuffix("L"))) is not None:
            return Expression("number", number)
        if not _NAME.fullmatch(token):
            self.fail(f"expected a label or a number, not {excerpt(token)}")
        if self.tokens[-1:] != ["("]:
            return Expression("label", token)
        if token not in FUNCTIONS:
            self.fail(f"the function {token} is not known; these are: {', '.join(FUNCTIONS)}")
        return Expression("call", token, (self.atom(depth + 1),))
