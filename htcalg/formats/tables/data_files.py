"""Raw data from files: one row for each observation."""

from __future__ import annotations

from collections.abc import Sequence

from htcalg.errors import InputError
from htcalg.formats.files import Path, decode, located, read_bytes
from htcalg.formats.tables.binary_files import is_array, is_workbook, load_array, load_sheet, refuse_other_binaries
from htcalg.formats.tables.cells import split_table
from htcalg.formats.tables.covariance_files import is_json
from htcalg.inference.covariance import Covariance
from htcalg.limits import MAX_DATA_BYTES


def read_data(path: Path, vertices: Sequence[str]) -> Covariance:
    """The sample covariance of the columns of `vertices`, from text, .xlsx or .npy. See docs/data.md."""
    # These load NumPy, which importing this module should not.
    from htcalg.formats.tables.observations import has_columns, table_sample_covariance
    from htcalg.inference.raw_data import sample_covariance

    with located(path):
        content = read_bytes(path, MAX_DATA_BYTES)
        if is_array(content):
            return sample_covariance(load_array(content), vertices)
        if is_workbook(content):
            sheet, notes = load_sheet(content, lambda table: has_columns(table, vertices))
            return table_sample_covariance(sheet, vertices, notes)
        refuse_other_binaries(content)
        text = decode(content)
        if is_json(text):
            raise InputError("raw data is not read from JSON; save it as CSV, or give a covariance matrix with --cov")
        return table_sample_covariance(split_table(text), vertices)
