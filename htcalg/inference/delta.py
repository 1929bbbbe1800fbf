"""The delta method for Algorithm 2, under normality, without ever forming the covariance of all of S.

Every differential is a combination of forms aᵀ dS b, and (n − 1) Cov(aᵀSb, cᵀSd) = aᵀΣc · bᵀΣd + aᵀΣd · bᵀΣc.
Algorithm 2 solves one equation y_eᵀ S x_v = 0 for each edge, so J dλ = u with u_e = y_eᵀ dS x_v.
All variances here are n − 1 times those of the estimates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy

from htcalg.algebra.arrays import Array
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.graphs.indexed_graph import IndexedGraph

Pairs: TypeAlias = Sequence[tuple[int, int]]

_CHUNK_ENTRIES = 1_000_000


def instruments(graph: IndexedGraph, structure: Array, v: int, sources: Sequence[int]) -> Array:
    """The vectors y of the equations of v, as columns. `structure` is I − Λ."""
    htr = graph.htr_masks[v]
    columns = numpy.zeros((len(structure), len(sources)))
    for k, s in enumerate(sources):
        columns[s, k] = 1
        if htr >> s & 1:
            columns[:, k] = structure[:, s]
    return columns


class Delta:
    def __init__(self, certificate: IndexedCertificate, sigma: Array, structure: Array, edges: Pairs) -> None:
        self.tails, self.heads = ends(edges)
        self.a = structure.T @ sigma
        self.b = self.a @ structure
        equations = [(s, v) for v, sources in certificate.sources.items() for s in sources]
        sources, self.targets = ends(equations)
        y = numpy.hstack([instruments(certificate.graph, structure, *each) for each in certificate.sources.items()])
        y_sigma = y.T @ sigma
        self.y_sigma_x = y_sigma @ structure
        moving = numpy.array([certificate.graph.htr_masks[v] >> s & 1 for s, v in equations], dtype=bool)
        jacobian = (self.targets[:, None] == self.heads) * y_sigma[:, self.tails]
        jacobian += (moving[:, None] & (sources[:, None] == self.heads)) * self.a[numpy.ix_(self.targets, self.tails)]
        self.inverse = numpy.linalg.inv(jacobian)
        crossed = self.y_sigma_x[:, self.targets]
        of_u = (y_sigma @ y) * self.b[numpy.ix_(self.targets, self.targets)] + crossed * crossed.T
        self.of_lambda: Array = self.inverse @ of_u @ self.inverse.T

    def _b_terms(self, i: Array, j: Array) -> tuple[Array, Array]:
        """db_ij = w − g · dλ with w = x_iᵀ dS x_j. Returns each pair's g, and its Cov(w, dλ)."""
        gradient = (i[:, None] == self.heads) * self.a[numpy.ix_(j, self.tails)]
        gradient += (j[:, None] == self.heads) * self.a[numpy.ix_(i, self.tails)]
        with_u = self.y_sigma_x[:, i] * self.b[numpy.ix_(self.targets, j)]
        with_u += self.y_sigma_x[:, j] * self.b[numpy.ix_(self.targets, i)]
        return gradient, (self.inverse @ with_u).T

    def b_variances(self, pairs: Pairs) -> Array:
        parts = []
        for i, j in self._chunks(pairs):
            gradient, with_lambda = self._b_terms(i, j)
            direct = self.b[i, i] * self.b[j, j] + self.b[i, j] ** 2
            parts.append(direct + ((gradient @ self.of_lambda - 2 * with_lambda) * gradient).sum(axis=1))
        return numpy.concatenate(parts)

    def b_covariance(self, pairs: Pairs) -> Array:
        i, j = ends(pairs)
        gradient, with_lambda = self._b_terms(i, j)
        crossed, mixed = self.b[numpy.ix_(i, j)], gradient @ with_lambda.T
        direct = self.b[numpy.ix_(i, i)] * self.b[numpy.ix_(j, j)] + crossed * crossed.T
        total: Array = direct - mixed - mixed.T + gradient @ self.of_lambda @ gradient.T
        return total

    def effect_variances(self, paths: Array, pairs: Pairs) -> Array:
        """Of the entries of P = (I − Λ)⁻¹, whose differential is P dΛ P."""
        parts = []
        for i, j in self._chunks(pairs):
            gradient = paths[numpy.ix_(i, self.tails)] * paths[numpy.ix_(self.heads, j)].T
            parts.append((gradient @ self.of_lambda * gradient).sum(axis=1))
        return numpy.concatenate(parts)

    def _chunks(self, pairs: Pairs) -> list[tuple[Array, Array]]:
        step = max(1, _CHUNK_ENTRIES // max(1, len(self.heads)))
        return [ends(pairs[start : start + step]) for start in range(0, max(1, len(pairs)), step)]


def ends(pairs: Pairs) -> tuple[Array, Array]:
    table = numpy.array(pairs, dtype=int).reshape(-1, 2)
    return table[:, 0], table[:, 1]
