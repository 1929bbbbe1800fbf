"""Shared labels and `==` lines, solved so that every parameter is a polynomial in free ones.

An equality is solved for a parameter that it contains once, times a number. The free parameters therefore fill an
affine space, and the model is irreducible, which every "generic" answer relies on.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from htcalg.algebra.numbers import to_fmpq, to_fraction
from htcalg.algebra.ring import context
from htcalg.algebra.sparse import Terms, converted, linked_groups
from htcalg.errors import InputError, excerpt
from htcalg.models.expressions import Expression, parse_expression
from htcalg.models.table import DEFINED, Parameter

_MAX_TERMS = 10_000
_MAX_DEGREE = 30
_MAX_BITS = 10_000


class ModelLineError(InputError):
    """A fault in one `==` or `:=` line. A reader finds the line by `subject`: the equality, or the defined name."""

    def __init__(self, message: str, subject: tuple[str, str] | str = "") -> None:
        super().__init__(message)
        self.subject = subject


def label_rows(parameters: Sequence[Parameter]) -> dict[str, int]:
    """The first row of each label."""
    rows = [(row.label, k) for k, row in enumerate(parameters) if row.label and row.op != DEFINED]
    return dict(reversed(rows))


def parse_definitions(parameters: Sequence[Parameter]) -> dict[str, Expression]:
    """By name, and each after those that it uses."""
    from graphlib import CycleError, TopologicalSorter

    labels, definitions = label_rows(parameters), {}
    for row in (row for row in parameters if row.op == DEFINED):
        if row.lhs in definitions:
            raise ModelLineError(f"{excerpt(row.lhs)} is defined twice", row.lhs)
        definitions[row.lhs] = _parsed(row.rhs, row.lhs)
    for name, expression in definitions.items():
        _require_labels(expression, labels.keys() | definitions.keys(), name)
    uses = {name: [k for k in each.labels if k not in labels] for name, each in definitions.items()}
    try:
        return {name: definitions[name] for name in TopologicalSorter(uses).static_order()}
    except CycleError as error:
        raise ModelLineError(f"{excerpt(error.args[1][0])} is defined through itself", error.args[1][0]) from None


def _parsed(text: str, subject: tuple[str, str] | str) -> Expression:
    try:
        return parse_expression(text)
    except InputError as error:
        raise ModelLineError(str(error), subject) from None


def _require_labels(expression: Expression, known: set[str], subject: tuple[str, str] | str) -> None:
    for label in expression.labels:
        if label not in known:
            raise ModelLineError(f"no parameter has the label {excerpt(label)}; give it as {label}*x", subject)


def solve_equalities(
    parameters: Sequence[Parameter], equalities: Sequence[tuple[str, str]], definitions: Mapping[str, Expression]
) -> dict[int, Terms]:
    """Each row that is not defined by `:=`, as a polynomial whose unknowns are the numbers of the rows left free."""
    labels = label_rows(parameters)
    rows = {k: row for k, row in enumerate(parameters) if row.op != DEFINED}
    # lavaan's equal("y~x") leaves the other parameter's name as the label. It finds only a row without a label.
    named = {row.compact_name: k for k, row in rows.items() if not row.label}
    values: dict[int, Terms] = {}
    for group in linked_groups(
        (k, labels.get(row.label, k), named.get(row.label, k) if "~" in row.label else k) for k, row in rows.items()
    ):
        fixed = {value for k in group if (value := rows[k].value) is not None}
        if len(fixed) > 1:
            raise InputError(f"the label {excerpt(rows[max(group)].label)} is on parameters fixed at different values")
        shared: Terms = converted({(): min(fixed)}, Fraction) if fixed else {(min(group),): Fraction(1)}
        values |= dict.fromkeys(group, shared)
    # A defined name that also labels a parameter ties the two.
    tied = [(row.lhs, row.rhs) for row in parameters if row.op == DEFINED and row.lhs in labels]
    if tied or equalities:
        values = _Solver(values, labels, definitions).solve([*equalities, *tied])
    return dict(sorted(values.items()))


class _Solver:
    def __init__(self, values: dict[int, Terms], labels: dict[str, int], definitions: Mapping[str, Expression]) -> None:
        self.values, self.labels, self.definitions = values, labels, definitions
        self.unknowns = sorted({k for row in labels.values() for monomial in values[row] for k in monomial})
        self.ring = fmpq_mpoly_ctx.get(context(len(self.unknowns)).names(), "lex")
        self.images = list(self.ring.gens())

    def solve(self, equalities: Sequence[tuple[str, str]]) -> dict[int, Terms]:
        waiting = {equality: self._difference(equality) for equality in equalities}
        while waiting := {equality: f for equality, f in waiting.items() if not f.is_zero()}:
            # Linear ones first: they may leave a later one solvable.
            ordered = sorted(waiting, key=lambda equality: waiting[equality].total_degree())
            if waiting[ordered[0]].is_constant():
                raise _refusal(ordered[0], "contradicts the model's fixed values or other equalities")
            choice = next(((e, k) for e in ordered for k in self._isolated(waiting[e], e)), None)
            if choice is None:
                raise _refusal(ordered[0], _UNSOLVABLE)
            equality, k = choice
            change = list(self.ring.gens())
            change[k] -= waiting[equality] / waiting[equality].derivative(k)
            self.images = [_composed(f, change, k, equality) for f in self.images]
            waiting = {other: _composed(f, change, k, equality) for other, f in waiting.items()}
        solved: dict[Any, Terms] = {
            (row,): self._terms(image) for row, image in zip(self.unknowns, self.images, strict=False)
        }
        return {row: solved.get(next(iter(terms), ()), terms) for row, terms in self.values.items()}

    def _isolated(self, difference: fmpq_mpoly, equality: tuple[str, str]) -> Iterator[int]:
        """The variables that can be solved for: the one on the left if it can, and otherwise the last."""
        left = self.values.get(self.labels.get(equality[0].strip(), -1), {})
        linear = [k for k, degree in enumerate(difference.degrees()) if degree == 1]
        for k in sorted(linear, key=lambda k: ((self.unknowns[k],) not in left, -k)):
            if difference.derivative(k).is_constant():
                yield k

    def _terms(self, polynomial: fmpq_mpoly) -> Terms:
        return {
            tuple(row for row, power in zip(self.unknowns, powers, strict=False) for _ in range(power)): to_fraction(c)
            for powers, c in polynomial.terms()
        }

    def _difference(self, equality: tuple[str, str]) -> fmpq_mpoly:
        known: dict[str, _Bounded] = {}

        def number(value: Fraction) -> _Bounded:
            return _Bounded(self.ring.constant(to_fmpq(value)), equality)

        def label(name: str) -> _Bounded:
            if name not in self.labels:
                return known[name]
            ((monomial, value),) = self.values[self.labels[name]].items() or [((), Fraction(0))]
            return _Bounded(self.ring.gen(self.unknowns.index(*monomial)), equality) if monomial else number(value)

        def polynomial(expression: Expression) -> Any:
            if not expression.is_rational:
                raise _refusal(equality, _UNSOLVABLE)
            return expression.evaluate(label, number)

        sides = [_parsed(side, equality) for side in equality]
        for side in sides:
            _require_labels(side, self.labels.keys() | self.definitions.keys(), equality)
        needed = {name for side in sides for name in side.labels} - self.labels.keys()
        for name in reversed(list(self.definitions)):
            if name in needed:
                needed |= set(self.definitions[name].labels) - self.labels.keys()
        for name in filter(needed.__contains__, self.definitions):
            known[name] = polynomial(self.definitions[name])
        difference: fmpq_mpoly = (polynomial(sides[0]) - polynomial(sides[1])).polynomial
        return difference


_UNSOLVABLE = "is not linear, and gives no label as a polynomial in the others; write it as in c == a*b + 1"


def _refusal(equality: tuple[str, str], problem: str) -> ModelLineError:
    return ModelLineError(f"the equality {excerpt(' == '.join(map(str.strip, equality)), 60)} {problem}", equality)


def _composed(f: fmpq_mpoly, change: list[fmpq_mpoly], k: int, equality: tuple[str, str]) -> fmpq_mpoly:
    power = int(f.degrees()[k])
    if power <= 0:
        return f
    if len(f) * len(change[k]) ** power > _MAX_TERMS or power * change[k].total_degree() > _MAX_DEGREE:
        raise _refusal(equality, "is too large to expand")
    return f.compose(*change)


class _Bounded:
    """A polynomial that refuses to grow past the limits, or to be divided by anything but a number."""

    def __init__(self, polynomial: fmpq_mpoly, equality: tuple[str, str]) -> None:
        bits = max((c.height_bits() for c in polynomial.coeffs()), default=0)
        if polynomial.total_degree() > _MAX_DEGREE or bits > _MAX_BITS:
            raise _refusal(equality, "is too large to expand")
        self.polynomial, self.equality = polynomial, equality

    def __add__(self, other: _Bounded) -> _Bounded:
        return _Bounded(self.polynomial + other.polynomial, self.equality)

    def __sub__(self, other: _Bounded) -> _Bounded:
        return _Bounded(self.polynomial - other.polynomial, self.equality)

    def __mul__(self, other: _Bounded) -> _Bounded:
        if len(self.polynomial) * len(other.polynomial) > _MAX_TERMS:
            raise _refusal(self.equality, "is too large to expand")
        return _Bounded(self.polynomial * other.polynomial, self.equality)

    def __truediv__(self, other: _Bounded) -> _Bounded:
        if other.polynomial.is_zero():
            raise _refusal(self.equality, "divides by zero")
        if not other.polynomial.is_constant():
            raise _refusal(self.equality, "divides by a parameter; multiply it out, as in a == c*b for a/b == c")
        return _Bounded(self.polynomial / other.polynomial, self.equality)
