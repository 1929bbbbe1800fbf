"""A model's graph, for the questions that are asked of a graph alone, and what it leaves out."""

from __future__ import annotations

from htcalg.formats.graphs.graph_argument import graph_alone, note_dropped, restrictions
from htcalg.formats.graphs.model_files import Reading
from htcalg.models.model import Model

__all__ = ["graph_alone", "note_dropped", "reading_of_model"]


def reading_of_model(model: Model) -> Reading:
    """With its graph, if that loses no restriction."""
    return Reading(None if restrictions(model) else model.graph, model)
