"""Consequences of equations, from multiplying them by monomials and row-reducing, modulo a prime below 2³¹.

Each round multiplies just the pairs of equations whose leading terms then cancel, at the lowest degree that has such
pairs (as in Faugère's F4, with Gebauer and Möller's rules for skipping pairs). A round is one linear system, so the
same rounds can be repeated on other numbers.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

import numpy
from flint import nmod_mat

from htcalg.algebra.fields import Residues, pivot_columns
from htcalg.algebra.sparse import Monomial, Terms, converted
from htcalg.errors import LimitError
from htcalg.limits import Deadline

_BITS = 8
_MAX_DEGREE = 2 ** (_BITS - 2)


class Row(NamedTuple):
    """An equation times a monomial. Monomials are packed so that they multiply by + and compare by <."""

    equation: int
    multiplier: int


class Equation(NamedTuple):
    """The leading monomial comes first."""

    monomials: list[int]
    coefficients: Any


class Round(NamedTuple):
    """`rows` are independent, and their echelon form has the `pivots`. Some of its rows are the equations `found`."""

    rows: list[Row]
    pivots: list[int]
    found: list[int]


class Multiples:
    """`work` bounds the matrix entries handled in all, and so the time, on any machine alike."""

    def __init__(self, unknowns: Sequence[int], prime: int, work: int, deadline: Deadline) -> None:
        self.unknowns, self.prime, self.work, self.deadline = list(unknowns), prime, work, deadline
        self.shift = _BITS * len(self.unknowns)
        self.units = {unknown: (1 << self.shift) - (1 << _BITS * k) for k, unknown in enumerate(self.unknowns)}
        self.guards = sum(1 << _BITS * (k + 1) - 1 for k in range(len(self.unknowns)))
        self.equations: list[Equation] = []
        # The exponents of each leading monomial in use, and the pairs still to multiply, by their common multiple.
        self.leading: dict[int, int] = {}
        self.pairs: list[tuple[int, int, int]] = []
        self.waiting: list[int] = []

    def store(self, terms: Terms) -> int:
        """Keep an equation for `reduce`, without taking it to hold."""
        packed = sorted(((self.packed(m), int(c)) for m, c in terms.items()), reverse=True)
        self.equations.append(Equation([m for m, _ in packed], numpy.array([c for _, c in packed], dtype=numpy.int64)))
        return len(self.equations) - 1

    def add(self, terms: Terms) -> int:
        self.waiting.append(self.store(terms))
        return self.waiting[-1]

    def packed(self, monomial: Monomial) -> int:
        return sum(map(self.units.__getitem__, monomial))

    def unpacked(self, monomial: int) -> Monomial:
        powers = self._exponents(monomial).to_bytes(len(self.unknowns), "little")
        return tuple(sorted(unknown for unknown, e in zip(self.unknowns, powers, strict=True) for _ in range(e)))

    def terms(self, equation: int) -> Terms:
        monomials, coefficients = self.equations[equation]
        return dict(zip(map(self.unpacked, monomials), coefficients.tolist(), strict=True))

    def degree(self, monomial: int) -> int:
        return -(-monomial >> self.shift)

    @property
    def exhausted(self) -> bool:
        return not self.pairs and not self.waiting

    def next_round(self) -> Round:
        degrees = [self.degree(self.equations[k].monomials[0]) for k in self.waiting]
        lowest = min([*degrees, *(self.degree(pair[0]) for pair in self.pairs)])
        if lowest >= _MAX_DEGREE:
            raise LimitError(f"the equations passed degree {_MAX_DEGREE}")
        rows = [Row(k, 0) for k, degree in zip(self.waiting, degrees, strict=True) if degree == lowest]
        self.waiting = [k for k, degree in zip(self.waiting, degrees, strict=True) if degree > lowest]
        for multiple, *pair in self.pairs:
            if self.degree(multiple) == lowest:
                rows += [Row(k, multiple - self.equations[k].monomials[0]) for k in pair]
        self.pairs = [pair for pair in self.pairs if self.degree(pair[0]) > lowest]
        rows = list(dict.fromkeys(rows))
        reducers, columns, remainders = self.reduce(rows)
        rows, remainders = [rows[k] for k in numpy.flatnonzero(remainders.any(0))], remainders[:, remainders.any(0)]
        if not rows:
            return Round([], [], [])
        self.charge(remainders.size * (20 + min(remainders.shape) // 30))
        independent = pivot_columns(nmod_mat(remainders.tolist(), self.prime))
        echelon = nmod_mat(remainders[:, independent].T.tolist(), self.prime).rref()[0]
        found = []
        for line in numpy.array(list(map(int, echelon.entries())), dtype=numpy.int64).reshape(len(independent), -1):
            places = numpy.flatnonzero(line)
            found.append(len(self.equations))
            self.equations.append(Equation([columns[k] for k in places], line[places]))
        for k in found:
            self._admit(k)
        pivots = [*reducers, *(self.equations[k].monomials[0] for k in found)]
        return Round([*reducers.values(), *(rows[k] for k in independent)], pivots, found)

    def reduce(self, rows: Sequence[Row]) -> tuple[dict[int, Row], list[int], Any]:
        """The multiples that cancel each reducible monomial; the monomials left; and each row's rest, as a column."""
        seen = {m + row.multiplier for row in rows for m in self.equations[row.equation].monomials}
        queue, reducers, guards = [-m for m in seen], dict[int, Row](), self.guards
        heapify(queue)
        divisors = sorted(self.leading.items(), key=lambda item: len(self.equations[item[0]].monomials))
        shifted: dict[int, list[int]] = {}
        while queue:
            monomial = -heappop(queue)
            exponents = self._exponents(monomial) | guards
            k = next((k for k, divisor in divisors if (exponents - divisor) & guards == guards), None)
            if k is not None:
                reducers[monomial] = Row(k, multiplier := monomial - self.equations[k].monomials[0])
                shifted[monomial] = [m + multiplier for m in self.equations[k].monomials]
                self.charge(len(shifted[monomial]) * (30 + len(rows)) + 10 * len(divisors) + 1000)
                for new in set(shifted[monomial]) - seen:
                    seen.add(new)
                    heappush(queue, -new)
        self.charge(len(seen) * len(rows) * 4)
        self.deadline.check()
        columns = sorted(seen, reverse=True)
        place = dict(zip(columns, range(len(columns)), strict=True))
        table = numpy.zeros((len(columns), len(rows)), dtype=numpy.int64)
        for k, row in enumerate(rows):
            monomials, coefficients = self.equations[row.equation]
            table[[place[m + row.multiplier] for m in monomials], k] = coefficients
        for monomial, row in reducers.items():
            places = numpy.array(list(map(place.__getitem__, shifted[monomial])))
            multiple = self.equations[row.equation].coefficients[:, None] * table[places[0]]
            table[places] = (table[places] - multiple) % self.prime
        left = numpy.flatnonzero(table.any(1))
        return reducers, [columns[k] for k in left], table[left]

    def _admit(self, new: int) -> None:
        lead = self._exponents(self.equations[new].monomials[0])
        common = {k: self._lcm(lead, other) for k, other in self.leading.items()}
        self.charge(30 * (len(self.pairs) + 10 * len(common)))

        def still_needed(multiple: int, pair: Iterable[int]) -> bool:
            leads = (self._exponents(self.equations[k].monomials[0]) for k in pair)
            return not self._divides(lead, multiple) or any(self._lcm(lead, each) == multiple for each in leads)

        self.pairs = [pair for pair in self.pairs if still_needed(self._exponents(pair[0]), pair[1:])]
        kept: list[int] = []
        # Of pairs with one multiple, one with coprime leading terms goes first: it excuses the others, and itself.
        for multiple, overlap, k in sorted((m, m != lead + self.leading[k], k) for k, m in common.items()):
            if not any(self._divides(smaller, multiple) for smaller in kept):
                kept.append(multiple)
                if overlap:
                    degree = sum(multiple.to_bytes(len(self.unknowns), "little"))
                    self.pairs.append(((degree << self.shift) - multiple, k, new))
        self.leading = {k: other for k, other in self.leading.items() if not self._divides(lead, other)} | {new: lead}

    def _exponents(self, monomial: int) -> int:
        return -monomial & (1 << self.shift) - 1

    def _divides(self, small: int, large: int) -> bool:
        return ((large | self.guards) - small) & self.guards == self.guards

    def _lcm(self, one: int, other: int) -> int:
        ahead = ((one | self.guards) - other) & self.guards
        mask = ahead - (ahead >> _BITS - 1)
        return one & mask | other & ~mask

    def charge(self, cost: int) -> None:
        self.work -= cost
        if self.work < 0:
            raise LimitError("the multiples of the equations grew too many")


def until_linear(
    equations: list[Terms], unknowns: Sequence[int], field: Residues, work: int, deadline: Deadline
) -> list[Terms]:
    """An equivalent system, from multiplying until an equation is linear, nothing is new, or the work is spent."""
    multiples = Multiples(unknowns, field.modulus, work, deadline)
    for terms in equations:
        multiples.add(terms)
    try:
        while not multiples.exhausted:
            leads = [multiples.equations[k].monomials[0] for k in multiples.next_round().found]
            if min(map(multiples.degree, leads), default=2) <= 1:
                break
    except LimitError:
        deadline.check()
        return equations
    found = [converted(multiples.terms(k), field.element) for k in multiples.leading]
    # Until nothing is new, what was found need not imply the given equations.
    return found if multiples.exhausted else found + equations
