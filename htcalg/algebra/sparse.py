"""Equations as sparse vectors of coefficients, for systems with thousands of unknowns and a few terms each.

FLINT stores an exponent for every variable in every term, which suits few variables. Here a monomial lists only its
own unknowns, in order and with repeats: x3·x7² is (3, 7, 7). What is left of a system after row reduction moves to
FLINT.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import reduce
from operator import and_
from typing import Any, TypeAlias

from flint import fmpz_mpoly

from htcalg.algebra.ring import context

Monomial: TypeAlias = tuple[int, ...]
# No coefficient is zero. They are all of one kind of number.
Terms: TypeAlias = dict[Monomial, Any]


def degree(terms: Terms) -> int:
    return max(map(len, terms), default=0)


def unknowns_of(terms: Terms) -> set[int]:
    return {unknown for monomial in terms for unknown in monomial}


def add_product(total: Terms, left: Terms, right: Terms) -> None:
    """total += left · right."""
    for first, x in left.items():
        for second, y in right.items():
            monomial = tuple(sorted(first + second)) if first and second else first or second
            if value := (total[monomial] + x * y if monomial in total else x * y):
                total[monomial] = value
            else:
                total.pop(monomial, None)


def product(left: Terms, right: Terms) -> Terms:
    total: Terms = {}
    add_product(total, left, right)
    return total


def substituted(terms: Terms, images: Mapping[int, Terms]) -> Terms:
    total: Terms = {}
    for monomial, coefficient in terms.items():
        part, last = {tuple(k for k in monomial if k not in images): coefficient}, None
        for unknown in monomial:
            if unknown in images:
                part, last = part if last is None else product(part, last), images[unknown]
        add_product(total, part, {(): 1} if last is None else last)
    return total


def converted(terms: Terms, convert: Callable[[Any], Any]) -> Terms:
    return {monomial: value for monomial, coefficient in terms.items() if (value := convert(coefficient))}


def value_at(terms: Terms, point: Sequence[Any] | Mapping[int, Any], zero: Any) -> Any:
    total = zero
    for monomial, coefficient in terms.items():
        for unknown in monomial:
            coefficient = point[unknown] * coefficient
        total = total + coefficient
    return total


def gradient_at(terms: Terms, point: Sequence[Any] | Mapping[int, Any]) -> dict[int, Any]:
    gradient: dict[int, Any] = {}
    for monomial, coefficient in terms.items():
        for place, unknown in enumerate(monomial):
            slope = coefficient
            for other in monomial[:place] + monomial[place + 1 :]:
                slope = slope * point[other]
            gradient[unknown] = gradient.get(unknown, 0) + slope
    return gradient


def without_common_factor(monomials: Collection[Monomial], divides: Callable[[int], bool]) -> dict[Monomial, Monomial]:
    """Each monomial over those unknowns that all have and that one may divide by; empty if there are none."""
    if () in monomials or not any(map(divides, set.intersection(*map(set, monomials)))):
        return {}
    common = Counter[int](filter(divides, reduce(and_, map(Counter, monomials)).elements()))
    return {monomial: tuple((Counter(monomial) - common).elements()) for monomial in monomials}


def on_flint(terms: Terms, unknowns: Sequence[int], size: int) -> fmpz_mpoly:
    """Residues or integers as a polynomial in `size` variables, of which the first stand for `unknowns`."""
    padding = (0,) * (max(size, 1) - len(unknowns))
    return context(size).from_dict({(*map(m.count, unknowns), *padding): int(c) for m, c in terms.items()})


def from_flint(polynomial: fmpz_mpoly, unknowns: Sequence[int], number: Callable[[int], Any]) -> Terms:
    terms = {
        tuple(k for k, power in zip(unknowns, powers, strict=False) for _ in range(power)): int(c)
        for powers, c in polynomial.terms()
    }
    return converted(terms, number)


def linked_groups(links: Iterable[Iterable[int]]) -> list[set[int]]:
    """The connected components of the items that occur, when each link joins its own."""
    group_of: dict[int, set[int]] = {}
    for link in links:
        groups = [group_of.setdefault(item, {item}) for item in link]
        largest = max(groups, key=len, default=set())
        for group in groups:
            if group is not largest and not group <= largest:
                largest |= group
                group_of.update(dict.fromkeys(group, largest))
    return sorted({id(group): group for group in group_of.values()}.values(), key=min)
