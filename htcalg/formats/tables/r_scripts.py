"""A covariance matrix spelt out in R code. The few calls that build one are followed; nothing is run."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NoReturn

from htcalg.algebra.numbers import parse_number
from htcalg.errors import InputError, excerpt
from htcalg.formats.r_statements import r_statements
from htcalg.inference.covariance import Covariance, covariance_of

_PARAMETERS = {
    "matrix": "data nrow ncol byrow dimnames",
    "structure": ".Data dim dimnames .Dim .Dimnames class",
    "getCov": "x lower diagonal sds names",
    "lav_matrix_lower2full": "x diagonal",
    "lav_matrix_upper2full": "x diagonal",
    "lower2full": "x diagonal",
    "cor2cov": "R sds names",
    **dict.fromkeys(("t", "as.matrix", "rownames", "colnames"), "x"),
}
_BUILDER = re.compile(
    r"(?m)^[^#\n]*?\b(?:getCov|\w*(?:lower|upper)2full|matrix|structure|[rc]bind)\((?!\s*\[)(?![nN] ?=)"
)
_PRINTED_ROW = re.compile(r"(?m)^(?:## |#> )?(?:\[[0-9]+,\]|[^\W\d][\w.]*)(?: +-?[0-9.][0-9.e+-]*){2,} *$")
_NAMING = ("rownames", "colnames", "dimnames")
_ASSIGNMENTS = ("<-", "<<-", "=")
# These take a matrix and give something that is no rival to it.
_USES = {"sem", "cfa", "lavaan", "growth", "efa", "fa", "factanal", "eigen", "det", "chol", "nrow", "ncol", *_NAMING}


@dataclass(frozen=True)
class _Value:
    """A vector or list, or with `rows` a matrix whose cells run down its columns."""

    cells: tuple[Fraction | str | _Value, ...] = ()
    rows: int = 0
    row_names: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


def is_r_script(text: str) -> bool:
    """Code that builds a matrix, unless the matrix is printed below it."""
    return _BUILDER.search(text) is not None and not _PRINTED_ROW.search(text)


def script_covariance(text: str) -> Covariance:
    """The matrix given as `sample.cov`, or else the one matrix from which the script makes no other."""
    script = _Script()
    for script.line, tokens in r_statements(
        re.sub(r"(?m)^[>+] ", "", text) if text.lstrip().startswith("> ") else text
    ):
        script.read(tokens)
    results = script.fitted or {name: script.variables[name] for name in script.results}
    for value in results.values():
        if isinstance(value, InputError):
            raise value
    matrices = {value for value in results.values() if isinstance(value, _Value)}
    if len(matrices) != 1:
        found = f"several matrices ({', '.join(results)})" if matrices else "no matrix"
        raise InputError(f"this R script spells out {found}; keep one, or save it with write.csv")
    matrix = matrices.pop()
    if matrix.names and matrix.row_names and matrix.names != matrix.row_names:
        raise InputError("the matrix in this R script has other names on its rows than on its columns")
    rows = [list(matrix.cells[i :: matrix.rows]) for i in range(matrix.rows)]
    if not rows or not all(isinstance(cell, Fraction) for cell in matrix.cells):
        raise InputError("what this R script gives as the covariances is no matrix of numbers")
    size = script.stated.get("sample.nobs", ())
    names = matrix.names or matrix.row_names or None
    covariance = covariance_of({"matrix": rows, "names": names, "n": size[0] if len(size) == 1 else None})
    means = script.stated.get("sample.mean", ())
    return replace(covariance, notes=tuple(script.notes), means=means if len(means) == len(rows) else None)


def _split(tokens: list[str], marks: tuple[str, ...]) -> list[list[str]]:
    """At the marks outside brackets."""
    parts: list[list[str]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token in marks and not depth:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


class _Script:
    def __init__(self) -> None:
        # A statement that is not understood is an error only once its result is needed.
        self.variables: dict[str, _Value | InputError] = {}
        self.results: list[str] = []
        self.fitted: dict[str, _Value | InputError] = {}
        self.stated: dict[str, tuple[Fraction, ...]] = {}
        self.notes: list[str] = []
        self.line = 0

    def refusal(self, what: str) -> InputError:
        return InputError(
            f"line {self.line}: this is an R script, and {excerpt(what)} is not followed; "
            "spell out the matrix with matrix, getCov or cor2cov, or save it with write.csv"
        )

    def refuse(self, what: str) -> NoReturn:
        raise self.refusal(what)

    def attempt(self, tokens: list[str]) -> _Value | InputError:
        try:
            return self.evaluate(tokens)
        except InputError as error:
            return error

    def read(self, tokens: list[str]) -> None:
        if len(sides := _split(tokens, ("->", "->>"))) == 2:
            tokens = [*sides[1], "<-", *sides[0]]
        is_block = tokens[0] in ("for", "if", "while", "repeat", "{")
        *targets, source = [tokens] if is_block else _split(tokens, _ASSIGNMENTS)
        self.read_fit(source)
        value = self.attempt(source)
        builds = bool(set(source) & {*_PARAMETERS, "rbind", "cbind"} - {"t", *_NAMING}) and not is_block
        inputs = [name for name in self.results if name in source]
        is_matrix = (
            bool(value.rows) if isinstance(value, _Value) else (builds or bool(inputs)) and source[0] not in _USES
        )
        if not targets and builds and is_matrix and source[0] in (*_PARAMETERS, "rbind", "cbind"):
            targets = [[f"line {self.line}"]]
        for target in reversed(targets):
            if len(target) == 1:
                if target[0] in self.results and target[0] not in source:
                    self.notes.append(f"{target[0]} is defined again on line {self.line}; the last one was read.")
                self.variables[target[0]] = value
                replaced = [*inputs, target[0]] if is_matrix else target
                self.results = [name for name in self.results if name not in replaced] + target * is_matrix
            else:
                self.change(target, value)
        if is_block or {"<-", "<<-", "->", "->>", "%<>%", "assign"} & set(source):
            marks = [k for k, token in enumerate(source) if token in (*_ASSIGNMENTS, "%<>%")]
            reach = source[: marks[-1]] if marks and not {"assign", "->", "->>"} & set(source) else source
            for name in {token.strip("'\"") for token in reach} & set(self.variables):
                self.variables[name] = self.refusal(" ".join(source[:12]))

    def read_fit(self, tokens: list[str]) -> None:
        """What a call to lavaan says of the sample."""
        for k, key in enumerate(tokens):
            if key in ("sample.cov", "sample.nobs", "sample.mean") and tokens[k + 1 : k + 2] == ["="]:
                argument = _split(tokens[k + 2 :], (",",))[0]
                while argument.count(")") > argument.count("("):
                    argument = argument[:-1]
                value = self.attempt(argument)
                if key == "sample.cov":
                    self.fitted[f"line {self.line}"] = value
                elif isinstance(value, _Value):
                    self.stated[key] = tuple(cell for cell in value.cells if isinstance(cell, Fraction))

    def change(self, target: list[str], value: _Value | InputError) -> None:
        """Names may be set. Any other change to a variable spoils it."""
        name = next((token for token in target if token in self.variables), None)
        if name is None or isinstance(old := self.variables[name], InputError):
            return
        new: _Value | InputError = self.refusal(" ".join(target) + " <-")
        if target[1:] == ["(", name, ")"] and target[0] in _NAMING:
            if isinstance(value, InputError):
                new = value
            elif target[0] == "dimnames":
                new = _named(old, value)
            else:
                new = (
                    replace(old, row_names=_texts(value))
                    if target[0] == "rownames"
                    else replace(old, names=_texts(value))
                )
        self.variables[name] = new

    def evaluate(self, tokens: list[str]) -> _Value:
        if len(tokens) == 1 and tokens[0][0] in "'\"":
            return _Value((tokens[0][1:-1],))
        if len(tokens) == 1 and tokens[0] in self.variables:
            if isinstance(value := self.variables[tokens[0]], InputError):
                raise value
            return value
        text = "".join(tokens)
        number = {"TRUE": "1", "T": "1", "FALSE": "0", "F": "0"}.get(text, text.removesuffix("L").replace("−", "-"))
        if len(tokens) < 5 and (parsed := parse_number(number)) is not None:
            return _Value((parsed,))
        if text == "NULL":
            return _Value()
        if tokens[1:2] != ["("] or tokens[-1] != ")" or len(_split(tokens, (")",))) != 2:
            self.refuse(" ".join(tokens[:12]))
        parts = [part for part in _split(tokens[2:-1], (",",)) if part]
        keys = [part[0].strip("'\"") if part[1:2] == ["="] else "" for part in parts]
        if tokens[0] not in (*_PARAMETERS, "c", "list", "rbind", "cbind"):
            self.refuse(tokens[0])
        return self.call(
            tokens[0], keys, [self.evaluate(p[2 * bool(key) :]) for key, p in zip(keys, parts, strict=True)]
        )

    def call(self, function: str, keys: list[str], values: list[_Value]) -> _Value:
        if function == "list":
            return _Value(tuple(values))
        if function in ("c", "rbind", "cbind"):
            if sum(len(value.cells) for value in values) > 10**6:
                self.refuse("a vector of over a million numbers")
            cells, names = tuple(cell for value in values for cell in value.cells), tuple(keys) * all(keys)
            if function != "c" and any(len(value.cells) != len(values) for value in values):
                self.refuse(f"{function} of vectors that make no square")
            return _Value(cells, len(values) * (function != "c"), names=names)
        free = [name for name in _PARAMETERS[function].split() if name not in keys]
        for key in keys:
            if key not in _PARAMETERS[function].split() and (key or not free):
                self.refuse(f"{function}'s {key or 'extra argument'}")
        given = {key or (free.pop(0) if free else ""): value for key, value in zip(keys, values, strict=True)}
        first = given.get(_PARAMETERS[function].split()[0], _Value())
        if function in ("rownames", "colnames"):
            return _Value(first.row_names if function == "rownames" else first.names)
        if function in ("matrix", "structure"):
            size = math.isqrt(len(first.cells))
            shape = [cell for key in ("nrow", "ncol", "dim", ".Dim") for cell in given.get(key, _Value()).cells]
            if not shape or size * size != len(first.cells) or set(shape) != {size}:
                self.refuse(f"a {function} whose {len(first.cells)} entries make no square of its size")
            # A symmetric matrix is the same by rows and by columns.
            return _named(_Value(first.cells, size), given.get("dimnames", given.get(".Dimnames", _Value())))
        if function not in ("t", "as.matrix", "cor2cov"):
            first = self.triangle(function, first, given)
        if "sds" in given:
            first = self.scaled(first, given["sds"], function)
        names = _texts(given.get("names", _Value()))
        return replace(first, names=names, row_names=names) if names else first

    def triangle(self, function: str, source: _Value, given: dict[str, _Value]) -> _Value:
        """The symmetric matrix of a triangle that is given row by row."""
        cells = source.cells
        if len(cells) == 1 and isinstance(cells[0], str):
            words = re.findall(r"[^\s,;]+", re.sub("[#!].*", "", cells[0]).replace("\\n", " ").replace("−", "-"))
            cells = tuple(self.refuse(word) if (number := parse_number(word)) is None else number for word in words)
        gap = "diagonal" in given and given["diagonal"].cells != (Fraction(1),)
        is_upper = "upper" in function or ("lower" in given and given["lower"].cells != (Fraction(1),))
        size = math.isqrt(2 * len(cells))
        if gap and "names" not in given:
            self.refuse("diagonal = FALSE without names")
        if size * (size + 1) != 2 * len(cells) or source.rows:
            self.refuse(f"a triangle of {len(cells)} numbers")
        size += gap
        places = [(i, j) for i in range(size) for j in (range(i + gap, size) if is_upper else range(i + 1 - gap))]
        entries = dict(zip(places, cells, strict=True))
        return _Value(
            tuple(entries.get((i, j), entries.get((j, i), Fraction(1))) for i in range(size) for j in range(size)), size
        )

    def scaled(self, matrix: _Value, deviations: _Value, function: str) -> _Value:
        size = matrix.rows
        factors = [cell for cell in deviations.cells if isinstance(cell, Fraction) and 0 < cell < 1e100]
        cells = [cell for cell in matrix.cells if isinstance(cell, Fraction)]
        if not size or len(factors) != size or len(deviations.cells) != size or len(cells) != size * size:
            self.refuse(f"{function} without {size} positive sds")
        if set(cells[:: size + 1]) != {1}:
            self.refuse(f"{function} with sds on a diagonal that is not 1")
        self.notes.append(f"The correlations were scaled by the standard deviations on line {self.line}.")
        return replace(
            matrix, cells=tuple(cell * factors[k // size] * factors[k % size] for k, cell in enumerate(cells))
        )


def _texts(value: Fraction | str | _Value) -> tuple[str, ...]:
    return tuple(map(str, value.cells)) if isinstance(value, _Value) else ()


def _named(matrix: _Value, dimnames: _Value) -> _Value:
    rows, columns, *_ = [*map(_texts, dimnames.cells), (), ()]
    return replace(matrix, row_names=rows, names=columns)
