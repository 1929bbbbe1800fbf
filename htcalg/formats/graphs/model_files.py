"""Models as they were written, from text and files."""

from __future__ import annotations

from typing import NamedTuple

from htcalg.errors import InputError
from htcalg.formats.files import Path, located, read_text
from htcalg.formats.graphs.dispatch import parse_graph, parse_graph_line
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.limits import MAX_GRAPH_BYTES
from htcalg.models.model import Model


class Reading(NamedTuple):
    """One input in both its meanings; at least one is there.

    `graph` is None if no mixed graph can say it, as with an equality. `model` is None for a graph without latent
    vertices, in a format that has nothing more to say.
    """

    graph: MixedGraph | None
    model: Model | None

    def as_model(self) -> Model:
        if self.model is not None:
            return self.model
        assert self.graph is not None
        return Model.from_graph(self.graph)


def reading_of(graph: MixedGraph) -> Reading:
    return Reading(graph, Model.from_graph(graph) if graph.latent else None)


def parse_reading(text: str, format: str | None = None) -> Reading:
    return reading_of(parse_graph(text, format))


def parse_reading_line(text: str) -> Reading:
    """As `parse_graph_line`, for a command line or a list."""
    return reading_of(parse_graph_line(text))


def read_reading(path: Path, format: str | None = None) -> Reading:
    with located(path):
        return parse_reading(read_text(path, MAX_GRAPH_BYTES), format)


def parse_model(text: str, format: str | None = None) -> Model:
    """The model in a string: lavaan syntax, an R script, or any graph that `parse_graph` reads."""
    return parse_reading(text, format).as_model()


def read_model(path: Path, format: str | None = None) -> Model:
    """The model in a file, or on standard input for "-"."""
    return read_reading(path, format).as_model()


def as_model(model: Model | MixedGraph | str) -> Model:
    if isinstance(model, str):
        return parse_reading_line(model).as_model()
    if not isinstance(model, Model | MixedGraph):
        raise InputError(f"expected a Model, a MixedGraph or text, not {type(model).__name__}")
    return model if isinstance(model, Model) else Model.from_graph(model)
