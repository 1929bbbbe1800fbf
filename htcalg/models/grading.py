"""The finest grading for which a model's polynomial identities are homogeneous.

Multiplying variable v by t_v multiplies σ_ij by t_i t_j. The rescalings that keep the model, fixed values and
equalities included, form a torus. A *grade* is a character of it: a tuple of integers that adds when things are
multiplied.
"""

from __future__ import annotations

from collections import Counter
from operator import add

from flint import fmpz_mat

from htcalg.algebra.sparse import Terms
from htcalg.errors import LimitError
from htcalg.models.moment_equations import Moment
from htcalg.models.parameter_map import ERROR, MEAN, ParameterMap

Grade = tuple[int, ...]

MAX_WEIGHTS = 600


class ModelGrading:
    def __init__(self, model: ParameterMap) -> None:
        # There is a weight for each variable, then one for the constant that the means multiply, then one for each θ.
        self._constant, width = model.size, model.size + 1 + model.free
        if model.size + model.free > MAX_WEIGHTS:
            raise LimitError(f"the grading is found for at most {MAX_WEIGHTS} variables and parameters")
        conditions = [[0] * width]
        for (kind, i, j), terms in model.values.items():
            for monomial in terms:
                excess = Counter(self._constant + 1 + k for k in monomial)
                excess[j] -= 1
                excess[self._constant if kind == MEAN else i] += -1 if kind == ERROR else 1
                conditions.append([excess.get(place, 0) for place in range(width)])
        kernel, self.rank = fmpz_mat(conditions).nullspace()
        self._weights: list[Grade] = [tuple(map(int, row[: self.rank])) for row in kernel.tolist()]

    def of_moment(self, moment: Moment) -> Grade:
        i, j = moment
        other = tuple(-x for x in self._weights[self._constant]) if j is None else self._weights[j]
        return tuple(map(add, self._weights[i], other))

    def of_polynomial(self, terms: Terms) -> Grade | None:
        """Of a polynomial in θ; None if it is zero or not homogeneous."""
        grades = {
            tuple(map(sum, zip((0,) * self.rank, *(self._weights[self._constant + 1 + k] for k in m), strict=True)))
            for m in terms
        }
        return grades.pop() if len(grades) == 1 else None
