"""The best parameter values that can be found, and the others that fit exactly as well."""

from __future__ import annotations

from fractions import Fraction
from itertools import islice
from random import Random

import numpy

from htcalg.algebra.arrays import Array
from htcalg.algebra.fields import Rationals
from htcalg.algebra.numbers import to_fmpq, to_fraction
from htcalg.errors import NotApplicableError
from htcalg.inference.likelihood.equivalents import polished
from htcalg.inference.likelihood.implied import FloatModel
from htcalg.inference.likelihood.preparation import Preparation
from htcalg.inference.likelihood.scoring import Likelihood, Sample, climb
from htcalg.inference.likelihood.starts import Starts
from htcalg.limits import Deadline
from htcalg.models.model import parameter_map
from htcalg.models.moment_equations import Moment
from htcalg.models.moments import MomentPoint
from htcalg.models.parameter_map import SLOPE
from htcalg.models.symmetries import sign_flips, weight

_FORMULA_STARTS, _RANDOM_STARTS = 10, 8
# Beyond this many parameters, further starts are tried only until one converges.
_MANY_PARAMETERS = 150
_SAME_FIT, _SAME_VALUE = 1e-9, 1e-5


class Optimum:
    """`solutions` are real and have one fit; the first is `best`. `seen` counts the complex ones too, up to sign.

    `rival` is the discrepancy of a climb that fitted better but did not converge, if there was one.
    """

    def __init__(self, preparation: Preparation, sample: Sample, deadline: Deadline) -> None:
        identification, self.formulas = preparation
        self.model = model = parameter_map(identification.model)
        self.floats, self.sample, self.deadline = FloatModel(model), sample, deadline
        self.starts, self.flips = Starts(self.floats, sample), sign_flips(model)
        self.climbs: list[tuple[Likelihood, bool]] = []
        self._climb_from_all(numpy.random.default_rng(Random(identification.seed).getrandbits(63)))
        if not self.climbs:
            raise NotApplicableError("no starting values give a positive definite Σ; is a variance fixed too low?")
        lowest = min(point.value for point, _ in self.climbs)
        # Among equal fits, the first start's is kept.
        self.best, self.converged = min(self.climbs, key=lambda c: (not c[1], max(c[0].value, lowest + _SAME_FIT)))
        self.rival = lowest if lowest < self.best.value - 1e-6 else None
        self.solutions, self.seen = [self._at(self.best.theta)], 1
        if self.converged and (identification.degree_up_to_sign or 0) > 1:
            self._find_equivalents()
        self.best = self.solutions[0]

    def _climb_from_all(self, generator: numpy.random.Generator) -> None:
        def moment(place: Moment) -> Fraction:
            (i, j), means = place, self.sample.means
            return Fraction(float(means[i] if j is None and means is not None else self.sample.covariance[i, j]))

        found = sorted(self.formulas.at(moment), key=lambda x: abs(x.imag).max(initial=0)) if self.formulas else []
        firsts = [*map(self.starts.completed, found[:_FORMULA_STARTS]), self.starts.plain]
        for number, theta in enumerate([*firsts, *islice(self.starts.random(generator), _RANDOM_STARTS)]):
            if self._is_settled(number >= len(firsts)):
                return
            if (start := self.starts.usable(theta)) is not None:
                self.climbs.append(climb(start, self.deadline))

    def _is_settled(self, tried_the_first: bool) -> bool:
        """A perfect fit needs no other start. Random ones are for when the first disagree or end badly."""
        good = [point.value for point, converged in self.climbs if converged]
        if not good or min(good) < 1e-14 or self.model.free > _MANY_PARAMETERS:
            return bool(good)
        is_proper = not any(self.negative_variances(point) for point, _ in self.climbs)
        return tried_the_first and is_proper and len(good) == len(self.climbs) and max(good) - min(good) < _SAME_FIT

    def _find_equivalents(self) -> None:
        # The formulas hold on the model alone, so the fitted moments are computed again, exactly.
        exact = MomentPoint(self.model.over(to_fmpq), list(map(to_fmpq, self.best.theta.tolist())), Rationals())
        found, units = [self._signed(self.best.theta + 0j)], self.starts.units
        for start in self.formulas.at(lambda place: to_fraction(exact.moment(place))) if self.formulas else ():
            self.deadline.check()
            if not numpy.isfinite(start).all() or (theta := polished(self.best, start, units)) is None:
                continue
            theta = self._signed(theta)
            tolerance = _SAME_VALUE * (units + abs(theta))
            if not any((abs(theta - other) <= tolerance).all() for other in found):
                found.append(theta)
                if (abs(theta.imag) <= tolerance).all() and (point := self._at(theta.real)).value < numpy.inf:
                    self.solutions.append(point)
        self.seen = len(found)
        self.solutions.sort(key=lambda point: (bool(self.negative_variances(point)), self.feedback(point)))

    def _at(self, theta: Array) -> Likelihood:
        return Likelihood(self.floats, self.sample, self._signed(theta))

    def _signed(self, theta: Array) -> Array:
        """With each latent variable that can change sign loading positively on its first indicator."""
        entries, observed = self.starts.free_entries, self.model.observed
        leads = []
        for flip in self.flips:
            odd = [k for k, entry in enumerate(entries) if weight(entry, flip) % 2]
            lead = min(
                odd, key=lambda k: (entries[k].kind != SLOPE, not flip >> entries[k].i & 1, entries[k].j >= observed)
            )
            leads.append((entries[lead].j >= observed, lead, odd))
        theta = theta.copy()
        for _, lead, odd in sorted(leads):
            theta[odd] *= -1 if max(theta[lead].real, theta[lead].imag, key=abs) < 0 else 1
        return theta

    def negative_variances(self, point: Likelihood) -> list[str]:
        variances = point.implied.omega.diagonal() / self.starts.scales**2
        return [name for name, variance in zip(self.model.names, variances, strict=True) if variance < -1e-9]

    def feedback(self, point: Likelihood) -> float:
        """The spectral radius of Λ."""
        return float(abs(numpy.linalg.eigvals(point.implied.coefficients)).max()) if self.model.cycle_masks else 0.0
