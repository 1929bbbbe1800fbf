"""The state of a search for formulas: which symbols are known, by which steps, and their values at one random point."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

from htcalg.algebra.fields import Residues, pivot_columns
from htcalg.algebra.sparse import Monomial, Terms, unknowns_of
from htcalg.errors import LimitError, NotApplicableError
from htcalg.limits import Deadline
from htcalg.models.moment_equations import MomentEquations, Origin
from htcalg.models.moments import MomentPoint, residue
from htcalg.models.parameter_map import SLOPE, ParameterMap
from htcalg.models.symmetries import Gauge
from htcalg.recovery.formulas.half_treks import HalfTrekEquations, is_graph_of_parameters
from htcalg.recovery.formulas.program import Program, Step

ONE: Terms = {(): Fraction(1)}

_MAX_MATRIX_ENTRIES = 6_000_000


class Line(NamedTuple):
    """An equation by columns: its coefficients as polynomials in known symbols, and their values at the point."""

    coefficients: Mapping[Any, Terms]
    values: Mapping[Any, Any]
    exact: bool = True
    origin: Origin | None = None


def _equations(model: ParameterMap) -> MomentEquations | HalfTrekEquations:
    try:
        return MomentEquations(model, Fraction(1))
    except LimitError:
        if not is_graph_of_parameters(model):
            raise
    return HalfTrekEquations(model)


class Workspace:
    """The symbols are the gauge's θ, then moments, then the gauge's t_c (`roots`), then whatever the steps need."""

    def __init__(self, gauge: Gauge, field: Residues, random: Random, deadline: Deadline) -> None:
        self.gauge, self.model, self.field, self.deadline = gauge, gauge.model, field, deadline
        self.system = _equations(self.model)
        self._reduced = self.model.over(lambda value: residue(value, field))
        moments = {symbol: moment for moment, symbol in self.system.unknown_moments.items()}
        observed = {k: (i, j) for k, (i, j) in moments.items() if max(i, j or 0) < self.model.observed}
        self.program = Program(observed, {k: moment for k, moment in moments.items() if k not in observed})
        self.truth = self.random_values(random)
        self.roots = list(range(len(self.truth) - len(gauge.classes), len(self.truth)))
        # For each known symbol, about the degree of its denominator.
        self.known: dict[int, int] = dict.fromkeys(observed, 0)
        self.slopes = {k for e, terms in self.model.values.items() if e.kind == SLOPE for k in unknowns_of(terms)}

    def random_point(self, random: Random) -> tuple[MomentPoint, list[Any]]:
        """A point of the gauge's model, and the t_c that belong to it."""
        while True:
            theta = [self.field.element(random.randrange(1, self.field.modulus)) for _ in range(self.model.free)]
            roots = [theta[k] for k in self.gauge.markers]
            for k in self.gauge.markers:
                theta[k] *= theta[k]
            try:
                return MomentPoint(self._reduced, theta, self.field), roots
            except NotApplicableError:
                self.deadline.check()

    def random_values(self, random: Random) -> list[Any]:
        point, roots = self.random_point(random)
        return [*point.theta, *map(point.moment, self.system.unknown_moments), *roots]

    def value(self, terms: Terms, truth: Sequence[Any] | None = None) -> Any:
        total, truth = self.field.element(0), truth or self.truth
        for monomial, coefficient in terms.items():
            term = coefficient.numerator if coefficient.denominator == 1 else residue(coefficient, self.field)
            for symbol in monomial:
                term = truth[symbol] * term
            total += term
        return total

    def new_symbol(self, value: Any) -> int:
        self.truth.append(self.field.element(value))
        return len(self.truth) - 1

    def unknowns(self, terms: Terms) -> set[int]:
        return {symbol for monomial in terms for symbol in monomial if symbol not in self.known}

    def line(self, terms: Terms, origin: Origin | None = None) -> Line:
        """The equation as a polynomial in the unknown symbols."""
        known, coefficients = self.known, dict[Monomial, Terms]()
        for monomial, c in terms.items():
            unknown = tuple(k for k in monomial if k not in known)
            coefficients.setdefault(unknown, {})[tuple(k for k in monomial if k in known)] = c
        values = {monomial: value for monomial, each in coefficients.items() if (value := self.value(each))}
        return Line(
            {monomial: coefficients[monomial] for monomial in values}, values, len(values) == len(coefficients), origin
        )

    def degree(self, line: Line) -> int:
        """About the degree of the coefficients, once their denominators are cleared."""
        symbols = {k for terms in line.coefficients.values() for k in unknowns_of(terms)}
        denominators = {self.program.made_by[k]: self.known[k] for k in symbols if self.known[k]}
        on_left = (terms for monomial, terms in line.coefficients.items() if monomial)
        moments = max((sum(k not in self.slopes for k in m) for terms in on_left for m in terms), default=0)
        return sum(denominators.values()) + moments

    def record(self, step: Step, degree: int) -> None:
        self.program.made_by |= dict.fromkeys(step.outputs, step)
        self.known |= dict.fromkeys(step.outputs, degree)

    def assign(self, top: Terms, bottom: Terms) -> int:
        """A symbol for the quotient of two polynomials in known symbols."""
        if bottom == ONE and len(top) == 1 and len(monomial := next(iter(top))) == 1 and top[monomial] == 1:
            return monomial[0]
        symbol = self.new_symbol(self.value(top) / self.value(bottom))
        self.record(Step.quotient(symbol, top, bottom), sum(self.known[k] for k in unknowns_of(top | bottom)))
        return symbol

    def supports(self, lines: Sequence[Line], columns: Sequence[Any], leads: Sequence[Any]) -> dict[Any, list[int]]:
        """For each lead, the earliest lines that combine to it and to none of the other columns, if any do."""
        place = dict(zip(columns, range(len(columns)), strict=True))
        matrix = self._zeros(len(columns), len(lines) + len(leads))
        for k, line in enumerate(lines):
            for column, value in line.values.items():
                if column in place:
                    matrix[place[column], k] = value
        for k, lead in enumerate(leads, start=len(lines)):
            matrix[place[lead], k] = 1
        echelon = matrix.rref()[0]
        pivots = pivot_columns(echelon)
        used = {
            lead: [p for row, p in enumerate(pivots) if echelon[row, k]] for k, lead in enumerate(leads, len(lines))
        }
        return {lead: rows for lead, rows in used.items() if rows[-1] < len(lines)}

    def step(self, lines: Sequence[Line], columns: Iterable[Any], wanted: Mapping[Any, Mapping[Any, int]]) -> Step:
        """The step that finds each lead = Σ symbol · tail, for `wanted[lead][tail]` = symbol, from its supports."""
        present = {column for line in lines for column in line.values}
        candidates = list(dict.fromkeys([*wanted, *(column for column in columns if column in present)]))
        if len(candidates) > len(lines):
            matrix, place = self._zeros(len(lines), len(candidates)), {c: k for k, c in enumerate(candidates)}
            for row, line in enumerate(lines):
                for column in line.values.keys() & place.keys():
                    matrix[row, place[column]] = line.values[column]
            candidates = [candidates[k] for k in pivot_columns(matrix)]
        tails: list[Hashable] = list(dict.fromkeys(tail for each in wanted.values() for tail in each))
        place = {column: k for k, column in enumerate([*candidates, *tails])}
        rows = tuple(
            {
                place[column]: terms if place[column] < len(lines) else {m: -c for m, c in terms.items()}
                for column, terms in line.coefficients.items()
                if column in place
            }
            for line in lines
        )
        outputs = {k: (place[lead], place[t] - len(lines)) for lead, each in wanted.items() for t, k in each.items()}
        # A lead with fewer tails than the step has was seen to have zeros there, which is no proof.
        exact = (
            present <= place.keys() and all(line.exact for line in lines) and len(outputs) == len(wanted) * len(tails)
        )
        origins = tuple(line.origin for line in lines if line.origin is not None)
        return Step(rows, outputs, exact, *((tuple(candidates), origins) if len(origins) == len(lines) else ()))

    def _zeros(self, rows: int, columns: int) -> Any:
        self.deadline.check()
        if rows * columns > _MAX_MATRIX_ENTRIES:
            raise LimitError(f"it needs a linear system of {rows:,} by {columns:,}, which is too large")
        return self.field.zeros(rows, columns)
