"""Which monomials are independent on the model, in all pieces of one degree at once.

A monomial is *standard* if it is no combination of earlier ones on the model. A multiple of one that is not standard is
not standard either, so only monomials whose divisors are all standard need their values compared.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy

from htcalg.algebra.arrays import Array
from htcalg.algebra.doubles import echelon, independent_rows
from htcalg.ideals.graded.monomials import Monomials, pieces_of
from htcalg.ideals.graded.samples import SPARE_POINTS, Samples
from htcalg.limits import Deadline

# A stack of this many entries stays in the cache; and each of its rows costs as much to start as this many entries.
_STACK_ENTRIES, _ROW_COST = 250_000, 2_000


def candidates(monomials: Monomials, below: Monomials, standard_below: Array) -> Array:
    """The rows of the monomials whose divisors are all standard."""
    rows = numpy.arange(len(monomials.factors))
    for k in range(0 if standard_below.all() else monomials.factors.shape[1]):
        rows = rows[standard_below[below.places(numpy.delete(monomials.factors[rows], k, axis=1))]]
    return rows


def independent(monomials: Monomials, rows: Array, samples: Samples, deadline: Deadline) -> Array:
    """For each of these rows, whether its monomial is independent of the earlier ones in its piece. True is proved."""
    order, starts, sizes = pieces_of(monomials.keys[rows])
    found = numpy.zeros(len(rows), dtype=bool)
    for chosen in _stacks(sizes):
        deadline.check()
        places = numpy.arange(sizes[chosen[0]])
        # A smaller piece is filled up with its last monomial, which changes nothing for the rows above.
        is_own = places < sizes[chosen, None]
        members = order[starts[chosen, None] + numpy.minimum(places, sizes[chosen, None] - 1)]
        values = samples.values(monomials.factors[rows[members]], len(places) + SPARE_POINTS)
        pivots, irregular = independent_rows(values, samples.prime)
        for k in numpy.flatnonzero(irregular):
            pivots[k] = numpy.isin(places, echelon(values[k].T, samples.prime)[0])
        found[members[is_own]] = pivots[is_own]
    return found


def _stacks(sizes: Array) -> Iterator[Array]:
    """Groups of pieces, each with its largest first. One ends where filling up would cost more than a new one."""
    waiting = numpy.argsort(-sizes, kind="stable")
    while len(waiting):
        largest = int(sizes[waiting[0]])
        fitting = sizes[waiting[: max(1, _STACK_ENTRIES // largest**2)]]
        count = int(numpy.searchsorted(numpy.cumsum(largest**2 - fitting**2), _ROW_COST * largest, side="right"))
        yield waiting[:count]
        waiting = waiting[count:]
