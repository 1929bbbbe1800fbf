"""The pair of 0/1 matrices of the R package SEMID: L[v, w] = 1 is v -> w, and O[v, w] = 1 is v <-> w."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.graphs.adjacency_tables import read_table, require_matrix_form
from htcalg.formats.graphs.builder import fail
from htcalg.formats.graphs.detection import is_r_matrix_code, split_matrix_pair
from htcalg.formats.r.syntax import Script, Token, inside, word
from htcalg.formats.r.values import Value
from htcalg.formats.r.variables import Variables
from htcalg.graphs.mixed_graph import MixedGraph, Name, as_name
from htcalg.limits import MAX_EDGES

Matrix = Iterable[Iterable[Any]]


def graph_from_matrices(
    directed: Matrix, bidirected: Matrix | None = None, vertices: Iterable[Name] | None = None
) -> MixedGraph:
    """The graph of two 0/1 adjacency matrices, SEMID's L and O: nested lists, NumPy arrays or pandas frames.

    `directed` reads row -> column. `bidirected` may be given on one side of its diagonal, which is ignored.
    The vertices are `vertices`, or else a frame's column names, or else 1, ..., n.

    >>> print(graph_from_matrices([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [[0, 0, 0], [0, 0, 1], [0, 0, 0]], list("zxy")))
    z->x, x->y, x<->y
    """
    size, arrows = _ones(directed, "L")
    other_size, arcs = (size, []) if bidirected is None else _ones(bidirected, "O")
    if other_size != size:
        raise InputError(f"L has {size} rows but O has {other_size}")
    labels = _common_names([*_frame_names(directed), *_frame_names(bidirected)])
    names = labels if vertices is None else [as_name(name) for name in _items(vertices, "the vertices")]
    if names is None:
        names = [str(k + 1) for k in range(size)]
    if not len(names) == len(set(names)) == size:
        raise InputError(f"the matrices have {size} rows, so they need {size} different names, not {excerpt(names)}")
    if labels and labels != names and set(labels) == set(names):
        raise InputError("the vertices are the frame's names in another order; leave them out")
    return MixedGraph(
        [(names[v], names[w]) for v, w in arrows], [(names[v], names[w]) for v, w in arcs if v != w], vertices=names
    )


def from_json(data: Mapping[str, Any]) -> MixedGraph:
    if "O" not in data:
        raise InputError('the JSON has "L" but no "O"; write "O": null if there is no bidirected edge')
    graph = graph_from_matrices(data["L"], data["O"], data.get("vertices", data.get("names")))
    return MixedGraph.from_dict(graph.to_dict() | {"latent": data.get("latent")})


def read(text: str) -> MixedGraph:
    if is_r_matrix_code(re.sub("#.*", "", text)):
        directed, bidirected = _script_matrices(Script(text))
        names = [list(names) or None for each in (directed, bidirected) for names in (each.row_names, each.names)]
        return graph_from_matrices(directed.rows(), bidirected.rows(), _common_names(names))
    if (blocks := split_matrix_pair(text)) is None:
        raise InputError("expected SEMID's matrices L and O: as JSON, as R code, or as two blocks of equal size")
    tables = [read_table(blocks[name][1], blocks[name][0]) for name in "LO"]
    return graph_from_matrices(tables[0].rows, tables[1].rows, _common_names([table.names for table in tables]))


def _script_matrices(script: Script) -> list[Value]:
    """The last values of L and O. Statements that cannot change them may be anything."""
    _check_calls(script)
    variables = Variables("cannot read {} here; R code is not run, so spell out matrix(c(...), n, n)")
    for statement in variables.statements(script):
        for name in ("L", "O"):
            is_again = name in statement.names and name in variables.held and not statement.is_conditional
            if is_again and name not in map(word, inside(statement.source)):
                fail(statement.line, f"{name} is defined a second time; keep only one graph")
        variables.run(statement)
    matrices = []
    for name in "LO":
        if name not in variables.held:
            raise InputError(f"the R code does not define the matrix {name}; SEMID's pair is L and O")
        if isinstance(value := variables.held[name], InputError):
            raise value
        if any(isinstance(cell, Value) for cell in value.cells):
            raise InputError(f"{name} has a list where it needs 0 or 1")
        matrices.append(value)
    for note in variables.notes:
        warnings.warn(note.rstrip("."), HtcalgWarning, stacklevel=4)
    return matrices


def _check_calls(script: Script) -> None:
    """SEMID must be given the two matrices that are read."""
    for call in script.calls:
        if call.function.startswith("LatentDigraph"):
            fail(call.line, f"{call.function}() is not read; write the graph as text, with h [latent] for a latent h")
        if call.function in ("MixedGraph", "graphID"):
            arguments = call.bound(("L", "O"))
            for name in "LO":
                if [item.text if isinstance(item, Token) else "" for item in arguments.get(name, [])] != [name]:
                    fail(call.line, f"{call.function}() is not given the matrices L and O as they are, which are read")


def write(graph: MixedGraph) -> str:
    """R code that defines L and O."""
    require_matrix_form(graph, "SEMID's pair of matrices")
    size = len(graph.vertices)
    lines = []
    for matrix, neighbours in (("L", graph.children), ("O", graph.siblings)):
        ones = (set(neighbours(name)) for name in graph.vertices)
        rows = ",\n".join("  " + ", ".join("01"[name in row] for name in graph.vertices) for row in ones)
        lines.append(f"{matrix} = t(matrix(c(\n{rows}), {size}, {size}))")
    if graph.vertices != tuple(str(k + 1) for k in range(size)):
        names = ", ".join('"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"' for name in graph.vertices)
        lines.append(f"rownames(L) = colnames(L) = rownames(O) = colnames(O) = c({names})")
    return "\n".join(lines)


def _items(values: Any, what: str) -> list[Any]:
    values = values.to_numpy() if hasattr(values, "to_numpy") else values
    values = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, not {excerpt(values)}")
    return list(values)


def _ones(matrix: Matrix, name: str) -> tuple[int, list[tuple[int, int]]]:
    """The size of the matrix, and the places of its ones."""
    rows = _items(matrix, f"the matrix {name}")
    if not rows:
        raise InputError(f"{name} is not a matrix with at least one row")
    places = []
    for v, row in enumerate(rows):
        entries = _items(row, f"row {v + 1} of {name}")
        if len(entries) != len(rows):
            raise InputError(
                f"{name} is not square: it has {len(rows)} rows, and row {v + 1} has {len(entries)} entries"
            )
        for w, entry in enumerate(entries):
            if not hasattr(entry, "__float__") or hasattr(entry, "__len__") or entry not in (0, 1):
                raise InputError(f"{name}[{v + 1}, {w + 1}] is {excerpt(entry)}, not 0 or 1")
            if entry:
                places.append((v, w))
        if len(places) > 2 * MAX_EDGES:
            raise InputError(f"the graph has more than {MAX_EDGES:,} edges, which is the limit")
    return len(rows), places


def _frame_names(matrix: Any) -> list[list[str] | None]:
    """The names on a pandas frame's two axes; its default 0, 1, ... are none."""
    axes = [list(axis) for axis in getattr(matrix, "axes", ())]
    return [[as_name(name) for name in axis] for axis in axes if axis != list(range(len(axis)))]


def _common_names(candidates: list[list[str] | None]) -> list[str] | None:
    given = [names for names in candidates if names is not None]
    if any(names != given[0] for names in given):
        raise InputError("the rows and columns of L and O must have the same names, in the same order")
    return given[0] if given else None
