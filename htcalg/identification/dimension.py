"""The dimension of a model."""

from __future__ import annotations

from random import Random

from htcalg.algebra.fields import LARGE_PRIME, Residues
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.errors import LimitError
from htcalg.models.equations import missing_pairs, row_of_a
from htcalg.models.points import random_points

_MAX_JACOBIAN_ENTRIES = 5_000_000


def codimension(certificate: IndexedCertificate, random: Random) -> int:
    """Exact if the certificate is complete. Otherwise Monte Carlo: never too small, so that 0 is a proof.

    It is the number of equations b_ij = 0, less the rank of their Jacobian in the λ's.
    """
    graph, size = certificate.graph, len(certificate.graph.names)
    equations = size * (size - 1) // 2 - len(graph.arcs)
    if certificate.complete:
        return equations - len(graph.arrows)
    if equations * len(graph.arrows) > _MAX_JACOBIAN_ENTRIES:
        raise LimitError("the graph is not HTC-identifiable, and too large for its dimension to be computed")
    field = Residues(LARGE_PRIME)
    point = next(random_points(graph, field, random))
    column_of = {edge: column for column, edge in enumerate(point.coefficients)}
    jacobian = field.zeros(equations, len(column_of))
    for row, pair in enumerate(missing_pairs(graph)):
        for i, j in (pair, pair[::-1]):
            parents = graph.parent_lists[j]
            slopes = row_of_a(graph, i, point.column(graph, i), parents, point.sigma, field)
            for p, slope in zip(parents, slopes, strict=True):
                jacobian[row, column_of[p, j]] = slope
    return equations - int(jacobian.rank())
