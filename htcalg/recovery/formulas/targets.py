"""What a formula is wanted for, as a quotient of polynomials in the workspace's symbols."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from htcalg.algebra.sparse import Terms, add_product, product, substituted, unknowns_of
from htcalg.errors import LimitError
from htcalg.models.parameter_map import Entry
from htcalg.models.quantities import Quantity
from htcalg.recovery.formulas.program import Answer
from htcalg.recovery.formulas.workspace import ONE, Workspace

_MAX_TERMS = 5_000
_LONGEST_INLINE = 12


class Target(NamedTuple):
    """top / bottom has `degree` values. If `squared`, it is the square of what was asked for, whose sign is free."""

    top: Terms
    bottom: Terms
    degree: int
    squared: bool

    @property
    def symbols(self) -> set[int]:
        return unknowns_of(self.top) | unknowns_of(self.bottom)

    def answer(self, symbols: list[int | None]) -> Answer:
        """From the coefficients of the minimal polynomial of top / bottom."""
        return Answer(tuple(each for symbol in symbols for each in ((symbol, None) if self.squared else (symbol,))))


def target_of(space: Workspace, quantity: Quantity, degree: int, shorten: bool = True) -> Target:
    """With `shorten`, long parts that are known become steps of their own, so that paths are not expanded."""

    def value(entry: Entry) -> _Ratio:
        ratio = _Ratio(space, shorten, space.model.values.get(entry, {}), ONE)
        for root, weight in zip(space.roots, space.gauge.weights(entry), strict=True):
            if weight:
                power = _Ratio(space, shorten, {(root,) * abs(weight): Fraction(1)}, ONE)
                ratio = ratio / power if weight > 0 else ratio * power
        return ratio

    ratio = quantity.evaluate(value, lambda number: _Ratio(space, shorten, {(): number} if number else {}, ONE))
    signs = [
        {tuple(k for k in monomial if k in space.roots) for monomial in part} for part in (ratio.top, ratio.bottom)
    ]
    squared = len(signs[0]) == len(signs[1]) == 1 and signs[0] != signs[1]
    if squared:
        ratio = ratio * ratio
    elif len(signs[0]) == 1 and signs[0] == signs[1]:
        roots = dict.fromkeys(space.roots, ONE)
        ratio = _Ratio(space, shorten, substituted(ratio.top, roots), substituted(ratio.bottom, roots))
    return Target(ratio.top, ratio.bottom, degree // (1 + squared), squared)


@dataclass
class _Ratio:
    space: Workspace
    shorten: bool
    top: Terms
    bottom: Terms

    def __bool__(self) -> bool:
        if self.top and not self.space.value(self.top):
            raise LimitError("a term of it vanishes at a random point, but was not proved to be zero")
        return bool(self.top)

    def __add__(self, other: _Ratio) -> _Ratio:
        if self.bottom == other.bottom:
            return self._made([(self.top, ONE), (other.top, ONE)], (self.bottom, ONE))
        return self._made([(self.top, other.bottom), (other.top, self.bottom)], (self.bottom, other.bottom))

    def __sub__(self, other: _Ratio) -> _Ratio:
        return self + _Ratio(self.space, self.shorten, {m: -c for m, c in other.top.items()}, other.bottom)

    def __mul__(self, other: _Ratio) -> _Ratio:
        return self._made([(self.top, other.top)], (self.bottom, other.bottom))

    def __truediv__(self, other: _Ratio) -> _Ratio:
        return self._made([(self.top, other.bottom)], (self.bottom, other.top))

    def _made(self, products: list[tuple[Terms, Terms]], below: tuple[Terms, Terms]) -> _Ratio:
        if any(len(left) * len(right) > _MAX_TERMS for left, right in (*products, below)):
            raise LimitError(f"as a function of the parameters it has more than {_MAX_TERMS:,} terms")
        top: Terms = {}
        for left, right in products:
            add_product(top, left, right)
        space, top, bottom = self.space, self._without_squares(top), self._without_squares(product(*below))
        if self.shorten and len(top) + len(bottom) > _LONGEST_INLINE and not space.unknowns(top | bottom):
            top, bottom = {(space.assign(top, bottom),): Fraction(1)}, ONE
        return _Ratio(space, self.shorten, top, bottom)

    def _without_squares(self, terms: Terms) -> Terms:
        """t_c² is the marker's symbol."""
        markers, total = (
            dict(zip(self.space.roots, self.space.gauge.markers, strict=True)),
            dict[tuple[int, ...], Fraction](),
        )
        if markers.keys().isdisjoint(unknowns_of(terms)):
            return terms
        for monomial, c in terms.items():
            symbols = [k for k in monomial if k not in markers]
            for root in markers.keys() & set(monomial):
                symbols += [markers[root]] * (monomial.count(root) // 2) + [root] * (monomial.count(root) % 2)
            add_product(total, {tuple(sorted(symbols)): c}, ONE)
        return total
