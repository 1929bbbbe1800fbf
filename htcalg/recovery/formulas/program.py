"""Formulas as steps, each a linear system. The same steps run on rationals, residues and floats."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from htcalg.algebra.fields import ExactField
from htcalg.algebra.sparse import Monomial, Terms, converted, unknowns_of, value_at
from htcalg.limits import Deadline
from htcalg.models.moment_equations import Moment, Origin


@dataclass(frozen=True, eq=False)
class Step:
    """Solve A X = B. Each row holds the nonzero entries of [A | B] by column, as polynomials in earlier symbols.

    `outputs` gives each new symbol's place in X. If the rows are the model's own equations, `origins` says which, and
    `unknowns` what the columns of A multiply. `exact` is false if a term was left out because it vanished at a point.
    """

    rows: tuple[Mapping[int, Terms], ...]
    outputs: Mapping[int, tuple[int, int]]
    exact: bool
    unknowns: tuple[Monomial, ...] = ()
    origins: tuple[Origin, ...] = ()

    @classmethod
    def quotient(cls, symbol: int, top: Terms, bottom: Terms, exact: bool = True) -> Step:
        return cls(({0: bottom, 1: top},), {symbol: (0, 0)}, exact, ((symbol,),))

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def right_sides(self) -> int:
        return 1 + max(column for _, column in self.outputs.values())

    @property
    def inputs(self) -> set[int]:
        return {symbol for row in self.rows for terms in row.values() for symbol in unknowns_of(terms)}


class Answer(NamedTuple):
    """x^k = Σ symbols[i] · x^i, where k is their number and None stands for zero. For k = 1, x is the symbol."""

    symbols: tuple[int | None, ...]

    @property
    def used(self) -> list[int]:
        return [symbol for symbol in self.symbols if symbol is not None]


@dataclass
class Program:
    """A symbol is one of the `observed` moments, or comes from its step in `made_by`. `latent` names some of those."""

    observed: dict[int, Moment]
    latent: dict[int, Moment] = field(default_factory=dict)
    made_by: dict[int, Step] = field(default_factory=dict)

    def steps_for(self, symbols: Iterable[int], given: Callable[[int], bool] = lambda _: False) -> list[Step]:
        """The steps that these symbols need, each after its inputs. The `given` inputs are not followed."""
        ordered: dict[Step, None] = {}
        stack = [(self.made_by[symbol], False) for symbol in reversed(list(symbols)) if symbol in self.made_by]
        while stack:
            step, ready = stack.pop()
            if ready:
                ordered[step] = None
            elif step not in ordered:
                inputs = sorted((k for k in step.inputs if k in self.made_by and not given(k)), reverse=True)
                stack += [
                    (step, True),
                    *((each, False) for each in dict.fromkeys(map(self.made_by.__getitem__, inputs))),
                ]
        return list(ordered)

    def keep_only(self, symbols: Iterable[int]) -> None:
        """Forget the steps that these symbols do not need."""
        needed = set(self.steps_for(symbols))
        self.made_by = {k: step for k, step in self.made_by.items() if step in needed}

    def run(
        self,
        symbols: Iterable[int],
        moment: Callable[[Moment], Any],
        numbers: Numbers,
        deadline: Deadline | None = None,
    ) -> dict[int, Any]:
        """The values by symbol. One is absent if a system on its way is singular, or a `moment` it needs is None."""
        values = {k: value for k, place in self.observed.items() if (value := moment(place)) is not None}
        zero = numbers.number(Fraction(0))
        for step in self.steps_for(symbols):
            if deadline is not None:
                deadline.check()
            if not step.inputs <= values.keys():
                continue
            table = [[zero] * (step.size + step.right_sides) for _ in step.rows]
            for line, row in zip(table, step.rows, strict=True):
                for column, terms in row.items():
                    line[column] = value_at(converted(terms, numbers.number), values, zero)
            if (solution := numbers.solve(table)) is not None:
                values |= {k: solution[i][j] for k, (i, j) in step.outputs.items() if self.made_by.get(k) is step}
        return values


class Numbers:
    """Floats, or the elements of an exact `field`."""

    def __init__(self, field: ExactField[Any] | None) -> None:
        self.field = field

    def number(self, value: Fraction) -> Any:
        return float(value) if self.field is None else self.field.element(value.numerator) / value.denominator

    def solve(self, table: Sequence[Sequence[Any]]) -> list[list[Any]] | None:
        """X from [A | B]; None if A is singular."""
        size = len(table)
        solution: list[list[Any]]
        try:
            if size == 1:
                solution = [[entry / table[0][0] for entry in table[0][1:]]]
            elif self.field is not None:
                left, right = (
                    self.field.matrix([row[part] for row in table]) for part in (slice(size), slice(size, None))
                )
                solution = left.solve(right).tolist()
            else:
                solution = _solve_floats(table)
        except ZeroDivisionError:
            return None
        return solution if self.field is not None or all(map(math.isfinite, map(sum, solution))) else None


def _solve_floats(table: Sequence[Sequence[float]]) -> list[list[float]]:
    import numpy

    rows = numpy.array(table)
    # The rows can be in very different units, which would mislead the choice of pivots.
    with numpy.errstate(all="ignore"):
        rows /= abs(rows[:, : len(rows)]).max(axis=1, keepdims=True)
        try:
            return list(numpy.linalg.solve(rows[:, : len(rows)], rows[:, len(rows) :]).tolist())
        except numpy.linalg.LinAlgError:
            raise ZeroDivisionError from None
