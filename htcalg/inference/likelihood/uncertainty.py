"""Standard errors from the expected information, for parameters and, by the delta method, for functions of them.

A function of θ is a `Dual`, whose rate is its gradient at the estimate.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy

from htcalg.algebra.arrays import Array
from htcalg.algebra.dual import Dual
from htcalg.inference.likelihood.scoring import Likelihood
from htcalg.inference.results import Estimate
from htcalg.models.expressions import Expression
from htcalg.models.parameter_map import SLOPE, Entry

# An eigenvalue of the information, on the correlation scale, below which rounding decides the standard errors.
_SINGULAR = 1e-12


def _call(name: str, argument: Dual, exponent: Dual | None = None) -> Dual:
    x = argument.value
    if exponent is not None and not exponent.rate.any():  # A negative number has whole powers.
        power = exponent.value
        return Dual(math.pow(x, power), argument.rate * (power and power * math.pow(x, power - 1)))
    if exponent is not None:
        return _call("exp", exponent * _call("log", argument))
    value = abs(x) if name == "abs" else getattr(math, name)(x)
    slopes = {
        "abs": lambda: math.copysign(1, x),
        "atanh": lambda: 1 / (1 - x * x),
        "exp": lambda: value,
        "log": lambda: 1 / x,
        "sqrt": lambda: 0.5 / value,
        "tanh": lambda: 1 - value * value,
    }
    return Dual(value, argument.rate * slopes[name]())  # type: ignore[no-untyped-call]


class Uncertainty:
    """Only the `dimension` largest eigenvalues are inverted. That is exact for all that is constant on the fibre."""

    def __init__(self, point: Likelihood, dimension: int, sample_size: int | None) -> None:
        self.point, self.model, self.zero = point, point.floats.model, numpy.zeros(len(point.theta))
        values, vectors = numpy.linalg.eigh(point.information)
        kept = slice(len(values) - dimension, None)
        self.is_singular = bool((values[kept] < _SINGULAR).any())
        self._root: Array | None = None
        if sample_size is not None and not self.is_singular:
            self._root = point.basis @ vectors[:, kept] / numpy.sqrt(sample_size * values[kept])
        self._defined = self.model.defined_values(self.entry, self._number, _call)

    def estimate(self, quantity: Dual) -> Estimate:
        error = None if self._root is None else float(numpy.linalg.norm(quantity.rate @ self._root))
        return Estimate(quantity.value + 0.0, error)

    def _number(self, value: Fraction) -> Dual:
        return Dual(float(value), self.zero)

    def entry(self, entry: Entry) -> Dual:
        implied, k = self.point.implied, self.point.floats.place.get(entry)
        return Dual(0.0, self.zero) if k is None else Dual(float(implied.values[k]), implied.chain[k])

    def defined(self, expression: Expression) -> Dual | None:
        """None where it has no value, as for the root of a negative number."""
        try:
            quantity: Dual = self._defined(expression)
        except (ArithmeticError, ValueError):
            return None
        return quantity if math.isfinite(quantity.value) and numpy.isfinite(quantity.rate).all() else None

    def effects(self, cause: int, outcome: int) -> tuple[Dual, Dual, Dual]:
        """Direct, indirect and total. The differential of P = (I − Λ)⁻¹ is P dΛ P."""
        floats, implied = self.point.floats, self.point.implied
        slopes = floats.slopes * implied.paths[cause, floats.i] * implied.paths[floats.j, outcome]
        direct = self.entry(Entry(SLOPE, cause, outcome))
        total = Dual(float(implied.paths[cause, outcome]), slopes @ implied.chain)
        model = self.model
        if not any(
            model.ancestor_masks[p] >> cause & 1 for p in model.parent_lists[outcome] if p != cause or model.cycle_masks
        ):
            return direct, Dual(0.0, self.zero), direct
        return direct, total - direct, total
