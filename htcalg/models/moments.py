"""The covariances and means of a `ParameterMap` at one point, and their derivatives, modulo a prime."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import Any

from flint import nmod

from htcalg.algebra.fields import ExactField, Residues, random_prime
from htcalg.algebra.sparse import gradient_at, value_at
from htcalg.errors import LimitError, NotApplicableError
from htcalg.limits import require_dense_size
from htcalg.models.moment_equations import Moment
from htcalg.models.parameter_map import ERROR, MEAN, SLOPE, Entry, ParameterMap
from htcalg.models.points import ModelPoint

_MAX_FREE_PARAMETERS = 3_000
_ATTEMPTS = 8


def residue(value: Fraction, field: Residues) -> nmod:
    return field.element(value.numerator) / value.denominator


def random_fields(model: ParameterMap, random: Random, bits: int) -> Iterator[Residues]:
    """Fields of random primes, so that no fixed value can be special for them by design."""
    numbers = {c for terms in model.values.values() for c in terms.values()}
    while True:
        prime = random_prime(random, bits)
        if all(c.numerator % prime and c.denominator % prime for c in numbers):
            yield Residues(prime)


class MomentPoint:
    """`model` has the field's elements as its coefficients. `sigma` and `means` cover the latent variables too."""

    def __init__(self, model: ParameterMap, theta: Sequence[Any], field: ExactField[Any]) -> None:
        self.model, self.theta, self.field = model, theta, field
        zero = field.element(0)
        self.values: dict[Entry, nmod] = {entry: value_at(terms, theta, zero) for entry, terms in model.values.items()}
        slopes, errors = (
            {(i, j): value for (kind, i, j), value in self.values.items() if kind == wanted}
            for wanted in (SLOPE, ERROR)
        )
        point = ModelPoint(model.size, slopes, errors, field)
        self.paths, self.sigma = point.paths, point.matrix

    @cached_property
    def means(self) -> list[nmod]:
        intercepts = [[self.values.get(Entry(MEAN, v, v), 0) for v in range(self.model.size)]]
        return list((self.field.matrix(intercepts) * self.paths).entries())

    def moment(self, moment: Moment) -> Any:
        return self.means[moment[0]] if moment[1] is None else self.sigma[moment]

    def jacobian(self, random: Random) -> Any:
        """Random combinations of the rows of the Jacobian of θ ↦ (Σ, μ), enough to span them all.

        Each is the gradient of uᵀΣu + mᵀμ, for random u and m on the observed variables.
        """
        model, field, prime = self.model, self.field, self.field.modulus
        if model.free > _MAX_FREE_PARAMETERS:
            raise LimitError(f"the model has {model.free:,} free parameters; the limit is {_MAX_FREE_PARAMETERS:,}")
        count = min(model.free, model.moments) + 1

        def directions() -> Any:
            rows = [[random.getrandbits(62) for _ in range(count)] for _ in range(model.observed)]
            return field.matrix(rows + [[0] * count] * (model.size - model.observed))

        u = directions()
        a, c = field.integers((self.paths * u).tolist()), field.integers((self.sigma * u).tolist())
        b = field.integers((self.paths * directions()).tolist()) if model.has_means else []
        columns = [[0] * count for _ in range(max(1, model.free))]
        for (kind, i, j), terms in model.values.items():
            if not (gradient := gradient_at(terms, self.theta)):
                continue
            if kind == MEAN:
                column = b[i]
            elif kind == ERROR:
                column = [(1 + (i != j)) * x * y for x, y in zip(a[i], a[j], strict=True)]
            else:
                column = [2 * x * y for x, y in zip(c[i], a[j], strict=True)]
                if model.has_means:
                    mean = int(self.means[i])
                    column = [x + mean * y for x, y in zip(column, b[j], strict=True)]
            for k, slope in gradient.items():
                factor = int(slope)
                columns[k] = [(x + factor * y) % prime for x, y in zip(columns[k], column, strict=True)]
        return field.matrix(columns).transpose()

    def fibre_tangents(self, random: Random) -> list[list[Any]]:
        """A basis of the directions in which θ can move without changing the observed moments."""
        if not self.model.free:
            return []
        kernel, nullity = self.jacobian(random).nullspace()
        return [[kernel[k, column] for k in range(self.model.free)] for column in range(nullity)]


def random_moment_point(model: ParameterMap, field: Residues, random: Random) -> MomentPoint:
    return next(random_moment_points(model, field, random))


def random_moment_points(model: ParameterMap, field: Residues, random: Random) -> Iterator[MomentPoint]:
    """`model` has rational coefficients. `NotApplicableError` if its fixed values make I − Λ singular."""
    require_dense_size(model.size, "computing at a point of the model")
    reduced, failures = model.over(lambda value: residue(value, field)), 0
    while failures < _ATTEMPTS:
        theta = [field.element(random.randrange(1, field.modulus)) for _ in range(model.free)]
        try:
            point, failures = MomentPoint(reduced, theta, field), 0
        except NotApplicableError:
            failures += 1
        else:
            yield point
    raise NotApplicableError("the fixed coefficients make I − Λ singular, so the model has no covariance matrix")
