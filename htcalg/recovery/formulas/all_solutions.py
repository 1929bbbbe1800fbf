"""Every parameter vector behind given moments, in floats: the formulas taken together, so that their roots are matched.

What is rational comes from the program's steps. For each remaining group of unknowns the program gives the matrix of
multiplication by a linear form, and its eigenvectors are the solutions (Stickelberger's theorem).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product
from random import Random
from typing import Any

import numpy
from flint import acb_mat, arb, arb_mat, ctx

from htcalg.algebra.numbers import to_fmpq
from htcalg.algebra.sparse import Monomial, Terms, converted, linked_groups, unknowns_of, value_at
from htcalg.errors import LimitError
from htcalg.limits import Deadline
from htcalg.models.moment_equations import Moment
from htcalg.models.moments import random_fields
from htcalg.models.parameter_map import ParameterMap
from htcalg.models.symmetries import marker_gauge
from htcalg.recovery.formulas.derivation import MAX_NONLINEAR_UNKNOWNS, WORK
from htcalg.recovery.formulas.elimination import Elimination, side_conditions
from htcalg.recovery.formulas.linear_steps import LinearSteps, line_unknowns
from htcalg.recovery.formulas.program import Numbers
from htcalg.recovery.formulas.workspace import Workspace

MOST_SOLUTIONS = 256

_BITS = 256


class AllSolutions:
    """Unless the fibre is `finite`, and past a limit, only what is linear is solved."""

    def __init__(self, model: ParameterMap, finite: bool, random: Random, deadline: Deadline, work: int = WORK) -> None:
        self.model, self.work = model, work
        self.space = Workspace(marker_gauge(model), next(random_fields(model, random, 31)), random, deadline)
        self.groups: list[tuple[dict[Monomial, Terms], dict[int, Terms]]] = []
        with suppress(LimitError):
            linear = LinearSteps(self.space)
            linear.run()
            while finite and self._eliminate(linear, random):
                linear.run()

    def _eliminate(self, linear: LinearSteps, random: Random) -> bool:
        space, self.groups = self.space, []
        lines = [*linear.open_lines().values(), *side_conditions(space)]
        lines = [line for line in lines if line_unknowns(line).isdisjoint(space.roots)]
        for group in sorted(linked_groups(map(line_unknowns, lines)), key=len):
            if len(group) > MAX_NONLINEAR_UNKNOWNS:
                break
            elimination = Elimination(space, [line for line in lines if line_unknowns(line) & group], {}, self.work)
            if elimination.run({}):
                return True
            form: Terms = {(k,): Fraction(random.randrange(1, 100), 50) for k in group if k < space.model.free}
            self.groups.append(elimination.multiplication(form))
        return False

    def at(self, moment: Callable[[Moment], Fraction]) -> list[Any]:
        """Complex vectors θ, one for each solution up to the signs that the gauge removes. What is unsolved is NaN."""
        program = self.space.program
        if not self.groups:
            known = program.run(list(program.made_by), lambda place: float(moment(place)), Numbers(None))
            return [self._parameters(known)]
        # These programs lose up to a dozen digits.
        with ctx.workprec(_BITS):
            numbers = _LongFloats(None)
            known = program.run(list(program.made_by), lambda place: numbers.number(moment(place)), numbers)
            choices = [self._group_solutions(*group, known, numbers) for group in self.groups]
        rational = {k: float(value) for k, value in known.items()}
        solutions = islice(product(*choices), MOST_SOLUTIONS)
        return [self._parameters(rational | {k: x for part in parts for k, x in part.items()}) for parts in solutions]

    def _parameters(self, values: dict[int, Any]) -> Any:
        space, theta = self.space, []
        values |= {k: _value(terms, values) for k, terms in space.system.derived.items() if k not in values}
        roots = [numpy.sqrt(values.get(k, numpy.nan) + 0j) for k in space.gauge.markers]
        for entry in map(self.model.entries.__getitem__, self.model.free_rows):
            scales = [root**-weight for root, weight in zip(roots, space.gauge.weights(entry), strict=True) if weight]
            theta.append(_value(space.model.values.get(entry, {}), values) * numpy.prod(scales))
        return numpy.array(theta, dtype=complex)

    def _group_solutions(
        self, table: dict[Monomial, Terms], unknowns: dict[int, Terms], known: dict[int, Any], numbers: Numbers
    ) -> list[dict[int, complex]]:
        def rows(polynomials: Iterable[Terms]) -> Any:
            lines = (self.space.line(terms).coefficients for terms in polynomials)
            return acb_mat(
                [[value_at(converted(x.get(m, {}), numbers.number), known, 0) for m in table] for x in lines]
            )

        try:
            eigen: Any = rows(table.values()).eig(right=True, algorithm="approx")
            values = rows(unknowns.values()) * eigen[1]
        except (KeyError, ValueError):  # A step was singular at these moments.
            return [{}]
        one = list(table).index(())
        return [
            {k: complex(values[i, j] / eigen[1][one, j]) for i, k in enumerate(unknowns)} for j in range(len(table))
        ]


class _LongFloats(Numbers):
    def number(self, value: Fraction) -> Any:
        return arb(to_fmpq(value)).mid()

    def solve(self, table: Sequence[Sequence[Any]]) -> list[list[Any]] | None:
        size = len(table)
        left: Any = arb_mat([list(row[:size]) for row in table])
        try:
            return list(left.solve(arb_mat([list(row[size:]) for row in table]), algorithm="approx").tolist())
        except ZeroDivisionError:
            return None


def _value(terms: Terms, values: dict[int, Any]) -> Any:
    return value_at(converted(terms, float), values, 0.0) if unknowns_of(terms) <= values.keys() else numpy.nan
