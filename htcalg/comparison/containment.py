"""Whether the Zariski closure of one model lies in that of another."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from random import Random
from typing import NamedTuple

from flint import nmod

from htcalg.algebra.fields import Residues
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.criteria.search import search
from htcalg.errors import LimitError, SingularSystemError
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.groebner.engine import graded_order
from htcalg.groebner.engines import get_engine
from htcalg.ideals.known_constraints import known_constraints
from htcalg.ideals.vanishing_search import VanishingSearch
from htcalg.identification.dimension import codimension
from htcalg.identification.fibre_equations import EmptyFibre, FibreEquations
from htcalg.identification.fibre_size import PRIMES
from htcalg.limits import DEFAULT_MAX_TERMS, Deadline
from htcalg.models.equations import entry_of_b, missing_pairs
from htcalg.models.points import ModelPoint, random_points
from htcalg.recovery.algorithm2 import solve_vertices
from htcalg.recovery.expansion import Expansion

# A witness is only an extra, so the vanishing ideal is consulted for one just briefly, and in small graphs.
_WITNESS_SECONDS = 5.0
_WITNESS_VERTICES = 6


class Containment(NamedTuple):
    holds: bool
    proved: bool
    # Vanishes on the outer model and not on the inner one.
    witness: Polynomial | None = None


class Model:
    """What is computed about one graph, once for all its comparisons. Those go by position."""

    def __init__(self, graph: IndexedGraph, random: Random, engine: str) -> None:
        self.graph, self.random, self.engine = graph, random, engine
        self.certificate = search(graph)
        self.points: list[ModelPoint[nmod]] = []

    @cached_property
    def codimension(self) -> int:
        return codimension(self.certificate, self.random)

    def draw_points(self, deadline: Deadline) -> None:
        for prime in PRIMES:
            deadline.check()
            self.points.append(next(random_points(self.graph, Residues(prime), self.random)))

    def violated(self, polynomial: Polynomial) -> bool:
        raw, ring, _ = flint_form(polynomial)
        return any(point.value(raw, ring) for point in self.points)

    def columns_at(self, point: ModelPoint[nmod]) -> dict[int, list[nmod]] | None:
        """Algorithm 2 for the solved vertices; None where one of its systems is singular."""
        try:
            return solve_vertices(self.certificate, point.sigma, point.field)
        except SingularSystemError:
            return None

    def produces(self, point: ModelPoint[nmod], deadline: Deadline, regularly: bool = False) -> bool:
        """Whether some parameters of this graph give the point's Σ. Polynomial time if Algorithm 2 is regular there.

        With `regularly`, a point at which it is singular does not count.
        """
        deadline.check()
        known = self.columns_at(point)
        if known is None and regularly:
            return False
        try:
            system = FibreEquations(self.graph, point.matrix, point.field, known or {}, deadline)
            system.check_closed_part()
        except EmptyFibre:
            return False
        for equations in filter(None, map(system.polynomials, system.components())):
            basis = get_engine(self.engine).basis(equations, graded_order(equations[0]), deadline, point.field.modulus)
            if any(element.is_constant() for element in basis):
                return False
        return True


def has_same_closure(one: Model, other: Model, deadline: Deadline) -> bool:
    """A generic point of a closure lies in the model itself, so nothing is expanded."""
    if one.codimension != other.codimension:
        return False
    if one.codimension == 0:
        return True
    if one.certificate.complete and not other.certificate.complete:
        one, other = other, one
    return all(other.produces(point, deadline, regularly=True) for point in one.points)


def containment(inner: Model, outer: Model, deadline: Deadline) -> Containment:
    small, large = inner.graph, outer.graph
    is_subgraph = set(small.arrows) <= set(large.arrows) and set(small.arcs) <= set(large.arcs)
    if is_subgraph or outer.codimension == 0:
        return Containment(True, True)
    if inner.codimension == outer.codimension and has_same_closure(inner, outer, deadline):
        return Containment(True, False)
    may_hold = inner.codimension > outer.codimension
    if may_hold:
        with suppress(LimitError):
            if all(outer.produces(point, deadline) for point in inner.points):
                return Containment(True, False)

    with suppress(LimitError):
        for constraint in known_constraints(Expansion(outer.certificate, DEFAULT_MAX_TERMS)):
            if constraint and inner.violated(constraint):
                return Containment(False, True, constraint)
            deadline.check()
    if may_hold and outer.certificate.complete and _breaks_an_equation(outer, inner.points[0]):
        return Containment(False, True)
    if may_hold:
        # The inner model may still lie on the boundary, where the denominators of Λ(Σ) vanish.
        witness = _separating_generator(inner, outer, deadline)
        return Containment(witness is None, witness is not None, witness)
    witness = None
    if len(large.names) <= _WITNESS_VERTICES:
        with suppress(LimitError):
            witness = _separating_generator(inner, outer, deadline.within(_WITNESS_SECONDS))
    by_dimension = inner.codimension < outer.codimension and outer.certificate.complete
    return Containment(False, by_dimension or witness is not None, witness)


def _breaks_an_equation(model: Model, point: ModelPoint[nmod]) -> bool:
    """Whether some b_ij is defined at the point and is not zero there."""
    graph, columns = model.graph, model.columns_at(point)
    if columns is None:
        return False
    return any(entry_of_b(graph, i, j, columns, point.sigma, point.field) for i, j in missing_pairs(graph))


def _separating_generator(inner: Model, outer: Model, deadline: Deadline) -> Polynomial | None:
    generators = VanishingSearch(outer.certificate, get_engine(outer.engine), deadline, DEFAULT_MAX_TERMS).run()
    return next(filter(inner.violated, generators), None)
