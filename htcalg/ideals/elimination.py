"""Eliminating the λ's from a model's equations, where there are no formulas for them."""

from __future__ import annotations

from flint import fmpz_mpoly, nmod

from htcalg.algebra.budget import Budget, Polynomials
from htcalg.algebra.ring import Ring
from htcalg.algebra.variables import entry_name, sort_key
from htcalg.graphs.bits import members
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.groebner.engine import Engine, Order
from htcalg.ideals.known_constraints import equation_pairs
from htcalg.ideals.resultants import eliminant
from htcalg.limits import Deadline
from htcalg.models.equations import entry_of_b, row_of_a, support
from htcalg.models.points import ModelPoint


class Elimination:
    """The unknowns are the entries of each x_v, so each is −λ. Answers lie in `sigmas`, with the `zeros` set to 0."""

    def __init__(self, graph: IndexedGraph, sigmas: Ring, zeros: list[str], max_terms: int, deadline: Deadline) -> None:
        self.graph, self.sigmas, self.max_terms, self.deadline = graph, sigmas, max_terms, deadline
        slopes = {v: [entry_name("l", p, v) for p in parents] for v, parents in enumerate(graph.parent_lists)}
        self.inverses = [f"inverse{k}" for k in range(len(graph.cycle_masks))]
        # These names sort before the σ's, as the block to be eliminated must.
        ring = Ring([*self.inverses, *(name for names in slopes.values() for name in names), *sigmas.variables])
        self.ring, self.unknowns, one = ring, len(ring.variables) - len(sigmas.variables), ring.context.constant(1)
        self.columns = {v: [one, *map(ring.variable, names)] for v, names in slopes.items()}
        arithmetic = Polynomials(one, Budget(max_terms))

        def sigma(i: int, j: int) -> fmpz_mpoly:
            return ring.sigma(i, j) * int(entry_name("s", i, j) not in zeros)

        linear, bilinear = equation_pairs(graph)
        self.system = [row_of_a(graph, v, self.columns[v], [y], sigma, arithmetic)[0] for y, v in linear]
        self.system += [entry_of_b(graph, i, j, self.columns, sigma, arithmetic) for i, j in bilinear]

    def one(self, point: ModelPoint[nmod]) -> fmpz_mpoly | None:
        """An irreducible constraint, if resultants find one. `point` is a random point of the model."""
        known = {entry_name("l", *edge): -value for edge, value in point.coefficients.items()}
        known |= {name: int(point.sigma(*sort_key(name)[1:])) for name in self.sigmas.variables}
        values, prime = [known.get(name, 0) for name in self.ring.variables], point.field.modulus
        found = eliminant(self.system, self.unknowns, lambda f: not f(*values) % prime, self.max_terms, self.deadline)
        return None if found is None else self.sigmas.embed(found, self.ring)

    def basis(self, known: list[fmpz_mpoly], engine: Engine) -> list[fmpz_mpoly]:
        """Generators of all constraints. Some that are `known` shorten the work."""
        ring, determinants = self.ring, cycle_determinants(self.graph, self.columns, self.ring, self.max_terms)
        system = self.system + [ring.embed(polynomial, self.sigmas) for polynomial in known]
        system += [ring.variable(name) * det - 1 for name, det in zip(self.inverses, determinants, strict=True)]
        basis = engine.basis(system, Order((1,) * len(ring.variables), self.unknowns), self.deadline)
        return [self.sigmas.embed(element, ring) for element in basis if not any(element.degrees()[: self.unknowns])]


def cycle_determinants(
    graph: IndexedGraph, columns: dict[int, list[fmpz_mpoly]], ring: Ring, max_terms: int
) -> list[fmpz_mpoly]:
    """The numerator of det(I − Λ) on each strongly connected component with a cycle."""
    one = ring.context.constant(1)
    entries = {v: dict(zip(support(graph, v), column, strict=True)) for v, column in columns.items()}
    arithmetic = Polynomials(one, Budget(max_terms, overlap=100))
    return [
        arithmetic.determinant([[entries[v].get(w, 0 * one) for w in cycle] for v in cycle])
        for cycle in map(members, graph.cycle_masks)
    ]
