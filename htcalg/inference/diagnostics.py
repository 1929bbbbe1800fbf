"""Reasons to distrust an estimate. Everything is on the correlation scale."""

from __future__ import annotations

import math
import shlex
from collections.abc import Iterator, Sequence

import numpy

from htcalg.criteria.certificate import HalfTrekCertificate, indexed_certificate
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.graphs.bits import mask_of
from htcalg.graphs.text import format_name
from htcalg.inference.delta import Array, instruments
from htcalg.inference.results import ADVICE
from htcalg.inference.strength import WEAK_F as WEAK_F
from htcalg.inference.strength import strengths
from htcalg.inference.stronger_sets import Advice, stronger_sets
from htcalg.recovery.algorithm2 import outside_sources
from htcalg.report import name_list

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
        yield f"{weak}. {ADVICE}{_other_sets(advice, v, graph.names, sample_size)}fit, which needs no sets"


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
