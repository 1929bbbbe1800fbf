"""Excel workbooks and NumPy files, told by their first bytes."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from htcalg.errors import InputError, excerpt
from htcalg.formats.tables.cells import SHEET, Row, Table
from htcalg.formats.tables.numerals import float_cell
from htcalg.limits import MAX_DATA_BYTES

_EXCEL_ROWS = 2**20
_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
# Libraries that cannot compute a formula store 0 or nothing for it, and ask the spreadsheet program to compute it.
_TO_BE_COMPUTED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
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


def load_sheet(content: bytes, suits: Callable[[Table], bool], *, whole: bool = True) -> tuple[Table, tuple[str, ...]]:
    """The first sheet that suits, else the first with any content; and a note if there was a choice.

    Unless the `whole` sheet is needed, the caller must `require_computed` the cells that it uses.
    """
    sheets = _sheets(content)
    if not sheets:
        raise InputError("the workbook is empty")
    chosen = next(filter(suits, sheets), sheets[0])
    if whole:
        require_computed(chosen, chosen.uncomputed)
    others = ", ".join(repr(sheet.sheet) for sheet in sheets if sheet is not chosen)
    return chosen, (f"Sheet {chosen.sheet!r} was read, and not {others}.",) if others else ()


def require_computed(table: Table, cells: Iterable[tuple[int, int]]) -> None:
    """Refuse the first of these cells, each a line and a column, that hold a formula without a value."""
    for line, column in cells:
        from openpyxl.utils import get_column_letter

        raise InputError(
            f"cell {get_column_letter(column + 1)}{line} of sheet {table.sheet!r} has a formula that was never "
            "computed; open the workbook in a spreadsheet program, recalculate and save it"
        )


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
            parts = [name for name in archive.namelist() if name.endswith(".xml")]
            has_formulas = any(_FORMULA.search(archive.read(name)) for name in parts)
            stale = any(_TO_BE_COMPUTED.search(archive.read(name)) for name in parts if "workbook" in name)

        def visible(values: bool) -> list[Any]:
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)
            sheets: list[Any] = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in sheets:
                # Some programs write a wrong size, which would cut the table short.
                sheet.reset_dimensions()
            return sheets

        with warnings.catch_warnings(action="ignore"):
            sheets = visible(values=True)
            return list(_tables(sheets, visible(values=False) if has_formulas else [None] * len(sheets), stale))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(f"not a readable .xlsx workbook ({excerpt(str(error), 80)})") from None


def _tables(sheets: list[Any], as_written: list[Any], stale: bool) -> Iterator[Table]:
    # Empty cells take no room in the file, so its size does not bound them.
    cells_left = MAX_DATA_BYTES // 8
    for sheet, written in zip(sheets, as_written, strict=True):
        rows: dict[int, list[str]] = {}
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells_left -= len(values) + 1
            if cells_left < 0 or number > _EXCEL_ROWS:
                raise InputError(f"sheet {sheet.title!r} has too many cells; save the table alone as CSV")
            if cells := list(map(_cell_text, values)):
                rows[number] = cells
        uncomputed = () if written is None else _uncomputed(written, rows, stale)
        for line, column in uncomputed:
            # It holds the place of a number, so that the table's layout is seen.
            rows[line][column] = "0"
        if filled := [Row(number, cells) for number, cells in rows.items() if any(cells)]:
            yield Table(partial(list.__iter__, filled), SHEET, sheet.title, uncomputed=uncomputed)


def _uncomputed(written: Any, rows: dict[int, list[str]], stale: bool) -> tuple[tuple[int, int], ...]:
    stored = {
        (line, column): rows[line][column]
        for line, cells in enumerate(written.iter_rows(), 1)
        for column, cell in enumerate(cells)
        if cell.data_type == "f"
    }
    # A computed formula may give an empty text, but hardly every one.
    placeholders = ("", "0") if stale else () if any(stored.values()) else ("",)
    return tuple(place for place, value in stored.items() if value in placeholders)


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return float_cell(value).removesuffix(".0")
    return "" if value is None else str(value).replace("\n", " ").strip()
