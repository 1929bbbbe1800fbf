"""The fibre of a `Model` through one random point, modulo a prime, and how many values a function takes on it.

Sign flips are first removed by a `Gauge`. `LinearReduction` then solves most of the `MomentEquations`. If the fibre is
infinite, as many unknowns as its dimension are fixed; a function with finitely many values keeps them all, as in
`fibre_size`. What is left falls into parts that share no unknown, and a part is solved only when it is asked about.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import prod
from typing import Any

from htcalg.algebra.budget import Budget, Polynomials
from htcalg.algebra.fields import Residues, pivot_columns
from htcalg.algebra.quotient import Quotient
from htcalg.algebra.ring import context
from htcalg.algebra.sparse import (
    Terms,
    degree,
    from_flint,
    gradient_at,
    linked_groups,
    on_flint,
    product,
    substituted,
    unknowns_of,
    value_at,
)
from htcalg.errors import LimitError
from htcalg.graphs.bits import members
from htcalg.groebner.engine import Order
from htcalg.groebner.engines import get_engine
from htcalg.identification.fibre_functions import FibreFunction
from htcalg.identification.linear_reduction import LinearReduction
from htcalg.limits import DEFAULT_MAX_TERMS, Deadline
from htcalg.models.moment_equations import MomentEquations
from htcalg.models.moments import MomentPoint
from htcalg.models.parameter_map import SLOPE, Entry
from htcalg.models.quantities import Quantity
from htcalg.models.symmetries import Gauge

_MAX_NONLINEAR_UNKNOWNS = 150
_MAX_JACOBIAN_ENTRIES = 20_000_000
# About ten seconds of multiplying, for one part.
_WORK = 2 * 10**9


class ModelFibre:
    """`point` lies in the gauge's model. `NotFinite` and `Contradiction` mean that it was not generic."""

    def __init__(self, gauge: Gauge, point: MomentPoint, engine: str, deadline: Deadline) -> None:
        self.gauge, self.point, self.engine, self.deadline = gauge, point, engine, deadline
        self.field = Residues(point.field.modulus)
        self.one = self.field.element(1)
        self.system = MomentEquations(point.model, self.one, point.moment)
        self.truth = [*point.theta, *map(point.moment, self.system.unknown_moments)]
        nonzero = {k for k, value in enumerate(self.truth) if value}
        self.reduction = LinearReduction(self.system.equations.values(), nonzero, deadline)
        # The Gröbner basis of each part that was solved, or the limit that stopped it.
        self._bases: dict[frozenset[int], list[Terms] | LimitError] = {}
        self._quotients: dict[tuple[int, ...], Quotient] = {}
        self._is_finite = False
        parts = linked_groups(map(unknowns_of, self.reduction.equations))
        self._part_sizes = {k: len(part) for part in parts for k in part}

    def degree(self) -> int:
        """The number of points, if it is finite."""
        self._solve(set().union(*self._parts))
        return prod(self._quotient(part).dimension for part in self._parts) << len(self.gauge.classes)

    def difficulty(self, quantity: Quantity) -> int:
        """The size of the largest part that it depends on, as things stand."""
        forms = (self._reduced(self.point.model.values.get(entry, {})) for entry in quantity.entries)
        return max((self._part_sizes.get(k, 1) for terms in forms for k in unknowns_of(terms)), default=0)

    def values(self, quantity: Quantity) -> int:
        """How many values it takes, if they are finitely many."""
        entries = quantity.entries
        classes = {c for entry in entries for c, weight in enumerate(self.gauge.weights(entry)) if weight}

        def polynomials() -> tuple[dict[Entry, Terms], dict[int, Terms]]:
            squares = {c: self._reduced({(self.gauge.markers[c],): self.one}) for c in classes}
            return {entry: self._reduced(self.point.model.values.get(entry, {})) for entry in entries}, squares

        def unknowns() -> set[int]:
            return {k for group in found for terms in group.values() for k in unknowns_of(terms)}

        found = polynomials()
        if unknowns():
            self._solve(unknowns())
            found = polynomials()
        used = unknowns()
        related = sorted(k for part in self._parts if part & used for k in part) if used else []
        if not used and not classes:
            return 1
        convert = self._as_matrices(related)
        one = FibreFunction({0: convert({(): self.one})}, {c: convert(terms) for c, terms in found[1].items()})

        def value(entry: Entry) -> FibreFunction:
            return one.scaled(convert(found[0][entry]), self.gauge.weights(entry))

        result: FibreFunction = quantity.evaluate(value, one.__mul__)
        return result.count_values()

    def _reduced(self, terms: Terms) -> Terms:
        """A polynomial in θ, in the unknowns that are left."""
        return self.reduction.reduced(substituted(terms, self.system.derived))

    def _determinants(self) -> list[Terms]:
        """For each cycle, an equation that keeps its factor of det(I − Λ) nonzero by one more unknown."""
        equations = []
        for cycle in map(members, self.point.model.cycle_masks):
            values = self.point.model.values
            block = [[self._reduced(values.get(Entry(SLOPE, i, j), {})) for j in cycle] for i in cycle]
            unknowns = sorted({k for row in block for terms in row for k in unknowns_of(terms)})
            if unknowns:
                determinant = _cycle_determinant(block, unknowns, self.field)
                if degree(determinant):
                    self.truth.append(1 / value_at(determinant, self.truth, 0))
                    equations.append(product(determinant, {(len(self.truth) - 1,): self.one}) | {(): -self.one})
        return equations

    def _fix_free_unknowns(self) -> None:
        equations, derived = self.reduction.equations, self.system.derived
        # Parameters go last, and so are the ones to be fixed: that leaves the most equations linear.
        left = [k for k in reversed(range(len(self.truth))) if k not in self.reduction.solved and k not in derived]
        if not left:
            return
        if len(left) * len(equations) > _MAX_JACOBIAN_ENTRIES:
            raise LimitError(f"{len(equations):,} equations in {len(left):,} unknowns are not linear")
        column = {k: place for place, k in enumerate(left)}
        jacobian = self.field.zeros(len(equations) + 1, len(left))
        for row, terms in enumerate(equations):
            for k, slope in gradient_at(terms, self.truth).items():
                jacobian[row, column[k]] = slope
        pivots = set(pivot_columns(jacobian))
        fixed = [k for k in left if column[k] not in pivots]
        self.reduction.add({(k,): self.one} | ({(): -self.truth[k]} if self.truth[k] else {}) for k in fixed)

    @property
    def _parts(self) -> list[set[int]]:
        if not self._is_finite:
            self._fix_free_unknowns()
            self.reduction.add(self._determinants())
            self._is_finite = True
        return linked_groups(map(unknowns_of, self.reduction.equations))

    def _solve(self, wanted: set[int]) -> None:
        """Find the bases of the parts with these unknowns. Their linear elements shrink the parts."""
        while True:
            parts = self._parts
            wanted = {k for unknown in wanted for k in unknowns_of(self.reduction.reduced({(unknown,): self.one}))}
            open_parts = [part for part in parts if part & wanted and frozenset(part) not in self._bases]
            if not open_parts:
                break
            part = min(open_parts, key=len)
            equations = [terms for terms in self.reduction.equations if unknowns_of(terms) <= part]
            try:
                found = self._consequences(equations, sorted(part))
            except LimitError as error:
                self._bases[frozenset(part)] = error
                continue
            if min(map(degree, found)) <= 1:
                self.reduction.add(found)
            else:
                self._bases[frozenset(part)] = found
        for part in parts:
            if part & wanted and isinstance(outcome := self._bases[frozenset(part)], LimitError):
                raise outcome

    def _consequences(self, equations: list[Terms], unknowns: list[int]) -> list[Terms]:
        """Some that are linear, or else a Gröbner basis."""
        if len(unknowns) > _MAX_NONLINEAR_UNKNOWNS:
            raise LimitError(f"{len(unknowns):,} unknowns are left, more than {_MAX_NONLINEAR_UNKNOWNS}")
        if len(unknowns) == 1 and len(equations) == 1:
            return equations
        engine = get_engine(self.engine)
        if engine.name == "sympy":
            # sympy is too slow for twenty unknowns, and multiples show most of them to be linear in the others.
            from htcalg.algebra.multiples import until_linear

            equations = until_linear(equations, unknowns, self.field, _WORK, self.deadline)
            if min(map(degree, equations)) <= 1:
                return equations
        system = [on_flint(terms, unknowns, len(unknowns)) for terms in equations]
        basis = engine.basis(system, Order((1,) * len(unknowns)), self.deadline, self.field.modulus)
        return [from_flint(polynomial, unknowns, self.field.element) for polynomial in basis]

    def _quotient(self, unknowns: Iterable[int]) -> Quotient:
        key = tuple(sorted(unknowns))
        if key not in self._quotients:
            bases = [self._bases[frozenset(part)] for part in self._parts if part <= set(key)]
            basis = [on_flint(terms, key, len(key)) for each in bases if isinstance(each, list) for terms in each]
            self._quotients[key] = Quotient(basis, len(key), self.field)
        return self._quotients[key]

    def _as_matrices(self, unknowns: list[int]) -> Callable[[Terms], Any]:
        """Polynomials in these unknowns as the matrices of multiplying by them."""
        if not unknowns:
            return lambda terms: self.field.matrix([[value_at(terms, {}, 0)]])
        quotient = self._quotient(unknowns)
        identity = quotient.multiplication([1])
        times = {k: quotient.multiplication([0] * (place + 1) + [1]) for place, k in enumerate(unknowns)}
        return lambda terms: sum(
            (prod((times[k] for k in monomial), start=identity) * c for monomial, c in terms.items()), identity * 0
        )


def _cycle_determinant(slopes: list[list[Terms]], unknowns: list[int], field: Residues) -> Terms:
    size = len(unknowns)
    rows = [[int(i == j) - on_flint(x, unknowns, size) for j, x in enumerate(row)] for i, row in enumerate(slopes)]
    try:
        determinant = Polynomials(context(size).constant(1), Budget(DEFAULT_MAX_TERMS)).determinant(rows)
    except LimitError:
        raise LimitError(f"det(I − Λ) is too large on a cycle through {len(rows)} variables") from None
    return from_flint(determinant, unknowns, field.element)
