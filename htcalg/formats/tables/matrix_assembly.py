"""From the rows of a table to a symmetric matrix: names, triangles, rounding and scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from htcalg.algebra.labels import are_default_labels, loose_name
from htcalg.errors import InputError, excerpt
from htcalg.formats.tables.cells import BLANKS_OR_COMMAS, Table
from htcalg.formats.tables.matrix_diagonal import read_diagonal
from htcalg.formats.tables.matrix_numbers import NOISE, Numbers, last_place, same_but_for_rounding
from htcalg.formats.tables.matrix_position import column_names, find_layout, row_names
from htcalg.formats.tables.matrix_rows import Layout, Line, has_stars
from htcalg.formats.tables.stated_facts import numbers_in
from htcalg.inference.covariance import (
    Covariance,
    as_sample_size,
    default_names,
    require_distinct_names,
    require_positive_definite,
    require_square,
)
from htcalg.report import FROM_FILE, name_list


def table_covariance(
    table: Table, free_flow: bool = True, holds: str | None = None, starred: bool = False
) -> Covariance:
    """With `free_flow`, a lower triangle may break its lines anywhere.

    `holds` is "covariances" or "correlations" if the user says so. `starred` is whether the text had stars.
    """
    layout = find_layout(table)
    numbers = Numbers(table, layout)
    lines = (_reflowed(table, layout, numbers) if free_flow else None) or layout.lines
    _refuse_extra_columns(table, layout)
    _require_shape(table, lines)
    found, lines = _names_and_order(table, layout, lines)
    for kind in sorted({kind for line in lines for kind in line.beside} - {"other"}):
        layout.add_summary(kind, Line(layout.header_line, None, [line.beside.get(kind, "") for line in lines]))
    names = found or default_names(len(lines))
    grid = _grid(table, lines, names)
    matrix = _mirrored(table, grid, lines, names, numbers, layout.notes)
    starred = starred or (table.sheet is not None and any(has_stars(" ".join(row.cells)) for row in table.rows()))
    if holds != "covariances" and len(lines) > 1:
        read_diagonal(table, layout, grid, matrix, numbers, holds is not None, starred)
    for i, line in enumerate(lines):
        if not grid[i][i] and matrix[i][i] != 1:
            raise InputError(f"{table.place(line.number)} has no entry at ({names[i]}, {names[i]}), its variance")
    for line in layout.summaries.get("sd", [])[1:]:
        raise InputError(f"{table.place(line.number)} gives standard deviations a second time; keep one set")
    for line in layout.summaries.get("sd", []):
        matrix = _scaled(table, matrix, line, numbers, layout.notes)
    means, sample_size = _means(layout, numbers, len(lines)), _sample_size(table, layout, numbers)
    _note_unused(table, layout, len(lines))
    named = found is not None and not are_default_labels(found)
    return Covariance(tuple(names), tuple(map(tuple, matrix)), sample_size, named, tuple(layout.notes), means)


def _means(layout: Layout, numbers: Numbers, size: int) -> tuple[Fraction, ...] | None:
    """Means that cannot be read spoil no covariance, so they are only noted."""
    lines = layout.summaries.get("mean", [])
    if len(lines) == 1 and len(lines[0].values) == size:
        with suppress(InputError):
            return tuple(numbers.read(cell, lines[0]) for cell in lines[0].values)
    for line in lines:
        layout.add_summary("other", line)
    return None


def _note_unused(table: Table, layout: Layout, size: int) -> None:
    unused = [(line.number, len(line.values)) for line in layout.summaries.get("other", []) if line.values]
    for row in layout.remarks:
        text = " ".join(row.filled)
        found = [number for number in numbers_in(text) if "<" not in text]
        if size == 1 and sum("." in number for number in found) > 1:
            raise InputError(f"{table.place(row.line)} has numbers that could not be read as a row of the matrix")
        if size > 1 and (len(found) == size or sum("." in number for number in found) > 1):
            unused.append((row.line, len(found)))
    layout.notes += [f"The {count} numbers on {table.place(line)} were not used." for line, count in sorted(unused)]
    for line in layout.summaries.get("test", [])[:1]:
        layout.notes.append(
            f"The numbers on {table.place(line.number)} and their like were taken for tests, and not used."
        )


def _reflowed(table: Table, layout: Layout, numbers: Numbers) -> list[Line] | None:
    """The rows of a lower triangle whose lines break elsewhere, as lavaan's getCov allows.

    Damaged matrices and raw data can have a triangular number of entries too, so this must be positive definite.
    """
    lengths = [len(line.values) for line in layout.lines]
    cells = [(cell, line) for line in layout.lines for cell in line.values]
    size = math.isqrt(2 * len(cells))
    if size * (size + 1) != 2 * len(cells) or size == len(lengths) or layout.lines[0].label is not None:
        return None
    if (len(set(lengths)) == 1 and len(lengths) >= lengths[0]) or (layout.header and len(layout.header) != size):
        return None
    commas_may_be_decimal = "," in table.separator and not any("." in cell for cell, _ in cells)
    if commas_may_be_decimal or not all(cell and "," not in cell for cell, _ in cells):
        return None
    rows = [cells[i * (i + 1) // 2 :][: i + 1] for i in range(size)]
    matrix = [[numbers.read(*rows[max(i, j)][min(i, j)]) for j in range(size)] for i in range(size)]
    try:
        require_positive_definite(matrix, default_names(size))
    except InputError:
        return None
    layout.notes.append(f"The {len(cells)} numbers were read as the lower triangle of {size} variables, row by row.")
    return [Line(row[0][1].number, None, [cell for cell, _ in row]) for row in rows]


def _refuse_extra_columns(table: Table, layout: Layout) -> None:
    across, down = column_names(layout) or [], row_names(layout)
    if down and len(across) > len(down) and (set(down) < set(across) or "1" in across):
        known = {*down, *(str(number + 1) for number in range(len(down)))}
        if extra := [name for name in across if name not in known]:
            raise InputError(
                f"the covariance matrix is not square: {table.place(layout.header_line)} names "
                f"{name_list(extra, style=FROM_FILE)}, "
                "without a row of numbers; is a row missing, or a column extra?"
            )


def _require_shape(table: Table, lines: Sequence[Line]) -> None:
    lengths = [len(line.values) for line in lines]
    size, width = len(lines), max(lengths)
    if not any(any(line.values[i : i + 1]) for i, line in enumerate(lines)) and width == size - 1:
        return
    if 2 * lengths.count(width) > size:
        require_square(size, width)
    for line in lines:
        if len(line.values) > size:
            hint = "; with decimal commas, separate the entries by semicolons" if "," in table.separator else ""
            raise InputError(
                f"{table.place(line.number)} has {len(line.values)} entries, but the matrix has {size} rows{hint}"
            )
    if width != size - 1 or not lines[-1].label:
        require_square(size, width)


def _names_and_order(table: Table, layout: Layout, lines: list[Line]) -> tuple[list[str] | None, list[Line]]:
    """The variables' names, and the rows in that order."""
    across, down = column_names(layout), row_names(layout)
    if across and len(across) != len(lines):
        raise InputError(
            f"{table.place(layout.header_line)} has {len(across)} names, but the matrix has {len(lines)} rows; "
            "mend this header, or remove it if it is a title"
        )
    require_distinct_names(across or ())
    require_distinct_names(down or ())
    for name, line in zip(down or (), lines, strict=False):
        if not name or not name.isprintable():
            raise InputError(f"{table.place(line.number)} has no usable name in its first cell: {excerpt(name)}")
    if not across or not down:
        return across or down, lines
    if set(across) == set(down):
        by_name = dict(zip(down, lines, strict=True))
        return across, [by_name[name] for name in across]
    if all(name.isdigit() for name in across) and across == sorted(across, key=lambda name: (len(name), name)):
        return down, lines
    for column, row in zip(across, down, strict=True):
        if column != row and (column in down or row in across or not _abbreviates(column, row)):
            stray = next(name for name in down if name not in across)
            raise InputError(
                f"{table.place(lines[down.index(stray)].number)}: the row {excerpt(stray)} is not among the columns "
                f"on {table.place(layout.header_line)}, which are {name_list(across, style=FROM_FILE)}"
            )
    return down, lines


