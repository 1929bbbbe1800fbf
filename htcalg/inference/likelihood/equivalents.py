"""Polishing parameter values, real or complex, until they imply the fitted moments to full precision."""

from __future__ import annotations

import numpy

from htcalg.algebra.arrays import Array
from htcalg.inference.likelihood.implied import Implied
from htcalg.inference.likelihood.scoring import Likelihood

_STEPS = 80


def polished(best: Likelihood, theta: Array, units: Array) -> Array | None:
    """From this start, by damped Gauss–Newton steps on the whitened moments; None if they do not get there."""
    floats, observed = best.floats, best.floats.model.observed
    rows, columns = numpy.triu_indices(observed)

    def residuals(point: Implied) -> Array:
        gap = best.whiten @ (point.sigma - best.implied.sigma)[:observed, :observed] @ best.whiten.T
        return numpy.concatenate([gap[rows, columns], best.whiten @ (point.means - best.implied.means)[:observed]])

    try:
        point, damping = Implied(floats, theta), 1e-10
        left = residuals(point)
        for _ in range(_STEPS):
            if (size := numpy.linalg.norm(left)) < 1e-11:
                return point.theta
            a, b, m = (each @ best.whiten.T for each in point.derivatives)
            jacobian = numpy.hstack([a[:, rows] * b[:, columns] + b[:, rows] * a[:, columns], m]).T @ point.chain
            scale = 1 / (numpy.linalg.norm(jacobian, axis=0) + 1e-12 / units)
            jacobian = jacobian * scale
            normal, slope = jacobian.conj().T @ jacobian, jacobian.conj().T @ left
            for _ in range(6):
                step = numpy.linalg.solve(normal + damping * numpy.eye(len(units)), -slope)
                moved = Implied(floats, point.theta + step * scale)
                if numpy.linalg.norm(closer := residuals(moved)) < size:
                    break
                damping = max(damping * 20, 1e-10)
            else:
                return point.theta if size < 1e-8 else None
            point, left, damping = moved, closer, max(damping / 10, 1e-15)
    except numpy.linalg.LinAlgError:
        pass
    return None
