"""Algorithm 2 as an estimator."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy

from htcalg.algebra.arrays import Array
from htcalg.algebra.numbers import MatrixLike
from htcalg.criteria.certificate import HalfTrekCertificate, indexed_certificate
from htcalg.criteria.half_trek import complete_certificate
from htcalg.errors import NotApplicableError, SingularSystemError
from htcalg.formats.graphs.graph_argument import GraphLike
from htcalg.frozen import FrozenMap, SymmetricMap
from htcalg.graphs.bits import members
from htcalg.graphs.mixed_graph import Edge
from htcalg.inference.covariance import Covariance
from htcalg.inference.delta import Delta, Pairs
from htcalg.inference.diagnostics import blind_spot_warnings, parameter_warnings, system_warnings, with_advice
from htcalg.inference.distance import least_distance
from htcalg.inference.results import THINNEST_TAIL, Estimate, Estimation, WaldTest
from htcalg.inference.sample import checked_sample
from htcalg.inference.stronger_sets import structure_at
from htcalg.limits import MAX_GENERATORS, require_dense_size
from htcalg.models.equations import error_pairs, generator_count, missing_pairs
from htcalg.recovery.algorithm2 import free_pairs, unimplied_pairs

_MAX_JOINT_TEST = 2_000
_MAX_EDGES_WITH_ERRORS = 3_000
# Rows of one table, times the square of the number of edges.
_MAX_VARIANCE_WORK = 10**11


def estimate(
    graph: GraphLike,
    covariance: Covariance | MatrixLike | None = None,
    sample_size: int | None = None,
    *,
    data: MatrixLike | None = None,
    certificate: HalfTrekCertificate | None = None,
) -> Estimation:
    """Λ, Ω and total effects from a covariance or correlation matrix, or from raw `data`, in floating point.

    With a sample size come delta-method standard errors, a z-value for each generator and a joint test.
    Caveat: this is a closed-form estimator, not maximum likelihood, and its standard errors assume normal data.

    >>> result = estimate("x -> y", [[4, 2], [2, 2]], sample_size=101)
    >>> [round(number, 4) for number in result.coefficients["x", "y"]]
    [0.5, 0.05]
    """
    certificate = complete_certificate(graph, certificate)
    names = certificate.graph.vertices
    require_dense_size(len(names), "estimation")
    given, used, notes = checked_sample(names, covariance, sample_size, data)
    matrix, size = used.matrix, used.sample_size
    try:
        with numpy.errstate(over="raise", invalid="raise"):
            return _Fit(certificate, numpy.array(matrix, dtype=float), size, notes).result(given)
    except (numpy.linalg.LinAlgError, FloatingPointError, OverflowError):
        raise NotApplicableError("the estimates break down at this matrix: I − Λ or a system is singular") from None


class _Fit:
    """Works on the correlation scale, so that the variables' units cost no accuracy."""

    def __init__(self, certificate: HalfTrekCertificate, matrix: Array, size: int | None, notes: list[str]) -> None:
        self.certificate, self.inner = certificate, indexed_certificate(certificate)
        self.graph, self.size, self.notes = self.inner.graph, size, notes
        self.scale = numpy.sqrt(matrix.diagonal())
        self.sigma = matrix / self.scale / self.scale[:, None]
        try:
            self.structure = structure_at(certificate, self.sigma)
        except SingularSystemError as error:
            raise with_advice(error, certificate, self.sigma, size) from None
        self.edges = self.graph.arrows
        self.unimplied = unimplied_pairs(self.inner)
        self.delta = None
        if size is None:
            notes.append("standard errors and tests need the sample size (-n)")
        elif len(self.edges) > _MAX_EDGES_WITH_ERRORS:
            notes.append(f"standard errors and tests are left out beyond {_MAX_EDGES_WITH_ERRORS:,} directed edges")
        else:
            self.delta = Delta(self.inner, self.sigma, self.structure, self.edges)
            if (self.scale == 1).all():
                notes.append("standard errors treat these correlations as covariances; the Wald test is not affected")

    def result(self, given: Covariance) -> Estimation:
        graph, errors = self.graph, error_pairs(self.graph)
        b, paths = self.structure.T @ self.sigma @ self.structure, numpy.linalg.inv(self.structure)
        omega = numpy.zeros_like(b)
        for i, j in errors:
            omega[i, j] = omega[j, i] = b[i, j]
        effects = [(v, w) for v, below in enumerate(graph.descendant_masks) for w in members(below & ~(1 << v))]
        free = []
        if generator_count(graph) <= MAX_GENERATORS:
            free = free_pairs(self.inner)
        else:
            self.notes.append(f"the generators are left out, since there are more than {MAX_GENERATORS:,}")
        ratio, product = self.scale / self.scale[:, None], self.scale * self.scale[:, None]
        used = self.unimplied
        used_equations = SymmetricMap(self._table("used pairs", used, b, product, lambda d: d.b_variances(used)))
        return Estimation(
            self.certificate,
            given,
            self.size,
            FrozenMap(
                self._table("coefficients", self.edges, -self.structure, ratio, lambda d: d.of_lambda.diagonal())
            ),
            SymmetricMap(self._table("error covariances", errors, b, product, lambda d: d.b_variances(errors))),
            FrozenMap(
                self._table("total effects", effects, paths, ratio, lambda d: d.effect_variances(paths, effects))
            ),
            SymmetricMap(self._table("generators", free, b, product, lambda d: d.b_variances(free))),
            self._joint_test(free, b),
            (
                *system_warnings(self.certificate, self.sigma, self.structure, self.size),
                *blind_spot_warnings(self.inner, paths),
                *parameter_warnings(self.structure, omega, graph.is_acyclic),
            ),
            tuple(self.notes),
            used_equations,
        )

    def _table(
        self, what: str, pairs: Pairs, values: Array, units: Array, variances: Callable[[Delta], Array]
    ) -> Iterator[tuple[Edge, Estimate]]:
        errors: list[Any] = [None] * len(pairs)
        if self.delta is not None and self.size is not None:
            if len(pairs) * len(self.edges) ** 2 <= _MAX_VARIANCE_WORK:
                errors = numpy.sqrt(variances(self.delta).clip(0) / (self.size - 1)).tolist()
            else:
                self.notes.append(f"standard errors of the {len(pairs):,} {what} are left out as too costly")
        names = self.graph.names
        for (i, j), error in zip(pairs, errors, strict=True):
            unit = float(units[i, j])
            yield (names[i], names[j]), Estimate(float(values[i, j]) * unit + 0.0, error and error * unit)

    def _joint_test(self, free: Pairs, b: Array) -> WaldTest | None:
        df = generator_count(self.graph)
        if self.delta is None or self.size is None:
            return None
        if df == 0:
            return WaldTest(0.0, 0, None)
        if df > _MAX_JOINT_TEST:
            self.notes.append(
                f"the joint test is left out: {df:,} generators are more than its limit of {_MAX_JOINT_TEST:,}"
            )
            return None
        if self.size < 5 * df:
            self.notes.append(f"with {df:,} df and n = {self.size:,}, the test's χ² approximation is rough")
        if self.unimplied:
            distance = least_distance(self.sigma, self.structure, self.edges, missing_pairs(self.graph))
        else:
            values = numpy.array([b[pair] for pair in free])
            distance = float(values @ numpy.linalg.solve(self.delta.b_covariance(free), values))
        statistic = max(0.0, (self.size - 1) * distance)
        return WaldTest(statistic, df, chi_squared_tail(statistic, df))


def chi_squared_tail(statistic: float, df: int) -> float:
    """P(χ² > statistic), from the finite series of the incomplete gamma function at whole and half orders."""
    half = statistic / 2
    if half == 0:
        return 1.0
    orders = (df / 2 - k for k in range(1, df // 2 + 1))
    series = math.fsum(math.exp(order * math.log(half) - half - math.lgamma(order + 1)) for order in orders)
    return min(1.0, max(series + df % 2 * math.erfc(math.sqrt(half)), THINNEST_TAIL))
