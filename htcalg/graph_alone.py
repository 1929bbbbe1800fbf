"""A model's graph, for the questions that are asked of a graph alone, and what it leaves out."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Mapping

from htcalg.errors import HtcalgWarning
from htcalg.formats.graphs.model_files import Reading
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.models.model import Model
from htcalg.models.table import COVARIANCE, DEFINED, INTERCEPT
from htcalg.report import IN_NOTE, name_list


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


def reading_of_model(model: Model) -> Reading:
    """With its graph, if that loses no restriction."""
    return Reading(None if _restrictions(model) else model.graph, model)


def note_dropped(reading: Reading) -> None:
    if reading.model is None:
        return
    defined = [f"the defined parameter {row.lhs}" for row in reading.model.parameters if row.op == DEFINED]
    if dropped := [*_restrictions(reading.model), *defined]:
        what = name_list(dropped, style=IN_NOTE)
        message = f"this answer is about the graph, which leaves out {what}; identify answers the whole model"
        warnings.warn(message, HtcalgWarning, stacklevel=3)


def _restrictions(model: Model) -> Mapping[str, None]:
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
