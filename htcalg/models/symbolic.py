"""Σ and μ of a `ParameterMap` as polynomials in θ, to prove that a polynomial in them vanishes on the model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import prod

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from htcalg.algebra.numbers import to_fmpq
from htcalg.algebra.ring import context
from htcalg.algebra.sparse import Terms, unknowns_of
from htcalg.errors import LimitError
from htcalg.graphs.bits import mask_of, members, union
from htcalg.models.moment_equations import Moment
from htcalg.models.parameter_map import ERROR, MEAN, SLOPE, Entry, ParameterMap

_MAX_VARIABLES = 300
# Multiplying two terms in a ring of this many variables costs one unit of work more.
_VARIABLES_PER_UNIT = 16


class SymbolicMoments:
    """The moments of these `variables`: σ_ij is `moment((i, j))` / d², and μ_i is `moment((i, None))` / d.

    d is `determinant`, that of I − Λ on their ancestors. `work` bounds the products of terms formed in all.
    """

    def __init__(self, model: ParameterMap, variables: Iterable[int], work: int, also: Iterable[int] = ()) -> None:
        """`also` are further parameters that the ring must have."""
        above = union(model.ancestor_masks, mask_of(variables))
        values = {e: terms for e, terms in model.values.items() if above >> e.i & 1 and above >> e.j & 1}
        self.unknowns = sorted({*also, *(k for terms in values.values() for k in unknowns_of(terms))})
        if len(self.unknowns) > _MAX_VARIABLES:
            raise LimitError(f"Σ is expanded in at most {_MAX_VARIABLES} parameters")
        self.model, self.work = model, work
        self.ring = fmpq_mpoly_ctx.get(context(len(self.unknowns)).names(), "lex")
        self._theta = dict(zip(self.unknowns, self.ring.gens(), strict=False))
        self.zero, self.one = self.ring.constant(0), self.ring.constant(1)
        self._values = {entry: self.polynomial(terms) for entry, terms in values.items()}
        self._moments: dict[Moment, fmpq_mpoly] = {}
        self.determinant = self.one
        # For each variable, d times the total effect of each ancestor on it.
        self._paths: dict[int, dict[int, fmpq_mpoly]] = {}
        order = sorted(members(above), key=lambda v: model.ancestor_masks[v].bit_count())
        (self._invert if any(cycle & above for cycle in model.cycle_masks) else self._sum_paths)(order)

    def polynomial(self, terms: Terms) -> fmpq_mpoly:
        """A polynomial in θ, in this ring."""
        products = (prod(map(self._theta.__getitem__, m), start=self.one) * to_fmpq(c) for m, c in terms.items())
        return sum(products, self.zero)

    def times(self, left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
        self.work -= len(left) * len(right) * (1 + len(self.unknowns) // _VARIABLES_PER_UNIT)
        if self.work < 0:
            raise LimitError("substituting the parametrisation is beyond the size budget")
        return left * right

    def _sum_paths(self, order: list[int]) -> None:
        for v in order:
            effects = self._paths[v] = {v: self.one}
            for p in self.model.parent_lists[v]:
                for top, effect in self._paths[p].items():
                    effects[top] = effects.get(top, self.zero) + self.times(effect, self._values[Entry(SLOPE, p, v)])

    def _invert(self, order: list[int]) -> None:
        """Bareiss elimination on [I − Λ | I], which leaves the adjugate, up to sign."""
        size = len(order)
        rows = [
            [self.one if i == j else -self._values.get(Entry(SLOPE, i, j), self.zero) for j in order]
            + [self.one if i == j else self.zero for j in order]
            for i in order
        ]
        for k in range(size):
            rows[k:] = sorted(rows[k:], key=lambda row: row[k].is_zero())
            pivot_row, previous = rows[k], self.determinant
            for i, row in enumerate(rows):
                if i != k and (row[k] or pivot_row[k] != previous):
                    pairs = zip(row, pivot_row, strict=True)
                    rows[i] = [(self.times(pivot_row[k], x) - self.times(row[k], y)) / previous for x, y in pairs]
            self.determinant = pivot_row[k]
        for j, v in enumerate(order, start=size):
            self._paths[v] = {top: row[j] for top, row in zip(order, rows, strict=True) if row[j]}

    def moment(self, moment: Moment) -> fmpq_mpoly:
        if moment not in self._moments:
            (i, j), total = moment, self.zero
            for top, left in self._paths[i].items():
                if j is None:
                    total += self.times(left, self._values.get(Entry(MEAN, top, top), self.zero))
                    continue
                for other in self._paths[j].keys() & members(self.model.error_masks[top]):
                    error = self._values[Entry(ERROR, min(top, other), max(top, other))]
                    total += self.times(self.times(left, error), self._paths[j][other])
            self._moments[moment] = total
        return self._moments[moment]

    def substituted(self, polynomials: Sequence[Terms], moments: Sequence[Moment]) -> list[fmpq_mpoly]:
        """Polynomials whose unknown k is `moments[k]`, on the model, all times one power of d."""
        poles = {m: sum(1 + (moments[k][1] is not None) for k in m) for terms in polynomials for m in terms}
        most = max(poles.values(), default=0)

        def horner(terms: Terms, owed: int) -> fmpq_mpoly:
            """Taking out the first factor of each monomial lets terms cancel early."""
            total, groups = self.zero, dict[int, Terms]()
            for monomial, c in terms.items():
                if monomial:
                    groups.setdefault(monomial[0], {})[monomial[1:]] = c
                else:
                    total = self.one * to_fmpq(c)
                    for _ in range(0 if self.determinant.is_one() else owed):
                        total = self.times(total, self.determinant)
            for k, rest in groups.items():
                total += self.times(self.moment(moments[k]), horner(rest, owed - 1 - (moments[k][1] is not None)))
            return total

        return [horner(terms, most) for terms in polynomials]
