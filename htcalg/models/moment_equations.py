"""The sparse equations that tie a model's parameters to its moments, with no trek expanded.

The covariances and means of latent variables are further unknowns. With x_v for column v of I − Λ:

- Σ[y,·] x_v is the covariance of y with the error of v. It is zero if no error that covaries with v's reaches y, and
  it is ω_yv if only y's own does and y is on no cycle.
- b_ij = x_iᵀ Σ x_j = ω_ij. It follows from the first kind wherever that applies to (i, j) or (j, i).
- μᵀ x_v is the intercept of v.

Where det(I − Λ) ≠ 0, the solutions are exactly the parameters that produce the observed moments.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from htcalg.algebra.sparse import Terms, add_product, product
from htcalg.errors import LimitError
from htcalg.graphs.bits import mask_of
from htcalg.models.parameter_map import ERROR, MEAN, SLOPE, Entry, ParameterMap

# A covariance (i, j) with i ≤ j, or the mean (i, None).
Moment = tuple[int, int | None]

_MAX_TERMS = 1_500_000


class Origin(NamedTuple):
    """An equation about the error of v: "row" against the variable y, "errors" against y's error, or its "mean"."""

    kind: str
    y: int
    v: int


class MomentEquations:
    """Unknown k is θ_k below `model.free`, and otherwise a moment in `unknown_moments`.

    `known(moment)` gives an observed moment as a number. Without it, observed moments are unknowns too.
    A parameter that stands alone in one error entry or intercept is left out of the equations, and is in `derived`.
    """

    def __init__(self, model: ParameterMap, one: Any, known: Callable[[Moment], Any] | None = None) -> None:
        self.model, self.one, self.known = model, one, known
        self.unknown_moments: dict[Moment, int] = {}
        self.equations: dict[Origin, Terms] = {}
        self.derived: dict[int, Terms] = {}
        self.derived_origins: dict[int, Origin] = {}
        if model.size * (model.size + sum(map(len, model.parent_lists))) > _MAX_TERMS:
            raise LimitError("the model has too many variables and edges for its equations to be solved")
        self._moments: dict[Moment, Terms] = {}
        self._with_mean = mask_of(entry.i for entry in model.values if entry.kind == MEAN)
        self.columns: list[list[tuple[int, Terms]]] = [
            [(v, {(): one}), *((p, product(model.values[Entry(SLOPE, p, v)], {(): -one})) for p in parents)]
            for v, parents in enumerate(model.parent_lists)
        ]
        uses = Counter(k for terms in model.values.values() for monomial in terms for k in monomial)
        for origin, entry, terms in self._left_sides():
            value = model.values.get(entry, {}) if entry else {}
            (alone, *others) = value or [()]
            if len(alone) == 1 and not others and uses[alone[0]] == 1:
                self.derived_origins.setdefault(alone[0], origin)
                self.derived.setdefault(alone[0], product(terms, {(): one / value[alone]}))
                continue
            add_product(terms, value, {(): -one})
            if terms:
                self.equations[origin] = terms

    def _left_sides(self) -> Iterator[tuple[Origin, Entry | None, Terms]]:
        model, on_cycles = self.model, sum(self.model.cycle_masks)
        everyone = range(model.size)

        def is_plain(y: int, v: int) -> bool:
            return not model.error_masks[v] & model.ancestor_masks[y] & ~(1 << y & ~on_cycles)

        for v in everyone:
            for y in everyone:
                if is_plain(y, v):
                    entry = Entry(ERROR, min(y, v), max(y, v)) if model.error_masks[v] >> y & 1 else None
                    yield Origin("row", y, v), entry, self._times_column(y, v)
                elif y <= v and not is_plain(v, y):
                    terms: Terms = {}
                    for k, factor in self.columns[y]:
                        add_product(terms, factor, self._times_column(k, v))
                    yield Origin("errors", y, v), Entry(ERROR, y, v), terms
            if model.has_means:
                yield Origin("mean", v, v), Entry(MEAN, v, v), self._times_column(None, v)

    def _times_column(self, y: int | None, v: int) -> Terms:
        terms: Terms = {}
        for k, factor in self.columns[v]:
            add_product(terms, factor, self._moment((k, y) if y is None or k < y else (y, k)))
        return terms

    def _moment(self, moment: Moment) -> Terms:
        if moment not in self._moments:
            model, (i, j) = self.model, moment
            if not model.ancestor_masks[i] & (self._with_mean if j is None else model.trek_tops[j]):
                terms: Terms = {}
            elif self.known is not None and max(i, j or 0) < model.observed:
                terms = {(): value} if (value := self.known(moment)) else {}
            else:
                self.unknown_moments[moment] = model.free + len(self.unknown_moments)
                terms = {(self.unknown_moments[moment],): self.one}
            self._moments[moment] = terms
        return self._moments[moment]
