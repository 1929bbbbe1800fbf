"""Fisher scoring, damped as by Levenberg and Marquardt, so that it needs neither identifiability nor a good start."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy

from htcalg.algebra.arrays import Array
from htcalg.inference.likelihood.implied import FloatModel, Implied
from htcalg.limits import Deadline

_STEPS = 300
# Under a bad fit, scoring converges slowly. After this many steps the observed information takes over.
_SCORING_STEPS = 40
# The squared length of the next step, in standard errors at n = 1.
_CONVERGED, _STALLED = 1e-17, 1e-11
_LEAST_DAMPING, _MOST_DAMPING = 1e-13, 1e8


class Sample(NamedTuple):
    """`covariance` has the divisor n. `means` is None unless they are modelled."""

    covariance: Array
    means: Array | None


class Likelihood:
    """`value` is the discrepancy χ² / 2n. It is infinite, and nothing else is set, unless Σ is positive definite."""

    def __init__(self, floats: FloatModel, sample: Sample, theta: Array) -> None:
        self.floats, self.sample, self.theta, self.value = floats, sample, theta, math.inf
        observed = floats.model.observed
        try:
            self.implied = Implied(floats, theta)
            self.whiten: Array = numpy.linalg.inv(numpy.linalg.cholesky(self.implied.sigma[:observed, :observed]))
        except numpy.linalg.LinAlgError:
            return
        gap = numpy.zeros(observed) if sample.means is None else sample.means - self.implied.means[:observed]
        self.gap: Array = self.whiten @ gap
        self.excess: Array = self.whiten @ sample.covariance @ self.whiten.T - numpy.eye(observed)
        if numpy.isfinite(self.excess).all():
            # From the eigenvalues, a small discrepancy is not lost in the rounding of large terms.
            deviations = numpy.linalg.eigvalsh(self.excess)
            value = float((deviations - numpy.log1p(deviations)).sum() + self.gap @ self.gap) / 2
            self.value = value if math.isfinite(value) else math.inf

    @cached_property
    def _whitened(self) -> list[Array]:
        return [rows @ self.whiten.T for rows in self.implied.derivatives]

    @cached_property
    def gradient(self) -> Array:
        a, b, m = self._whitened
        by_entry = -(a @ (self.excess + numpy.outer(self.gap, self.gap)) * b).sum(axis=1) - m @ self.gap
        gradient: Array = by_entry @ self.implied.chain
        return gradient

    @cached_property
    def _geometry(self) -> tuple[Array, Array]:
        (a, b, m), chain = self._whitened, self.implied.chain
        crossed, basis = a @ b.T, numpy.eye(len(self.theta))
        information = chain.T @ ((a @ a.T) * (b @ b.T) + crossed * crossed.T) @ chain
        if self.sample.means is not None:
            # As in centring: the intercepts follow the other parameters, or large means would make them collinear.
            shifts = m.T @ chain
            lengths = numpy.linalg.norm(shifts, axis=0)
            pure = (information.diagonal() == 0) & (lengths > 0)
            if pure.any() and numpy.isfinite(lengths).all():
                followed = numpy.linalg.lstsq(shifts[:, pure] / lengths[pure], shifts[:, ~pure], rcond=1e-10)[0]
                basis[numpy.ix_(pure, ~pure)] = -followed / lengths[pure, None]
                shifts = shifts @ basis
            information += shifts.T @ shifts
        units = 1 / numpy.sqrt(numpy.where(information.diagonal() > 1e-200, information.diagonal(), 1.0))
        return basis * units, information * units * units[:, None]

    @property
    def basis(self) -> Array:
        """A column for each θ: a step that the data would notice about equally."""
        return self._geometry[0]

    @property
    def information(self) -> Array:
        """The expected information of one observation, in the `basis`."""
        return self._geometry[1]

    def observed_information(self, deadline: Deadline) -> Array:
        """By differences of the gradient, and with its eigenvalues made positive; in the `basis`."""
        step, rows = 1e-6, []
        for shift in step * self.basis.T:
            deadline.check()
            moved = Likelihood(self.floats, self.sample, self.theta + shift)
            rows.append((moved.gradient - self.gradient) / step if moved.value < math.inf else 0 * shift)
        hessian = numpy.array(rows) @ self.basis
        values, vectors = numpy.linalg.eigh((hessian + hessian.T) / 2)
        made_positive: Array = vectors * abs(values) @ vectors.T
        return made_positive


def climb(start: Likelihood, deadline: Deadline) -> tuple[Likelihood, bool]:
    """The best point reached, and whether it is a stationary one."""
    point, damping, identity = start, 1e-6, numpy.eye(len(start.theta))
    for number in range(_STEPS):
        deadline.check()
        slope, information = point.gradient @ point.basis, point.information
        try:
            remaining = float(slope @ numpy.linalg.solve(information + _LEAST_DAMPING * identity, slope))
            if abs(remaining) < _CONVERGED:
                return point, True
            if number >= _SCORING_STEPS and number % 4 == 0:
                information = point.observed_information(deadline)
            while True:
                step = numpy.linalg.solve(information + damping * identity, -slope)
                moved = Likelihood(point.floats, point.sample, point.theta + point.basis @ step)
                if moved.value < point.value:
                    break
                if abs(remaining) < _STALLED or damping > _MOST_DAMPING:
                    return point, abs(remaining) < _STALLED
                damping = max(damping * 30, 1e-5)
        except numpy.linalg.LinAlgError:
            break
        point, damping = moved, max(damping / 10, _LEAST_DAMPING)
    return point, False
