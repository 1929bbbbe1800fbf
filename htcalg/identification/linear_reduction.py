"""Solving all that is linear in a system of equations, modulo a prime.

Row-reduce the equations as vectors of coefficients, highest degree first, and substitute those that have become linear.
Repeat until none does. For most models that people write, no unknown is left.
"""

from __future__ import annotations

from collections.abc import Container, Iterable

from htcalg.algebra.sparse import Monomial, Terms, degree, substituted, unknowns_of, without_common_factor
from htcalg.errors import LimitError
from htcalg.limits import Deadline

_MAX_TERMS = 3_000_000


class Contradiction(Exception):
    """The equations have no solution."""


def _rank(monomial: Monomial) -> tuple[int, Monomial]:
    """Late unknowns, the latent moments, are eliminated before parameters."""
    return len(monomial), monomial[::-1]


class LinearReduction:
    """`solved` has the eliminated unknowns as affine forms in the others, and `equations` what ties the others.

    An unknown in `nonzero` is not zero at any solution, so an equation may be divided by it.
    """

    def __init__(self, equations: Iterable[Terms], nonzero: Container[int], deadline: Deadline) -> None:
        self.nonzero, self.deadline = nonzero, deadline
        self.solved: dict[int, Terms] = {}
        self.equations: list[Terms] = []
        self.add(equations)

    def add(self, equations: Iterable[Terms]) -> None:
        self.equations += filter(None, map(self.reduced, equations))
        in_echelon_form = False
        while self.equations:
            self.deadline.check()
            divided = list(map(self._divided, self.equations))
            in_echelon_form &= divided == self.equations
            self.equations = divided
            if linear := [terms for terms in divided if degree(terms) <= 1]:
                self._eliminate(linear)
                in_echelon_form = False
            elif in_echelon_form:
                return
            else:
                self.equations, in_echelon_form = list(self._echelon(divided).values()), True

    def reduced(self, terms: Terms) -> Terms:
        return _updated(terms, self.solved)

    def _eliminate(self, linear: list[Terms]) -> None:
        rows = self._echelon(linear)
        if () in rows:
            raise Contradiction
        images = {pivot[0]: {m: -c for m, c in row.items() if m != pivot} for pivot, row in rows.items()}
        self.solved = {k: _updated(form, images) for k, form in self.solved.items()} | images
        remaining, self.equations, size = self.equations, [], 0
        for number, terms in enumerate(remaining):
            if degree(terms) > 1 and (terms := _updated(terms, images)):
                self.equations.append(terms)
                size = self._checked(size + len(terms), number)

    def _divided(self, terms: Terms) -> Terms:
        shorter = without_common_factor(terms, self.nonzero.__contains__)
        return {shorter[monomial]: c for monomial, c in terms.items()} if shorter else terms

    def _echelon(self, equations: list[Terms]) -> dict[Monomial, Terms]:
        """The reduced echelon form, by leading monomial."""
        rows: dict[Monomial, Terms] = {}
        size = 0
        for number, terms in enumerate(sorted(equations, key=len)):
            row = dict(terms)
            while row and (leading := max(row, key=_rank)) in rows:
                _subtract(row, rows[leading], row[leading])
            if row:
                scale = 1 / row[leading]
                rows[leading] = {monomial: c * scale for monomial, c in row.items()}
            size = self._checked(size + len(row), number)
        for number, leading in enumerate(sorted(rows, key=_rank)):
            row = rows[leading]
            size -= len(row)
            for monomial in [monomial for monomial in row if monomial in rows and monomial != leading]:
                _subtract(row, rows[monomial], row[monomial])
            size = self._checked(size + len(row), number)
        return rows

    def _checked(self, size: int, step: int) -> int:
        if size > _MAX_TERMS:
            raise LimitError(f"the equations grew past {_MAX_TERMS:,} terms")
        if step % 16 == 15:
            self.deadline.check()
        return size


def _updated(terms: Terms, images: dict[int, Terms]) -> Terms:
    return terms if images.keys().isdisjoint(unknowns_of(terms)) else substituted(terms, images)


def _subtract(row: Terms, other: Terms, factor: object) -> None:
    for monomial, c in other.items():
        if value := row.get(monomial, 0) - factor * c:
            row[monomial] = value
        else:
            del row[monomial]
