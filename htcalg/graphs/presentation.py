"""What every result says about the graph it concerns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from htcalg.errors import InputError
from htcalg.graphs.mixed_graph import MixedGraph, indexed
from htcalg.graphs.named import PAPER_GRAPHS, paper_graph
from htcalg.report import SCHEMA, Block, Result, count, name_list

_LONGEST_SHOWN = 300
OTHER_EDGES = "Its edges are not the model's: an edge may be a total effect through latent mediators."


def observed(graph: MixedGraph | str) -> MixedGraph:
    """The latent projection of a graph, of graph text or of a paper graph, for code that lies below the readers."""
    if isinstance(graph, str):
        try:
            graph = paper_graph(graph) if graph in PAPER_GRAPHS else MixedGraph.parse(graph)
        except InputError as error:
            raise InputError(f"{error}; parse_graph reads other formats than graph text") from None
    if not isinstance(graph, MixedGraph):
        raise InputError(f"expected a MixedGraph or graph text, not {type(graph).__name__}; a Model has a .graph")
    return graph.latent_projection()


def header(graph: MixedGraph | None) -> dict[str, Any]:
    """The keys that open every JSON result."""
    keys: dict[str, Any] = {"schema": SCHEMA, "graph": None if graph is None else graph.to_dict()}
    if graph is not None and (removed := indexed(graph).projected_out):
        keys["latent_projection"] = {"removed": list(removed), "note": latent_note(graph)}
    return keys


def latent_note(graph: MixedGraph) -> str:
    removed = indexed(graph).projected_out
    return projection_note(removed) if removed else ""


def projection_note(removed: Sequence[str]) -> str:
    return (
        f"This is the latent projection, without {name_list(removed)}. "
        "The latent model may have more constraints, and may identify more."
    )


def projection_warning(graph: MixedGraph, subject: str = "This") -> str:
    """What a reader must know before any answer about a latent projection; empty for another graph."""
    if not (removed := indexed(graph).projected_out):
        return ""
    return (
        f"{subject} is the latent projection, without {name_list(removed)}. {OTHER_EDGES}\n"
        "The latent model may have more constraints, and may identify more."
    )


def headline(graph: MixedGraph, full: bool) -> str:
    return f"{projection_warning(graph)}\nGraph: {graph_text(graph, full)}".strip()


def whole_of(result: Result, full: bool) -> Iterable[Block]:
    """The blocks that a result shows by itself, its headline included."""
    return result._blocks(full)  # noqa: SLF001


def graph_text(graph: MixedGraph, full: bool) -> str:
    text = str(graph)
    if len(text) > _LONGEST_SHOWN and not full:
        text = (
            f"{count(len(graph.vertices), 'vertex', 'vertices')}, {len(graph.directed):,} directed and "
            f"{len(graph.bidirected):,} bidirected edges"
        )
    return text
