"""Algorithm 2 on polynomials, within a size budget.

Each x_v is a primitive vector of polynomials whose first entry is the common denominator of the λ's. Small
graphs share one ring of all σ's; in larger ones each formula lives in the ring of the σ's that occur in it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from math import factorial, prod
from random import Random
from typing import NamedTuple

from flint import fmpz_mpoly, nmod

from htcalg.algebra.budget import Budget, Polynomials
from htcalg.algebra.factors import chosen_factor
from htcalg.algebra.fields import LARGE_PRIME, Residues
from htcalg.algebra.polynomial import Polynomial, flint_form, normalised
from htcalg.algebra.rational_function import RationalFunction, lowest_terms
from htcalg.algebra.ring import Ring
from htcalg.algebra.variables import entry_name
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.errors import LimitError
from htcalg.models.equations import Sigma, entry_of_b, row_of_a, support
from htcalg.models.points import ModelPoint, random_points
from htcalg.progress import tracked
from htcalg.recovery.algorithm2 import needed_for, prerequisites, solve_vertex

_SHARED_RING_VERTICES = 8
# Making a ring and moving polynomials into it costs about as much as forming this many terms.
_RING_COST = 200
_MAX_IN_DEGREE = 20
# A full factorisation costs about this many times what forming the same terms does.
_FACTORISATION_COST = 20

Pair = tuple[int, int]


class Column(NamedTuple):
    ring: Ring
    entries: list[fmpz_mpoly]


@lru_cache(maxsize=16)
def sigma_ring(size: int) -> tuple[Ring, Sigma[fmpz_mpoly]]:
    """The ring of all σ's on that many vertices, and its variables by position."""
    ring = Ring(entry_name("s", i, j) for j in range(size) for i in range(j + 1))
    table = [[ring.sigma(i, j) for j in range(size)] for i in range(size)]
    return ring, lambda i, j: table[i][j]


def _overlap(vertices: int) -> int:
    """With few σ's most products of terms coincide; with many, few do."""
    return 200 if vertices <= 6 else 20 if vertices <= _SHARED_RING_VERTICES else 2


