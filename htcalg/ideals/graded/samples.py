"""The observed moments at random points of a model, modulo a prime."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from math import prod
from random import Random

import numpy

from htcalg.algebra.arrays import Array
from htcalg.algebra.doubles import balanced
from htcalg.algebra.fields import Residues
from htcalg.algebra.sparse import Monomial
from htcalg.models.moment_equations import Moment
from htcalg.models.moments import random_moment_points
from htcalg.models.parameter_map import ParameterMap

# With these beyond one for each monomial, a false relation needs three coincidences.
SPARE_POINTS = 2


class Samples:
    """A variable is its place in `moments`. None there stands for the constant 1, which homogenises."""

    def __init__(self, model: ParameterMap, moments: Sequence[Moment | None], field: Residues, random: Random) -> None:
        self.model, self.moments, self.random = model, moments, random
        self.prime = field.modulus
        self._drawn = random_moment_points(model, field, random)
        self._points: list[list[int]] = []
        self._table: Array = numpy.zeros((0, 0))

    def points(self, count: int) -> list[list[int]]:
        for point in islice(self._drawn, max(0, count - len(self._points))):
            self._points.append([1 if moment is None else int(point.moment(moment)) for moment in self.moments])
        return self._points[:count]

    def values(self, monomials: Array, count: int) -> Array:
        """As `doubles` at that many points, along the last axis. That of `monomials` lists their variables."""
        if self._table.shape[1] < count:
            self._table = balanced(numpy.array(self.points(count), dtype=float).T.copy(), self.prime)
        table = self._table[:, :count]
        if monomials.shape[-1] > 2 and (size := len(table)) ** 2 < monomials[..., 0].size:
            # With the products of two variables as further variables, a monomial has half as many factors.
            pairs = size * (1 + monomials[..., :-1:2]) + monomials[..., 1::2]
            monomials = numpy.concatenate([pairs, monomials[..., 2 * pairs.shape[-1] :]], axis=-1)
            table = numpy.vstack([table, balanced(table[:, None] * table, self.prime).reshape(-1, count)])
        values: Array = table.take(monomials[..., 0], axis=0)
        for k in range(1, monomials.shape[-1]):
            values *= table.take(monomials[..., k], axis=0)
            balanced(values, self.prime)
        return values

    def value(self, terms: dict[Monomial, int]) -> int:
        """At the first point."""
        (point,) = self.points(1)
        return sum(c * prod(map(point.__getitem__, monomial)) for monomial, c in terms.items()) % self.prime
