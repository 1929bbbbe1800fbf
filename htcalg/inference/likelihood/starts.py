"""Where the likelihood is climbed from: the formulas' values, then plain values, then random ones."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy

from htcalg.algebra.arrays import Array
from htcalg.inference.likelihood.implied import FloatModel
from htcalg.inference.likelihood.scoring import Likelihood, Sample
from htcalg.models.parameter_map import ERROR, MEAN, SLOPE, Entry

_REPAIRS = 12


class Starts:
    def __init__(self, floats: FloatModel, sample: Sample) -> None:
        self.floats, self.sample, model = floats, sample, floats.model
        self.free_entries = [model.entries[row] for row in model.free_rows]
        self.scales = self._scales()
        self.units = numpy.array([self._unit(entry) for entry in self.free_entries])
        self.plain = numpy.array([self._plain(entry) for entry in self.free_entries]) * self.units

    def _scales(self) -> Array:
        """A standard deviation for each variable. A latent one takes it from a fixed value, or else from a child."""
        model = self.floats.model
        scales = dict(enumerate(numpy.sqrt(self.sample.covariance.diagonal())))
        fixed = {entry: abs(float(terms[()])) for entry, terms in model.values.items() if set(terms) == {()}}
        for _ in range(model.size - model.observed):
            before = len(scales)
            for (kind, i, j), value in fixed.items():
                if kind == SLOPE and j in scales:
                    scales.setdefault(i, 0.7 * scales[j] / value)
                elif kind == ERROR and i == j:
                    scales.setdefault(i, math.sqrt(value))
            if len(scales) == before:
                # Loadings that an equality scales, as in effects coding, are about 1.
                edges = ((i, j) for kind, i, j in model.values if kind == SLOPE and j in scales and i not in scales)
                if (edge := next(edges, None)) is None:
                    break
                scales[edge[0]] = 0.7 * scales[edge[1]]
        return numpy.array([scales.get(v, 1.0) for v in range(model.size)])

    def _unit(self, entry: Entry) -> float:
        kind, i, j = entry
        return float(self.scales[j] * {SLOPE: 1 / self.scales[i], ERROR: self.scales[i], MEAN: 1.0}[kind])

    def _plain(self, entry: Entry) -> float:
        """In units. Nothing is quite zero, where a product of parameters would have no gradient."""
        (kind, i, j), model = entry, self.floats.model
        if kind == MEAN:
            return 0.1 if self.sample.means is None or i >= model.observed else self.sample.means[i] / self.scales[i]
        if kind == ERROR:
            return 0.01 if i != j else 0.5 if model.parent_masks[i] else 1.0
        if i < model.observed or j >= model.observed:
            return 0.1 / len(model.parent_lists[j])
        first = next(v for v in range(model.observed) if model.parent_masks[v] >> i & 1)
        return math.copysign(0.7, self.sample.covariance[first, j]) / math.sqrt(len(model.parent_lists[j]))

    def usable(self, theta: Array) -> Likelihood | None:
        """θ, moved towards larger variances and smaller coefficients until its Σ is positive definite."""
        is_variance = numpy.array([kind == ERROR and i == j for kind, i, j in self.free_entries], dtype=bool)
        for attempt in range(_REPAIRS):
            if (point := Likelihood(self.floats, self.sample, theta)).value < math.inf:
                return point
            theta = numpy.where(is_variance, numpy.maximum(theta, 0) + 0.05 * 2**attempt * self.units, 0.9 * theta)
        return None

    def completed(self, theta: Array) -> Array:
        """The real part of the formulas' values, with plain ones where they have none or only an imaginary one."""
        return numpy.where(numpy.isfinite(theta) & (abs(theta.real) >= abs(theta.imag)), theta.real, self.plain)

    def random(self, generator: numpy.random.Generator) -> Iterator[Array]:
        while True:
            noise = generator.normal(size=len(self.plain))
            yield self.plain * numpy.exp(noise / 2) + 0.3 * generator.normal(size=len(noise)) * self.units
