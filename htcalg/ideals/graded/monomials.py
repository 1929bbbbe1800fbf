"""All monomials of one degree as arrays, in pieces by grade."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy

from htcalg.algebra.arrays import Array


@dataclass
class Monomials:
    """Each row of `factors` lists a monomial's variables in order, and the rows are in lexicographic order.

    `keys` are their grades, each hashed into one integer. Should two collide, a piece is only larger than it need be.
    """

    variables: Array
    variable_keys: Array
    factors: Array
    keys: Array

    @classmethod
    def one(cls, variables: Array, variable_keys: Array) -> Monomials:
        """Degree 0. `variable_keys` is indexed by variable, also for those that are not used."""
        return cls(variables, variable_keys, numpy.zeros((1, 0), dtype=numpy.int32), numpy.zeros(1, dtype=numpy.int64))

    def next_degree(self) -> Monomials:
        last = self.factors[:, -1] if self.factors.shape[1] else self.variables[:1]
        first = numpy.searchsorted(self.variables, last)
        rows, offsets = expanded(len(self.variables) - first)
        added = self.variables[first[rows] + offsets]
        factors = numpy.column_stack([self.factors[rows], added.astype(numpy.int32)])
        return Monomials(self.variables, self.variable_keys, factors, self.keys[rows] + self.variable_keys[added])

    def places(self, factors: Array) -> Array:
        """The rows that these monomials are. Their variables must be in order."""
        return numpy.searchsorted(self._codes, self._code(factors))

    @cached_property
    def _codes(self) -> Array:
        return self._code(self.factors)

    def _code(self, factors: Array) -> Array:
        codes = numpy.zeros(len(factors), dtype=numpy.int64)
        for column in factors.T:
            codes = codes * len(self.variable_keys) + column
        return codes


def pieces_of(keys: Array) -> tuple[Array, Array, Array]:
    """An order that brings equal keys together and keeps their own order; and where each run starts, with its size."""
    # Two plain sorts are quicker than a stable one.
    order = numpy.argsort(keys)
    ordered = keys[order]
    is_first = numpy.concatenate([[True], ordered[1:] != ordered[:-1]])[: len(keys)]
    offsets, starts = numpy.cumsum(is_first) * len(keys), numpy.flatnonzero(is_first)
    return numpy.sort(order + offsets) - offsets, starts, numpy.diff(starts, append=len(keys))


def expanded(sizes: Array) -> tuple[Array, Array]:
    """All pairs (i, j) with j below sizes[i], as two arrays."""
    rows = numpy.repeat(numpy.arange(len(sizes)), sizes)
    return rows, numpy.arange(len(rows)) - (numpy.cumsum(sizes) - sizes)[rows]
