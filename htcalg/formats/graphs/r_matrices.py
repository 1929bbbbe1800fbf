"""Matrices written as R code. The few forms that spell out a matrix are parsed; nothing is run."""

from __future__ import annotations

import re
from typing import NamedTuple, NoReturn

from htcalg.errors import InputError, excerpt
from htcalg.formats.graphs.builder import brief, fail
from htcalg.formats.r_statements import r_statements
from htcalg.limits import MAX_DENSE_VERTICES, MAX_NESTING

_ASSIGNMENTS = ("=", "<-")
_NAMING = ("rownames", "colnames", "dimnames")
_CONSTANTS = {"TRUE": 1.0, "T": 1.0, "FALSE": 0.0, "F": 0.0}
# A short script can describe huge matrices, so the cells that it may make are counted.
_MAX_CELLS = 16 * MAX_DENSE_VERTICES**2


class Value(NamedTuple):
    """A vector, or a square matrix of `size` rows whose cells run down the columns. A list holds values."""

    cells: list[float | str | Value]
    size: int | None = None
    row_names: Value | None = None
    column_names: Value | None = None


def read_variables(text: str, wanted: tuple[str, ...]) -> list[Value]:
    """The last values of the wanted variables. Statements that cannot change them may be anything."""
    script = _Script()
    for line, tokens in r_statements(text):
        script.read_statement(line, tokens, wanted)
    for name in wanted:
        if name not in script.variables:
            raise InputError(f"the R code does not define the matrix {name}; SEMID's pair is L and O")
    return [script.lookup(name) for name in wanted]


