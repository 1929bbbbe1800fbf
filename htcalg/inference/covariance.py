"""A covariance matrix with its variables' names, and how it is matched to a graph's vertices."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from htcalg.algebra.labels import (
    are_default_labels,
    canonical_name,
    find_variables,
    is_frame,
    position_note,
)
from htcalg.algebra.numbers import Matrix, MatrixLike, Number, as_number, symmetric_matrix
from htcalg.errors import InputError, excerpt
from htcalg.report import FROM_FILE, name_list

LOOKS_LIKE_DATA = "looks like raw data; give it with --data, or as data= in Python"
_WHAT = "the covariance matrix"
# A variable with less than this share of its variance left over is, in floats, a combination of the others.
_SMALLEST_RESIDUAL = 1e-13


@dataclass(frozen=True)
class Covariance:
    """A symmetric matrix as it was read.

    Without names in the input, `named` is false and `names` are V1, V2, ..., or pandas' 0, 1, ... if it had those.
    `notes` say what was assumed or left out, one line each. `means` follow `names`, if the input has them.
    """

    names: tuple[str, ...]
    matrix: Matrix
    sample_size: int | None = None
    named: bool = True
    notes: tuple[str, ...] = ()
    means: tuple[Number, ...] | None = None

    def select(self, vertices: Sequence[str]) -> Matrix:
        """The rows and columns of these vertices, in their order. Only unnamed input goes by position."""
        places = find_variables(vertices, self.names, self.named, _WHAT)
        return tuple(tuple(self.matrix[i][j] for j in places) for i in places)

    def to_dict(self) -> dict[str, Any]:
        return {"names": list(self.names), "matrix": [[float(value) for value in row] for row in self.matrix]}


def notes_for(covariance: Covariance, vertices: Sequence[str]) -> list[str]:
    """The notes of the reading, and one more if these vertices are matched by position."""
    by_position = not covariance.named and not set(vertices) <= set(covariance.names)
    return [*covariance.notes, *[position_note(vertices)] * by_position]


def renamed(covariance: Covariance, names: Sequence[str]) -> Covariance:
    """With these names, by position. Names that would move from one variable to another are refused."""
    new = tuple(map(canonical_name, _as_names(names)))
    old = covariance.names
    if len(new) != len(old) or not all(new):
        raise InputError(f"{_WHAT} has {len(old)} variables, but {sum(map(bool, new))} names were given")
    require_distinct_names(new)
    if not covariance.named or new == old:
        notes = tuple(note for note in covariance.notes if not note.endswith("have no names."))
        return replace(covariance, names=new, named=True, notes=notes)
    for position, name in enumerate(new):
        if name in old and old[position] != name:
            raise InputError(
                f"{excerpt(name)} is variable {old.index(name) + 1} of {_WHAT}, but name {position + 1} of those given"
            )
    note = f"The variables {name_list(old, style=FROM_FILE)} were renamed {name_list(new, style=FROM_FILE)}."
    return replace(covariance, names=new, notes=(*covariance.notes, note))


def default_names(size: int) -> tuple[str, ...]:
    return tuple(f"V{position + 1}" for position in range(size))


def require_distinct_names(names: Sequence[str]) -> None:
    seen: set[str] = set()
    for name in map(canonical_name, names):
        if name in seen:
            raise InputError(f"{_WHAT} has two variables called {excerpt(name)}")
        seen.add(name)


def as_sample_size(value: object, place: str) -> int:
    number = as_number(value, place)
    if number != int(number) or not 2 <= number <= 10**15:
        raise InputError(f"{place} is {excerpt(value)}, but a sample size is a whole number from 2 to 10^15")
    return int(number)


def as_covariance(value: MatrixLike, vertices: Sequence[str]) -> Covariance:
    """From a Covariance, rows of numbers, an array, a pandas frame or a {"names", "matrix", "n"} mapping.

    The result keeps every variable of the input, and is known to have all of `vertices`.
    """
    covariance = value if isinstance(value, Covariance) else covariance_of(value)
    find_variables(vertices, covariance.names, covariance.named, _WHAT)
    return covariance


def covariance_of(value: MatrixLike) -> Covariance:
    if is_frame(value):
        return _from_frame(value)
    if not isinstance(value, Mapping):
        return _from_rows(value, None)
    if "matrix" not in value and value and all(isinstance(column, Mapping) for column in value.values()):
        # pandas' to_dict and to_json: a mapping from column to row to entry.
        return _from_rows([[column.get(name) for name in value] for column in value.values()], list(map(str, value)))
    if "matrix" not in value:
        raise InputError(f'{_WHAT} needs the key "matrix", and may have "names" and "n"')
    size = value.get("n", value.get("sample_size"))
    size = None if size is None else as_sample_size(size, '"n"')
    names = None if value.get("names") is None else _as_names(value["names"])
    return _from_rows(value["matrix"], names, size)


def _as_names(value: Any) -> list[str]:
    names = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) or type(name) is int for name in names):
        raise InputError(f'"names" must be a list of names, not {excerpt(value)}')
    return [str(name) for name in names]


def _from_frame(frame: Any) -> Covariance:
    columns = [str(label) for label in frame.columns]
    rows = frame.to_numpy().tolist()
    index = [str(label) for label in getattr(frame, "index", range(len(rows)))]
    require_square(len(rows), len(columns))
    if are_default_labels(columns) and sorted(index) != sorted(columns):
        return _from_rows(rows, index)
    if not are_default_labels(index) or sorted(index) == sorted(columns):
        require_distinct_names(columns)
        rows = [rows[i] for i in find_variables(columns, index, True, f"the index of {_WHAT}")]
    return _from_rows(rows, columns)


def require_square(rows: int, columns: int) -> None:
    if rows != columns:
        hint = f": {LOOKS_LIKE_DATA}" if rows > columns else "; is a row missing, or a column extra?"
        raise InputError(f"{_WHAT} is not square ({rows} rows, {columns} columns){hint}")


def _from_rows(rows: Any, names: Sequence[str] | None, sample_size: int | None = None) -> Covariance:
    rows = rows.tolist() if hasattr(rows, "tolist") and not is_frame(rows) else rows
    if isinstance(rows, list | tuple) and rows and all(isinstance(row, list | tuple) for row in rows):
        lengths = [len(row) for row in rows]
        if len(set(lengths)) == 1:
            require_square(len(rows), lengths[0])
        elif lengths == list(range(1, len(rows) + 1)):
            rows = [[*row, *(below[i] for below in rows[i + 1 :])] for i, row in enumerate(rows)]
        if names is not None and len(names) != len(rows):
            raise InputError(f"{_WHAT} has {len(rows)} rows, but {len(names)} names")
    require_distinct_names(names or ())
    try:
        matrix = symmetric_matrix(
            rows, None if names is None else [name_list([name], style=FROM_FILE) for name in names]
        )
        for row in matrix:
            float(max(max(row), -min(row)))
    except OverflowError:
        raise InputError(f"{_WHAT} has an entry beyond {sys.float_info.max:.0e}") from None
    if not matrix:
        raise InputError(f"{_WHAT} is empty")
    mirrored = tuple(row[:i] + tuple(below[i] for below in matrix[i:]) for i, row in enumerate(matrix))
    named = names is not None and not are_default_labels(names)
    return Covariance(tuple(names or default_names(len(matrix))), mirrored, sample_size, named)


def require_positive_definite(matrix: Sequence[Sequence[Number]], names: Sequence[str]) -> None:
    """Refuse a symmetric matrix that is not positive definite. It is judged by its correlations, so in any units."""
    # Exact commands read matrices through this module, and should not wait for NumPy.
    import numpy

    start = f"{_WHAT} is not positive definite"
    values = numpy.array(matrix, dtype=float).reshape(len(names), len(names))
    for name, variance in zip(names, values.diagonal(), strict=True):
        if not 0 < variance < math.inf:
            raise InputError(f"{start}: the variance of {name} is {variance:.6g}")
    deviations = numpy.sqrt(values.diagonal())
    with numpy.errstate(over="ignore"):
        correlations = values / deviations[:, None] / deviations
    for i, j in numpy.argwhere(numpy.triu(~(abs(correlations) <= 1 + _SMALLEST_RESIDUAL), 1))[:1]:
        raise InputError(
            f"{start}: the entry at ({names[i]}, {names[j]}) is {values[i, j]:.10g}, "
            f"a correlation of {correlations[i, j]:.10g}, beyond ±1"
        )
    # Cholesky's method, one column at a time, so that the failing block is known.
    factor = numpy.zeros_like(correlations)
    for k, name in enumerate(names):
        column = correlations[k:, k] - factor[k:, :k] @ factor[k, :k]
        if not column[0] > _SMALLEST_RESIDUAL:
            cause = (
                f"is a linear combination of {name_list(names[:k], style=FROM_FILE)}"
                if column[0] > -1e-9
                else f"cannot have these covariances with {name_list(names[:k], style=FROM_FILE)}"
            )
            raise InputError(f"{start}: in the block of the first {k + 1} variables, {name} {cause}")
        factor[k:, k] = column / math.sqrt(column[0])
