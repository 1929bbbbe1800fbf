"""Rationals, residues and floats behind one interface, so that each algorithm is written once."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from random import Random
from typing import Any, Generic, Protocol, TypeVar

from flint import fmpq, fmpq_mat, fmpz, nmod, nmod_mat

T = TypeVar("T")

LARGE_PRIME = 2**61 - 1


class Arithmetic(Protocol[T]):
    """What Algorithm 2 needs from its numbers."""

    def dot(self, left: Sequence[T], right: Sequence[T]) -> T: ...

    def null_vector(self, rows: Sequence[Sequence[T]]) -> list[T] | None:
        """The solution x of a k × (k+1) system with x[0] ≠ 0; None if the last k columns are singular."""


class ExactField(Generic[T]):
    """A field with FLINT matrices."""

    modulus = 0

    def element(self, value: int) -> T:
        raise NotImplementedError

    def matrix(self, rows: Sequence[Sequence[T | int]]) -> Any:
        raise NotImplementedError

    def zeros(self, rows: int, columns: int) -> Any:
        raise NotImplementedError

    def integers(self, rows: Sequence[Sequence[T]]) -> list[list[Any]]:
        """Integers that stand for a nonzero multiple of the matrix."""
        raise NotImplementedError

    def echelon(self, matrix: Any) -> dict[int, list[T]]:
        """The nonzero rows of the reduced echelon form, by their pivot columns."""
        reduced, rank = matrix.rref()
        columns = range(matrix.ncols())
        rows = [[reduced[row, column] for column in columns] for row in range(rank)]
        return {next(column for column in columns if row[column]): row for row in rows}

    def kernel(self, matrix: Any) -> dict[int, list[Any]]:
        """A basis: for each column without a pivot, the vector that is 1 there and 0 at the others."""
        pivots: dict[int, list[Any]] = self.echelon(matrix)
        columns = range(matrix.ncols())
        return {
            free: [-pivots[k][free] if k in pivots else int(k == free) for k in columns]
            for free in columns
            if free not in pivots
        }

    def dot(self, left: Sequence[T], right: Sequence[T]) -> T:
        return sum(map(mul, left, right))  # type: ignore[return-value]

    def null_vector(self, rows: Sequence[Sequence[T]]) -> list[T] | None:
        if not rows:
            return [self.element(1)]
        try:
            solution = self.matrix([row[1:] for row in rows]).solve(self.matrix([row[:1] for row in rows]))
        except ZeroDivisionError:
            return None
        return [self.element(1), *(-solution).entries()]


class Rationals(ExactField[fmpq]):
    def element(self, value: int) -> fmpq:
        return fmpq(value)

    def matrix(self, rows: Sequence[Sequence[fmpq | int]]) -> Any:
        return fmpq_mat(rows)  # type: ignore[call-overload,unused-ignore]

    def zeros(self, rows: int, columns: int) -> Any:
        return fmpq_mat(rows, columns)

    def integers(self, rows: Sequence[Sequence[fmpq]]) -> list[list[Any]]:
        return list(self.matrix(rows).numer_denom()[0].tolist())


class Residues(ExactField[nmod]):
    def __init__(self, prime: int) -> None:
        self.modulus = prime

    def element(self, value: int) -> nmod:
        return nmod(value, self.modulus)

    def matrix(self, rows: Sequence[Sequence[nmod | int]]) -> Any:
        return nmod_mat(rows, self.modulus)  # type: ignore[call-overload,unused-ignore]

    def zeros(self, rows: int, columns: int) -> Any:
        return nmod_mat(rows, columns, self.modulus)

    def integers(self, rows: Sequence[Sequence[nmod]]) -> list[list[Any]]:
        return [list(map(int, row)) for row in rows]


def random_prime(random: Random, bits: int) -> int:
    while True:
        if fmpz(number := random.randrange(2 ** (bits - 1), 2**bits) | 1).is_prime():
            return number


class Floats:
    """For a matrix scaled to unit variances, so that a tiny pivot means a singular system."""

    TOLERANCE = 1e-13
    # Smaller systems are solved sooner than NumPy is imported.
    WITHOUT_NUMPY = 20

    def dot(self, left: Sequence[float], right: Sequence[float]) -> float:
        return sum(map(mul, left, right))  # type: ignore[no-any-return]

    def null_vector(self, rows: Sequence[Sequence[float]]) -> list[float] | None:
        if len(rows) > self.WITHOUT_NUMPY:
            return self._large_null_vector(rows)
        system = [[*row[1:], -row[0]] for row in rows]
        threshold = self.TOLERANCE * max([1.0, *(abs(entry) for row in rows for entry in row)])
        for k in range(len(system)):
            best = max(range(k, len(system)), key=lambda i, k=k: abs(system[i][k]))  # type: ignore[misc]
            system[k], system[best] = system[best], system[k]
            if abs(system[k][k]) <= threshold:
                return None
            pivot_row = system[k] = [entry / system[k][k] for entry in system[k]]
            for i, row in enumerate(system):
                if i != k and (factor := row[k]):
                    system[i] = [entry - factor * above for entry, above in zip(row, pivot_row, strict=True)]
        return [1.0, *(row[-1] for row in system)]

    def _large_null_vector(self, rows: Sequence[Sequence[float]]) -> list[float] | None:
        import numpy

        system = numpy.array(rows)
        try:
            inverse = numpy.linalg.inv(system[:, 1:])
        except numpy.linalg.LinAlgError:
            return None
        if not abs(inverse).max() * self.TOLERANCE * max(1.0, abs(system).max()) < 1:
            return None
        return [1.0, *(inverse @ -system[:, 0]).tolist()]


def sparse_rank(rows: Sequence[dict[int, nmod]], field: Residues) -> int:
    """The rank of rows given as {column: entry}. Rows with one entry are peeled off before FLINT sees the rest."""
    remaining = [{column: entry for column, entry in row.items() if entry} for row in rows]
    rows_in: dict[int, list[dict[int, nmod]]] = {}
    for row in remaining:
        for column in row:
            rows_in.setdefault(column, []).append(row)
    peeled = 0
    single = [row for row in remaining if len(row) == 1]
    while single:
        for column in list(single.pop()):
            peeled += 1
            for row in rows_in.pop(column):
                del row[column]
                if len(row) == 1:
                    single.append(row)
    core = [[row.get(column, 0) for column in rows_in] for row in remaining if row]
    return peeled + (int(field.matrix(core).rank()) if core else 0)


def pivot_columns(matrix: Any) -> list[int]:
    """The first columns that span all of them."""
    echelon, rank = matrix.rref()
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column)
    return pivots
