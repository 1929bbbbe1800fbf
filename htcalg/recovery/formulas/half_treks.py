"""Algorithm 2's steps, for the model of a mixed graph. On a large graph they are much quicker than a search."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from htcalg.algebra.sparse import Terms, add_product
from htcalg.criteria.search import search
from htcalg.errors import LimitError
from htcalg.limits import require_dense_size
from htcalg.models.moment_equations import Moment, Origin
from htcalg.models.parameter_map import ERROR, MEAN, SLOPE, Entry, ParameterMap

_MAX_TERMS = 300_000

# A variable, or None for the constant 1, and its weight.
_Column = list[tuple[int | None, Terms]]


def half_trek_origins(model: ParameterMap) -> Iterator[list[Origin]]:
    """The equations that solve each vertex, in the order of solving."""
    graph = model.nonzero_graph()
    for v, sources in search(graph).sources.items():
        reached = graph.htr_masks[v]
        yield [Origin("errors", min(s, v), max(s, v)) if reached >> s & 1 else Origin("row", s, v) for s in sources]


class HalfTrekEquations:
    """Those of the `MomentEquations` that Algorithm 2 uses, for a graph too large to have them all."""

    def __init__(self, model: ParameterMap) -> None:
        require_dense_size(model.size, "computing at a point of the model")
        self.model, self._terms = model, 0
        self.unknown_moments: dict[Moment, int] = {}
        self.equations = {origin: self._left_side(origin) for each in half_trek_origins(model) for origin in each}
        self.derived: dict[int, Terms] = {}
        self.derived_origins: dict[int, Origin] = {}
        for (kind, i, j), terms in model.values.items():
            if kind != SLOPE:
                (((symbol,), factor),) = terms.items()
                origin = self.derived_origins[symbol] = Origin({ERROR: "errors", MEAN: "mean"}[kind], i, j)
                self.derived[symbol] = {m: c / factor for m, c in self._left_side(origin).items()}

    def _column(self, v: int) -> _Column:
        slopes = ((p, self.model.values[Entry(SLOPE, p, v)]) for p in self.model.parent_lists[v])
        return [(v, {(): Fraction(1)}), *((p, {m: -c for m, c in terms.items()}) for p, terms in slopes)]

    def _left_side(self, origin: Origin) -> Terms:
        kind, y, v = origin
        left: _Column = self._column(y) if kind == "errors" else [(y if kind == "row" else None, {(): Fraction(1)})]
        right, total = self._column(v), dict[tuple[int, ...], Fraction]()
        self._terms += len(left) * len(right)
        if self._terms > _MAX_TERMS:
            raise LimitError("the model has too many variables and edges for its equations to be solved")
        for i, factor in left:
            inner: Terms = {}
            for j, other in right:
                assert j is not None
                add_product(inner, other, self._moment((j, i) if i is None or j < i else (i, j)))
            add_product(total, factor, inner)
        return total

    def _moment(self, moment: Moment) -> Terms:
        i, j = moment
        if j is not None and not self.model.ancestor_masks[i] & self.model.trek_tops[j]:
            return {}
        return {(self.unknown_moments.setdefault(moment, self.model.free + len(self.unknown_moments)),): Fraction(1)}


def is_graph_of_parameters(model: ParameterMap) -> bool:
    """Whether it is a mixed graph's model in which each entry is a multiple of one parameter."""
    return model.is_plain_graph and all([len(m) for m in terms] == [1] for terms in model.values.values())
