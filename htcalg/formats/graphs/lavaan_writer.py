"""Graphs and models as lavaan syntax, to which `sem(fixed.x = FALSE)` adds no free parameter."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations
from math import comb

from htcalg.errors import InputError, excerpt
from htcalg.formats.graphs.builder import renamed
from htcalg.formats.graphs.lavaan_syntax import NAME, RESERVED, parse_syntax
from htcalg.formats.graphs.lavaan_table import Options, Table
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.limits import MAX_EDGES
from htcalg.models.model import Model
from htcalg.models.table import COVARIANCE, DEFINED, INTERCEPT, LOADING, Parameter

# A number is no name in R, so numbered vertices travel with a prefix and this line.
NUMBERED = "# The vertices are numbered: x1 is vertex 1, and so on."


def write(graph: MixedGraph) -> str:
    if _are_numbers(graph.vertices):
        return f"{NUMBERED}\n{write(renamed(graph, 'x'.__add__))}"
    _check_names(graph.vertices)
    # The variances come first: they keep isolated vertices, and the order of all.
    lines = [f"{name} ~~ {name}" for name in graph.vertices]
    lines += [f"{name} =~ 0" for name in graph.latent]
    lines += [f"{name} ~ {' + '.join(parents)}" for name in graph.vertices if (parents := graph.parents(name))]
    lines += [f"{v} ~~ {w}" for v, w in graph.bidirected]
    # Every pair of sources and of sinks is stated, so that the text does not lean on how lavaan assigns their roles.
    tails, heads = {v for v, _ in graph.directed}, {w for _, w in graph.directed}
    blocks = [[name for name in graph.vertices if name in block] for block in (heads - tails, tails - heads)]
    _check_size(sum(comb(len(block), 2) for block in blocks))
    arcs = set(graph.bidirected)
    lines += [f"{v} ~~ 0*{w}" for block in blocks for v, w in combinations(block, 2) if (v, w) not in arcs]
    _check_size(len(lines) + len(graph.directed))
    return "\n".join(lines)


def write_model(model: Model) -> str:
    """A row a line, in the table's order; then zeros for whatever lavaan would add."""
    names = model.observed + model.latent
    prefix = "x" if _are_numbers(names) else ""
    _check_names(prefix + name for name in names)
    rows = [row for row in model.parameters if row.op != DEFINED]
    measured = {row.lhs for row in rows if row.op == LOADING}
    for name in measured.intersection(model.observed):
        raise InputError(f"lavaan cannot give loadings to the observed variable {excerpt(name)}; use ~ for them")
    zero = Fraction(0)
    rows += [Parameter(name, LOADING, name, "", zero) for name in model.latent if name not in measured]
    with_variance = {row.lhs for row in rows if row.op == COVARIANCE and row.lhs == row.rhs}
    rows += [Parameter(name, COVARIANCE, name, "", zero) for name in names if name not in with_variance]
    _check_size(len(rows))
    firsts = {row.lhs: row for row in reversed(rows) if row.op == LOADING}
    lines = [_line(row, prefix, firsts.get(row.lhs) is row) for row in rows]
    lines += [_line(row._replace(value=zero), "", False) for row in _added_rows(lines)]
    lines += [f"{row.lhs} := {' '.join(row.rhs.split())}" for row in model.parameters if row.op == DEFINED]
    lines += [" ".join(f"{left} == {right}".split()) for left, right in model.equalities]
    return "\n".join([NUMBERED] * bool(prefix) + lines)


def _line(row: Parameter, prefix: str, is_marker: bool) -> str:
    if row.op == LOADING and row.lhs == row.rhs:
        return f"{prefix}{row.lhs} =~ 0"
    modifiers = ["NA"] * is_marker if row.value is None else [_number(row.value)]
    if NAME.fullmatch(row.label) and row.label not in RESERVED:
        modifiers.append(row.label)
    elif re.fullmatch(r"[\w.~=-]+", row.label):
        label = re.sub(r"^(?=[0-9]+=?~)|(?<=[0-9]=~)|(?<=~~)", prefix, row.label)
        if row.label.count("~") == 1 and "=" not in row.label:
            label = label.replace("~", "~" + prefix)
        modifiers.append(f'label("{label}")')
    elif row.label:
        raise InputError(f"lavaan cannot label a parameter {excerpt(row.label)}; use R names, such as b1")
    operator, right = ("~", "1") if row.op == INTERCEPT else (row.op, prefix + row.rhs)
    return f"{prefix}{row.lhs} {operator} {' + '.join(f'{each}*{right}' for each in modifiers) or right}"


def _number(value: Fraction) -> str:
    if value.denominator == 1:
        return str(value)
    return repr(float(value)) if Fraction(repr(float(value))) == value else f"({value})"


def _added_rows(lines: list[str]) -> list[Parameter]:
    table = Table(parse_syntax("\n".join(lines)), Options())
    return [row for row in table.rows[len(table.terms) :] if row.value != 0]


def _are_numbers(names: Iterable[str]) -> bool:
    return all(re.fullmatch("[0-9]+", name) for name in names)


def _check_names(names: Iterable[str]) -> None:
    for name in names:
        if not NAME.fullmatch(name) or name in RESERVED:
            raise InputError(f"lavaan cannot name a variable {excerpt(name)}; use R names, such as x1 or screen_time")


def _check_size(terms: int) -> None:
    if terms > MAX_EDGES:
        raise InputError(f"the lavaan model would have more than {MAX_EDGES:,} terms, which is the limit")
