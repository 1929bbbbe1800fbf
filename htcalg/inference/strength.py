"""How strong the instruments of a vertex are. Everything is on the correlation scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy

from htcalg.algebra.arrays import Array
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.inference.delta import instruments

# The customary bar for a first-stage F statistic.
WEAK_F = 10
_WEAK_CORRELATION = 0.1


class Strength(NamedTuple):
    """`value` is the first-stage F, or without a sample size the least canonical correlation with the parents.

    It is infinite where the parents are their own instruments. `volume` is the product of the squared correlations.
    """

    value: float
    is_weak: bool
    volume: float


def strength(
    graph: IndexedGraph, sigma: Array, structure: Array, size: int | None, v: int, sources: Sequence[int]
) -> Strength:
    parents = graph.parent_lists[v]
    excluded = sum(s not in parents or graph.htr_masks[v] >> s & 1 for s in sources)
    if not excluded:
        return Strength(math.inf, False, 1.0)
    y = instruments(graph, structure, v, sources)
    y_sigma = y.T @ sigma
    system = y_sigma[:, parents]
    # The least canonical correlation of instruments and parents gives Cragg and Donald's F statistic.
    explained = system.T @ numpy.linalg.pinv(y_sigma @ y) @ system
    squares = numpy.linalg.eigvals(numpy.linalg.solve(sigma[numpy.ix_(parents, parents)], explained)).real
    squares = squares.clip(0, 1 - 1e-12)
    least, volume = float(squares.min()), math.prod(squares.tolist())
    if size is None:
        return Strength(least**0.5, least < _WEAK_CORRELATION**2, volume)
    f = (size - len(parents) - 1) / excluded * least / (1 - least)
    return Strength(f, f < WEAK_F, volume)


def strengths(certificate: IndexedCertificate, sigma: Array, structure: Array, size: int | None) -> dict[int, Strength]:
    graph = certificate.graph
    return {v: strength(graph, sigma, structure, size, v, sources) for v, sources in certificate.sources.items()}
