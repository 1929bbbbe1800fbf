"""A program's symbols as rational functions of the observed moments, within a size budget."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpz_mpoly

from htcalg.algebra.budget import Budget, Polynomials
from htcalg.algebra.ring import Ring
from htcalg.algebra.sparse import Terms
from htcalg.algebra.variables import moment_name
from htcalg.errors import LimitError
from htcalg.recovery.formulas.program import Program, Step

_SHARED_RING_VARIABLES = 80
_LARGEST_SYSTEM = 12
# Most products of terms cancel or coincide before a formula is in lowest terms.
_OVERLAP = 20


class Form(NamedTuple):
    """top / bottom, in lowest terms."""

    ring: Ring
    top: fmpz_mpoly
    bottom: fmpz_mpoly

    @property
    def degree(self) -> int:
        return int(max(self.top.total_degree(), self.bottom.total_degree()))


class StepExpansion:
    def __init__(self, program: Program, max_terms: int) -> None:
        self.program, self.budget = program, Budget(max_terms, _OVERLAP)
        self.names = {k: moment_name(*moment) for k, moment in program.observed.items()}
        self._shared = Ring(self.names.values()) if len(self.names) <= _SHARED_RING_VARIABLES else None
        self.forms: dict[int, Form | None] = {}

    def form(self, symbol: int) -> Form | None:
        """None if it is beyond the budget."""
        if symbol in self.names:
            ring = self._shared or Ring([self.names[symbol]])
            return Form(ring, ring.variable(self.names[symbol]), ring.context.constant(1))
        if symbol not in self.forms:
            for step in self.program.steps_for([symbol], self.forms.__contains__):
                try:
                    solved = self._solve(step)
                except LimitError:
                    solved = {}
                self.forms |= {k: solved.get(k) for k in step.outputs if self.program.made_by[k] is step}
        return self.forms[symbol]

    def cleared(self, polynomials: Sequence[Terms]) -> tuple[Ring, list[fmpz_mpoly]]:
        """Polynomials in symbols, times the least common denominator of their expansions."""
        ring, forms = self._together({k for terms in polynomials for monomial in terms for k in monomial})
        return ring, self._cleared(polynomials, forms, Polynomials(ring.context.constant(1), self.budget))

    def _together(self, symbols: Iterable[int]) -> tuple[Ring, dict[int, Form]]:
        forms = {}
        for symbol in symbols:
            if (form := self.form(symbol)) is None:
                raise LimitError("it rests on a formula beyond the size budget")
            forms[symbol] = form
        if self._shared is not None:
            return self._shared, forms
        ring = Ring(name for form in forms.values() for name in form.ring.variables)
        self.budget.charge(len(ring.variables))
        return ring, {k: Form(ring, *(ring.embed(part, form.ring) for part in form[1:])) for k, form in forms.items()}

    def _solve(self, step: Step) -> dict[int, Form]:
        if step.size > _LARGEST_SYSTEM or not self.budget.max_terms:
            return {}
        ring, forms = self._together(step.inputs)
        arithmetic, columns = Polynomials(ring.context.constant(1), self.budget), range(step.size + step.right_sides)
        rows = [self._cleared([row.get(column, {}) for column in columns], forms, arithmetic) for row in step.rows]
        solved = {}
        for side in range(step.right_sides):
            vector = arithmetic.null_vector([[-row[step.size + side], *row[: step.size]] for row in rows])
            assert vector is not None
            for symbol, (i, j) in step.outputs.items():
                if j == side:
                    common = vector[0].gcd(vector[1 + i]) * (1 if vector[0].leading_coefficient() > 0 else -1)
                    solved[symbol] = Form(ring, vector[1 + i] / common, vector[0] / common)
        return solved

    def _cleared(
        self, polynomials: Sequence[Terms], forms: dict[int, Form], arithmetic: Polynomials
    ) -> list[fmpz_mpoly]:
        one = multiple = arithmetic.one

        def times(left: fmpz_mpoly, right: fmpz_mpoly) -> fmpz_mpoly:
            return left if right.is_one() else right if left.is_one() else arithmetic.dot([left], [right])

        def quotient(monomial: tuple[int, ...], coefficient: Fraction) -> tuple[fmpz_mpoly, fmpz_mpoly]:
            top, bottom = one * coefficient.numerator, one * coefficient.denominator
            for symbol in monomial:
                top, bottom = times(top, forms[symbol].top), times(bottom, forms[symbol].bottom)
            return top, bottom

        sums = [[quotient(*term) for term in terms.items()] for terms in polynomials]
        for _, bottom in (term for terms in sums for term in terms):
            if not bottom.is_one() and bottom != multiple:
                multiple = times(multiple, bottom / bottom.gcd(multiple))
        return [
            arithmetic.dot([top for top, _ in terms], [multiple / bottom for _, bottom in terms]) if terms else one * 0
            for terms in sums
        ]
