"""R's vectors, lists and square matrices, and the functions of base R that spell them out."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from htcalg.errors import InputError, excerpt
from htcalg.limits import MAX_DENSE_VERTICES

# A short script can describe huge matrices, so the cells that it may make are counted.
MAX_CELLS = 16 * MAX_DENSE_VERTICES**2
MAX_SIZE = 2 * MAX_DENSE_VERTICES
NAMING = ("rownames", "colnames", "dimnames")


class NotFollowed(Exception):
    """Its text says what is not."""


@dataclass(frozen=True)
class Value:
    """A vector or list, or a square matrix of `size` rows whose cells run down the columns. A logical is a `bool`.

    `names` are a vector's or the columns'. `bound` are the variables that `rbind` or `cbind` took: R's last resort for
    names.
    """

    cells: list[Cell] = field(default_factory=list)
    size: int = 0
    row_names: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    bound: tuple[str, ...] = ()

    def rows(self) -> list[list[Cell]]:
        return [self.cells[k :: self.size] for k in range(self.size)]

    def numbers(self) -> list[int | Fraction]:
        numbers = [cell for cell in self.cells if isinstance(cell, int | Fraction)]
        if len(numbers) < len(self.cells):
            raise NotFollowed("a text or list in place of numbers")
        return numbers

    def texts(self) -> tuple[str, ...]:
        return tuple(map(_name, self.cells))

    def indices(self, most: int) -> list[int]:
        # TRUE as an index stands for every place, and not for the first.
        indices = [cell for cell in self.cells if type(cell) is int and 1 <= cell <= most]
        if len(indices) < len(self.cells):
            found = next(cell for cell in self.cells if type(cell) is not int or not 1 <= cell <= most)
            raise InputError(f"expected a whole number from 1 to {most:,}, found {_shown(found)}")
        return indices

    def count(self, most: int = MAX_SIZE) -> int:
        if len(self.cells) != 1:
            raise InputError(f"expected a whole number from 1 to {most:,}, found a vector")
        return 1 if self.cells[0] is True else self.indices(most)[0]

    def flag(self) -> bool:
        if self.cells not in ([0], [1]):
            raise NotFollowed("an option that is neither TRUE nor FALSE")
        return bool(self.cells[0])


Cell: TypeAlias = int | Fraction | str | Value
TRUE, FALSE = Value([True]), Value([False])


class Given(NamedTuple):
    """An argument, with its name and the variable that it is, where it has them."""

    name: str
    variable: str
    value: Value


# The names of its parameters, and what computes it from the arguments by name.
Function: TypeAlias = tuple[str, Callable[[dict[str, Value]], Value]]


def require_cells(number: int) -> None:
    if number > MAX_CELLS:
        raise InputError(f"the R code makes more than {MAX_CELLS:,} cells, which is the limit")


def _name(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Value) or not -sys.float_info.max < cell < sys.float_info.max:
        raise NotFollowed("a name that is neither a text nor a finite number")
    return f"{float(cell):.15g}"


def _shown(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    return "a list" if isinstance(cell, Value) else excerpt(cell)


def transposed(matrix: Value) -> Value:
    if not matrix.size:
        raise NotFollowed("t of a vector")
    cells = [cell for row in matrix.rows() for cell in row]
    return replace(matrix, cells=cells, row_names=matrix.names, names=matrix.row_names)


def added(left: Value, right: Value) -> Value:
    if (len(left.cells), left.size) != (len(right.cells), right.size):
        raise NotFollowed("+")
    sums: list[Cell] = [a + b for a, b in zip(left.numbers(), right.numbers(), strict=True)]
    return replace(left if left.row_names or left.names or left.bound else right, cells=sums)


def named(matrix: Value, function: str, names: Value) -> Value:
    """After `function(matrix) <- names`, for one of `NAMING`."""
    if not matrix.size:
        raise NotFollowed(f"{function} of a vector")
    match function, names.cells:
        case "rownames", _:
            return replace(matrix, row_names=names.texts(), bound=())
        case "colnames", _:
            return replace(matrix, names=names.texts(), bound=())
        case _, []:
            return Value(matrix.cells, matrix.size)
        case _, [Value() as rows]:
            return Value(matrix.cells, matrix.size, rows.texts())
        case _, [Value() as rows, Value() as columns]:
            return Value(matrix.cells, matrix.size, rows.texts(), columns.texts())
    raise NotFollowed("dimnames")


def _matrix(given: dict[str, Value]) -> Value:
    cells = given["data"].cells
    sizes = [given[key].count() for key in ("nrow", "ncol") if key in given]
    if not sizes or sizes[0] != sizes[-1] or not (len(cells) == sizes[0] ** 2 or (len(cells), len(sizes)) == (1, 2)):
        shape = " × ".join(map(str, sizes)) or "a matrix without nrow"
        raise InputError(f"expected a square matrix, found {len(cells):,} entries for {shape}")
    matrix = Value(cells * (sizes[0] ** 2 // len(cells)), sizes[0])
    matrix = transposed(matrix) if given.get("byrow", FALSE).flag() else matrix
    return named(matrix, "dimnames", given.get("dimnames", Value()))


def _structure(given: dict[str, Value]) -> Value:
    """As `dput` writes a matrix."""
    sizes = given.get("dim", given.get(".Dim", Value())).indices(MAX_SIZE)
    if len(sizes) != 2:
        raise NotFollowed("a structure that is no matrix")
    shape = {key: Value([size]) for key, size in zip(("nrow", "ncol"), sizes, strict=True)}
    return _matrix(shape | {"data": given[".Data"], "dimnames": given.get("dimnames", given.get(".Dimnames", Value()))})


def _repeated(given: dict[str, Value]) -> Value:
    vector, times = given["x"], given.get("times", Value([1])).count(MAX_CELLS)
    require_cells(len(vector.cells) * times)
    return Value(vector.cells * times, names=() if vector.size else vector.names * times)


def _names_of(function: str) -> Function:
    def names(given: dict[str, Value]) -> Value:
        if (matrix := given["x"]).bound or not matrix.size:
            raise NotFollowed(f"{function} of a vector or of bound variables")
        rows, columns = Value(list(matrix.row_names)), Value(list(matrix.names))
        return {"rownames": rows, "colnames": columns}.get(function, Value([rows, columns]))

    return "x", names


FUNCTIONS: dict[str, Function] = {
    "matrix": ("data nrow ncol byrow dimnames", _matrix),
    "structure": (".Data dim dimnames .Dim .Dimnames class", _structure),
    "rep": ("x times", _repeated),
    "t": ("x", lambda given: transposed(given["x"])),
    "as.matrix": ("x", lambda given: given["x"]),
    **{function: _names_of(function) for function in NAMING},
}
VARIADIC = ("c", "list", "rbind", "cbind", "paste", "paste0")


def combined(function: str, given: Sequence[Given]) -> Value:
    """One of `VARIADIC`."""
    values = [each.value for each in given]
    if function == "list":
        return Value(list(values))
    if function in ("paste", "paste0"):
        return _pasted(given, " " * (function == "paste"))
    cells = [cell for value in values for cell in value.cells]
    if function == "c":
        names = tuple(name for each in given for name in ((each.name,) if each.name else each.value.names))
        return Value(cells, names=names if len(names) == len(cells) else ())
    if not values or any(len(value.cells) != len(values) for value in values):
        raise NotFollowed(f"{function} of vectors that make no square")
    keys, bound = tuple(each.name for each in given), tuple(each.name or each.variable for each in given)
    across = next((value.names for value in values if value.names), ())
    matrix = Value(cells, len(values), across, keys * all(keys), bound * (all(bound) and not all(keys)))
    return matrix if function == "cbind" else transposed(matrix)


def _pasted(given: Sequence[Given], separator: str) -> Value:
    parts = []
    for name, _, value in given:
        if name == "sep" and separator and len(value.cells) == 1:
            (separator,) = value.texts()
        elif name or not value.cells:
            raise NotFollowed(f"paste's {name or 'empty argument'}")
        else:
            parts.append(value.texts())
    length = max(map(len, parts), default=0)
    if length * sum(len(separator) + max(map(len, part)) + 1 for part in parts) > 100 * MAX_SIZE:
        raise NotFollowed("paste of so long a text")
    return Value([separator.join(part[k % len(part)] for part in parts) for k in range(length)])
