"""How far a covariance matrix is from satisfying all of a model's equations at once."""

from __future__ import annotations

import numpy

from htcalg.algebra.arrays import Array
from htcalg.inference.delta import Pairs, ends

_STEPS = 50
_HALVINGS = 20


def least_distance(sigma: Array, structure: Array, edges: Pairs, pairs: Pairs) -> float:
    """The least bᵀV⁻¹b over Λ, by damped Gauss–Newton steps from `structure`, which is I − Λ.

    b holds x_iᵀ Σ x_j for the pairs, and V is its covariance at the start (Hansen's two-step method of moments).
    Unlike a linearised statistic, this is zero only where one Λ satisfies every equation.
    """
    (i, j), (tails, heads) = ends(pairs), ends(edges)
    b = structure.T @ sigma @ structure
    crossed = b[numpy.ix_(i, j)]
    whiten = numpy.linalg.inv(numpy.linalg.cholesky(b[numpy.ix_(i, i)] * b[numpy.ix_(j, j)] + crossed * crossed.T))
    residuals = whiten @ b[i, j]
    for _ in range(_STEPS):
        a = structure.T @ sigma
        slopes = (i[:, None] == heads) * a[numpy.ix_(j, tails)] + (j[:, None] == heads) * a[numpy.ix_(i, tails)]
        step = numpy.zeros_like(structure)
        step[tails, heads] = numpy.linalg.lstsq(whiten @ slopes, -residuals, rcond=None)[0]
        for halvings in range(_HALVINGS):
            moved = structure + step / 2**halvings
            closer = whiten @ (moved.T @ sigma @ moved)[i, j]
            if closer @ closer < (1 - 1e-10) * (residuals @ residuals):
                break
        else:
            break
        structure, residuals = moved, closer
    return float(residuals @ residuals)
