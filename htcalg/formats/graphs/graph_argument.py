"""What a question about a graph alone takes: a graph, text or a model. It says what the graph leaves out."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from typing import TypeAlias

from htcalg.errors import HtcalgWarning, InputError
from htcalg.formats.graphs.dispatch import parse_graph_line
from htcalg.formats.graphs.model_files import Reading, parse_reading_line, reading_of
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.models.model import Model
from htcalg.models.table import COVARIANCE, DEFINED, INTERCEPT
from htcalg.report import IN_NOTE, name_list

GraphLike: TypeAlias = MixedGraph | Model | str


def as_graph(given: GraphLike) -> MixedGraph:
    """Text is read as on the command line, but never as a file's name. A model must lose no restriction."""
    if isinstance(given, MixedGraph):
        return given
    if isinstance(given, str):
        return graph_alone(given, parse_reading_line, parse_graph_line)
    if not isinstance(given, Model):
        raise InputError(f"expected a MixedGraph, a Model or text, not {type(given).__name__}")
    if lost := list(restrictions(given)):
        raise InputError(
            f"a mixed graph cannot say {name_list(lost, style=IN_NOTE)}; "
            "identify_model, formulas and analyze take the model, and its .graph is the path diagram"
        )
    note_dropped(Reading(given.graph, given))
    return given.graph


def observed(given: GraphLike) -> MixedGraph:
    """The graph that the algebra works on: the latent projection of the argument."""
    return as_graph(given).latent_projection()


def as_written(given: GraphLike) -> MixedGraph | Model:
    """For what takes a graph or a model. Text is a model if it says more than that the edges of a graph are free."""
    if not isinstance(given, str):
        return given if isinstance(given, Model) else as_graph(given)
    reading = parse_reading_line(given)
    return reading.graph if reading.graph is not None and reading == reading_of(reading.graph) else reading.as_model()


def reading_of_model(model: Model) -> Reading:
    """With its graph, if that loses no restriction."""
    return Reading(None if restrictions(model) else model.graph, model)


def graph_or_model(text: str) -> MixedGraph | Model:
    """The graph, with a note on what it leaves out; the model if no graph can say it."""
    reading = parse_reading_line(text)
    if reading.graph is None:
        return reading.as_model()
    note_dropped(reading)
    return reading.graph


def graph_alone(text: str, read: Callable[[str], Reading], read_graph: Callable[[str], MixedGraph]) -> MixedGraph:
    """The graph, with a note on what it leaves out. With no graph, `read_graph` refuses the text and says why."""
    # Held back, so that a refusal is one line.
    with warnings.catch_warnings(record=True) as notes:
        reading = read(text)
    if reading.graph is None:
        return read_graph(text)
    for note in notes:
        warnings.warn(note.message, stacklevel=2)
    note_dropped(reading)
    return reading.graph


def note_dropped(reading: Reading) -> None:
    if reading.model is None:
        return
    defined = [f"the defined parameter {row.lhs}" for row in reading.model.parameters if row.op == DEFINED]
    if dropped := [*restrictions(reading.model), *defined]:
        what = name_list(dropped, style=IN_NOTE)
        message = f"this answer is about the graph, which leaves out {what}; identify answers the whole model"
        warnings.warn(message, HtcalgWarning, stacklevel=3)


def restrictions(model: Model) -> Mapping[str, None]:
    """Those beyond the graph. A zero edge is a missing one, and a latent variable's first value its scale."""
    latent, dropped = set(model.latent), dict[str, None]()
    unscaled, uses = set(latent), Counter(row.label for row in model.parameters)
    for row in model.parameters:
        is_variance = row.op == COVARIANCE and row.lhs == row.rhs
        source = row.edge[0] if row.edge else row.lhs if is_variance else None
        if row.value is None:
            if row.label and uses[row.label] > 1:
                dropped[f"the shared label {row.label}"] = None
        elif row.value and source in unscaled and (row.value > 0 or not is_variance):
            unscaled.remove(source)
        elif row.value or is_variance or (row.op == INTERCEPT and row.lhs not in latent):
            dropped[f"{row.name} fixed at {float(row.value):g}"] = None
    return dropped | dict.fromkeys(map(" == ".join, model.equalities))
