"""Recognising a formula as a ratio of minors of Σ, and such a ratio as a regression or an instrument's estimand."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, permutations
from math import factorial
from typing import NamedTuple

from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.algebra.rational_function import RationalFunction
from htcalg.algebra.variables import quoted, sigma_position
from htcalg.recovery.formulas.program import Program
from htcalg.recovery.typeset import Piece, quotient, total
from htcalg.report import latex_name

_LARGEST_RECOGNISED = 5

Places = tuple[int, ...]


class Minor(NamedTuple):
    rows: Places
    columns: Places

    def piece(self, names: Sequence[str]) -> Piece:
        text, latex = ([",".join(write(names[k]) for k in side) for side in self] for write in (quoted, latex_name))
        return Piece("det Σ[{}; {}]".format(*text), r"\det\Sigma[{};\,{}]".format(*latex))


class Ratio(NamedTuple):
    """sign · top / bottom. With `zeros`, entries that vanish on the model are to be read as 0."""

    sign: int
    top: Minor
    bottom: Minor
    zeros: bool = False

    def piece(self, names: Sequence[str]) -> Piece:
        return quotient(total([(self.sign, [self.top.piece(names)])]), self.bottom.piece(names))

    def as_cramer(self, outcome: int) -> tuple[Ratio, int] | None:
        """The same ratio with the outcome in place of one column, and that column, if it is Cramer's rule."""
        for top in (self.top, Minor(*self.top[::-1])):
            for bottom in (self.bottom, Minor(*self.bottom[::-1])):
                if top.rows == bottom.rows and set(top.columns) - set(bottom.columns) == {outcome}:
                    (cause,) = set(bottom.columns) - set(top.columns)
                    columns = tuple(outcome if k == cause else k for k in bottom.columns)
                    if self.sign * _sign(columns) * _sign(top.columns) == 1:
                        return Ratio(1, Minor(top.rows, columns), bottom, self.zeros), cause
        return None


def ratio_of(function: RationalFunction) -> Ratio | None:
    """The ratio of two minors that is this function, term for term."""
    top = _minor_of(function.numerator)
    bottom = top and _minor_of(function.denominator)
    return Ratio(top[0] * bottom[0], top[1], bottom[1]) if top and bottom else None


def ratio_of_step(program: Program, symbol: int) -> Ratio | None:
    """Cramer's rule, if the symbol's system is a block of Σ. This needs no expansion."""
    step = program.made_by.get(symbol)
    if step is None or step.right_sides > 1 or {origin.kind for origin in step.origins} != {"row"}:
        return None
    rows, columns, signs = tuple(origin.y for origin in step.origins), dict[int, int](), set()
    for y, row in zip(rows, step.rows, strict=True):
        for column, terms in row.items():
            (monomial, c), *others = terms.items()
            i, j = program.observed.get(monomial[0], (None, None)) if len(monomial) == 1 else (None, None)
            if (
                others
                or i is None
                or j is None
                or y not in (i, j)
                or columns.setdefault(column, i + j - y) != i + j - y
            ):
                return None
            signs.add(c)
    if len(signs) > 1 or len(set(columns.values())) <= step.size:
        return None
    below, place = tuple(columns[k] for k in range(step.size)), step.outputs[symbol][0]
    above = (*below[:place], columns[step.size], *below[place + 1 :])
    return Ratio(1, Minor(rows, above), Minor(rows, below), any(len(row) <= step.size for row in step.rows))


def _minor_of(polynomial: Polynomial) -> tuple[int, Minor] | None:
    size = polynomial.degree
    if not 1 <= size <= _LARGEST_RECOGNISED or not factorial(size) <= 2 * polynomial.terms <= 2 * factorial(size):
        return None
    raw, ring, _ = flint_form(polynomial)
    places = [sigma_position(name) or (-1, -1) for name in ring.variables]
    terms = {
        tuple(sorted(places[k] for k, power in enumerate(powers) if power for _ in range(power))): int(c)
        for powers, c in raw.terms()
    }
    first = next(iter(terms))
    counts = Counter(k for pair in first for k in pair)
    if len(first) != size or -1 in counts or max(counts.values()) > 2:
        return None
    twice, once = ({k for k, count in counts.items() if count == times} for times in (2, 1))
    for chosen in map(set, combinations(sorted(once), len(once) // 2)):
        minor = Minor(tuple(sorted(twice | chosen)), tuple(sorted(twice | once - chosen)))
        if not any(set(pair) <= side for pair in first for side in (chosen, once - chosen)):
            expanded = _expanded(minor)
            for sign in (1, -1):
                if terms == {monomial: sign * c for monomial, c in expanded.items() if c}:
                    return sign, minor
    return None


def _expanded(minor: Minor) -> Counter[tuple[tuple[int, int], ...]]:
    terms = Counter[tuple[tuple[int, int], ...]]()
    for order in permutations(minor.columns):
        terms[tuple(sorted((min(pair), max(pair)) for pair in zip(minor.rows, order, strict=True)))] += _sign(order)
    return terms


def _sign(order: Places) -> int:
    return -1 if sum(a > b for a, b in combinations(order, 2)) % 2 else 1
