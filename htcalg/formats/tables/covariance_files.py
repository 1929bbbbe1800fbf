"""Covariance matrices from files. Decimals are read exactly."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

from htcalg.algebra.numbers import Matrix
from htcalg.errors import HtcalgWarning, InputError
from htcalg.formats.files import Path, decode, load_json, located, read_bytes
from htcalg.formats.tables.binary_files import is_array, is_workbook, load_array, load_sheet, refuse_other_binaries
from htcalg.formats.tables.cells import Table, split_table
from htcalg.formats.tables.matrix_assembly import table_covariance
from htcalg.formats.tables.numerals import is_number
from htcalg.formats.tables.program_printouts import plain_table
from htcalg.inference.covariance import Covariance, covariance_of, notes_for, require_positive_definite
from htcalg.limits import MAX_DATA_BYTES

_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[\]{])')


def read_covariance(
    path: Path,
    *,
    names: Sequence[str] | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> Covariance:
    """A symmetric matrix from text, JSON, .xlsx or .npy, told by its content. docs/data.md lists the layouts.

    Caveat: the matrix need not be positive definite.
    """
    with located(path):
        content = read_bytes(path, MAX_DATA_BYTES)
        if is_array(content):
            return covariance_of(load_array(content))
        if is_workbook(content):
            sheet, notes = load_sheet(content, _has_numbers)
            covariance = table_covariance(sheet)
            return replace(covariance, notes=notes + covariance.notes)
        refuse_other_binaries(content)
        text = plain_table(decode(content))
        return _from_json(text) if is_json(text) else table_covariance(split_table(text, commas_as_blanks=True))


def read_matrix(
    path: Path,
    vertices: Sequence[str],
    *,
    names: Sequence[str] | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> Matrix:
    """The rows and columns of `vertices`, in their order, with a warning for whatever was assumed."""
    covariance = read_covariance(path, names=names, encoding=encoding, format=format)
    with located(path):
        matrix = covariance.select(vertices)
    notes = notes_for(covariance, vertices)
    try:
        require_positive_definite(matrix, vertices)
    except InputError as error:
        notes.append(str(error))
    for note in notes:
        warnings.warn(note, HtcalgWarning, stacklevel=2)
    return matrix


def is_json(text: str) -> bool:
    return _JSON_START.match(text) is not None


def _has_numbers(sheet: Table) -> bool:
    return any(sum(map(is_number, row.cells)) > 1 for row in sheet.rows())


def _from_json(text: str) -> Covariance:
    with_floats = _json_matrix(load_json(text))
    try:
        return covariance_of(_json_matrix(json.loads(text, parse_float=str)))
    except InputError:
        # Digits that were written from floats may be symmetric only up to rounding.
        return covariance_of(with_floats)


def _json_matrix(value: object) -> object:
    if isinstance(value, dict) and "matrix" not in value:
        return value.get("cov", value.get("covariance", value))
    return value
