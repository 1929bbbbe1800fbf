"""A graph collected line by line, so that a reader's refusals name their place."""

from __future__ import annotations

from collections.abc import Callable
from typing import NoReturn

from htcalg.errors import InputError, excerpt
from htcalg.graphs.mixed_graph import Edge, MixedGraph
from htcalg.limits import MAX_EDGES, MAX_NAME_LENGTH, MAX_VERTICES

ONLY_ARROWS = "a mixed graph has only -> and <->"
# What a ~ becomes when it is copied from a PDF or typed in a wide font. lavaan reads the first too.
OTHER_TILDES = "\u02dc\u223c\uff5e"
TAKES_MODELS = "identify and analyze take such a model, as do formulas, constraints and fit (parse_model in Python)"


def fail(line: int, problem: str) -> NoReturn:
    raise InputError(f"line {line}: {problem}")


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def brief(text: str) -> str:
    """Something the user wrote, short and on one line, but without quotes."""
    return excerpt(" ".join(text.split()), 60)[1:-1]


def renamed(graph: MixedGraph, rename: Callable[[str], str]) -> MixedGraph:
    directed, bidirected = (
        [tuple(map(rename, edge)) for edge in edges] for edges in (graph.directed, graph.bidirected)
    )
    return MixedGraph(directed, bidirected, vertices=map(rename, graph.vertices), latent=map(rename, graph.latent))


class GraphBuilder:
    def __init__(self) -> None:
        self.vertices: dict[str, None] = {}
        self.latent: set[str] = set()
        self.directed: list[Edge] = []
        self.bidirected: list[Edge] = []

    def add_vertex(self, name: str, line: int) -> None:
        if name not in self.vertices:
            if not name.strip() or len(name) > MAX_NAME_LENGTH:
                fail(line, f"vertex name {excerpt(name)} is blank or longer than {MAX_NAME_LENGTH} characters")
            if len(self.vertices) == MAX_VERTICES:
                fail(line, f"the graph has more than {MAX_VERTICES:,} vertices, which is the limit")
            self.vertices[name] = None

    def declare_vertex(self, name: str, line: int) -> None:
        if name in self.vertices:
            fail(line, f"vertex {excerpt(name)} is listed twice")
        self.add_vertex(name, line)

    def add_edge(self, tail: str, head: str, line: int, bidirected: bool = False) -> None:
        for name in (tail, head):
            if name not in self.vertices:
                fail(line, f"{excerpt(name)} is not in the list of vertices")
        if tail == head:
            fail(line, f"self-loop at {brief(tail)}: a mixed graph has no edge from a vertex to itself")
        check_edge_count(len(self.directed) + len(self.bidirected) + 1, line)
        (self.bidirected if bidirected else self.directed).append((tail, head))

    def build(self) -> MixedGraph:
        return MixedGraph(self.directed, self.bidirected, vertices=self.vertices, latent=self.latent)


def check_edge_count(count: int, line: int) -> None:
    if count > MAX_EDGES:
        fail(line, f"the graph has more than {MAX_EDGES:,} edges, which is the limit")
