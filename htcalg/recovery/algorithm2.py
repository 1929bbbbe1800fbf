"""Algorithm 2 of Yao and Evans, once, for polynomials, rationals, residues and floats.

Write x_v for column v of I − Λ, up to scale; it is supported on v and its parents. Each source s in S_v gives
one linear equation for x_v: x_sᵀ Σ x_v = 0 if s lies in htr(v), where s is solved first, and Σ[s,·] x_v = 0
otherwise. (The paper uses the first kind throughout, but outside htr(v) x_s may not be known yet.)
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from htcalg.algebra.fields import Arithmetic
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.errors import SingularSystemError
from htcalg.graphs.bits import mask_of
from htcalg.models.equations import Sigma, missing_pairs, row_of_a, support

T = TypeVar("T")


def prerequisites(certificate: IndexedCertificate, v: int) -> list[int]:
    """The sources whose own columns enter the system of v."""
    htr = certificate.graph.htr_masks[v]
    return [source for source in certificate.sources[v] if htr >> source & 1]


def solve_vertex(
    certificate: IndexedCertificate,
    v: int,
    columns: Mapping[int, Sequence[T]],
    sigma: Sigma[T],
    arithmetic: Arithmetic[T],
) -> list[T]:
    graph = certificate.graph
    unknowns, htr = support(graph, v), graph.htr_masks[v]
    rows = [
        row_of_a(graph, s, columns[s], unknowns, sigma, arithmetic) if htr >> s & 1 else [sigma(s, c) for c in unknowns]
        for s in certificate.sources[v]
    ]
    column = arithmetic.null_vector(rows)
    if column is None:
        raise SingularSystemError(graph.names[v])
    return column


def solve_vertices(
    certificate: IndexedCertificate,
    sigma: Sigma[T],
    arithmetic: Arithmetic[T],
    wanted: Iterable[int] | None = None,
) -> dict[int, list[T]]:
    """The columns of all solved vertices, or of those that `wanted` depends on."""
    columns: dict[int, list[T]] = {}
    for v in needed_for(certificate, wanted):
        columns[v] = solve_vertex(certificate, v, columns, sigma, arithmetic)
    return columns


def needed_for(certificate: IndexedCertificate, wanted: Iterable[int] | None) -> list[int]:
    """Those vertices and all that their columns depend on, in order. None stands for all solved vertices."""
    if wanted is None:
        return list(certificate.sources)
    needed = set(wanted)
    for v in reversed(certificate.sources):
        if v in needed:
            needed.update(prerequisites(certificate, v))
    return [v for v in certificate.sources if v in needed]


def free_pairs(certificate: IndexedCertificate) -> list[tuple[int, int]]:
    """The missing pairs that Algorithm 2 has not used: one for each generator."""
    sets = certificate.sources
    return [(i, j) for i, j in missing_pairs(certificate.graph) if i not in sets[j] and j not in sets[i]]


def outside_sources(certificate: IndexedCertificate, v: int) -> list[int]:
    """Y_v: the sources outside htr(v), whose equations are rows of Σ."""
    htr = certificate.graph.htr_masks[v]
    return [source for source in certificate.sources[v] if not htr >> source & 1]


def unimplied_pairs(certificate: IndexedCertificate) -> list[tuple[int, int]]:
    """The used pairs whose b_ij can be nonzero while every generator is zero.

    The generators imply b_sv = 0 for s in Y_v wherever det (I − Λ)⁻¹[Y_v, Y_v] ≠ 0, and that determinant is 1 unless
    Y_v meets a cycle. If Y_v holds all the parents of s, then b_sv is zero outright.
    """
    graph, pairs = certificate.graph, []
    on_cycles = sum(graph.cycle_masks)
    for v in certificate.sources:
        sources = outside_sources(certificate, v)
        if (chosen := mask_of(sources)) & on_cycles:
            pairs += [(min(s, v), max(s, v)) for s in sources if graph.parent_masks[s] & ~chosen]
    return sorted(pairs)
