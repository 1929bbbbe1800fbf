"""Models as they were written, from text and files."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from htcalg.errors import HtcalgWarning, InputError
from htcalg.formats.files import Path, load_json, located, read_text
from htcalg.formats.graphs.dispatch import (
    Source,
    check_graph_line,
    find_source,
    graph_from_json,
    graph_of,
    model_in_json,
    parse_graph,
)
from htcalg.graphs.mixed_graph import MixedGraph, Name
from htcalg.graphs.named import PAPER_GRAPHS, paper_graph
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
    has_model = 0 < len(graph.latent) < len(graph.vertices)
    return Reading(graph, Model.from_graph(graph) if has_model else None)


def parse_reading(
    text: str, format: str | None = None, *, transpose: bool = False, names: Iterable[Name] | None = None
) -> Reading:
    return _reading(text, format, transpose, names, needs_model=False)


def parse_reading_line(text: str) -> Reading:
    """As `parse_graph_line`, for a command line or a list."""
    if text in PAPER_GRAPHS:
        return reading_of(paper_graph(text))
    check_graph_line(text)
    return parse_reading(text)


def parse_model(
    text: str, format: str | None = None, *, transpose: bool = False, names: Iterable[Name] | None = None
) -> Model:
    """The model in a string: lavaan syntax, an R script, a model's JSON, or any graph that `parse_graph` reads.

    >>> [row.name for row in parse_model("f =~ a + b").parameters if row.value is None]
    ['f =~ b', 'a ~~ a', 'b ~~ b', 'f ~~ f']
    """
    return _reading(text, format, transpose, names, needs_model=True).as_model()


def read_model(
    path: Path,
    format: str | None = None,
    *,
    encoding: str | None = None,
    transpose: bool = False,
    names: Iterable[Name] | None = None,
) -> Model:
    """The model in a file, or on standard input for "-"."""
    with located(path):
        return parse_model(read_text(path, MAX_GRAPH_BYTES, encoding), format, transpose=transpose, names=names)


def _reading(
    text: str, format: str | None, transpose: bool, names: Iterable[Name] | None, needs_model: bool
) -> Reading:
    if transpose or names is not None:
        return reading_of(parse_graph(text, format, transpose=transpose, names=names))
    source = find_source(text, format)
    if source.format in ("lavaan", "semopy"):
        return _lavaan_reading(source, needs_model)
    if source.format != "json":
        return reading_of(graph_of(source))
    data = load_json(source.text)
    if (table := model_in_json(data)) is None:
        return reading_of(graph_from_json(data))
    return Reading(None if data.get("graph") is None else graph_from_json(data), Model.from_dict(table))


def _lavaan_reading(source: Source, needs_model: bool) -> Reading:
    from htcalg.formats.graphs.lavaan import LavaanInput

    written = LavaanInput(source.text, source.script, is_semopy=source.format == "semopy")
    graph = model = None
    with suppress(InputError):
        graph = written.graph()
    try:
        model = written.model()
    except InputError as error:
        if graph is None or needs_model:
            raise
        warnings.warn(f"only the graph is read, without its fixed values: {error}", HtcalgWarning, stacklevel=4)
    written.give_notes()
    return Reading(graph, model)


def as_model(model: Model | MixedGraph | str) -> Model:
    if isinstance(model, str):
        return parse_reading_line(model).as_model()
    if not isinstance(model, Model | MixedGraph):
        raise InputError(f"expected a Model, a MixedGraph or text, not {type(model).__name__}")
    return model if isinstance(model, Model) else Model.from_graph(model)
