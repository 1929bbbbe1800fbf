"""The sample covariance matrix of raw data, after listwise deletion."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy
from numpy.typing import NDArray

from htcalg.algebra.labels import are_default_labels, find_columns, is_frame, position_note
from htcalg.errors import InputError, excerpt
from htcalg.inference.covariance import Covariance, default_names

LOOKS_LIKE_MATRIX = "this looks like a covariance matrix, not raw data; give it with --cov"
# What surveys and instruments write for a missing value: -1, -9, 99, 98, 77, 999.9, -9999 and so on.
_USUAL_CODE = re.compile(r"-[1-9]|9|-?(?:9+[6-9]|77+|88+|9+\.9+)|-999\.25")
_CHUNK_ROWS = 2**15


def sample_covariance(
    data: Any, vertices: Sequence[str], *, names: Sequence[str] | None = None, missing: Sequence[float] = ()
) -> Covariance:
    """From one row for each observation: an array, nested lists, a pandas frame or a dict of columns.

    Only the columns of `vertices` are used, and only rows that have all of them. The divisor is n − 1.
    `names` name all the columns, and the numbers in `missing` stand for missing values.
    """
    labels, named, column_at = _columns(data)
    if names is not None:
        require_name_count(names, len(labels))
        labels, named = names, True
    notes: list[str] = []
    places = find_columns(vertices, labels, named, "the data", notes)
    columns = [_floats(column_at(place), name) for place, name in zip(places, vertices, strict=True)]
    for name, column in zip(vertices, columns, strict=True):
        if len(column) != len(columns[0]):
            raise InputError(f"{name} has {len(column)} values, but {vertices[0]} has {len(columns[0])}")
    values = numpy.array(columns).T
    if _is_symmetric(values, places) or (is_frame(data) and named and _index_repeats(data, labels)):
        raise InputError(LOOKS_LIKE_MATRIX)
    if not named and [labels[place] for place in places] != list(vertices):
        notes.append(position_note(vertices))
    blank_codes(values, missing, notes)
    return covariance_of_rows(values, vertices, lambda row: f"row {row + 1}", notes)


def require_name_count(names: Sequence[str], columns: int) -> None:
    if len(names) != columns:
        raise InputError(f"{len(names)} names were given, but the data have {columns} columns; name every column")


def blank_codes(values: NDArray[numpy.float64], codes: Sequence[float], notes: list[str]) -> None:
    """Put NaN in place of the numbers that stand for missing values."""
    for code in dict.fromkeys(codes):
        found = values == code
        values[found] = math.nan
        if not found.any():
            notes.append(f"The missing-value code {code:.15g} occurs in none of the variables.")


def covariance_of_rows(
    values: NDArray[numpy.float64], names: Sequence[str], place: Callable[[int], str], notes: Sequence[str]
) -> Covariance:
    """`values` has a column for each name and NaN where a value is missing; `place` describes a row."""
    if not names:
        raise InputError("the graph has no observed variable")
    for row, column in numpy.argwhere(numpy.isinf(values))[:1]:
        raise InputError(f"{place(row)}: {names[column]} is infinite")
    missing = numpy.isnan(values)
    complete = values[~missing.any(axis=1)] if missing.any() else values
    size = len(complete)
    counts = sorted(zip(missing.sum(axis=0).tolist(), names, strict=True), key=lambda pair: -pair[0])
    gaps = ", ".join(f"{name}: {count}" for count, name in counts if count)
    if size <= len(names):
        raise InputError(
            f"too few rows: {size} of {len(values)} are complete, and {len(names)} variables need at least "
            f"{len(names) + 1}" + (f" (missing values in {gaps})" if gaps else "")
        )
    lowest, highest = complete.min(axis=0), complete.max(axis=0)
    for column in numpy.flatnonzero(lowest == highest)[:1]:
        raise InputError(f"{names[column]} is constant: it is {complete[0, column]:.6g} in all {size} complete rows")
    with numpy.errstate(all="ignore"):
        means = complete.mean(axis=0)
        matrix = numpy.zeros((len(names), len(names)))
        for start in range(0, size, _CHUNK_ROWS):
            centred = complete[start : start + _CHUNK_ROWS] - means
            matrix += centred.T @ centred
        matrix /= size - 1
    for column in numpy.flatnonzero(~numpy.isfinite(matrix.diagonal()) | (matrix.diagonal() == 0))[:1]:
        raise InputError(f"the variance of {names[column]} is out of the range of floats; change its units")
    notes = list(notes)
    for name, observed, low, high in zip(names, complete.T, lowest, highest, strict=True):
        notes += [
            f"{name} has the value {code:.15g}, far from its others. It was used as a number; "
            f"if it means missing, write NA or give --missing={code:.15g}."
            for code in (_suspected_codes(observed) if _is_usual_code(low) or _is_usual_code(high) else ())
        ]
    if gaps:
        notes.append(
            f"{len(values) - size} of {len(values)} rows were dropped for missing values ({gaps}); "
            f"{size} remain (listwise deletion)."
        )
    symmetric = numpy.tril(matrix) + numpy.tril(matrix, -1).T
    return Covariance(
        tuple(names), tuple(map(tuple, symmetric.tolist())), size, True, tuple(notes), tuple(means.tolist())
    )


def _is_usual_code(value: float) -> bool:
    return _USUAL_CODE.fullmatch(f"{value:.15g}") is not None


def _suspected_codes(column: NDArray[numpy.float64]) -> list[float]:
    """The usual codes at either end of the column's range that a wide gap parts from the other values."""
    distinct, counts = numpy.unique(column, return_counts=True)
    suspects: list[float] = []
    for values, times in ((distinct, counts), (distinct[::-1], counts[::-1])):
        for inner in range(1, min(len(values), 6)):
            code, rest = values[inner - 1], values[inner:]
            if not _is_usual_code(code):
                break
            # The far end may hold codes as well.
            while len(rest) > 2 and abs(rest[-1]) > 3 * abs(rest[-2]) and _is_usual_code(rest[-1]):
                rest = rest[:-1]
            gap, width = abs(code - rest[0]), abs(rest[-1] - rest[0])
            is_repeated = times[:inner].sum() > 1
            if -7 < code < 0 and not is_repeated:
                continue
            is_only_negative = code < -1 and rest.min() >= 0
            if (abs(code) > 50 and abs(rest).max() < abs(code) / 3) or (
                gap > 1 and len(rest) > 2 and (is_only_negative or gap >= width / (4 if is_repeated else 1))
            ):
                suspects += values[:inner].tolist()
    return sorted(set(suspects))