class _Script:
    def __init__(self) -> None:
        # A statement that is not understood is an error only once its result is needed.
        self.variables: dict[str, Value | InputError] = {}
        self.pending: list[str] = []
        self.line = self.cells_made = 0

    def lookup(self, name: str) -> Value:
        if name not in self.variables:
            self.unreadable(name)
        if isinstance(value := self.variables[name], InputError):
            raise value
        return value

    def unreadable(self, what: str) -> NoReturn:
        fail(self.line, f"cannot read {excerpt(what)} here; R code is not run, so spell out matrix(c(...), n, n)")

    def spend(self, cells: int) -> None:
        self.cells_made += cells
        if self.cells_made > _MAX_CELLS:
            fail(self.line, f"the R code makes more than {_MAX_CELLS:,} cells, which is the limit")

    def read_statement(self, line: int, tokens: list[str], wanted: tuple[str, ...]) -> None:
        self.line = line
        parts: list[list[str]] = [[]]
        depth = braces = 0
        for token in tokens:
            depth, braces = depth + (token in "([") - (token in ")]"), braces + (token == "{")
            if token in _ASSIGNMENTS and not depth and not braces:
                parts.append([])
            elif token in ("<-", "<<-", "->", "->>", "%<>%", "assign") or (token == "=" and braces):
                self.unreadable(" ".join(tokens[:12]))
            else:
                parts[-1].append(token)
        *targets, source = parts
        if not targets:
            return
        result: Value | InputError
        try:
            result = self.read_whole(source)
        except InputError as error:
            result = error
        for target in reversed(targets):
            if len(target) == 1:
                if target[0] in wanted and target[0] in self.variables and target[0] not in source:
                    fail(line, f"{target[0]} is defined a second time; keep only one graph")
                self.variables[target[0]] = result
            elif isinstance(result, InputError):
                raise result
            else:
                self.modify(target, result)

    def modify(self, target: list[str], value: Value) -> None:
        match target:
            case [function, "(", name, ")"] if function in _NAMING:
                self.variables[name] = self.named(self.lookup(name), function, value)
            case [name, "[", *indices, "]"] if len(value.cells) == 1:
                matrix, found = self.lookup(name), self.read_whole(["list", "(", *indices, ")"]).cells
                if matrix.size is None or len(found) != 2:
                    self.unreadable("".join(target))
                rows, columns = ([self.index(cell, matrix.size) for cell in _cells(each)] for each in found)
                # Another variable may hold the same cells, and R would leave that one as it is.
                is_shared = sum(isinstance(v, Value) and v.cells is matrix.cells for v in self.variables.values()) > 1
                self.spend(len(rows) * len(columns) + len(self.variables) + is_shared * len(matrix.cells))
                cells = list(matrix.cells) if is_shared else matrix.cells
                for row in rows:
                    for column in columns:
                        cells[(column - 1) * matrix.size + row - 1] = value.cells[0]
                self.variables[name] = matrix._replace(cells=cells)
            case _:
                self.unreadable("".join(target[:12]))

    def named(self, matrix: Value, function: str, names: Value) -> Value:
        if function != "dimnames":
            return matrix._replace(row_names=names) if function == "rownames" else matrix._replace(column_names=names)
        match names.cells:
            case []:
                return matrix
            case [Value() as rows, Value() as columns]:
                return matrix._replace(row_names=rows, column_names=columns)
        self.unreadable("dimnames")

    def index(self, cell: object, most: int) -> int:
        if not (isinstance(cell, float) and 1 <= cell <= most and cell.is_integer()):
            fail(self.line, f"expected a whole number from 1 to {most:,}, found {excerpt(cell)}")
        return int(cell)

    def count(self, value: Value, most: int = 2 * MAX_DENSE_VERTICES) -> int:
        return self.index(value.cells[0] if len(value.cells) == 1 else "a vector", most)

    def accept(self, token: str) -> bool:
        return self.pending[-1] == token and bool(self.pending.pop())

    def read_whole(self, tokens: list[str]) -> Value:
        self.pending = ["the end", *reversed(tokens)]
        value = self.read_sum(0)
        if len(self.pending) > 1:
            self.unreadable(self.pending[-1])
        return value

    def read_sum(self, depth: int) -> Value:
        value = self.read_term(depth)
        while self.accept("+"):
            other = self.read_term(depth)
            self.spend(len(value.cells))
            pairs = zip(value.cells, other.cells, strict=False)
            sums: list[float | str | Value] = [a + b for a, b in pairs if isinstance(a, float) and isinstance(b, float)]
            if not len(sums) == len(value.cells) == len(other.cells) or value.size != other.size:
                self.unreadable("+")
            value = (value if value.row_names or value.column_names else other)._replace(cells=sums)
        return value

    def read_term(self, depth: int) -> Value:
        if len(self.pending) == 1 or depth > MAX_NESTING:
            self.unreadable(self.pending[-1])
        token = self.pending.pop()
        if re.fullmatch(r"[0-9]++(?:\.[0-9]*+)?L?", token):
            number = Value([float(token.removesuffix("L"))])
            if not self.accept(":"):
                return number
            first, last = self.count(number), self.count(self.read_term(depth + 1))
            self.spend(abs(last - first) + 1)
            return Value([float(k) for k in (range(first, last + 1) if first <= last else range(first, last - 1, -1))])
        if token[0] in "\"'" and len(token) > 1 and token[-1] == token[0]:
            return Value([re.sub(r"""\\(["'\\])""", r"\1", token[1:-1])])
        if self.accept("("):
            return self.call(token, *self.read_arguments(depth + 1))
        if token == "NULL":
            return Value([])
        return Value([_CONSTANTS[token]]) if token in _CONSTANTS and token not in self.variables else self.lookup(token)

    def read_arguments(self, depth: int) -> tuple[list[Value], dict[str, Value]]:
        unnamed: list[Value] = []
        named: dict[str, Value] = {}
        while not self.accept(")"):
            if (unnamed or named) and not self.accept(","):
                self.unreadable(self.pending[-1])
            if len(self.pending) > 2 and self.pending[-2] == "=":
                key, _ = self.pending.pop(), self.pending.pop()
                named[key] = self.read_sum(depth)
            else:
                unnamed.append(self.read_sum(depth))
        return unnamed, named

    def call(self, function: str, unnamed: list[Value], named: dict[str, Value]) -> Value:
        if function == "matrix":
            open_keys = [key for key in ("data", "nrow", "ncol", "byrow", "dimnames") if key not in named]
            if len(open_keys) + len(named) == 5 and len(unnamed) <= len(open_keys):
                return self.matrix(named | dict(zip(open_keys, unnamed, strict=False)))
        self.spend(sum(len(value.cells) for value in unnamed))
        match function, [*unnamed], len(named):
            case "c", _, 0:
                return Value([cell for value in unnamed for cell in value.cells])
            case "list", _, 0:
                return Value(list(unnamed))
            case "t", [matrix], 0 if matrix.size:
                return _transposed(matrix)
            case "rep", [value, times], 0:
                self.spend(len(value.cells) * self.count(times, _MAX_CELLS))
                return Value(value.cells * self.count(times, _MAX_CELLS))
            case "rbind" | "cbind", [_, *_], 0 if all(len(each.cells) == len(unnamed) for each in unnamed):
                matrix = Value([cell for value in unnamed for cell in value.cells], len(unnamed))
                return matrix if function == "cbind" else _transposed(matrix)
        self.unreadable(f"{brief(function)}(...)")

    def matrix(self, arguments: dict[str, Value]) -> Value:
        cells = arguments.get("data", Value([])).cells
        sizes = [self.count(arguments[key]) for key in ("nrow", "ncol") if key in arguments]
        if (
            not sizes
            or sizes[0] != sizes[-1]
            or not (len(cells) == sizes[0] ** 2 or (len(cells), len(sizes)) == (1, 2))
        ):
            shape = " × ".join(map(str, sizes)) or "a matrix without nrow"
            fail(self.line, f"expected a square matrix, found {len(cells):,} entries for {shape}")
        self.spend(sizes[0] ** 2)
        matrix = Value(cells * (sizes[0] ** 2 // len(cells)), sizes[0])
        by_row = arguments.get("byrow", Value([0.0])).cells
        if by_row not in ([0.0], [1.0]):
            self.unreadable("byrow")
        matrix = _transposed(matrix) if by_row == [1.0] else matrix
        return self.named(matrix, "dimnames", arguments.get("dimnames", Value([])))


def _cells(cell: float | str | Value) -> list[float | str | Value]:
    return cell.cells if isinstance(cell, Value) else [cell]


def _transposed(matrix: Value) -> Value:
    size = matrix.size or 0
    cells = [cell for row in range(size) for cell in matrix.cells[row::size]]
    return Value(cells, size, matrix.column_names, matrix.row_names)
