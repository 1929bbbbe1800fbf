"""The observed moments at random points of a model, modulo a prime."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from random import Random

import numpy
from flint import fmpz_mat, nmod_mat

from htcalg.algebra.arrays import Array, reduced
from htcalg.algebra.fields import Residues
from htcalg.algebra.sparse import Monomial
from htcalg.models.moment_equations import Moment
from htcalg.models.moments import random_moment_point
from htcalg.models.parameter_map import ParameterMap


class Samples:
    """A variable is its place in `moments`. None there stands for the constant 1, which homogenises."""

    def __init__(self, model: ParameterMap, moments: Sequence[Moment | None], field: Residues, random: Random) -> None:
        self.model, self.moments, self.field, self.random = model, moments, field, random
        self.prime = field.modulus
        self._points: list[list[int]] = []
        self._table: Array = numpy.zeros((0, 0), dtype=numpy.int64)

    def points(self, count: int) -> list[list[int]]:
        while len(self._points) < count:
            point = random_moment_point(self.model, self.field, self.random)
            self._points.append([1 if moment is None else int(point.moment(moment)) for moment in self.moments])
        return self._points[:count]

    def values(self, monomials: Array, count: int) -> Array:
        """At that many points, along a new last axis. The last axis of `monomials` lists their variables."""
        if self._table.shape[1] < count:
            self._table = numpy.array(self.points(count), dtype=numpy.int64).T.copy()
        table = self._table[:, :count]
        values: Array = table[monomials[..., 0]]
        for k in range(1, monomials.shape[-1]):
            values = reduced(values * table[monomials[..., k]], self.prime)
        return values

    def value(self, terms: dict[Monomial, int]) -> int:
        """At the first point."""
        (point,) = self.points(1)
        return sum(c * prod(map(point.__getitem__, monomial)) for monomial, c in terms.items()) % self.prime


def as_matrix(table: Array, prime: int) -> nmod_mat:
    # FLINT reads Python's integers faster by this detour.
    return nmod_mat(fmpz_mat(table.shape[0], table.shape[1], table.ravel().tolist()), prime)
