"""Exact linear algebra modulo a small prime, on integers held in doubles so that BLAS multiplies them.

A residue is *balanced*: at most about half the prime in size. No sum that is formed exceeds 2⁵³, so nothing is rounded,
in whatever order it is added up. The device is that of Dumas, Giorgi and Pernet's FFLAS.
"""

from __future__ import annotations

from functools import cache
from math import prod
from threading import Lock

import numpy
from flint import fmpz_mat, nmod_mat
from threadpoolctl import ThreadpoolController

from htcalg.algebra.arrays import Array
from htcalg.algebra.fields import pivot_columns

PRIME_BITS = 22
# Products of balanced residues that may be added up at once. 2,048 would just reach 2⁵³.
_MOST_PRODUCTS = 2_000
# Beyond this, handing a row to FLINT and back takes longer than eliminating it here.
_WIDEST_FOR_FLINT = 70
_NEVER_THREADED = 200_000
# The number of threads belongs to the whole process, so callers take turns to change it and put it back.
_THREAD_SETTING = Lock()


def balanced(values: Array, prime: int) -> Array:
    """The residues, in place."""
    multiples = values * (1 / prime)
    numpy.rint(multiples, out=multiples)
    multiples *= prime
    values -= multiples
    return values


def product(left: Array, right: Array, prime: int) -> Array:
    """Of matrices, or stacks of them. It is not balanced, and leaves room to add a few more products."""
    if left.shape[-1] <= _MOST_PRODUCTS and prod(left.shape[-2:]) * right.shape[-1] <= _NEVER_THREADED:
        return left @ right
    # On busy cores, as in a batch, BLAS's threads wait for each other and take ten times as long as one.
    with _THREAD_SETTING, _libraries().limit(limits=1, user_api="blas"):
        total: Array = left[..., :_MOST_PRODUCTS] @ right[..., :_MOST_PRODUCTS, :]
        for start in range(_MOST_PRODUCTS, left.shape[-1], _MOST_PRODUCTS):
            part = slice(start, start + _MOST_PRODUCTS)
            total = balanced(total, prime) + left[..., part] @ right[..., part, :]
    return total


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def as_matrix(table: Array, prime: int) -> nmod_mat:
    # FLINT reads Python's integers faster by this detour.
    return nmod_mat(fmpz_mat(len(table), table.shape[1], table.astype(numpy.int64).ravel().tolist()), prime)


def echelon(table: Array, prime: int) -> tuple[list[int], Array]:
    """The pivot columns in order, and the rows of the reduced echelon form that have them."""
    if table.shape[1] <= _WIDEST_FOR_FLINT:
        matrix = as_matrix(table, prime).rref()[0]
        pivots = pivot_columns(matrix)
        entries = numpy.array(list(map(int, matrix.entries()[: len(pivots) * table.shape[1]])), dtype=float)
        return pivots, balanced(entries, prime).reshape(len(pivots), table.shape[1])
    pivots, rows = _reduced(table, prime)
    return sorted(pivots), rows[numpy.argsort(pivots)] if pivots else rows


def _reduced(rows: Array, prime: int) -> tuple[list[int], Array]:
    rows = rows[rows.any(axis=1)]
    if len(rows) <= 1:
        pivots = numpy.flatnonzero(rows)[:1].tolist()
        return pivots, balanced(rows * pow(int(rows[0, pivots[0]]), -1, prime), prime) if pivots else rows
    first, upper = _reduced(rows[: len(rows) // 2], prime)
    rest = rows[len(rows) // 2 :]
    second, lower = _reduced(balanced(rest - product(rest[:, first], upper, prime), prime), prime)
    return first + second, numpy.vstack([balanced(upper - product(upper[:, second], lower, prime), prime), lower])


def independent_rows(stack: Array, prime: int) -> tuple[Array, Array]:
    """Which rows of each matrix have a pivot on the diagonal; and the matrices in which some row has it elsewhere.

    In the other matrices, a row with a pivot is independent of the earlier rows. One without depends on them, once the
    columns of the earlier such rows are left out. That suits values at random points, with a few to spare.
    """
    count, height, _ = stack.shape
    pivots, irregular = numpy.zeros((count, height), dtype=bool), numpy.zeros(count, dtype=bool)

    def eliminated(rows: Array, first: int, is_last: bool) -> tuple[Array, Array]:
        """(X, d) such that [d·I, X] is their echelon form. Carrying d saves every division."""
        if (size := rows.shape[1]) == 1:
            pivot = rows[:, :, :1]
            found = pivots[:, first] = pivot[:, 0, 0] != 0
            if not found.all():
                irregular[~found] |= rows[~found, 0].any(axis=1)
                pivot = pivot + (pivot == 0)
            return rows[:, :, 1:], pivot
        half = size // 2
        upper, d = eliminated(rows[:, :half], first, False)
        rest = rows[:, half:, half:] * d
        rest -= product(rows[:, half:, :half], upper, prime)
        lower, e = eliminated(balanced(rest, prime), first + half, is_last)
        if is_last:
            return lower, e
        whole = numpy.empty((count, size, lower.shape[2]))
        numpy.multiply(upper[:, :, size - half :], e, out=whole[:, :half])
        whole[:, :half] -= product(upper[:, :, : size - half], lower, prime)
        numpy.multiply(lower, d, out=whole[:, half:])
        return balanced(whole, prime), balanced(d * e, prime)

    eliminated(stack, 0, True)
    return pivots, irregular
