"""Algorithm 2 on the numbers of one matrix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from htcalg.algebra.fields import Arithmetic, Floats, Rationals
from htcalg.algebra.numbers import (
    MatrixLike,
    Number,
    symmetric_matrix,
    to_fmpq,
    to_fraction,
)
from htcalg.criteria.certificate import HalfTrekCertificate, indexed_certificate
from htcalg.errors import NotApplicableError
from htcalg.graphs.mixed_graph import Name
from htcalg.models.equations import Sigma, entry_of_b, error_pairs
from htcalg.models.parameters import Parameters, recovered_parameters
from htcalg.recovery.algorithm2 import solve_vertices


class NumericRecovery:
    """Algorithm 2 at one matrix: exact, or in floats on the correlation scale."""

    def __init__(
        self, certificate: HalfTrekCertificate, covariance: MatrixLike, wanted: Sequence[int] | None = None
    ) -> None:
        self.certificate = certificate
        inner = indexed_certificate(certificate)
        self.graph = graph = inner.graph
        self.rows = rows = symmetric_matrix(covariance, graph.names)
        self.arithmetic: Arithmetic[Any]
        self.sigma: Sigma[Any]
        self.scale: list[float] | None = None
        if isinstance(rows[0][0], float):
            self.scale = scale = [math.sqrt(abs(float(row[i]))) or 1.0 for i, row in enumerate(rows)]
            self.arithmetic = Floats()
            self.sigma = lambda i, j: rows[i][j] / scale[i] / scale[j]
        else:
            self.arithmetic = Rationals()
            self.sigma = lambda i, j: to_fmpq(rows[i][j])
        self.columns: dict[int, list[Any]] = solve_vertices(inner, self.sigma, self.arithmetic, wanted)

    def entry_of_b(self, i: int, j: int) -> Number:
        value = entry_of_b(self.graph, i, j, self.columns, self.sigma, self.arithmetic)
        return to_fraction(value) if self.scale is None else float(value * self.scale[i] * self.scale[j])

    def parameters(self) -> Parameters:
        names, scale = self.graph.names, self.scale
        slopes: dict[tuple[Name, Name], Number] = {
            (names[p], names[v]): -to_fraction(entry) if scale is None else -entry * scale[v] / scale[p]
            for v, column in self.columns.items()
            for p, entry in zip(self.graph.parent_lists[v], column[1:], strict=True)
        }
        errors: dict[tuple[Name, Name], Number] = {
            (names[i], names[j]): self.entry_of_b(i, j) for i, j in error_pairs(self.graph)
        }
        if scale and not all(map(math.isfinite, (*slopes.values(), *errors.values()))):
            raise NotApplicableError("the parameters at this covariance matrix overflow floating point")
        return recovered_parameters(self.certificate.graph, slopes, errors, self.rows, self.certificate)
