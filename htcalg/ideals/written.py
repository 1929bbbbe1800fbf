"""An input in both its meanings, for `check` and `compare`: its mixed graph, and the model if that says more."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TypeAlias

from htcalg.errors import HtcalgWarning, InputError
from htcalg.formats.graphs.graph_argument import GraphLike, as_graph, reading_of_model
from htcalg.formats.graphs.model_files import Reading, parse_reading_line, reading_of
from htcalg.limits import MODEL_SECONDS, MODEL_SHARE, Deadline, is_given, time_share
from htcalg.models.model import Model, parameter_map, plain_graph
from htcalg.models.table import INTERCEPT, Parameter
from htcalg.report import IN_NOTE, name_list

Written: TypeAlias = GraphLike | Reading


def both_meanings(given: Written, by_position: bool = False) -> Reading:
    """The model is None if it is just the graph. Otherwise it lists its observed variables as the projection does.

    `by_position` says that the caller has variables such as s1_2, so that another order needs a note.
    """
    if isinstance(given, str):
        given = parse_reading_line(given)
    elif isinstance(given, Model):
        given = reading_of_model(given)
    graph, model = given if isinstance(given, Reading) else reading_of(as_graph(given))
    if graph is None or model is None:
        return Reading(graph, model)
    try:
        projection = graph.latent_projection()
    except InputError as error:
        warnings.warn(f"{error}; only the model itself is answered", HtcalgWarning, stacklevel=3)
        return Reading(None, model)
    if by_position and projection.vertices != model.observed:
        message = (
            f"s1_2 and the like count the variables as {name_list(projection.vertices, style=IN_NOTE)}; "
            "the JSON of constraints and formulas has another order, so write those as cov(a,b)"
        )
        warnings.warn(message, HtcalgWarning, stacklevel=3)
    if plain_graph(model) == graph:
        return Reading(graph, None)
    return Reading(graph, in_order(model, projection.vertices))


def in_order(model: Model, observed: Sequence[str]) -> Model:
    if tuple(observed) == model.observed:
        return model
    return Model(model.parameters, observed, model.latent, model.equalities)


def with_means(model: Model) -> Model:
    """A model without intercepts leaves the means free."""
    inner = parameter_map(model)
    if inner.has_means:
        return model
    # With fixed values on a cycle, the observed intercepts alone may not reach every mean.
    names = inner.names if inner.cycle_masks else model.observed
    rows = [*model.parameters, *(Parameter(name, INTERCEPT, "") for name in names)]
    return Model(rows, model.observed, model.latent, model.equalities)


def model_deadline(whole: Deadline, timeout: float | None, beside_graph: bool) -> Deadline:
    """The model's share of the time, once the graph, if there is one, has had its own."""
    if beside_graph and not is_given(timeout):
        return Deadline(MODEL_SECONDS)
    left = whole.remaining()
    return Deadline(time_share(left, MODEL_SHARE)) if beside_graph and left is not None else whole
