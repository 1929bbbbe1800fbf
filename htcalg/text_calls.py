"""The public form of the graph functions that lie below the readers: these take text and models too."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from htcalg.formats.graphs.graph_argument import GraphLike, as_graph
from htcalg.graphs import treks as _treks
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.models import parameters as _parameters
from htcalg.models import parametrisation as _parametrisation

P = ParamSpec("P")
T = TypeVar("T")


def _taking_text(function: Callable[Concatenate[MixedGraph, P], T]) -> Callable[..., T]:
    @wraps(function)
    def call(graph: GraphLike, *arguments: Any, **options: Any) -> T:
        return function(as_graph(graph), *arguments, **options)

    # Where pickle looks for it.
    call.__module__ = __name__
    return call


treks = _taking_text(_treks.treks)
half_treks = _taking_text(_treks.half_treks)
equations = _taking_text(_parametrisation.equations)
parametrisation = _taking_text(_parametrisation.parametrisation)
random_parameters = _taking_text(_parameters.random_parameters)