def _is_symmetric(values: NDArray[numpy.float64], places: Sequence[int]) -> bool:
    """Whether the chosen columns could be those of a symmetric matrix."""
    if len(places) < 2 or max(places) >= len(values) or len(values) > len(places):
        return False
    block = values[list(places)]
    return bool(numpy.isfinite(block).all() and numpy.allclose(block, block.T, rtol=1e-6, atol=0))


def _index_repeats(frame: Any, labels: Sequence[str]) -> bool:
    index = getattr(frame, "index", ())
    return len(index) == len(labels) and sorted(map(str, index)) == sorted(labels)


def _columns(data: Any) -> tuple[Sequence[str], bool, Callable[[int], Any]]:
    """The columns' labels, whether they are names, and the column at a position."""
    if is_frame(data) or isinstance(data, Mapping) or getattr(getattr(data, "dtype", None), "names", None):
        keys = list(data.columns if is_frame(data) else data if isinstance(data, Mapping) else data.dtype.names)
        labels = [str(key) for key in keys]
        return labels, not are_default_labels(labels), lambda place: data[keys[place]]
    if isinstance(data, numpy.ndarray):
        if data.ndim != 2 or not data.size:
            raise InputError(f"the data must have a row for each observation, but the array's shape is {data.shape}")
        if len(data) == data.shape[1] and data.dtype.kind == "f" and _is_symmetric(data, range(len(data))):
            raise InputError(LOOKS_LIKE_MATRIX)
        table = data.view(numpy.ndarray) if isinstance(data, numpy.matrix) else data
        return default_names(data.shape[1]), False, lambda place: table[:, place]
    if not isinstance(data, list | tuple) or not data or not all(map(_is_row, data)):
        raise InputError(f"the data must be rows of numbers, a data frame or a dict of columns, not {excerpt(data)}")
    for number, row in enumerate(data, 1):
        if len(row) != len(data[0]):
            raise InputError(f"row {number} has {len(row)} values, but row 1 has {len(data[0])}")
    return default_names(len(data[0])), False, lambda place: [row[place] for row in data]


def _is_row(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, numpy.ndarray) and value.ndim == 1)


def _floats(column: Any, name: str) -> NDArray[numpy.float64]:
    if hasattr(column, "to_numpy"):
        column = column.to_numpy()
    if not (_is_row(column) or isinstance(column, range)):
        raise InputError(f"{name} must be one column of numbers, not {excerpt(column)}")
    if isinstance(column, numpy.ndarray) and column.dtype.kind in "biuf":
        with numpy.errstate(over="ignore"):
            return numpy.asarray(numpy.ma.filled(column.astype(float), math.nan), dtype=float)
    return numpy.array([_float(value, name, row) for row, value in enumerate(column, 1)], dtype=float)


def _float(value: object, name: str, row: int) -> float:
    if value is None or value is numpy.ma.masked or type(value).__name__ == "NAType":
        return math.nan
    if isinstance(value, Real | Decimal | numpy.bool_) and not isinstance(value, numpy.timedelta64):
        try:
            return float(value)
        except (OverflowError, ValueError):
            return math.inf
    raise InputError(f"row {row}: {name} is {excerpt(str(value))}, which is {type(value).__name__}, not a number")
