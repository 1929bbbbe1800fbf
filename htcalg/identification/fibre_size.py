"""The dimension of the generic fibre, and how many values each coefficient takes on it. Monte Carlo.

At a random point of the model, modulo a prime, the kernel of the Jacobian of the `FibreEquations` gives the
dimension and the coefficients with infinitely many values. Fixing as many of those as the dimension leaves a
finite system. The other coefficients keep all their values, since adjoining transcendental elements to a field
splits no minimal polynomial. A Gröbner basis counts the solutions, which may be complex.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from math import prod
from random import Random
from typing import Any

from htcalg.algebra.fields import Residues
from htcalg.algebra.quotient import NotFinite
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.errors import LimitError
from htcalg.groebner.engines import get_engine
from htcalg.identification.fibre_equations import EmptyFibre, FibreEquations, Vector
from htcalg.limits import MAX_FIBRE_VERTICES, Deadline
from htcalg.models.points import random_points

# Singular takes no prime above 2³¹, where a point is unlucky now and then. So two points must agree.
PRIMES = (2**31 - 1, 2**31 - 19)
INFINITE = 0

_ATTEMPTS = 3
_MAX_JACOBIAN_WORK = 5 * 10**9


@dataclass
class FibreSize:
    """`values` counts each unsolved edge's values, by position. Whatever a limit cut off is None or absent."""

    dimension: int | None = None
    degree: int | None = None
    values: dict[tuple[int, int], int] = field(default_factory=dict)
    limit: str | None = None


def fibre_size(certificate: IndexedCertificate, random: Random, engine: str, deadline: Deadline) -> FibreSize:
    if len(certificate.graph.names) > MAX_FIBRE_VERTICES:
        return FibreSize(limit=f"the fibre is computed for at most {MAX_FIBRE_VERTICES} vertices")
    for _ in range(_ATTEMPTS):
        try:
            samples = [_Sample(certificate, Residues(prime), random, deadline) for prime in PRIMES]
            limit = _count_solutions(samples, engine)
        except LimitError as error:
            return FibreSize(limit=str(error))
        except (NotFinite, EmptyFibre):
            continue
        one, other = samples
        values = {edge: number for edge, number in one.values.items() if edge in other.values}
        degree = None if limit or one.dimension else prod(one.solutions)
        agreed = one.dimension == other.dimension and all(other.values[edge] == values[edge] for edge in values)
        if agreed and degree in (None, prod(other.solutions)):
            return FibreSize(one.dimension, degree, values, limit)
    return FibreSize(limit=f"random points disagreed {_ATTEMPTS} times")


def _count_solutions(samples: list[_Sample], engine: str) -> str | None:
    """Small systems first, at both points, so that a limit costs only the edges of the hard ones."""
    limit = None
    jobs = [(sample, group) for sample in samples for group in sample.system.components()]
    for sample, group in sorted(jobs, key=lambda job: (job[0].system.offsets(job[1])[1], job[1])):
        try:
            sample.count_solutions(group, engine)
        except LimitError as error:
            limit = str(error)
    return limit


class _Sample:
    """The fibre through one random point."""

    def __init__(self, certificate: IndexedCertificate, field: Residues, random: Random, deadline: Deadline) -> None:
        self.graph = graph = certificate.graph
        point = next(random_points(graph, field, random))
        truth = [point.column(graph, v) for v in range(len(graph.names))]
        self.system = system = FibreEquations(
            graph, point.matrix, field, {v: truth[v] for v in certificate.sources}, deadline
        )
        self.values: dict[tuple[int, int], int] = {}
        self.solutions: list[int] = []
        self.dimension = self._fix_free_coordinates(truth)
        for v, parents in enumerate(graph.parent_lists):
            for k, p in enumerate(parents if v not in certificate.sources else (), start=1):
                if not any(direction[k] for direction in system.spaces[v][1:]):
                    self.values.setdefault((p, v), 1)

    def _fix_free_coordinates(self, truth: list[Vector]) -> int:
        system, field = self.system, self.system.field
        offsets, total = system.offsets(system.open_vertices())
        if not total:
            return 0
        at = {v: [1, *(truth[v][k] for k in system.coordinates[v])] for v in offsets}
        tangents = field.kernel(self._jacobian(at, offsets, total))
        for v, start in offsets.items() if tangents else ():
            own = range(start, start + len(at[v]) - 1)
            motion = field.matrix([t[own.start : own.stop] for t in tangents.values()]) * field.matrix(
                system.spaces[v][1:]
            )
            for p, speeds in zip(self.graph.parent_lists[v], motion.transpose().tolist()[1:], strict=True):
                if any(speeds):
                    self.values[p, v] = INFINITE
            system.cut(v, [[-at[v][1 + k - start], *(int(i == k) for i in own)] for k in own if k in tangents])
        if tangents:
            system.propagate()
        return len(tangents)

    def _jacobian(self, at: dict[int, Vector], offsets: dict[int, int], total: int) -> Any:
        equations, field = self.system.equations, self.system.field
        if len(equations) * total * min(total, len(equations)) > _MAX_JACOBIAN_WORK:
            raise LimitError(f"the Jacobian of {len(equations):,} equations in {total:,} unknowns is too large")
        jacobian = field.zeros(max(1, len(equations)), total)
        for row, ((i, j), block) in enumerate(equations.items()):
            for v, forms, other in ((i, block, j), (j, list(zip(*block, strict=True)), i)):
                for k, form in enumerate(forms[1:]):
                    jacobian[row, offsets[v] + k] = field.dot(form, at[other])
        return jacobian

    def count_solutions(self, group: list[int], engine: str) -> None:
        system = self.system
        pending = {
            (p, v): form
            for v in group
            for p, form in zip(self.graph.parent_lists[v], system.linear_forms(v, group)[1:], strict=True)
            if (p, v) not in self.values
        }
        if not pending:
            return
        system.deadline.check()
        quotient = system.quotient(system.polynomials(group), system.offsets(group)[1], get_engine(engine))
        if not quotient.dimension:
            raise EmptyFibre
        self.solutions.append(quotient.dimension)
        for edge, form in pending.items():
            self.values[edge] = 1 if quotient.dimension == 1 else quotient.multiplication(form).minpoly().degree()
