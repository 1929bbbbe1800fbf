"""Minimality from independent gradients.

If f_1 = Σ g_k f_k, then at a common zero of all the f_k the gradient of f_1 is a combination of the others. So
one common zero with independent gradients proves a list minimal. A low rank proves nothing.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpz_mpoly, nmod

from htcalg.algebra.fields import Residues, sparse_rank
from htcalg.algebra.ring import Ring
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.errors import LimitError, SingularSystemError
from htcalg.graphs.bits import mask_of, members
from htcalg.models.equations import Sigma, generator_count, row_of_a, support
from htcalg.models.points import ModelPoint
from htcalg.recovery.algorithm2 import free_pairs, solve_vertices

MAX_DIFFERENTIATED_VERTICES = 70


def generator_jacobian(certificate: IndexedCertificate, sigma: Sigma[nmod], field: Residues) -> Any:
    """The derivative of each generator (a row) by each σ_kl with k ≤ l, at any Σ where Algorithm 2 is regular.

    Algorithm 2 solves one equation yᵀ Σ x_v = 0 for each edge, and a generator is a form of the same shape. Every
    form is differentiated by Σ and by Λ, and the equations then eliminate dΛ.
    """
    graph, size = certificate.graph, len(certificate.graph.names)
    columns = solve_vertices(certificate, sigma, field)
    edges = [(p, v) for v in columns for p in graph.parent_lists[v]]
    place = {edge: k for k, edge in enumerate(edges)}

    def derivatives(forms: Sequence[tuple[int, bool, int]]) -> tuple[Any, Any]:
        """(i, True, j) is x_iᵀ Σ x_j, and (i, False, j) is Σ[i,·] x_j."""
        by_sigma, by_lambda = field.zeros(len(forms), size * (size + 1) // 2), field.zeros(len(forms), len(edges))
        for row, (i, moves, j) in enumerate(forms):
            left = list(zip(support(graph, i), columns[i], strict=True)) if moves else [(i, field.element(1))]
            for k, x in left:
                for m, y in zip(support(graph, j), columns[j], strict=True):
                    by_sigma[row, max(k, m) * (max(k, m) + 1) // 2 + min(k, m)] += x * y
            for p in graph.parent_lists[j]:
                by_lambda[row, place[p, j]] = -sum(x * sigma(k, p) for k, x in left)
            parents = graph.parent_lists[i] if moves else []
            for p, entry in zip(parents, row_of_a(graph, j, columns[j], parents, sigma, field), strict=True):
                by_lambda[row, place[p, i]] = -entry
        return by_sigma, by_lambda

    direct, through_lambda = derivatives([(i, True, j) for i, j in free_pairs(certificate)])
    if not edges:
        return direct
    forms = [(s, bool(graph.htr_masks[v] >> s & 1), v) for v, sources in certificate.sources.items() for s in sources]
    by_sigma, by_lambda = derivatives(forms)
    return direct - through_lambda * by_lambda.solve(by_sigma)


def differentiated_rank(certificate: IndexedCertificate, point: ModelPoint[nmod], field: Residues) -> int | None:
    """The rank of `generator_jacobian`, which rests on no lemma; None where a generator has a pole."""
    if len(certificate.graph.names) > MAX_DIFFERENTIATED_VERTICES:
        raise LimitError(f"the generators are differentiated on at most {MAX_DIFFERENTIATED_VERTICES} vertices")
    if not generator_count(certificate.graph):
        return 0
    try:
        return int(generator_jacobian(certificate, point.sigma, field).rank())
    except SingularSystemError:
        return None


def generator_rank(certificate: IndexedCertificate, point: ModelPoint[nmod], field: Residues) -> int | None:
    """The same rank at a model point, by the rank lemma, which is far quicker on a large graph.

    Write dΣ = (I−Λ)⁻ᵀ E (I−Λ)⁻¹. Implicit differentiation shows that db, on the pairs without a bidirected
    edge, fills the subspace on which the equations of Algorithm 2 vanish (docs/open-questions.md). Those
    are db_sv = 0 for s in htr(v), and Σ_k (I−Λ)⁻¹_ks db_kv = 0 otherwise. The generators' rank falls short
    of their number by the nullity of these equations on the used pairs: a sparse |D| × |D| matrix.
    """
    graph = certificate.graph
    if not generator_count(graph):
        return 0
    try:
        solve_vertices(certificate, point.sigma, field)
    except SingularSystemError:
        return None
    chosen = [mask_of(certificate.sources[v]) for v in range(len(graph.names))]
    ancestors = graph.ancestor_masks

    def pair(k: int, v: int) -> int:
        return min(k, v) * len(chosen) + max(k, v)

    rows = [
        {pair(s, v): field.element(1)}
        if graph.htr_masks[v] >> s & 1
        else {pair(k, v): point.paths[k, s] for k in members(ancestors[s] & chosen[v])}
        for v, sources in certificate.sources.items()
        for s in sources
    ]
    return generator_count(graph) - len(rows) + sparse_rank(rows, field)


def gradient_rank(polynomials: Sequence[fmpz_mpoly], ring: Ring, point: Mapping[str, fmpq]) -> int | None:
    """The exact rank of the Jacobian at the point; None unless every polynomial vanishes there."""
    values = [point[name] for name in ring.variables] or [fmpq(0)]
    rational = [fmpq_mpoly(polynomial) for polynomial in polynomials]
    if any(polynomial(*values) for polynomial in rational):
        return None
    matrix = fmpq_mat(len(rational), len(values))
    for row, polynomial in enumerate(rational):
        for column, degree in enumerate(polynomial.degrees()):
            if degree > 0:
                matrix[row, column] = polynomial.derivative(column)(*values)
    return int(matrix.rank())
