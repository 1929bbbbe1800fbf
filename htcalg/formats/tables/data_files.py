"""Raw data from files: one row for each observation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from numbers import Real

from htcalg.algebra.labels import checked_names
from htcalg.errors import InputError, excerpt
from htcalg.formats.files import Path, as_utf8, located, read_bytes
from htcalg.formats.tables.binary_files import is_array, is_workbook, load_array, load_sheet, refuse_other_binaries
from htcalg.formats.tables.cells import split_large_table
from htcalg.formats.tables.covariance_files import is_json
from htcalg.formats.tables.numerals import MISSING
from htcalg.inference.covariance import Covariance
from htcalg.limits import MAX_DATA_BYTES


def read_data(
    path: Path,
    vertices: Sequence[str],
    *,
    names: Sequence[str] | None = None,
    missing: str | float | Iterable[str | float] = (),
    encoding: str | None = None,
) -> Covariance:
    """The sample covariance and means of the columns of `vertices`, from text, .xlsx or .npy. See docs/data.md.

    `names` name all the columns, in place of any header. `missing` has further codes for a missing value.
    """
    # These load NumPy, which importing this module should not.
    from htcalg.formats.tables.data_header import has_columns
    from htcalg.formats.tables.observations import table_sample_covariance
    from htcalg.inference.raw_data import sample_covariance

    names = None if names is None else checked_names(names)
    words, numbers = _split_codes(missing)
    with located(path):
        content = read_bytes(path, MAX_DATA_BYTES)
        if encoding is not None and (is_array(content) or is_workbook(content)):
            raise InputError("an encoding applies only to a text file")
        if is_array(content):
            if words:
                raise InputError(f"an array holds only numbers, so {excerpt(words[0])} cannot mark its missing values")
            return sample_covariance(load_array(content), vertices, names=names, missing=numbers)
        if is_workbook(content):
            table, notes = load_sheet(content, lambda sheet: has_columns(sheet, vertices), whole=False)
            return table_sample_covariance(table, vertices, notes, names, words, numbers)
        refuse_other_binaries(content)
        content = as_utf8(content, encoding, vertices)
        if is_json(content[:4096].decode("utf-8-sig", "ignore")):
            raise InputError("raw data is not read from JSON; save it as CSV, or give a covariance matrix with --cov")
        return table_sample_covariance(split_large_table(content), vertices, (), names, words, numbers)


def _split_codes(missing: str | float | Iterable[str | float]) -> tuple[list[str], list[float]]:
    """Words are matched as they are written, and numbers by value."""
    words, numbers = [], []
    for code in missing if isinstance(missing, Iterable) and not isinstance(missing, str) else [missing]:
        if not isinstance(code, str | Real):
            raise InputError(f"a missing-value code is a number or a word, not {excerpt(code)}")
        text = str(code).strip()
        try:
            number = float(text.replace("−", "-").replace(",", "."))
        except ValueError:
            number = math.nan
        if not math.isnan(number):
            numbers.append(number)
        elif text.lower() not in MISSING:
            words.append(text)
    return words, numbers
