"""Reasons to distrust an estimate. Everything is on the correlation scale."""

from __future__ import annotations

import math
import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy

from htcalg.algebra.arrays import Array
from htcalg.criteria.certificate import HalfTrekCertificate, indexed_certificate
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.errors import NotApplicableError, SingularSystemError
from htcalg.graphs.bits import mask_of
from htcalg.graphs.text import format_name
from htcalg.inference.delta import instruments
from htcalg.inference.results import ADVICE
from htcalg.inference.strength import WEAK_F, strengths
from htcalg.inference.stronger_sets import Advice, estimated_with, stronger_sets, structure_at
from htcalg.recovery.algorithm2 import outside_sources
from htcalg.report import name_list

_FIT = "fit, which needs no sets"
_NUDGE = 1e-7
_LARGE_CONDITION = 1e4
_SMALL_COSINE = 0.1


def system_warnings(
    certificate: HalfTrekCertificate, sigma: Array, structure: Array, sample_size: int | None
) -> Iterator[str]:
    inner = indexed_certificate(certificate)
    graph, found = inner.graph, strengths(inner, sigma, structure, sample_size)
    advice = stronger_sets(certificate, sigma, structure, sample_size, found)
    for v, sources in inner.sources.items():
        parents, name = graph.parent_lists[v], graph.names[v]
        if not parents:
            continue
        system = instruments(graph, structure, v, sources).T @ sigma[:, parents]
        if (condition := numpy.linalg.cond(system)) > _LARGE_CONDITION:
            yield f"the system for {name} is nearly singular (condition number {condition:.2g})"
        if not found[v].is_weak:
            continue
        measure = f"a first-stage F of {found[v].value:.2g}, below {WEAK_F}; intervals and tests are unreliable"
        if sample_size is None:
            measure = f"a canonical correlation of only {found[v].value:.2g} with its parents"
        weak = f"weak instrument for {name}: its sources {name_list([graph.names[s] for s in sources])} have {measure}"
        yield f"{weak}. {ADVICE}{_other_sets(advice, v, graph.names, sample_size)}{_FIT}"


class AdvisedSingularSystemError(SingularSystemError):
    advice = ""

    def __str__(self) -> str:
        return f"{super().__str__()}. {ADVICE}{self.advice}{_FIT}"


def with_advice(
    error: SingularSystemError, certificate: HalfTrekCertificate, sigma: Array, sample_size: int | None
) -> SingularSystemError:
    """A singular system has the weakest instrument of all. Sets are sought at a matrix nearby, and tried at this."""
    advised, inner = AdvisedSingularSystemError(error.vertex), indexed_certificate(certificate)
    nudge = numpy.random.default_rng(0).normal(scale=_NUDGE, size=sigma.shape)
    nearby = sigma + nudge + nudge.T
    with suppress(NotApplicableError, numpy.linalg.LinAlgError):
        structure = structure_at(certificate, nearby)
        found = strengths(inner, nearby, structure, sample_size)
        advice = stronger_sets(certificate, nearby, structure, sample_size, found)
        estimated_with(certificate, advice.sets, sigma)
        advised.advice = _other_sets(advice, inner.graph.index(error.vertex), inner.graph.names, sample_size)
    return advised


def _other_sets(advice: Advice, v: int, names: Sequence[str], sample_size: int | None) -> str:
    if v not in advice.strengths:
        return ""
    sets = "; ".join(
        f"{format_name(names[w])}: {', '.join(format_name(names[s]) for s in sources)}"
        for w, sources in sorted(advice.sets.items())
    )
    value, is_weak, _ = advice.strengths[v]
    number = f"{value:,.0f}" if value >= WEAK_F else f"{value:.2g}"
    measure = f"{'canonical correlation' if sample_size is None else 'F'} = {number}{', still weak' * is_weak}"
    return f"--sets {shlex.quote(sets)} ({'least squares' if value == math.inf else measure}), or "


def blind_spot_warnings(certificate: IndexedCertificate, paths: Array) -> Iterator[str]:
    """Where P[Y_v, Y_v] is nearly singular, for P = (I − Λ)⁻¹, the generators can be small far from the model."""
    graph = certificate.graph
    on_cycles = sum(graph.cycle_masks)
    for v in certificate.sources:
        sources = outside_sources(certificate, v)
        if not mask_of(sources) & on_cycles:
            continue
        # The cosine of the widest angle between the columns P[·, Y_v] and the coordinates Y_v.
        cosine = numpy.linalg.svd(numpy.linalg.qr(paths[:, sources])[0][sources], compute_uv=False).min()
        if cosine < _SMALL_COSINE:
            names = name_list([graph.names[s] for s in sources])
            yield (
                f"P[Y,Y] is nearly singular, for P = (I − Λ)⁻¹ and the sources Y = {{{names}}} of {graph.names[v]}, "
                "so the generators alone can miss a misfit; the joint test takes in the used pairs too"
            )


def parameter_warnings(structure: Array, omega: Array, acyclic: bool) -> Iterator[str]:
    if numpy.linalg.eigvalsh(omega)[0] <= 0:
        yield "the estimate of Ω is not positive definite, so it is no covariance matrix; the model fits badly"
    if not acyclic and (radius := abs(numpy.linalg.eigvals(numpy.eye(len(structure)) - structure)).max()) >= 1:
        yield f"the feedback is unstable (Λ has spectral radius {radius:.3g}), so total effects are no sums over paths"
