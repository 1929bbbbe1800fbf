"""Points of the model, from integer parameters: exactly, or modulo a prime."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from numbers import Integral
from random import Random
from typing import Any, Generic, TypeVar

from flint import fmpz_mpoly

from htcalg.algebra.fields import ExactField
from htcalg.algebra.ring import Ring
from htcalg.algebra.variables import sort_key
from htcalg.errors import InputError, LimitError, NotApplicableError, excerpt
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.limits import require_dense_size
from htcalg.models.equations import error_pairs

T = TypeVar("T")
Entries = Mapping[tuple[int, int], Any]

_ATTEMPTS = 8


class ModelPoint(Generic[T]):
    """Σ = (I − Λ)⁻ᵀ Ω (I − Λ)⁻¹, from the entries of Λ and Ω by position."""

    def __init__(self, size: int, coefficients: Entries, errors: Entries, field: ExactField[T]) -> None:
        self.coefficients, self.errors, self.field = coefficients, errors, field
        structure, omega = field.zeros(size, size), field.zeros(size, size)
        for i in range(size):
            structure[i, i] = 1
        for (i, j), value in coefficients.items():
            structure[i, j] = -value
        for (i, j), value in errors.items():
            omega[i, j] = omega[j, i] = value
        try:
            self.paths = structure.inv()
        except ZeroDivisionError:
            raise NotApplicableError("I − Λ is singular, so these coefficients give no covariance") from None
        self.matrix = self.paths.transpose() * omega * self.paths

    def sigma(self, i: int, j: int) -> T:
        entry: T = self.matrix[i, j]
        return entry

    def column(self, graph: IndexedGraph, v: int) -> list[T]:
        """x_v, on v and its parents."""
        return [self.field.element(1), *(self.field.element(-self.coefficients[p, v]) for p in graph.parent_lists[v])]

    def value(self, polynomial: fmpz_mpoly, ring: Ring) -> int:
        """The residue of a polynomial in the σ's, at a point modulo a prime."""
        values = [int(self.matrix[sort_key(name)[1:]]) for name in ring.variables]
        return int(polynomial(*values or [0]) % self.field.modulus)


def seeded(seed: object) -> Random:
    if not isinstance(seed, Integral):
        raise InputError(f"the seed must be an integer, not {excerpt(seed)}")
    return Random(int(seed))


def random_points(graph: IndexedGraph, field: ExactField[T], random: Random) -> Iterator[ModelPoint[T]]:
    """Points for a caller that stops at the first generic one. `LimitError` if it never does."""
    require_dense_size(len(graph.names), "computing at a point of the model")
    bound = field.modulus or 1000
    for _ in range(_ATTEMPTS):
        coefficients = {edge: random.randrange(1, bound) for edge in graph.arrows}
        errors = {pair: random.randrange(1, bound) for pair in error_pairs(graph)}
        try:
            point = ModelPoint(len(graph.names), coefficients, errors, field)
        except NotApplicableError:
            continue
        yield point
    raise LimitError(f"none of {_ATTEMPTS} random points of the model was generic")
