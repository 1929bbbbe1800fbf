"""What the user may overrule in an adjacency matrix: the way it runs, and the names that it lacks."""

from __future__ import annotations

from collections.abc import Iterable

from htcalg.errors import InputError, excerpt
from htcalg.formats.files import load_json
from htcalg.formats.graphs import ggm, semid
from htcalg.formats.graphs.builder import renamed
from htcalg.graphs.mixed_graph import MixedGraph, Name, as_name


def read_matrix(format: str, text: str, transpose: bool, names: Iterable[Name] | None) -> MixedGraph:
    if format == "ggm":
        graph = ggm.read(text, transposed=transpose)
    elif format == "semid":
        graph = semid.read(text)
    elif format == "json" and isinstance(data := load_json(text), dict) and "L" in data:
        graph = semid.from_json(data)
    else:
        option = "transpose" if transpose else "names"
        raise InputError(
            f"{option} applies only to an adjacency matrix (ggm or semid), and the format here is {format}"
        )
    if transpose:
        arrows = [edge[::-1] for edge in graph.directed]
        graph = MixedGraph(arrows, graph.bidirected, vertices=graph.vertices, latent=graph.latent)
    return graph if names is None else _named(graph, names)


def _named(graph: MixedGraph, given: Iterable[Name]) -> MixedGraph:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"names must be a list, not {excerpt(given)}")
    names, size = tuple(map(as_name, given)), len(graph.vertices)
    # What R and pandas write for a matrix without names.
    numberings = [tuple(f"{mark}{k + first}" for k in range(size)) for mark, first in (("", 0), ("", 1), ("V", 1))]
    if graph.vertices not in (names, *numberings):
        raise InputError(f"the matrix has names of its own, such as {excerpt(graph.vertices[0])}; leave out names")
    if not len(names) == len(set(names)) == size:
        raise InputError(f"the matrix has {size} rows, so it needs {size} different names, not {excerpt(list(names))}")
    return renamed(graph, dict(zip(graph.vertices, names, strict=True)).__getitem__)
