"""Numbers and matrices as users give them. Everything is exact unless it came as a float."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, TypeAlias

from flint import fmpq, fmpz

from htcalg.algebra.labels import are_default_labels, find_variables, is_frame
from htcalg.errors import InputError, excerpt

Number: TypeAlias = Fraction | float
Matrix: TypeAlias = tuple[tuple[Number, ...], ...]
# Rows of numbers, a NumPy array, a sympy or FLINT matrix, or a pandas frame.
MatrixLike: TypeAlias = Any
# By name, or in the order of the variables.
Means: TypeAlias = Mapping[str, object] | Sequence[object] | None

_DECIMAL = re.compile(
    r"[+-]?(?:[0-9]{1,999}/[0-9]{1,999}|(?:[0-9]{1,999}\.?[0-9]{0,999}|\.[0-9]{1,999})(?:[eE][+-]?[0-9]{1,3})?)"
)
_SYMMETRY_TOLERANCE = 1e-9
_LONGEST_PLAIN_FRACTION = 5


def parse_number(text: str) -> Fraction | None:
    """`3`, `-.25`, `1e-4` or `2/3`, exactly; None if the text is no number."""
    if not _DECIMAL.fullmatch(text) or re.search(r"/0+$", text):
        return None
    return Fraction(text)


def as_number(value: object, place: str) -> Number:
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Integral | fmpz) and not isinstance(value, bool):
        return Fraction(int(value))
    if isinstance(value, Rational | fmpq) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, str | Decimal) and (exact := parse_number(str(value).strip())) is not None:
        return exact
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise InputError(f"{place} is {excerpt(value)}, which is not a finite number")


def to_fmpq(value: Number) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def number_text(value: Number) -> str:
    # Python refuses to print very long integers; FLINT does not.
    return f"{value:.6g}" if isinstance(value, float) else str(to_fmpq(value))


def number_json(value: Number) -> str | float:
    """Floats stay floats; exact values become strings such as "3/4"."""
    return value if isinstance(value, float) else number_text(value)


def readable_number(value: Number) -> str:
    """As `number_text`, with a decimal beside a fraction that is too long to size up."""
    text = number_text(value)
    if isinstance(value, float) or value.denominator == 1 or len(text) <= _LONGEST_PLAIN_FRACTION:
        return text
    # Decimals, since a float would overflow.
    return f"{text} ≈ {Context(prec=6).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"


def matrix_json(names: Sequence[str], rows: Matrix) -> dict[str, Any]:
    return {"names": list(names), "matrix": [list(map(number_json, row)) for row in rows]}


def square_matrix(matrix: MatrixLike, names: Sequence[str] | None, what: str) -> Matrix:
    """One row and column for each name: all Fractions, or all floats if any entry is one.

    A pandas frame is matched by name, and may have further variables. Anything else goes by position.
    """
    rows = _rows(matrix, names, what)
    size = len(rows) if names is None else len(names)
    if len(rows) != size or any(len(row) != size for row in rows):
        shape = f"{len(rows)} rows of {' or '.join(map(str, sorted(set(map(len, rows))))) or 0} entries"
        raise InputError(f"{what} must be {size} × {size}, one row for each vertex, but has {shape}")
    label = names or [str(position + 1) for position in range(size)]
    for i, row in enumerate(rows):
        kinds = set(map(type, row))
        # Checking a whole row at once is many times faster than checking each entry.
        if kinds != {Fraction} and not (kinds == {float} and math.isfinite(sum(row))):
            row[:] = [as_number(value, f"entry ({label[i]}, {label[j]}) of {what}") for j, value in enumerate(row)]
    if any(float in map(type, row) for row in rows):
        return tuple(tuple(map(float, row)) for row in rows)
    return tuple(map(tuple, rows))


def symmetric_matrix(matrix: MatrixLike, names: Sequence[str] | None, what: str = "the covariance matrix") -> Matrix:
    """As `square_matrix`, and symmetric: exactly, or for floats up to rounding."""
    rows = square_matrix(matrix, names, what)
    for i, (row, column) in enumerate(zip(rows, zip(*rows, strict=True), strict=True)):
        for j in range(i if row[:i] != column[:i] else 0):
            upper, lower = rows[j][i], row[j]
            if upper != lower and (
                not isinstance(upper, float)
                or abs(upper - lower) > _SYMMETRY_TOLERANCE * math.sqrt(abs(float(row[i] * rows[j][j])))
            ):
                one, other = (names[j], names[i]) if names else (j + 1, i + 1)
                values = f"{float(upper):.15g} above the diagonal, {float(lower):.15g} below"
                raise InputError(f"{what} is not symmetric at ({one}, {other}): {values}")
    return rows


def mean_vector(given: Means, covariance: Any, names: Sequence[str]) -> list[Number] | None:
    """Those given, or else those that came with a `Covariance`."""
    if given is None and (own := getattr(covariance, "means", None)) is not None:
        given = [own[k] for k in find_variables(names, covariance.names, covariance.named, "the means")]
    if given is None:
        return None
    if hasattr(given, "items"):
        by_name = {str(name): value for name, value in given.items()}
        for name in set(names) - by_name.keys():
            raise InputError(f"no mean is given for {name}")
        given = [by_name[name] for name in names]
    if len(given) != len(names):
        raise InputError(f"there are {len(given)} means for {len(names)} observed variables")
    return [as_number(value, f"the mean of {name}") for name, value in zip(names, given, strict=True)]


def _rows(matrix: MatrixLike, names: Sequence[str] | None, what: str) -> list[list[Any]]:
    if is_frame(matrix):
        return _frame_rows(matrix, names, what)
    if hasattr(matrix, "sample_size"):  # A Covariance, which matches names itself.
        matrix = matrix.matrix if names is None else matrix.select(names)
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if _is_list(rows):
        rows = list(rows)
        if all(map(_is_list, rows)):
            return [list(row) for row in rows]
    raise InputError(f"{what} must be a list of rows, not {excerpt(matrix)}")


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _frame_rows(frame: Any, names: Sequence[str] | None, what: str) -> list[list[object]]:
    rows: list[list[object]] = frame.to_numpy(dtype=object).tolist()
    columns, index = [str(label) for label in frame.columns], [str(label) for label in frame.index]
    if names is None or len(columns) != len(rows):
        return rows
    across = find_variables(names, columns, not are_default_labels(columns), what)
    down = across if are_default_labels(index) else find_variables(names, index, True, what)
    return [[rows[i][j] for j in across] for i in down]
