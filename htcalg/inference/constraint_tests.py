"""A delta-method test of each constraint of a model, with Holm's correction."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy
from flint import fmpq, fmpq_mpoly

from htcalg.algebra.numbers import MatrixLike, Means, to_fmpq
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.algebra.variables import mean_position, moment_name
from htcalg.errors import InputError
from htcalg.formats.graphs.model_files import as_model
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.ideals.graded.listing import Constraints, constraints
from htcalg.inference.constraint_results import ConstraintTest, ConstraintTests
from htcalg.inference.covariance import Covariance
from htcalg.inference.results import normal_tails
from htcalg.inference.sample import CheckedSample, checked_sample
from htcalg.limits import Deadline
from htcalg.models.model import Model


def check_constraints(
    constraints_or_model: Constraints | Model | MixedGraph | str,
    covariance: MatrixLike | None = None,
    sample_size: int | None = None,
    *,
    data: MatrixLike | None = None,
    means: Means = None,
) -> ConstraintTests:
    """Test each constraint on a covariance matrix with the divisor n − 1, or on raw `data`. The worst comes first.

    A model stands for its `constraints` with the defaults. Each gets a delta-method z for normal data, and a p-value
    with Holm's correction. Caveat: these tests show where a model fails; `fit` tests it as a whole, with more power.

    >>> result = check_constraints("x -> y -> z", [[1, 0.5, 0.6], [0.5, 1, 0.5], [0.6, 0.5, 1]], 200)
    >>> result.tests[0].minor.meaning, result.tests[0].p_adjusted < 0.001
    ('x ⊥ z | y', True)
    """
    given = constraints_or_model
    model = given.model if isinstance(given, Constraints) else as_model(given)
    sample = testable_sample(model, covariance, sample_size, data, means)
    listed = given if isinstance(given, Constraints) else constraints(model)
    tests = wald_tests(listed.generators, sample.used, Deadline(None))
    tests = [test._replace(minor=listed.minors[test.index]) for test in tests]
    return ConstraintTests(listed, sample.used, tuple(tests), tuple(sample.notes))


def testable_sample(
    model: Model, covariance: MatrixLike | None, sample_size: int | None, data: MatrixLike | None, means: Means
) -> CheckedSample:
    """For refusing a sample before the constraints are searched for."""
    sample = checked_sample(model.observed, covariance, sample_size, data, means)
    if sample.used.sample_size is None:
        raise InputError("testing the constraints needs the sample size: give -n, or sample_size= in Python")
    return sample


def wald_tests(generators: Sequence[Polynomial], sample: Covariance, deadline: Deadline) -> list[ConstraintTest]:
    """Worst first, and without their minors. One that has no z comes last, and still counts in the correction."""
    moments, found = _Moments(sample), []
    for generator in generators:
        deadline.check()
        found.append(moments.test(generator))
    # Rounding keeps the order of equal z-values the same on every machine.
    sizes = [-1.0 if z is None else float(f"{abs(z):.9g}") for _, _, z in found]
    tests, adjusted = [], 0.0
    for rank, k in enumerate(sorted(range(len(found)), key=lambda k: -sizes[k])):
        estimate, error, z = found[k]
        p = None if z is None else normal_tails(z)
        adjusted = max(adjusted, min(1.0, (len(found) - rank) * (p or 0.0)))
        tests.append(ConstraintTest(k, generators[k], None, estimate, error, z, p, None if p is None else adjusted))
    return tests


class _Moments:
    """Values and gradients are exact, since a constraint's terms nearly cancel. Variances are on the unit scale."""

    def __init__(self, sample: Covariance) -> None:
        matrix = numpy.array(sample.matrix, dtype=float)
        deviations = numpy.sqrt(matrix.diagonal())
        self.root = numpy.linalg.cholesky(matrix / deviations / deviations[:, None])
        self.size = sample.sample_size or 0
        units = [to_fmpq(float(deviation)) for deviation in deviations]
        # For each moment: its value, its unit and its place.
        self.table: dict[str, tuple[fmpq, fmpq, int, int | None]] = {
            moment_name(i, j): (to_fmpq(float(matrix[i, j])), units[i] * units[j], i, j)
            for i in range(len(units))
            for j in range(i, len(units))
        }
        for i, mean in enumerate(sample.means or ()):
            self.table[moment_name(i, None)] = to_fmpq(float(mean)), units[i], i, None

    def test(self, generator: Polynomial) -> tuple[float | None, float | None, float | None]:
        """The value, its standard error and their ratio."""
        raw, ring, _ = flint_form(generator)
        if any(name not in self.table and mean_position(name) is not None for name in ring.variables):
            raise InputError("some constraints are on the means, so give raw data, or a table that has the means")
        moments = [self.table[name] for name in ring.variables]
        point, polynomial = [moment[0] for moment in moments], fmpq_mpoly(raw)
        value = polynomial(*point)
        slopes = [polynomial.derivative(k)(*point) * moment[1] for k, moment in enumerate(moments)]
        if not (unit := max(map(abs, slopes))):
            return _as_float(value), 0.0, None
        # With dg = tr(G dS) + hᵀ dm and S = LLᵀ, the variance is 2‖LᵀGL‖² / (n − 1) + ‖Lᵀh‖² / n.
        pairs = [(i, j, float(x / unit)) for (_, _, i, j), x in zip(moments, slopes, strict=True) if j is not None]
        singles = [(i, float(x / unit)) for (_, _, i, j), x in zip(moments, slopes, strict=True) if j is None]
        variance = 0.0
        if pairs:
            rows, columns, weights = map(list, zip(*pairs, strict=True))
            half = self.root[rows].T * weights @ self.root[columns]
            variance += _squared(half + half.T) / 2 / (self.size - 1)
        if singles:
            rows, weights = map(list, zip(*singles, strict=True))
            variance += _squared(weights @ self.root[rows]) / self.size
        error = to_fmpq(math.sqrt(variance)) * unit
        return _as_float(value), _as_float(error), _as_float(value / error) if error else None


def _squared(array: Any) -> float:
    return float(numpy.vdot(array, array))


def _as_float(number: fmpq) -> float | None:
    """None beyond the range of floats, which a high degree in extreme units can reach."""
    try:
        value = int(number.p) / int(number.q)
    except OverflowError:
        return None
    return value if value or not number else None
