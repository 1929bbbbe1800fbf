"""What the diagonal of a printed matrix holds: variances, reliabilities, standard deviations or nothing."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction

from htcalg.errors import InputError
from htcalg.formats.tables.cells import Table
from htcalg.formats.tables.matrix_numbers import NOISE, Numbers, last_place
from htcalg.formats.tables.matrix_rows import Layout, Line

_RELIABILITY = re.compile(
    r"reliabilit|cronbach|alphas?\b|α|internal consistenc|\bAVE\b|variance extracted", re.IGNORECASE
)
_DIAGONAL = r"(?i)\b(?:{0})\b[^.;,]*diagonal|diagonal[^.;,]*\b(?:{0})\b"


def read_diagonal(
    table: Table,
    layout: Layout,
    grid: list[list[str]],
    matrix: list[list[Fraction]],
    numbers: Numbers,
    is_told: bool,
    starred: bool,
) -> None:
    """Put ones on the diagonal of correlations. Journals leave it empty, or use it for reliabilities or deviations."""
    diagonal = [row[i] for i, row in enumerate(matrix)]
    if all(abs(value - 1) <= NOISE for value in diagonal):
        return
    cells = [row[i] for i, row in enumerate(grid)]
    text = " ".join(" ".join(row.filled) for row in layout.remarks)
    says_covariances = re.search("(?i)covarian", text)
    says_correlations = is_told or (re.search("(?i)correlat", text) and not says_covariances)
    is_bracketed = any(cell.startswith(("(", "[")) for cell in cells)
    deviations = layout.summaries.get("sd", [])
    place = table.place(layout.lines[0].number)
    if any(abs(value) > 1 for i, row in enumerate(matrix) for value in row[:i]):
        if is_told:
            raise InputError(f"the matrix from {place} on has entries beyond ±1, which are no correlations")
        return
    is_marked = is_told or is_bracketed or starred or says_correlations or _RELIABILITY.search(text)
    if not all(cells) and not is_marked and (says_covariances or (not deviations and set(diagonal) - {0, 1})):
        return
    is_told = is_told or is_bracketed or not all(cells)
    if all(cells) and re.search(_DIAGONAL.format("standard deviations?|SDs?"), text):
        what = "holds standard deviations"
        layout.summaries.setdefault("sd", [Line(layout.lines[0].number, None, cells)])
    elif not is_told and (says_covariances or any(_are_roots(line, diagonal, numbers) for line in deviations)):
        return
    elif re.search(_DIAGONAL.format("variances"), text) and not deviations and (is_told or says_correlations):
        raise InputError(f"the matrix from {place} on has variances amid correlations; put ones there, and an SD row")
    elif not any(cells):
        what = "is empty"
    elif not all(0 <= value <= 1 for value in diagonal):
        if is_told and not deviations:
            raise InputError(f"the diagonal from {place} on has neither variances nor reliabilities; put ones there")
        if not is_told:
            layout.notes += ["The diagonal is not 1, and was read as variances."] * bool(says_correlations or starred)
            return
        what = "is not part of the correlations"
    elif is_told or is_marked or deviations:
        what = "was taken for reliabilities"
    else:
        if min(diagonal) >= 0.6:
            layout.notes.append("The diagonal was read as variances; if it holds reliabilities, put ones there.")
        return
    layout.notes.append(f"The diagonal {what}, so the entries were read as correlations, with ones on it.")
    for i, row in enumerate(matrix):
        row[i] = Fraction(1)


def _are_roots(line: Line, variances: Sequence[Fraction], numbers: Numbers) -> bool:
    """Whether these standard deviations are the roots of the diagonal, up to rounding."""
    return len(line.values) == len(variances) and all(
        abs(numbers.read(cell, line) - math.sqrt(abs(variance)))
        <= 0.01 + 10.0 ** min(last_place(numbers.plain(cell)), 0) / 2
        for cell, variance in zip(line.values, variances, strict=True)
    )
