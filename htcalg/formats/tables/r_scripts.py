"""The covariance matrix that an R script spells out, with the functions of lavaan that build one."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from fractions import Fraction
from functools import partial

from htcalg.algebra.numbers import parse_number
from htcalg.errors import InputError
from htcalg.formats.r.syntax import RCall, Script, Statement, inside, word
from htcalg.formats.r.values import NAMING, TRUE, Cell, Function, NotFollowed, Value
from htcalg.formats.r.variables import Variables
from htcalg.inference.covariance import Covariance, covariance_of

_BUILDER = re.compile(
    r"(?m)^[^#\n]*?\b(?:getCov|\w*(?:lower|upper)2full|matrix|structure|[rc]bind)\((?!\s*\[)(?![nN] ?=)"
)
_PRINTED_ROW = re.compile(r"(?m)^(?:## |#> )?(?:\[[0-9]+,\]|[^\W\d][\w.]*)(?: +-?[0-9.][0-9.e+-]*){2,} *$")
_REFUSAL = (
    "this is an R script, and {} is not followed; "
    "spell out the matrix with matrix, getCov or cor2cov, or save it with write.csv"
)
# These take a matrix and give something that is no rival to it.
_USES = {"sem", "cfa", "lavaan", "growth", "efa", "fa", "factanal", "eigen", "det", "chol", "nrow", "ncol", *NAMING}


def is_r_script(text: str) -> bool:
    """Code that builds a matrix, unless the matrix is printed below it."""
    return _BUILDER.search(text) is not None and not _PRINTED_ROW.search(text)


def script_covariance(text: str) -> Covariance:
    """The matrix given as `sample.cov`, or else the one matrix from which the script makes no other."""
    reader = _Reader()
    code = re.sub(r"(?m)^[>+] ", "", text) if text.lstrip().startswith("> ") else text
    for statement in reader.variables.statements(Script(code)):
        reader.read(statement)
    matrix = reader.matrix()
    if matrix.names and matrix.row_names and matrix.names != matrix.row_names:
        raise InputError("the matrix in this R script has other names on its rows than on its columns")
    size, means = reader.stated("sample.nobs"), reader.stated("sample.mean")
    names = matrix.names or matrix.row_names or matrix.bound or None
    covariance = covariance_of({"matrix": matrix.rows(), "names": names, "n": size[0] if len(size) == 1 else None})
    return replace(covariance, notes=tuple(reader.variables.notes), means=means if len(means) == matrix.size else None)


def _is_numeric(value: Value) -> bool:
    return all(type(cell) in (int, Fraction) for cell in value.cells)


class _Reader:
    def __init__(self) -> None:
        lavaan: dict[str, Function] = {
            "getCov": ("x lower diagonal sds names", self._get_cov),
            "cor2cov": ("R sds names", lambda given: self._finished("cor2cov", given["R"], given)),
            "lav_matrix_upper2full": ("x diagonal", partial(_from_triangle, is_lower=False)),
            **dict.fromkeys(("lav_matrix_lower2full", "lower2full"), ("x diagonal", _from_triangle)),
        }
        self.variables = Variables(_REFUSAL, lavaan)
        self._builders = {*lavaan, "matrix", "structure", "as.matrix", "rbind", "cbind"}
        # The matrices from which no other was made; and what the calls to lavaan were given, with their lines.
        self._results: list[str] = []
        self._fitted: dict[str, list[tuple[str, Value | InputError]]] = {
            key: [] for key in ("sample.cov", "sample.nobs", "sample.mean")
        }

    def read(self, statement: Statement) -> None:
        variables, place = self.variables, f"line {statement.line}"
        items = list(inside(statement.source))
        for argument in (each for item in items if isinstance(item, RCall) for each in item.arguments):
            if argument.name in self._fitted:
                self._fitted[argument.name].append((place, variables.value_of(argument.value)))
        value = variables.run(statement)
        if statement.is_conditional or not statement.source:
            return
        words, first = set(map(word, items)), word(statement.source[0])
        inputs = words.intersection(self._results)
        could_be_matrix = bool(inputs or words & self._builders) and first not in _USES
        is_matrix = bool(value.size) if isinstance(value, Value) else could_be_matrix
        names = statement.names
        if is_matrix and not statement.targets and first in self._builders:
            variables.held[place], names = value, [place]
        replaced = {*names, *(inputs if is_matrix else ())}
        for name in names:
            if name in self._results and name not in words:
                variables.notes.append(f"{name} is defined again on {place}; the last one was read.")
        if names:
            self._results = [name for name in self._results if name not in replaced] + names * is_matrix

    def matrix(self) -> Value:
        results = self._fitted["sample.cov"] or [(name, self.variables.held[name]) for name in self._results]
        matrices = []
        for _, value in results:
            if isinstance(value, InputError):
                raise value
            if not value.size or not _is_numeric(value):
                raise InputError("what this R script gives as the covariances is no matrix of numbers")
            matrices.append(value)
        if not matrices or any(each != matrices[0] for each in matrices):
            found = f"several matrices ({', '.join(name for name, _ in results)})" if matrices else "no matrix"
            raise InputError(f"this R script spells out {found}; keep one, or save it with write.csv")
        return matrices[0]

    def stated(self, key: str) -> tuple[Fraction, ...]:
        """The numbers that every call to lavaan with this argument gives it; none if they differ or are not known."""
        found = {
            tuple(map(Fraction, value.numbers())) if isinstance(value, Value) and _is_numeric(value) else None
            for _, value in self._fitted[key]
        }
        if len(found) > 1 or None in found:
            self.variables.notes.append(f"{key} was not read: it is not spelt out, or differs between the calls.")
            return ()
        return next(iter(found), None) or ()

    def _get_cov(self, given: dict[str, Value]) -> Value:
        return self._finished("getCov", _from_triangle(given, given.get("lower", TRUE).flag()), given)

    def _finished(self, function: str, matrix: Value, given: dict[str, Value]) -> Value:
        """Scaled by `sds`, and with the `names`."""
        if "sds" in given:
            size, cells, factors = matrix.size, matrix.numbers(), given["sds"].numbers()
            if not size or len(factors) != size or not all(0 < factor < 1e100 for factor in factors):
                raise NotFollowed(f"{function} without {size} positive sds")
            if set(cells[:: size + 1]) != {1}:
                raise NotFollowed(f"{function} with sds on a diagonal that is not 1")
            note = f"The correlations were scaled by the standard deviations on line {self.variables.line}."
            self.variables.notes += [note] * (note not in self.variables.notes)
            matrix = replace(matrix, cells=[x * factors[k // size] * factors[k % size] for k, x in enumerate(cells)])
        elif function == "cor2cov":
            raise NotFollowed("cor2cov without sds")
        names = given.get("names", Value()).texts()
        return Value(matrix.cells, matrix.size, names, names) if names else matrix


def _from_triangle(given: dict[str, Value], is_lower: bool = True) -> Value:
    """The symmetric matrix of a triangle that is given row by row."""
    cells = given["x"].cells
    if len(cells) == 1 and isinstance(cells[0], str):
        cells = list(map(_entry, re.findall(r"[^\s,;]+", re.sub("[#!].*", "", cells[0]).replace("−", "-"))))
    gap, size = not given.get("diagonal", TRUE).flag(), math.isqrt(2 * len(cells))
    if gap and "names" not in given:
        raise NotFollowed("diagonal = FALSE without names")
    if size * (size + 1) != 2 * len(cells) or given["x"].size:
        raise NotFollowed(f"a triangle of {len(cells)} numbers")
    size += gap
    places = [(i, j) for i in range(size) for j in (range(i + 1 - gap) if is_lower else range(i + gap, size))]
    entries = dict(zip(places, cells, strict=True))
    return Value([entries.get((i, j), entries.get((j, i), 1)) for i in range(size) for j in range(size)], size)


def _entry(text: str) -> Cell:
    if (number := parse_number(text)) is None:
        raise NotFollowed(text)
    return number