def _abbreviates(column: str, row: str) -> bool:
    """lavaan shortens the names of columns, and R puts dots and an X into them."""
    letters = iter("x" + loose_name(row))
    return all(letter in letters for letter in loose_name(column))


def _grid(table: Table, lines: Sequence[Line], names: Sequence[str]) -> list[list[str]]:
    """The cells of a full matrix or of exactly one triangle, with "" in the other."""
    size = len(lines)
    rows = [line.values for line in lines]
    if len(rows[-1]) == 1 and all(len(row) == size - i for i, row in enumerate(rows)):
        rows = [[""] * i + row for i, row in enumerate(rows)]
    above = sum(bool(cell) for i, row in enumerate(rows) for cell in row[i + 1 :])
    below = sum(bool(cell) for i, row in enumerate(rows) for cell in row[:i])
    has_upper, has_lower = 2 * above > below, 2 * below >= above
    grid = []
    for i, (row, line) in enumerate(zip(rows, lines, strict=True)):
        grid.append(row + [""] * (size - len(row)))
        for j, cell in enumerate(grid[i]):
            if i != j and bool(cell) != (has_upper if j > i else has_lower):
                fault = "an entry outside the triangle" if cell else "no entry"
                raise InputError(
                    f"{table.place(line.number)} has {fault} at ({names[i]}, {names[j]}); "
                    "give the whole matrix, or one triangle"
                )
    return grid


