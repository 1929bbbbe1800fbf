"""The fibres of many graphs of one family, over random points that share Λ and all they can of Ω.

Move column v of Λ by t_v. With A = Ω (I − Λ)⁻¹ at the point, the equations of the fibre read

    Σ[y, pa v] t_v = 0                                                  for y outside htr(v), and
    A[i, pa j] t_j + A[j, pa i] t_i − t_iᵀ Σ[pa i, pa j] t_j = 0        for the missing pairs.

The linear part of the second kind is the Jacobian.
"""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

import numpy

from htcalg.algebra.arrays import Array, reduced
from htcalg.algebra.budget import Budget, Polynomials
from htcalg.algebra.fields import Residues
from htcalg.algebra.ring import context
from htcalg.batch.census.family import Family
from htcalg.graphs.bits import members
from htcalg.limits import DEFAULT_MAX_TERMS
from htcalg.models.points import random_points

# Arrays of this many graphs stay in the processor's cache.
_CHUNK = 1_024


class FamilyPoint:
    """The prime is below 2³¹, so that a sum of two products of residues fits 64 bits."""

    def __init__(self, family: Family, prime: int, random: Random) -> None:
        self.family, self.prime, size = family, prime, family.size
        point = next(random_points(family.graph, Residues(prime), random))
        self.slopes = point.coefficients
        self.paths = numpy.array(list(map(int, point.paths.entries())), dtype=numpy.int64).reshape(size, size)
        omega = numpy.array([random.randrange(1, prime) for _ in range(size * size)]).reshape(size, size)
        omega = numpy.triu(omega) + numpy.triu(omega, 1).T
        # Row i of A depends on the siblings of i alone, so it is tabulated for every set of them.
        present = numpy.arange(1 << size)[:, None] >> numpy.arange(size) & 1
        self.rows_of_a = numpy.array(
            [self._reduced(present @ (omega[i][:, None] * self.paths % prime)) for i in range(size)]
        )

    def _reduced(self, values: Array) -> Array:
        return reduced(values, self.prime)

    def _a(self, chosen: Array) -> Array:
        """A[i, p, graph]."""
        near = self.family.siblings[:, chosen] | self.family.own
        return numpy.array([self.rows_of_a[i][near[i]].T for i in range(self.family.size)])

    def full_rank(self, chosen: Array) -> Array:
        """For each chosen graph, whether the Jacobian has independent columns. That proves the fibre finite."""
        family, found = self.family, numpy.zeros(len(chosen), dtype=bool)
        # Graphs with as many edges have Jacobians of one shape.
        for edges in numpy.unique(family.edges[chosen]):
            alike = numpy.flatnonzero(family.edges[chosen] == edges)
            for part in numpy.array_split(alike, len(alike) // _CHUNK + 1):
                found[part] = self._independent(self._jacobians(chosen[part]))
        return found

    def _jacobians(self, chosen: Array) -> Array:
        """Indexed by graph, missing pair and edge."""
        family, a = self.family, self._a(chosen)
        full = numpy.zeros((len(family.pairs), len(family.graph.arrows), len(chosen)), dtype=numpy.int64)
        for row, (i, j) in enumerate(family.pairs):
            for column, (p, v) in enumerate(family.graph.arrows):
                if v in (i, j):
                    full[row, column] = a[i + j - v, p]
        missing = family.arcs[chosen][:, None] >> numpy.arange(len(family.pairs)) & 1 == 0
        rows: Array = full.transpose(2, 0, 1)[missing]
        return rows.reshape(len(chosen), -1, len(family.graph.arrows))

    def _independent(self, matrices: Array) -> Array:
        """Elimination without division. A graph drops out as soon as a column has no pivot."""
        alive, found = numpy.arange(len(matrices)), numpy.zeros(len(matrices), dtype=bool)
        while matrices.shape[2] and len(alive):
            nonzero = matrices[:, :, 0] != 0
            if not (keep := nonzero.any(axis=1)).all():
                alive, matrices, nonzero = alive[keep], matrices[keep], nonzero[keep]
            each, rows = numpy.arange(len(alive)), nonzero.argmax(axis=1)
            pivots = matrices[each, rows][:, None, :]
            matrices[each, rows] = matrices[:, 0]
            rest = matrices[:, 1:]
            matrices = self._reduced(rest[:, :, 1:] * pivots[:, :, :1] - rest[:, :, :1] * pivots[:, :, 1:])
        found[alive] = True
        return found

    def systems(self, chosen: Array, solved: Array) -> Iterator[str]:
        """The equations of each chosen graph as text, in v0_, v1_, ... for the edges, and one more for each cycle."""
        family, graph, size = self.family, self.family.graph, self.family.size
        a = self._a(chosen)
        sigma = self._reduced(self._reduced(self.paths[:, :, None, None] * a[:, None]).sum(axis=0))
        # Each coefficient is named by its place in a graph's row of this table.
        table = numpy.concatenate([a, self.prime - sigma]).reshape(2 * size * size, len(chosen)).T.tolist()
        name = {edge: f"v{k}_" for k, edge in enumerate(graph.arrows)}

        def linear(row: int, v: int) -> list[str]:
            return [f"{{{row * size + p}}}*{name[p, v]}" for p in graph.parent_lists[v]]

        fixed = [",".join(name[p, v] for p in graph.parent_lists[v]) for v in range(size)]
        rows = [["+".join(linear(size + y, v)) for y in range(size)] for v in range(size)]
        forms = {}
        for i, j in family.pairs:
            products = [f"{term}*{name[p, i]}" for p in graph.parent_lists[i] for term in linear(size + p, j)]
            forms[i, j] = "+".join([*linear(i, j), *linear(j, i), *products])
        cycles = [
            self._cycle_equation(members(cycle), name, len(name) + k) for k, cycle in enumerate(graph.cycle_masks)
        ]
        htr, outside = family.htr[:, chosen].T.tolist(), (family.eligible & ~family.htr)[:, chosen].T.tolist()
        for values, reached, unreached, done in zip(table, htr, outside, solved.tolist(), strict=True):
            equations = [each for v in members(done) if (each := fixed[v])]
            for v in members(family.everyone & ~done):
                equations += [rows[v][y] for y in members(unreached[v])]
                equations += [
                    forms[min(v, w), max(v, w)]
                    for w in members(reached[v])
                    if reached[w] >> v & 1 and (w < v or done >> w & 1)
                ]
            yield ",".join([*equations, *cycles]).format(*values)

    def _cycle_equation(self, cycle: list[int], name: dict[tuple[int, int], str], inverse: int) -> str:
        """That an extra unknown is the inverse of the cycle's factor of det(I − Λ)."""
        ring, place = context(inverse + 1), {edge: k for k, edge in enumerate(name)}
        one = ring.constant(1)
        rows = [
            [-self.slopes[i, j] - ring.gen(place[i, j]) if (i, j) in name else one * (i == j) for j in cycle]
            for i in cycle
        ]
        equation = Polynomials(one, Budget(DEFAULT_MAX_TERMS)).determinant(rows) * ring.gen(inverse) - 1
        return str(ring.from_dict({powers: c % self.prime for powers, c in equation.terms()}))
