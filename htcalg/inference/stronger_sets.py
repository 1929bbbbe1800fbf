"""A bounded search for sets S_v whose instruments are stronger at a given matrix."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy

from htcalg.algebra.arrays import Array
from htcalg.criteria.certificate import HalfTrekCertificate, indexed_certificate
from htcalg.criteria.half_trek import half_trek_certificate
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.criteria.search import search
from htcalg.errors import CertificateError, NotApplicableError
from htcalg.graphs.bits import mask_of
from htcalg.graphs.flows import HalfTrekFlow
from htcalg.inference.delta import instruments
from htcalg.inference.strength import Strength, strength, strengths
from htcalg.recovery.numeric import NumericRecovery

# Work is counted, not timed, so that the advice is the same on every machine.
_MOST_VERTICES, _MOST_SETS, _TRIALS_EACH = 10, 400, 6
# Trials in all, times the square of the number of vertices.
_TRIAL_WORK = 10**6
# Sets that are still weak are worth naming only if they are this many times as strong.
_GAIN = 2

Sets = dict[int, list[int]]


class Advice(NamedTuple):
    """All the `sets` to give, and the strength with them of each vertex that they help."""

    sets: Sets
    strengths: dict[int, Strength]


def structure_at(certificate: HalfTrekCertificate, sigma: Array) -> Array:
    """I − Λ, by Algorithm 2."""
    structure, parents = numpy.eye(len(sigma)), indexed_certificate(certificate).graph.parent_lists
    for v, column in NumericRecovery(certificate, sigma.tolist()).columns.items():
        structure[parents[v], v] = column[1:]
    return structure


def stronger_sets(
    certificate: HalfTrekCertificate, sigma: Array, structure: Array, size: int | None, before: dict[int, Strength]
) -> Advice:
    """Candidates are ranked at the present estimates. One is kept only after estimating with it, as a user would."""
    inner, now = indexed_certificate(certificate), before
    weak = [v for v, each in before.items() if each.is_weak]
    trials = _TRIAL_WORK // len(sigma) ** 2
    if not weak or not trials:
        return Advice({}, {})
    usual = search(inner.graph).sources
    sets = {v: sources for v, sources in inner.sources.items() if set(sources) != set(usual[v])}
    for v in weak[:_MOST_VERTICES]:
        if not trials or not now[v].is_weak:
            continue
        for sources in islice(_candidates(inner, sigma, structure, size, v, now[v]), min(trials, _TRIALS_EACH)):
            trials -= 1
            try:
                inner_then, structure_then = estimated_with(certificate, sets | {v: sources}, sigma)
                then = strengths(inner_then, sigma, structure_then, size)
            except (CertificateError, NotApplicableError, numpy.linalg.LinAlgError, FloatingPointError):
                continue
            harmed = any(each.is_weak and each.value < 0.999 * now[w].value for w, each in then.items())
            if _is_better(then[v], now[v]) and not harmed and not any(then[w].is_weak for w in _needs(inner_then, v)):
                sets, now, inner, structure = sets | {v: sources}, then, inner_then, structure_then
                break
    return Advice(sets, {v: now[v] for v in weak if _is_better(now[v], before[v])})


def _is_better(new: Strength, old: Strength) -> bool:
    return not new.is_weak or new.value > _GAIN * old.value


def estimated_with(certificate: HalfTrekCertificate, sets: Sets, sigma: Array) -> tuple[IndexedCertificate, Array]:
    names = certificate.graph.vertices
    other = half_trek_certificate(certificate.graph, sets={names[v]: [names[s] for s in sets[v]] for v in sets})
    if not other.complete:
        raise NotApplicableError("these sets leave a vertex unsolved")
    return indexed_certificate(other), structure_at(other, sigma)


def _needs(certificate: IndexedCertificate, v: int) -> set[int]:
    """The vertices with parents whose estimates go into those of v."""
    graph, found, waiting = certificate.graph, set[int](), [v]
    while waiting:
        w = waiting.pop()
        new = {s for s in certificate.sources[w] if graph.htr_masks[w] >> s & 1 and graph.parent_masks[s]} - found
        found |= new
        waiting += new
    return found


def _candidates(
    certificate: IndexedCertificate, sigma: Array, structure: Array, size: int | None, v: int, old: Strength
) -> Iterator[list[int]]:
    """Valid sets for v that promise to be better, strongest first: of all sets if they are few, else by exchanges."""
    graph, everything = certificate.graph, (1 << len(sigma)) - 1
    without_v = search(graph, True, [0 if w == v else everything for w in range(len(sigma))]).steps
    usable = (mask_of(w for w, _ in without_v) | ~graph.htr_masks[v]) & ~graph.sibling_masks[v] & ~(1 << v)
    pool, current = [s for s in range(len(sigma)) if usable >> s & 1], tuple(sorted(certificate.sources[v]))
    seen: dict[tuple[int, ...], Strength] = {}

    def rate(sources: tuple[int, ...]) -> None:
        if sources not in seen and HalfTrekFlow(graph).extend_to(graph.parent_masks[v], mask_of(sources)):
            seen[sources] = strength(graph, sigma, structure, size, v, sources)

    if math.comb(len(pool), len(current)) <= _MOST_SETS:
        for sources in combinations(pool, len(current)):
            rate(sources)
    else:
        y = instruments(graph, structure, v, pool)
        y_sigma = y.T @ sigma
        squares = y_sigma[:, graph.parent_lists[v]] ** 2 / (y_sigma * y.T).sum(axis=1, keepdims=True)
        # Each parent's best instrument comes before any parent's second best.
        ranked = dict.fromkeys(pool[k] for k in (-squares).argsort(axis=0, kind="stable").flat)
        rate(current)
        # The volume also rises when only one of several weak directions is mended.
        for s in islice(ranked, _MOST_SETS // len(current)):
            for out in () if s in current else current:
                rate(tuple(sorted({*current, s} - {out})))
            current = max(seen, key=lambda sources: seen[sources].volume)
    for sources in sorted(seen, key=lambda sources: -seen[sources].value):
        if _is_better(seen[sources], old):
            yield list(sources)
