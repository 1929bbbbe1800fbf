"""The formula of lowest degree, from the values of monomials at random points of the model.

A quantity x with k values satisfies Σ c_i(Σ) x^i = 0, and the model's grading leaves few monomials for each c_i. So for
each degree in turn, and each grade, the monomials times the powers of x are tested for a linear dependence.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from math import comb
from operator import mul
from random import Random
from typing import Any

from htcalg.algebra.fields import pivot_columns
from htcalg.algebra.reconstruction import rational_from
from htcalg.algebra.sparse import Monomial, Terms
from htcalg.errors import LimitError
from htcalg.models.grading import Grade, ModelGrading
from htcalg.models.moments import MomentPoint
from htcalg.recovery.formulas.targets import Target
from htcalg.recovery.formulas.workspace import Workspace

_MAX_MONOMIALS = 40_000
_MAX_COLUMNS = 240
# In matrix entries. Setting up a matrix, or listing a monomial, costs as much as this many.
_MATRIX_COST, _MONOMIAL_COST = 100, 10


class Interpolation:
    """`work` is shared by all the searches of one model."""

    def __init__(self, space: Workspace, random: Random, work: int) -> None:
        self.space, self.random, self.work = space, random, work
        self.prime = space.field.modulus
        self._points: list[MomentPoint] = []
        self._values: dict[Monomial, list[int]] = {}
        self._bases: dict[tuple[Monomial, ...], list[Monomial]] = {}

    @cached_property
    def _grading(self) -> ModelGrading:
        return ModelGrading(self.space.model)

    @cached_property
    def _mixture(self) -> list[int]:
        return [self.random.getrandbits(62) for _ in range(self._grading.rank)]

    def _key(self, grade: Grade) -> int:
        """Grades as single integers. Should two coincide, a matrix is only larger than it need be."""
        return sum(map(mul, grade, self._mixture))

    def relation(self, target: Target, symbols: Sequence[int], most_degree: int, share: int) -> list[Terms] | None:
        """c_0, ..., c_k in these observed symbols, of at most that degree, for a target that is a function of θ."""
        try:
            return self._search(target, symbols, most_degree, max(0, self.work - share))
        except (LimitError, ZeroDivisionError):
            return None

    def _search(self, target: Target, symbols: Sequence[int], most_degree: int, floor: int) -> list[Terms] | None:
        if self.work <= 0:
            return None
        top, bottom = map(self._grading.of_polynomial, (target.top, target.bottom))
        if top is None or bottom is None:
            return None
        shift = self._key(top) - self._key(bottom)
        keys = [self._key(self._grading.of_moment(self.space.program.observed[k])) for k in symbols]
        pieces: dict[int, list[Monomial]] = {0: [()]}
        values: list[int] = []
        for degree in range(1, most_degree + 1):
            number = comb(len(symbols) + degree - 1, degree)
            if number > _MAX_MONOMIALS or self.work - number * _MONOMIAL_COST < floor:
                break
            self.work -= number * _MONOMIAL_COST
            grown = set()
            for monomial, key in zip(
                combinations_with_replacement(symbols, degree),
                map(sum, combinations_with_replacement(keys, degree)),
                strict=True,
            ):
                pieces.setdefault(key, []).append(monomial)
                grown.add(key)
            # c_k has the grade α, and c_i the grade α + (k − i) · that of x.
            steps = range(target.degree, -1, -1)
            starts = {key - step * shift for key in grown for step in steps}
            options = [
                [pieces.get(alpha + step * shift, []) for step in steps]
                for alpha in starts
                if alpha in pieces and alpha + target.degree * shift in pieces
            ]
            for option in sorted(options, key=lambda option: (sum(map(len, option)), option[-1][0])):
                self.space.deadline.check()
                if self.work < floor or sum(map(len, option)) > _MAX_COLUMNS:
                    break
                if (found := self._dependence(target, values, option)) is not None:
                    return found
        return None

    def _dependence(self, target: Target, values: list[int], pieces: list[list[Monomial]]) -> list[Terms] | None:
        space, bases = self.space, list(map(self._basis, pieces))
        count = sum(map(len, bases)) + 2
        if not bases[0] or not bases[-1]:
            return None
        self._draw(count)
        values += [int(self._target_at(target, point)) for point in self._points[len(values) : count]]
        rows, power = [], [1] * count
        for basis in bases:
            rows += [list(map(mul, self._at_points(monomial, count), power)) for monomial in basis]
            power = [x * y % self.prime for x, y in zip(power, values, strict=False)]
        self.work -= _MATRIX_COST + count**2
        matrix = space.field.matrix(rows)
        if matrix.rank() == len(rows):
            return None
        vector = iter(next(iter(space.field.kernel(matrix.transpose()).values())))
        lifted = [
            {monomial: rational_from(int(x), self.prime) for monomial, x in zip(basis, vector, strict=False) if x}
            for basis in bases
        ]
        if any(None in terms.values() for terms in lifted) or not lifted[-1]:
            return None
        return lifted

    def _target_at(self, target: Target, point: MomentPoint) -> Any:
        return self.space.value(target.top, point.theta) / self.space.value(target.bottom, point.theta)

    def _basis(self, piece: list[Monomial]) -> list[Monomial]:
        """Monomials that span the piece on the model, those of low degree first."""
        key = tuple(piece)
        if key not in self._bases:
            self._draw(len(piece) + 1)
            self.work -= _MATRIX_COST + len(piece) ** 2
            rows = [self._at_points(monomial, len(piece) + 1) for monomial in piece]
            self._bases[key] = (
                [piece[k] for k in pivot_columns(self.space.field.matrix(rows).transpose())] if rows else []
            )
        return self._bases[key]

    def _draw(self, count: int) -> None:
        while len(self._points) < count:
            self._points.append(self.space.random_point(self.random)[0])
            self.work -= 10 * self.space.model.size**2

    def _at_points(self, monomial: Monomial, count: int) -> list[int]:
        values = self._values.setdefault(monomial, [])
        if (have := len(values)) < count:
            if len(monomial) > 1:
                factors = (self._at_points(part, count)[have:] for part in (monomial[:1], monomial[1:]))
                values += [x * y % self.prime for x, y in zip(*factors, strict=True)]
            else:
                moments = [self.space.program.observed[k] for k in monomial]
                values += [int(p.moment(*moments)) if moments else 1 for p in self._points[have:count]]
        return values[:count]
