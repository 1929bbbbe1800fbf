"""Finding generators of the vanishing ideal: degree by degree, and where those are not shown to be all, by an engine.

That saturates where Λ(Σ) or a `triangular` system is known, and otherwise eliminates.

Where the denominators of Λ(Σ) and det(I − Λ(Σ)) are nonzero, the equations of `constraints` make Σ the image of
(Λ(Σ), Ω(Σ)). The coordinate ring of that set is then a subring of the parameters' own, so it is a domain: the
saturation at those polynomials is prime, and is the vanishing ideal.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, takewhile
from math import comb
from random import Random

from flint import fmpz_mpoly, nmod

from htcalg.algebra.budget import Budget
from htcalg.algebra.factors import quick_factors
from htcalg.algebra.fields import LARGE_PRIME, Residues
from htcalg.algebra.membership import Grading
from htcalg.algebra.minors import determinant, minors_of_degree, vertex_degrees
from htcalg.algebra.polynomial import Polynomial, flint_form, normalised
from htcalg.algebra.ring import Ring
from htcalg.algebra.variables import sort_key
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.criteria.trek_separation import TrekSeparation
from htcalg.errors import LimitError
from htcalg.groebner.engine import Engine
from htcalg.groebner.saturation import is_regular_sequence, is_saturated, minimal_generators, saturation_in_any_order
from htcalg.ideals.elimination import Elimination, cycle_determinants
from htcalg.ideals.known_constraints import known_constraints
from htcalg.ideals.low_degrees import LowDegrees
from htcalg.ideals.triangular import triangular_factors, weight
from htcalg.identification.dimension import codimension
from htcalg.limits import DEFAULT_MAX_TERMS, MAX_VANISHING_VERTICES, Deadline
from htcalg.models.points import ModelPoint, random_points
from htcalg.recovery.expansion import Expansion, sigma_ring

_MAX_ROW_SETS = 130
_SHORT_SEQUENCE = 3
_MANY_TERMS = 15
_ORDERS = 300
# Tenths of a second at first, and seconds where the engine would be slow: sympy, a large factor, or elimination.
_PRIMALITY_WORK, _PATIENCE, _LARGE_DEGREE = 4 * 10**8, 30, 4
# Confirming without an engine gets about a second before sympy, and a tenth of that before Singular.
_WORK_BEFORE_SYMPY, _WORK_BEFORE_SINGULAR = 10**8, 10**7
_FEW_MULTIPLES = 300


class VanishingSearch:
    """`known` and `low` hold what is found at every moment, so a limit leaves something to offer."""

    def __init__(self, certificate: IndexedCertificate, engine: Engine, deadline: Deadline, max_terms: int) -> None:
        self.certificate, self.graph, self.engine, self.deadline = certificate, certificate.graph, engine, deadline
        self.max_terms = max_terms
        self.known: list[Polynomial] = []
        self.low = LowDegrees(self.graph, deadline)

    @cached_property
    def ring(self) -> Ring:
        return sigma_ring(len(self.graph.names))[0]

    @cached_property
    def grading(self) -> Grading:
        return Grading(self.ring, [])

    @cached_property
    def _depths(self) -> list[list[tuple[int, int]]]:
        """For each σ, how late its two vertices are, the later first."""
        depth = [(mask.bit_count(), v) for v, mask in enumerate(self.graph.ancestor_masks)]
        return [sorted((depth[v] for v in sort_key(name)[1:]), reverse=True) for name in self.ring.variables]

    @cached_property
    def _variable_order(self) -> list[int]:
        """The σ's of late vertices first, since the constraints tend to be linear in those."""
        return sorted(range(len(self._depths)), key=self._depths.__getitem__, reverse=True)

    def _orders(self) -> Iterator[list[int]]:
        """That order, shuffled among the σ's of each vertex."""
        random = Random(0)
        for _ in range(_ORDERS):
            self.deadline.check()
            yield sorted(self._variable_order, key=lambda k: (self._depths[k][0], random.random()), reverse=True)

    @cached_property
    def _point(self) -> ModelPoint[nmod]:
        return next(random_points(self.graph, Residues(LARGE_PRIME), Random(0)))

    def _is_nonzero(self, polynomial: fmpz_mpoly) -> bool:
        return self._point.value(polynomial, self.ring) != 0

    def run(self) -> list[Polynomial]:
        """Minimal generators in normal form; `LimitError` if they are out of reach."""
        expansion = Expansion(self.certificate, self.max_terms)
        found = []
        for constraint in known_constraints(expansion):
            found.append(constraint)
            self.known += [constraint] if constraint else []
            self.deadline.check()
        needed = codimension(self.certificate, Random(0))
        if needed == 0:
            return []
        if len(self.graph.names) > MAX_VANISHING_VERTICES:
            raise LimitError(f"the vanishing ideal is computed for at most {MAX_VANISHING_VERTICES} vertices")
        # Setting the vanishing covariances to zero shrinks everything else.
        zeros = [str(minor) for minor in self._add_vanishing_minors(1)]
        ideal = [self._without(zeros, self.raw(polynomial)) for polynomial in self.known]
        if needed == len(zeros):
            return self._normal_form([], zeros)
        # A prime ideal of height one is generated by any irreducible polynomial in it.
        if needed == len(zeros) + 1:
            smallest = self.wrapped(sorted(filter(None, ideal), key=len)[:1] or self._larger_minors(zeros)[:1])
            if smallest and (generator := expansion.vanishing_factor(smallest[0])):
                return self._normal_form([flint_form(generator).raw], zeros)
            if not self.certificate.complete and (irreducible := self.elimination(zeros).one(self._point)):
                return self._normal_form([irreducible], zeros)
        is_whole = self.low.climb(needed, max((f.degree for f in self.known), default=0), _PRIMALITY_WORK)
        start = [self._without(zeros, generator) for generator in self.low.generators]
        if is_whole:
            return self._normal_form(start, zeros)
        start += [f for f in self._larger_minors(zeros) if f.total_degree() > self.low.degree]
        start += [f for f in ideal if f and f not in start]
        choices = [triangular_factors(start, needed - len(zeros), self._orders(), self._is_nonzero)]
        if self.certificate.complete and None not in found and len(expansion.columns) == len(self.graph.names):
            choices.append(self._factors(expansion, zeros))
        factors = min((each for each in choices if each is not None), key=weight, default=None)
        is_hard = factors is None or any(factor.total_degree() >= _LARGE_DEGREE for factor in factors)
        if (is_hard or self.engine.name == "sympy") and self.low.is_whole(needed, _PATIENCE * _PRIMALITY_WORK):
            return self._normal_form([self._without(zeros, generator) for generator in self.low.generators], zeros)
        if factors is not None:
            return self._normal_form(self._saturate(start, sorted(factors, key=lambda f: weight([f]))), zeros)
        if self.certificate.complete:
            raise LimitError(f"a formula is beyond the size budget (--max-terms {self.max_terms})")
        basis = self.elimination(zeros).basis(start, self.engine)
        # Most of a Gröbner basis is redundant, so here the engine pays sooner.
        fewer = minimal_generators(basis, self.grading, self.engine, self.deadline, most_multiples=_FEW_MULTIPLES)
        return self._normal_form(fewer, zeros)

    def so_far(self) -> list[Polynomial]:
        """Minimal generators of all up to `low.degree`, and then what is known to vanish in higher degrees."""
        higher = (f for f in dict.fromkeys(self.known) if f.degree > self.low.degree)
        return sorted([*self.wrapped(self.low.generators), *higher], key=lambda f: (f.degree, f.terms))

    def _normal_form(self, ideal: list[fmpz_mpoly], zeros: list[str]) -> list[Polynomial]:
        ideal = [*ideal, *map(self.ring.variable, zeros)]
        return self.wrapped(minimal_generators(ideal, self.grading, self.engine, self.deadline, preferred=self._minors))

    def _larger_minors(self, zeros: list[str]) -> list[fmpz_mpoly]:
        minors = self._add_vanishing_minors(MAX_VANISHING_VERTICES)
        return list(filter(None, (self._without(zeros, flint_form(minor).raw) for minor in minors)))

    def elimination(self, zeros: list[str]) -> Elimination:
        return Elimination(self.graph, self.ring, zeros, self.max_terms, self.deadline)

    def raw(self, polynomial: Polynomial) -> fmpz_mpoly:
        raw, ring, _ = flint_form(polynomial)
        return self.ring.embed(raw, ring)

    def wrapped(self, ideal: list[fmpz_mpoly]) -> list[Polynomial]:
        return [Polynomial(raw, self.ring, self.graph.names) for raw in ideal]

    def _without(self, zeros: list[str], polynomial: fmpz_mpoly) -> fmpz_mpoly:
        return polynomial.subs({self.ring.index[name]: 0 for name in zeros}) if zeros else polynomial

    def _add_vanishing_minors(self, largest: int) -> list[Polynomial]:
        """Those that no smaller ones imply by expansion. They often leave the Gröbner bases little to find."""
        size, separation = len(self.graph.names), TrekSeparation(self.graph)
        vanishing: set[frozenset[tuple[int, ...]]] = set()
        found = []
        for order in takewhile(lambda order: comb(size, order) <= _MAX_ROW_SETS, range(1, min(size, largest + 1))):
            self.deadline.check()
            for rows, columns in combinations(combinations(range(size), order), 2):
                implied = any(
                    all(frozenset((fewer, others)) in vanishing for others in combinations(across, order - 1))
                    for down, across in ((rows, columns), (columns, rows))
                    for fewer in combinations(down, order - 1)
                )
                if implied or separation.vanishes(rows, columns):
                    vanishing.add(frozenset((rows, columns)))
                    found += [] if implied else [determinant(self.ring, (rows, columns), Budget(DEFAULT_MAX_TERMS))]
        minors = self.wrapped(list(map(normalised, found)))
        self.known += minors
        return minors

    def _factors(self, expansion: Expansion, zeros: list[str]) -> list[fmpz_mpoly]:
        """The factors of the denominators and of det(I − Λ(Σ))."""
        columns = {
            v: [self._without(zeros, self.ring.embed(entry, ring)) for entry in entries]
            for v, (ring, entries) in expansion.columns.items()
        }
        products = [column[0] for column in columns.values()] + cycle_determinants(
            self.graph, columns, self.ring, self.max_terms
        )
        # Saturating at a large one whole is as valid, and can be interrupted, unlike factorising it.
        return list({str(factor): factor for product in products for factor in quick_factors(product)}.values())

    def _saturate(self, ideal: list[fmpz_mpoly], factors: list[fmpz_mpoly]) -> list[fmpz_mpoly]:
        work = _WORK_BEFORE_SYMPY if self.engine.name == "sympy" else _WORK_BEFORE_SINGULAR
        if is_saturated(ideal, factors, self._variable_order, work, self.deadline):
            return ideal
        ideal = minimal_generators(ideal, self.grading, self.engine, self.deadline)
        for factor in factors:
            # For a few large polynomials this test is far cheaper than a saturation that changes nothing.
            worth_testing = len(ideal) <= _SHORT_SEQUENCE and sum(map(len, ideal)) > _MANY_TERMS
            if worth_testing and is_regular_sequence([*ideal, factor], self.engine, self.deadline):
                continue
            if new := saturation_in_any_order(ideal, factor, self._variable_order, self.engine, self.deadline):
                ideal = minimal_generators([*ideal, *new], self.grading, self.engine, self.deadline)
                self.known += self.wrapped(ideal)
        return ideal

    def _minors(self, like: fmpz_mpoly) -> Iterator[fmpz_mpoly]:
        for places in minors_of_degree(vertex_degrees(like, self.ring)):
            yield determinant(self.ring, places, Budget(10 * DEFAULT_MAX_TERMS))
