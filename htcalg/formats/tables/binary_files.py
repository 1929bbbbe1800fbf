"""Excel workbooks and NumPy files, told by their first bytes."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from htcalg.errors import InputError, excerpt
from htcalg.formats.tables.cells import SHEET, Row, Table
from htcalg.formats.tables.numerals import float_cell
from htcalg.limits import MAX_DATA_BYTES

_EXCEL_ROWS = 2**20
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"$FL2": "an SPSS .sav file",
    b"$FL3": "an SPSS .zsav file",
    b"<stata_dta>": "a Stata file",
    b"\x1f\x8b": "a compressed file, or one of R's own",
    b"PAR1\x15": "a Parquet file",
}


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def is_array(content: bytes) -> bool:
    return content.startswith(b"\x93NUMPY")


def refuse_other_binaries(content: bytes) -> None:
    for start, kind in _UNSUPPORTED.items():
        if content.startswith(start):
            raise InputError(f"this is {kind}; save the table as CSV or .xlsx")


def load_array(content: bytes) -> Any:
    import numpy

    try:
        with warnings.catch_warnings(action="ignore"):
            array = numpy.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # NumPy has no one type for a damaged header.
        raise InputError(f"not a readable .npy file of numbers ({excerpt(str(error), 80)})") from None
    if not array.nbytes:
        raise InputError("the array is empty")
    return array


def load_sheet(content: bytes, suits: Callable[[Table], bool]) -> tuple[Table, tuple[str, ...]]:
    """The first sheet that suits, else the first with any content; and a note if there was a choice."""
    sheets = _sheets(content)
    if not sheets:
        raise InputError("the workbook is empty")
    chosen = next(filter(suits, sheets), sheets[0])
    others = ", ".join(repr(sheet.sheet) for sheet in sheets if sheet is not chosen)
    return chosen, (f"Sheet {chosen.sheet!r} was read, and not {others}.",) if others else ()


def _sheets(content: bytes) -> list[Table]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            "reading Excel files needs openpyxl: pip install '.[excel]' in the clone, or save as CSV"
        ) from None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_DATA_BYTES:
                raise InputError(f"unpacked, the workbook is larger than {MAX_DATA_BYTES >> 20} MB, which is the limit")
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError("this archive is no .xlsx workbook; save the table as CSV, .xlsx or .npy")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            return _tables([sheet for sheet in book.worksheets if sheet.sheet_state == "visible"])
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(f"not a readable .xlsx workbook ({excerpt(str(error), 80)})") from None


def _tables(sheets: Sequence[Any]) -> list[Table]:
    tables = []
    # Empty cells take no room in the file, so its size does not bound them.
    cells_left = MAX_DATA_BYTES // 8
    for sheet in sheets:
        # Some programs write a wrong size, which would cut the table short.
        sheet.reset_dimensions()
        rows = []
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells_left -= len(values) + 1
            if cells_left < 0 or number > _EXCEL_ROWS:
                raise InputError(f"sheet {sheet.title!r} has too many cells; save the table alone as CSV")
            if any(cells := list(map(_cell_text, values))):
                rows.append(Row(number, cells))
        if rows:
            tables.append(Table(partial(list.__iter__, rows), SHEET, sheet.title))
    return tables


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return float_cell(value).removesuffix(".0")
    return "" if value is None else str(value).replace("\n", " ").strip()