class Expansion:
    """The formulas of one certificate. Those beyond the budget are None."""

    def __init__(self, certificate: IndexedCertificate, max_terms: int, wanted: Iterable[int] | None = None) -> None:
        self.certificate, self.graph = certificate, certificate.graph
        self.budget = Budget(max_terms, _overlap(len(self.graph.names)))
        self.columns: dict[int, Column] = {}
        sizes = self._predicted_sizes()
        # Small formulas first, so that one giant cannot starve them. Half the budget is kept for b_ij.
        reserve = self.budget.left // 2
        self.budget.left -= reserve
        for v in tracked(sorted(needed_for(certificate, wanted), key=sizes.__getitem__), "vertices expanded"):
            try:
                self.columns[v] = self._solve(v)
            except LimitError:
                continue
        self.budget.left += reserve

    def _predicted_sizes(self) -> dict[int, float]:
        """The logarithm, roughly, of each column's size; larger than that of its prerequisites."""
        sizes: dict[int, float] = {}
        for v, sources in self.certificate.sources.items():
            sizes[v] = len(sources) + sum(sizes[s] + 1 for s in prerequisites(self.certificate, v))
        return sizes

    def _workspace(
        self, blocks: Iterable[tuple[Sequence[int], Sequence[int]]], vertices: Sequence[int]
    ) -> tuple[Ring, Sigma[fmpz_mpoly], dict[int, list[fmpz_mpoly]], Polynomials]:
        """A ring with those blocks of Σ, and the columns of those vertices inside it."""
        size = len(self.graph.names)
        known = {v: self.columns[v] for v in vertices}
        if size <= _SHARED_RING_VERTICES:
            ring, sigma = sigma_ring(size)
            columns = {v: column.entries for v, column in known.items()}
        else:
            self.budget.charge(_RING_COST)
            names = [entry_name("s", i, j) for rows, across in blocks for i in rows for j in across]
            ring = Ring([*names, *(name for column in known.values() for name in column.ring.variables)])
            columns = {v: [ring.embed(x, column.ring) for x in column.entries] for v, column in known.items()}
            sigma = ring.sigma
        return ring, sigma, columns, Polynomials(ring.context.constant(1), self.budget)

    def _size(self, v: int) -> int:
        return sum(map(len, self.columns[v].entries))

    def _solve(self, v: int) -> Column:
        sources, earlier = self.certificate.sources[v], prerequisites(self.certificate, v)
        if len(sources) > _MAX_IN_DEGREE or not all(s in self.columns for s in earlier):
            raise LimitError("the formula depends on one that is too large")
        unknowns = support(self.graph, v)
        blocks = [(support(self.graph, s) if s in earlier else [s], unknowns) for s in sources]
        if len(self.graph.names) > _SHARED_RING_VERTICES:
            # Here few terms coincide, so this bound is close and saves starting on a hopeless determinant.
            terms = factorial(len(sources)) * prod(map(self._size, earlier))
            self.budget.check(terms, sum(len(rows) for rows, _ in blocks) * len(unknowns) // 2)
        ring, sigma, columns, arithmetic = self._workspace(blocks, earlier)
        return Column(ring, solve_vertex(self.certificate, v, columns, sigma, arithmetic))

    def coefficients(self, v: int) -> list[RationalFunction | None]:
        """λ_pv for each parent p."""
        if v not in self.columns:
            return [None] * len(self.graph.parent_lists[v])
        ring, (denominator, *entries) = self.columns[v]
        return [lowest_terms(-entry, [denominator], ring, self.graph.names) for entry in entries]

    def entry_of_a(self, v: int, y: int) -> Polynomial | None:
        """The numerator of a_vy = x_vᵀ Σ[·,y]."""
        if v in self.columns:
            with suppress(LimitError):
                self.budget.check(self._size(v), len(self.columns[v].ring.variables))
                ring, sigma, columns, arithmetic = self._workspace([(support(self.graph, v), [y])], [v])
                (entry,) = row_of_a(self.graph, v, columns[v], [y], sigma, arithmetic)
                return Polynomial(entry, ring, self.graph.names)
        return None

    def entries_of_b(self, pairs: Iterable[Pair]) -> dict[Pair, RationalFunction]:
        """Those of the b_ij that fit the budget, which the smallest use first."""
        sizes = {v: self._size(v) for v in self.columns}
        costs = {(i, j): sizes[i] * sizes[j] for i, j in pairs if i in sizes and j in sizes}
        entries = {}
        for i, j in tracked(sorted(costs, key=costs.__getitem__), "pairs expanded"):
            smaller, larger = sorted((i, j), key=sizes.__getitem__)
            try:
                entries[i, j] = self._entry_of_b(smaller, larger, costs[i, j])
            except LimitError:
                continue
        return entries

    def _entry_of_b(self, i: int, j: int, cost: int) -> RationalFunction:
        if len(self.graph.names) > _SHARED_RING_VERTICES:
            self.budget.check(cost, len(self.columns[i].ring.variables) + len(self.columns[j].ring.variables))
        block = (support(self.graph, i), support(self.graph, j))
        ring, sigma, columns, arithmetic = self._workspace([block], (i, j))
        numerator = entry_of_b(self.graph, i, j, columns, sigma, arithmetic)
        self.budget.check(len(columns[i][0]) * len(columns[j][0]), arithmetic.variables)
        function = lowest_terms(numerator, [columns[i][0], columns[j][0]], ring, self.graph.names)
        self.budget.keep(flint_form(function.denominator).raw)
        return function

    def vanishing_factor(self, numerator: Polynomial) -> Polynomial | None:
        """The one irreducible factor that vanishes on the model; None if finding it is beyond the budget.

        Some factor does, since the model is irreducible. A nonzero value at one model point rules a factor
        out for certain, so the last one left is proved, not guessed.
        """
        whole, ring, _ = flint_form(numerator)
        # Spurious factors tend to divide an entry of some column. No entry vanishes on the model.
        entries = (
            ring.embed(entry, column.ring)
            for column in self.columns.values()
            if ring.index.keys() >= set(column.ring.variables)
            for entry in column.entries
        )
        most_terms = self.budget.max_terms // _FACTORISATION_COST
        try:
            raw = chosen_factor(whole, lambda factors: self._vanishing_one(factors, ring), entries, most_terms)
        except LimitError:
            return None
        return Polynomial(normalised(raw), ring, self.graph.names)

    def _vanishing_one(self, factors: list[fmpz_mpoly], ring: Ring) -> fmpz_mpoly:
        points = self._points()
        while len(factors) > 1:
            point = next(points)
            factors = [factor for factor in factors if point.value(factor, ring) == 0]
        return factors[0]

    @cached_property
    def _first_point(self) -> ModelPoint[nmod]:
        return next(random_points(self.graph, Residues(LARGE_PRIME), Random(0)))

    def _points(self) -> Iterator[ModelPoint[nmod]]:
        yield self._first_point
        yield from random_points(self.graph, Residues(LARGE_PRIME), Random(1))


def unexpanded_note(missing: int, max_terms: int) -> str:
    if not missing:
        return ""
    return (
        f"{missing:,} of these {'is' if missing == 1 else 'are'} not expanded within the size budget "
        f"(--max-terms {max_terms}), but can still be evaluated at any Σ."
    )
