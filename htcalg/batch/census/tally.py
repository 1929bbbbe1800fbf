"""The counts of one family: the task that a worker runs, and the checkpoint that it leaves."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from random import Random
from typing import Any

import numpy

from htcalg.algebra.arrays import Array
from htcalg.batch.census.criteria import criteria
from htcalg.batch.census.family import Family
from htcalg.batch.census.fibres import FamilyPoint
from htcalg.criteria.search import search
from htcalg.errors import LimitError
from htcalg.graphs.mixed_graph import MixedGraph, indexed
from htcalg.groebner.engines import get_engine
from htcalg.identification.fibre_size import PRIMES, fibre_size
from htcalg.limits import Deadline

COLUMNS = ("graphs", "htc_identifiable", "need_subset_cycle", "quasi_linear", "infinite_to_one")

_INFINITE, _UNDECIDED = 0, -1
_SYSTEMS_AT_ONCE = 100


def tally(directed_part: MixedGraph, engine: str, seed: int, timeout: float | None) -> dict[str, Any]:
    """`by_edges` maps a number of edges to the `COLUMNS` and then the counts by degree. `timeout` is for one graph."""
    family, random = Family(directed_part), Random(f"{seed} {directed_part}")
    facts = criteria(family)
    is_htc = facts.solved == family.everyone
    degrees = numpy.where(is_htc, 1, _INFINITE)
    unsettled = numpy.flatnonzero(~is_htc & ~facts.lacks_sources)
    degrees[unsettled] = fibre_degrees(family, unsettled, facts.solved[unsettled], engine, random, timeout)
    columns = (is_htc | True, is_htc, is_htc & ~facts.no_subset_cycles, facts.quasi_linear, degrees == _INFINITE)
    by_edges, examples = {}, {}
    for edges in numpy.unique(family.edges).tolist():
        alike = family.edges == edges
        by_degree = Counter(degrees[alike & (degrees > 0)].tolist())
        by_edges[edges] = [*(int((column & alike).sum()) for column in columns), dict(sorted(by_degree.items()))]
    for degree in numpy.unique(degrees[~is_htc & (degrees > 0)]).tolist():
        alike = numpy.flatnonzero(~is_htc & (degrees == degree))
        examples[degree] = str(family.member(alike[family.edges[alike].argmin()]))
    undecided = [str(family.member(k)) for k in numpy.flatnonzero(degrees == _UNDECIDED).tolist()]
    return {"by_edges": by_edges, "examples": examples, "undecided": undecided}


def fibre_degrees(
    family: Family, chosen: Array, solved: Array, engine: str, random: Random, timeout: float | None
) -> Array:
    """For each chosen graph its degree, 0 if it is infinite-to-one, or −1 if a limit cut the count off."""
    degrees = numpy.full(len(chosen), _INFINITE)
    if len(chosen):
        first, second = points = [FamilyPoint(family, prime, random) for prime in PRIMES]
        is_finite = first.full_rank(chosen)
        # A rank can drop at one point by bad luck.
        is_finite[~is_finite] = second.full_rank(chosen[~is_finite])
        finite = numpy.flatnonzero(is_finite)
        for start in range(0, len(finite), _SYSTEMS_AT_ONCE):
            some = finite[start : start + _SYSTEMS_AT_ONCE]
            degrees[some] = _finite_degrees(points, chosen[some], solved[some], engine, random, timeout)
    return degrees


def _finite_degrees(
    points: list[FamilyPoint], chosen: Array, solved: Array, engine: str, random: Random, timeout: float | None
) -> list[int]:
    """Where the engine counts many systems at once and both points agree, that; otherwise as `identify` does."""
    family = points[0].family
    unknowns, counts = len(family.graph.arrows) + len(family.graph.cycle_masks), [[0] * len(chosen)] * 2
    # If the engine fails here, `fibre_size` meets the fault again and reports it.
    with suppress(LimitError):
        if counter := get_engine(engine).started(Deadline(timeout)).solution_counter():
            counts = [counter(list(x.systems(chosen, solved)), unknowns, x.prime, Deadline(timeout)) for x in points]
    degrees = []
    for k, one, other in zip(chosen.tolist(), *counts, strict=True):
        if one != other or one < 1:
            size = fibre_size(search(indexed(family.member(k))), random, engine, Deadline(timeout))
            one = size.degree or _UNDECIDED
        degrees.append(one)
    return degrees
