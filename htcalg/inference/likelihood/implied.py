"""The moments that θ implies, and their derivatives, in real or complex floats."""

from __future__ import annotations

from functools import cached_property

import numpy

from htcalg.algebra.arrays import Array
from htcalg.algebra.sparse import degree, gradient_at, value_at
from htcalg.models.parameter_map import ERROR, MEAN, SLOPE, ParameterMap


class FloatModel:
    """Arrays over entries follow `entries`. Most entries are affine in θ, and cost one product with `linear`."""

    def __init__(self, model: ParameterMap) -> None:
        self.model, self.entries = model, list(model.values)
        self.place = {entry: k for k, entry in enumerate(self.entries)}
        values = [{monomial: float(c) for monomial, c in terms.items()} for terms in model.values.values()]
        self.curved = {k: terms for k, terms in enumerate(values) if degree(terms) > 1}
        self.constant, self.linear = numpy.zeros(len(values)), numpy.zeros((len(values), model.free))
        for k, terms in enumerate(values):
            for monomial, c in terms.items() if k not in self.curved else ():
                (self.linear[k] if monomial else self.constant)[monomial[0] if monomial else k] = c
        self.i, self.j = (numpy.array([entry[end] for entry in self.entries], dtype=int) for end in (1, 2))
        self.slopes, self.errors, self.intercepts = (
            numpy.array([entry.kind == kind for entry in self.entries], dtype=bool) for kind in (SLOPE, ERROR, MEAN)
        )


class Implied:
    """`sigma` and `means` cover the latent variables too. `LinAlgError` if I − Λ is singular."""

    def __init__(self, floats: FloatModel, theta: Array) -> None:
        self.floats, self.theta, size = floats, theta, floats.model.size
        self.values: Array = floats.constant + floats.linear @ theta
        for k, terms in floats.curved.items():
            self.values[k] = value_at(terms, list(theta), 0.0)
        i, j = floats.i, floats.j
        self.coefficients, self.omega = numpy.zeros((2, size, size), dtype=self.values.dtype)
        self.coefficients[i[floats.slopes], j[floats.slopes]] = self.values[floats.slopes]
        self.omega[i[floats.errors], j[floats.errors]] = self.values[floats.errors]
        self.omega[j[floats.errors], i[floats.errors]] = self.values[floats.errors]
        self.paths: Array = numpy.linalg.inv(numpy.eye(size) - self.coefficients)
        self.sigma: Array = self.paths.T @ self.omega @ self.paths
        self.means: Array = self.values[floats.intercepts] @ self.paths[i[floats.intercepts]]

    @cached_property
    def chain(self) -> Array:
        """The derivative of each entry by each θ."""
        floats = self.floats
        chain = floats.linear.astype(self.values.dtype) if floats.curved else floats.linear
        for k, terms in floats.curved.items():
            for unknown, slope in gradient_at(terms, list(self.theta)).items():
                chain[k, unknown] = slope
        return chain

    @cached_property
    def derivatives(self) -> tuple[Array, Array, Array]:
        """Rows a, b and m for each entry, which moves the observed Σ by a bᵀ + b aᵀ and the observed means by m."""
        floats, observed = self.floats, self.floats.model.observed
        i, j, paths = floats.i, floats.j, self.paths[:, :observed]
        halves = numpy.where(floats.errors, numpy.where(i == j, 0.5, 1.0), 0.0)
        a = numpy.where(floats.slopes[:, None], self.sigma[i, :observed], halves[:, None] * paths[i])
        return a, paths[j], (floats.slopes * self.means[i] + floats.intercepts)[:, None] * paths[j]