def _mirrored(
    table: Table,
    grid: list[list[str]],
    lines: Sequence[Line],
    names: Sequence[str],
    numbers: Numbers,
    notes: list[str],
) -> list[list[Fraction]]:
    matrix = [
        [
            numbers.read(cell, lines[i]) if cell else numbers.read(grid[j][i] or "0", lines[j])
            for j, cell in enumerate(row)
        ]
        for i, row in enumerate(grid)
    ]
    deviations = [math.sqrt(abs(row[i])) for i, row in enumerate(matrix)]
    rounded = 0
    for i, row in enumerate(matrix):
        for j in range(i + 1, len(row)):
            if row[j] is matrix[j][i] or row[j] == matrix[j][i]:
                continue
            upper, lower = numbers.plain(grid[i][j]), numbers.plain(grid[j][i])
            if abs(row[j] - matrix[j][i]) > NOISE * deviations[i] * deviations[j]:
                if not same_but_for_rounding(upper, lower):
                    hint = "; with decimal commas, use semicolons" if table.separator == BLANKS_OR_COMMAS else ""
                    raise InputError(
                        f"the covariance matrix is not symmetric at ({names[i]}, {names[j]}): {upper[:40]} on "
                        f"{table.place(lines[i].number)}, but {lower[:40]} on {table.place(lines[j].number)}{hint}"
                    )
                rounded += 1
            row[j] = matrix[j][i] = row[j] if last_place(upper) < last_place(lower) else matrix[j][i]
    if rounded:
        notes.append(f"Mirror entries were rounded differently in {rounded} places; the more precise one was used.")
    return matrix


def _scaled(
    table: Table, matrix: list[list[Fraction]], line: Line, numbers: Numbers, notes: list[str]
) -> list[list[Fraction]]:
    place = table.place(line.number)
    if any(abs(row[i] - 1) > NOISE for i, row in enumerate(matrix)):
        notes.append(f"The standard deviations on {place} were not used, since the diagonal is not 1.")
        return matrix
    deviations = [numbers.read(cell, line) for cell in line.values if cell]
    if len(deviations) != len(matrix) or not all(0 < deviation < 1e100 for deviation in deviations):
        raise InputError(f"{place} must have {len(matrix)} positive standard deviations")
    if any(abs(value) > 1e100 for row in matrix for value in row):
        raise InputError(f"{place} has standard deviations, but the matrix does not hold correlations")
    notes.append(f"The correlations were scaled by the standard deviations on {place}.")
    return [[value * deviations[i] * deviations[j] for j, value in enumerate(row)] for i, row in enumerate(matrix)]


def _sample_size(table: Table, layout: Layout, numbers: Numbers) -> int | None:
    sizes = {
        as_sample_size(numbers.plain(cell), f"the number on {table.place(line.number)}")
        for line in layout.summaries.get("n", [])
        for cell in set(line.values) - {""}
    }
    if len(sizes) > 1:
        layout.notes.append(f"The sample sizes range from {min(sizes)} to {max(sizes)}; the smallest was taken.")
    return min(sizes, default=None)
