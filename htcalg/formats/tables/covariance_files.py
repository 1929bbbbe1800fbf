"""Covariance matrices from files. Decimals are read exactly."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

from htcalg.algebra.numbers import Matrix
from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.files import Path, decode, load_json, located, read_bytes
from htcalg.formats.tables.binary_files import is_array, is_workbook, load_array, load_sheet, refuse_other_binaries
from htcalg.formats.tables.cells import Table, split_table
from htcalg.formats.tables.matrix_assembly import table_covariance
from htcalg.formats.tables.matrix_rows import count_entries, has_stars, without_marks
from htcalg.formats.tables.program_printouts import plain_table
from htcalg.formats.tables.r_scripts import is_r_script, script_covariance
from htcalg.inference.covariance import Covariance, covariance_of, notes_for, renamed, require_positive_definite
from htcalg.limits import MAX_DATA_BYTES

FORMATS = ("table", "covariances", "correlations", "json", "r")
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[\]{])')


def read_covariance(
    path: Path,
    *,
    names: Sequence[str] | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> Covariance:
    """A symmetric matrix from text, R code, JSON, .xlsx or .npy, told by its content. See docs/matrices.md.

    `names` name the variables in the file's order. `format` overrules what is detected: "json", "r", "table", or a
    table of "covariances" or of "correlations", which says whether its diagonal holds variances.
    Caveat: the matrix need not be positive definite.
    """
    if format not in (None, *FORMATS):
        raise InputError(f"the format of a matrix is one of {', '.join(FORMATS)}, not {excerpt(format)}")
    with located(path):
        covariance = _from_content(read_bytes(path, MAX_DATA_BYTES), encoding, format)
        return covariance if names is None else renamed(covariance, names)


def _from_content(content: bytes, encoding: str | None, format: str | None) -> Covariance:
    holds = None if format == "table" else format
    if is_array(content):
        if format is not None:
            raise InputError(f"this is a .npy array, which cannot be read in the format {format}")
        return covariance_of(load_array(content))
    if is_workbook(content) and format not in ("json", "r"):
        sheet, notes = load_sheet(content, _has_numbers)
        covariance = table_covariance(sheet, holds=holds)
        return replace(covariance, notes=notes + covariance.notes)
    refuse_other_binaries(content)
    text = decode(content, encoding)
    if format == "r" or (format is None and is_r_script(text)):
        return script_covariance(text)
    text = text if format == "json" else plain_table(text)
    if format == "json" or (format is None and is_json(text)):
        return _from_json(text)
    # Marks would hide the numbers from the search for the separator.
    table = split_table(without_marks(text), commas_as_blanks=True)
    covariance = table_covariance(table, holds=holds, starred=has_stars(text))
    return replace(covariance, notes=(*table.notes, *covariance.notes))


def read_matrix(
    path: Path,
    vertices: Sequence[str],
    *,
    names: Sequence[str] | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> Matrix:
    """The rows and columns of `vertices`, in their order, with a warning for whatever was assumed."""
    return checked_matrix(read_covariance(path, names=names, encoding=encoding, format=format), path, vertices)


def checked_matrix(covariance: Covariance, path: Path, vertices: Sequence[str]) -> Matrix:
    """As `read_matrix`, for a table that is already read."""
    with located(path):
        matrix = covariance.select(vertices)
    notes = notes_for(covariance, vertices)
    try:
        require_positive_definite(matrix, vertices)
    except InputError as error:
        notes.append(str(error))
    for note in notes:
        warnings.warn(note, HtcalgWarning, stacklevel=3)
    return matrix


def is_json(text: str) -> bool:
    return _JSON_START.match(text) is not None


def _has_numbers(sheet: Table) -> bool:
    return any(count_entries(map(without_marks, row.cells)) > 1 for row in sheet.rows())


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
