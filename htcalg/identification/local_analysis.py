"""What the Jacobian of θ ↦ (Σ, μ) shows at one random point: the dimension, and what can move along the fibre."""

from __future__ import annotations

from fractions import Fraction
from functools import reduce
from itertools import chain, combinations, islice
from operator import xor
from random import Random
from typing import Any

from flint import nmod

from htcalg.algebra.dual import Dual
from htcalg.algebra.fields import Residues
from htcalg.algebra.sparse import gradient_at, linked_groups
from htcalg.models.moments import random_moment_point, residue
from htcalg.models.parameter_map import Entry, ParameterMap
from htcalg.models.quantities import Quantity
from htcalg.models.symmetries import weight

# Every choice among twelve flips. Past it, x and −x count as two values, which is never too few.
_MOST_FLIPS_TRIED = 4_095


class LocalAnalysis:
    """The rank can only fall short of the generic one, so `fibre_dimension` 0 is a proof."""

    def __init__(self, model: ParameterMap, field: Residues, random: Random) -> None:
        self.model, self.field, self.zero = model, field, field.element(0)
        self.point = random_moment_point(model, field, random)
        self.tangents = self.point.fibre_tangents(random)
        self.fibre_dimension = len(self.tangents)
        self.direction = [self.zero] * model.free
        if self.tangents:
            mixture = field.matrix([[random.randrange(1, field.modulus) for _ in self.tangents]])
            self.direction = (mixture * field.matrix(self.tangents)).entries()

    def _number(self, value: Fraction) -> nmod:
        return residue(value, self.field)

    def _rate(self, entry: Entry, direction: list[Any]) -> Any:
        gradient = gradient_at(self.point.model.values.get(entry, {}), self.point.theta)
        return sum((slope * direction[k] for k, slope in gradient.items()), self.zero)

    def moves(self, quantity: Quantity) -> bool:
        """Whether it takes infinitely many values. `ZeroDivisionError` if it has none."""

        def value(entry: Entry) -> Dual:
            return Dual(self.point.values.get(entry, self.zero), self._rate(entry, self.direction))

        return bool(quantity.evaluate(value, lambda number: Dual(self._number(number), self.zero)).rate)

    def changes_sign(self, quantity: Quantity, flips: list[int]) -> bool:
        """Whether some of the flips, made together, negate the quantity."""

        def after(flip: int) -> Any:
            def value(entry: Entry) -> Any:
                return self.point.values.get(entry, self.zero) * (-1) ** (weight(entry, flip) % 2)

            return quantity.evaluate(value, self._number)

        before = after(0)
        relevant = [flip for flip in flips if any(weight(entry, flip) % 2 for entry in quantity.entries)]
        changing = [flip for flip in relevant if after(flip) != before]
        choices = chain.from_iterable(combinations(changing, size + 1) for size in range(len(changing)))
        return any(after(reduce(xor, choice)) == -before for choice in islice(choices, _MOST_FLIPS_TRIED))

    def moving_groups(self) -> list[tuple[list[int], int]]:
        """The rows of the table that move, in groups that move independently, each with its dimension."""
        rows = [k for k, entry in self.model.entries.items() if self._rate(entry, self.direction)]
        if not rows:
            return []
        rates = [[self._rate(self.model.entries[k], tangent) for k in rows] for tangent in self.tangents]
        lines = self.field.echelon(self.field.matrix(rates))
        groups = linked_groups([place for place, x in enumerate(line) if x] for line in lines.values())
        return [([rows[place] for place in sorted(group)], len(group & lines.keys())) for group in groups]
