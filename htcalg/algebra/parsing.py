"""Polynomials from text or from sympy. Text is parsed, never evaluated."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import comb
from typing import Any, NoReturn, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpz

from htcalg.algebra.numbers import to_fmpq
from htcalg.algebra.polynomial import Polynomial, aligned, on_vertices
from htcalg.algebra.ring import Ring
from htcalg.algebra.variables import entry_name, mean_of, moment_name, sigma_position, sort_key
from htcalg.errors import InputError, as_list, excerpt
from htcalg.limits import MAX_NESTING

# A Polynomial, its text, or a sympy expression.
PolynomialLike: TypeAlias = Any

_MAX_TERMS = 1_000_000
_MAX_DEGREE = 200
_MAX_VARIABLES = 2_000
_MAX_BITS = 100_000
_VERTEX = r'\s*("(?:[^"\\]|\\.)*"|[^\s,"()\[\]]+)\s*'
_TOKEN = re.compile(
    rf"""\s*(?:(?P<pair>(?:σ|sigma|cov|s)[(\[]{_VERTEX},{_VERTEX}[)\]])
    | (?P<variance>var\({_VERTEX}\))
    | (?P<mean>(?:μ|mean)[(\[]{_VERTEX}[)\]])
    | (?P<number>[0-9]{{1,4000}}(?:\.[0-9]{{0,200}})?(?![\w.])|\.[0-9]{{1,200}}(?![\w.]))
    | (?P<name>[^\W\d]\w*) | (?P<operator>\*\*|[-+*/^()−·]) | (?P<end>\Z) | (?P<other>\w+|.))""",
    re.VERBOSE,
)
_OPERATORS = {"**": "^", "−": "-", "·": "*"}


def as_polynomial(value: PolynomialLike, vertices: Sequence[str] | None = None, *, means: bool = False) -> Polynomial:
    """Rational coefficients are scaled to integers. With `vertices`, only their Σ may occur, and their `means`."""
    value = getattr(value, "polynomial", value)  # A Generator stands for its polynomial.
    if isinstance(value, Polynomial):
        polynomial = value if vertices is None else on_vertices(value, tuple(vertices))
        _check_entries(polynomial.variables, vertices, means)
        return polynomial
    if (hasattr(value, "as_expr") and hasattr(value, "is_polynomial")) or getattr(value, "is_Poly", False):
        import sympy

        if value.has(sympy.Float):
            raise InputError(f"{excerpt(value)} has floating-point coefficients; use integers or rationals")
        value = str(value.as_expr())
    elif isinstance(value, int):
        value = str(value)
    if not isinstance(value, str):
        raise InputError(f"expected a polynomial, its text or a sympy expression, not {excerpt(value)}")
    parser = _Parser(re.sub(r"==? *0\s*$", "", value), vertices, means)
    raw = parser.read_sum(0)
    if parser.kind != "end":
        parser.fail("expected +, - or *")
    scale = fmpz(1)
    for coefficient in raw.coeffs():
        scale = scale.lcm(coefficient.q)
    terms = {powers: (coefficient * scale).p for powers, coefficient in raw.terms()}
    return Polynomial(parser.ring.context.from_dict(terms), parser.ring, tuple(vertices or ()))


def as_polynomials(values: Iterable[PolynomialLike], vertices: Sequence[str] | None = None) -> tuple[Polynomial, ...]:
    """A list of them, all on the same vertices."""
    polynomials = []
    for number, value in enumerate(as_list(values, "polynomials"), start=1):
        try:
            polynomials.append(as_polynomial(value, vertices))
        except InputError as error:
            raise InputError(f"item {number} of the list: {error}") from None
    return tuple(aligned(polynomials))


def _check_entries(variables: Sequence[str], vertices: Sequence[str] | None, means: bool) -> None:
    if vertices is None:
        return
    for name in variables:
        place = sigma_position(name)
        if (place and place[1] < len(vertices)) or (means and mean_of(name, vertices) is not None):
            continue
        raise InputError(
            f"{excerpt(name)} is neither a covariance nor a mean of this model; "
            "write s1_2 and m1 by position, or σ(x,y) and μ(x) by name"
            if means
            else f"{excerpt(name)} is not an entry of this graph's Σ; write s1_2 by position, or σ(x,y) by name"
        )


class _Parser:
    def __init__(self, text: str, vertices: Sequence[str] | None, means: bool) -> None:
        self.vertices, self.means = vertices, means
        self.tokens = [self.classify(token) for token in _TOKEN.finditer(text)]
        self.ring = Ring(value for kind, value, _ in self.tokens if kind == "name")
        if len(self.ring.variables) > _MAX_VARIABLES:
            raise InputError(f"the polynomial has more than {_MAX_VARIABLES:,} variables, which is the limit")
        _check_entries(self.ring.variables, vertices, means)
        self.symbols = {name: fmpq_mpoly(self.ring.variable(name)) for name in self.ring.variables}
        self.one = fmpq_mpoly(self.ring.context.constant(1))
        self.tokens.reverse()
        self.kind, self.value, self.start = self.tokens.pop()

    def classify(self, token: re.Match[str]) -> tuple[str, str, int]:
        kind = token.lastgroup or ""
        value, start = token[kind], token.start(kind)
        if kind == "pair":
            return "name", self.entry(token[2], token[3]), start
        if kind == "variance":
            return "name", self.entry(token[5], token[5]), start
        if kind == "mean":
            if not self.means:
                raise InputError(f"{excerpt(value)} is a mean, but only covariances can occur here")
            return "name", moment_name(self.place(token[7]), None), start
        if kind == "name" and self.means and re.fullmatch("μ[0-9]", value):
            return "name", moment_name(self.place(value[1]), None), start
        if kind == "name" and (short := re.fullmatch(r"(?:σ|s)_?([0-9])([0-9])", value)):
            return "name", self.entry(short[1], short[2]), start
        if kind == "name" and sigma_position(value):
            return "name", entry_name(*sort_key(value)), start
        return kind, _OPERATORS.get(value, value), start

    def entry(self, one: str, other: str) -> str:
        return entry_name("s", self.place(one), self.place(other))

    def place(self, name: str) -> int:
        name = re.sub(r"\\(.)", r"\1", name[1:-1]) if name.startswith('"') else name
        if self.vertices is None and re.fullmatch("[1-9][0-9]{0,4}", name):
            return int(name) - 1
        if self.vertices is None or name not in self.vertices:
            raise InputError(f"the polynomial names {excerpt(name)}, which is not a vertex")
        return self.vertices.index(name)

    def take(self, *operators: str) -> str:
        if self.kind != "operator" or self.value not in operators:
            return ""
        return self.advance()

    def advance(self) -> str:
        value = self.value
        self.kind, self.value, self.start = self.tokens.pop()
        return value

    def fail(self, problem: str) -> NoReturn:
        place = "the end" if self.kind == "end" else f"character {self.start + 1} ({excerpt(self.value)})"
        raise InputError(f"polynomial, at {place}: {problem}")

    def check_size(self, terms: int, degree: int, bits: int = 0) -> None:
        if terms > _MAX_TERMS or degree > _MAX_DEGREE or bits * max(1, terms // 1000) > _MAX_BITS:
            self.fail(f"too large to expand (the limits are {_MAX_TERMS:,} terms and degree {_MAX_DEGREE})")

    def read_sum(self, depth: int) -> fmpq_mpoly:
        if depth > MAX_NESTING:
            self.fail(f"brackets are nested more than {MAX_NESTING} deep")
        parts = [self.read_product(depth)]
        size = len(parts[0])
        while self.kind == "operator" and self.value in "+-":
            parts.append(self.read_product(depth))
            size += len(parts[-1])
            self.check_size(size, 0)
        # Adding in pairs keeps a long sum from costing the square of its length.
        while len(parts) > 1:
            parts = [sum(parts[k + 1 : k + 2], parts[k]) for k in range(0, len(parts), 2)]
        return parts[0]

    def read_product(self, depth: int) -> fmpq_mpoly:
        product = self.read_power(depth)
        while operator := self.take("*", "/"):
            factor = self.read_power(depth)
            if operator == "*":
                self.check_size(len(product) * len(factor), int(product.total_degree() + factor.total_degree()))
                product = product * factor
            elif factor.is_constant() and not factor.is_zero():
                product = product / factor
            else:
                self.fail("a polynomial can be divided only by a nonzero number")
            self.check_size(0, 0, product.leading_coefficient().height_bits())
        return product

    def read_power(self, depth: int) -> fmpq_mpoly:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        base = self.read_atom(depth)
        if self.take("^"):
            if self.kind != "number" or not self.value.isdigit():
                self.fail("an exponent must be a whole number")
            power = int(self.value)
            self.check_size(0, power * max(1, int(base.total_degree())))
            bits = max((coefficient.height_bits() for coefficient in base.coeffs()), default=0)
            self.check_size(comb(max(1, len(base)) + power - 1, power), 0, bits * power)
            self.advance()
            base = base**power
        return -base if negative else base

    def read_atom(self, depth: int) -> fmpq_mpoly:
        if self.kind == "name":
            return self.symbols[self.advance()]
        if self.kind == "number":
            value: fmpq = to_fmpq(Fraction(self.advance()))
            return self.one * value
        if not self.take("("):
            self.fail("expected a number, a variable or (")
        inside = self.read_sum(depth + 1)
        if not self.take(")"):
            self.fail("expected )")
        return inside
