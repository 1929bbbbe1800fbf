"""Which monomials are independent on the model, in all pieces of one degree at once.

A monomial is *standard* if it is no combination of earlier ones on the model. A multiple of one that is not standard is
not standard either, so only monomials whose divisors are all standard need their values compared.
"""

from __future__ import annotations

import numpy

from htcalg.algebra.arrays import Array, reduced
from htcalg.algebra.fields import pivot_columns
from htcalg.ideals.graded.monomials import Monomials, pieces_of
from htcalg.ideals.graded.samples import Samples, as_matrix
from htcalg.limits import Deadline

# Up to this size, eliminating many matrices as one array is quicker than handing each to FLINT.
_LARGEST_IN_ARRAYS = 28
_CHUNK_ENTRIES = 60_000


def candidates(monomials: Monomials, below: Monomials, standard_below: Array) -> Array:
    """The rows of the monomials whose divisors are all standard."""
    rows = numpy.arange(len(monomials.factors))
    for k in range(monomials.factors.shape[1]):
        rows = rows[standard_below[below.places(numpy.delete(monomials.factors[rows], k, axis=1))]]
    return rows


def independent(monomials: Monomials, rows: Array, samples: Samples, deadline: Deadline) -> Array:
    """For each of these rows, whether its monomial is independent of the earlier ones in its piece. True is proved."""
    order, starts, sizes = pieces_of(monomials.keys[rows])
    found = numpy.zeros(len(rows), dtype=bool)
    for size in map(int, numpy.unique(sizes)):
        members = order[starts[sizes == size][:, None] + numpy.arange(size)]
        step = max(1, _CHUNK_ENTRIES // size**2)
        for chunk in (members[start : start + step] for start in range(0, len(members), step)):
            deadline.check()
            # With a point to spare, a false relation needs two coincidences.
            values = samples.values(monomials.factors[rows[chunk]], size + 1)
            if size <= _LARGEST_IN_ARRAYS:
                found[chunk] = _pivots(values, samples.prime)
                continue
            for places, table in zip(chunk, values, strict=True):
                matrix = as_matrix(table.T, samples.prime)
                found[places[slice(None) if matrix.rank() == size else pivot_columns(matrix)]] = True
    return found


def _pivots(values: Array, prime: int) -> Array:
    """Elimination without division, on values[matrix, vector, coordinate]."""
    each, found = numpy.arange(len(values)), numpy.zeros(values.shape[:2], dtype=bool)
    for k in range(values.shape[1]):
        vector, values = values[:, 0], values[:, 1:]
        place = (vector != 0).argmax(axis=1)
        pivot = vector[each, place]
        found[:, k] = pivot != 0
        if values.shape[1]:
            multiples = values[each, :, place][:, :, None] * vector[:, None, :]
            values = reduced(values * numpy.maximum(pivot, 1)[:, None, None] - multiples, prime)
            # The pivot's coordinate is now zero, and the first takes its place. Without a pivot, a spare point goes.
            values[each, :, place] = values[:, :, 0]
            values = values[:, :, 1:]
    return found
