"""Reasons to distrust an estimate. Everything is on the correlation scale."""

from __future__ import annotations

from collections.abc import Iterator

import numpy

from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.graphs.bits import mask_of
from htcalg.inference.delta import Array, instruments
from htcalg.recovery.algorithm2 import outside_sources
from htcalg.report import name_list

# The customary bar for a first-stage F statistic.
WEAK_F = 10
_WEAK_CORRELATION = 0.1
_LARGE_CONDITION = 1e4
_SMALL_COSINE = 0.1


def system_warnings(
    certificate: IndexedCertificate, sigma: Array, structure: Array, sample_size: int | None
) -> Iterator[str]:
    graph = certificate.graph
    for v, sources in certificate.sources.items():
        parents, name = graph.parent_lists[v], graph.names[v]
        if not parents:
            continue
        y = instruments(certificate, structure, v)
        y_sigma = y.T @ sigma
        system = y_sigma[:, parents]
        if (condition := numpy.linalg.cond(system)) > _LARGE_CONDITION:
            yield f"the system for {name} is nearly singular (condition number {condition:.2g})"
        excluded = sum(s not in parents or graph.htr_masks[v] >> s & 1 for s in sources)
        if not excluded:
            continue
        # The least canonical correlation of instruments and parents gives Cragg and Donald's F statistic.
        explained = system.T @ numpy.linalg.pinv(y_sigma @ y) @ system
        squared = numpy.linalg.eigvals(numpy.linalg.solve(sigma[numpy.ix_(parents, parents)], explained)).real.min()
        squared = min(max(squared, 0), 1 - 1e-12)
        weak = f"weak instrument for {name}: its sources {name_list([graph.names[s] for s in sources])} have"
        if sample_size is None:
            if squared < _WEAK_CORRELATION**2:
                yield f"{weak} a canonical correlation of only {squared**0.5:.2g} with its parents"
        elif (f := (sample_size - len(parents) - 1) / excluded * squared / (1 - squared)) < WEAK_F:
            yield f"{weak} a first-stage F of {f:.2g}, below {WEAK_F}; intervals and tests are unreliable"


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
