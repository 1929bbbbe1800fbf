"""The vanishing ideal of a graph from the bottom up, by linear algebra alone."""

from __future__ import annotations

from collections.abc import Sequence
from operator import le
from random import Random
from typing import TYPE_CHECKING

from flint import fmpz_mpoly

from htcalg.algebra.membership import Grading
from htcalg.algebra.polynomial import Polynomial, flint_form, normalised
from htcalg.algebra.sparse import on_flint
from htcalg.algebra.variables import sort_key
from htcalg.errors import LimitError
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.groebner.saturation import minimal_generators
from htcalg.limits import Deadline
from htcalg.models.model import Model, parameter_map
from htcalg.recovery.expansion import sigma_ring

if TYPE_CHECKING:
    from htcalg.ideals.graded.generators import GradedSearch

# The `Size` that one degree may have: a few seconds while constraints are known to be missing, and then half a second.
_BUDGET, _SMALL_BUDGET = (900_000, 1.6e7, 2e9), (200_000, 3e6, 4e8)


class LowDegrees:
    """At every moment `generators` are proved to vanish, and to be minimal generators of all up to `degree`."""

    def __init__(self, graph: IndexedGraph, deadline: Deadline) -> None:
        self.graph, self.deadline = graph, deadline
        self.generators: list[fmpz_mpoly] = []
        self.degree = 0
        self._search: GradedSearch | None = None

    def climb(self, codimension: int, expected: int, work: int) -> bool:
        """Add degrees while that pays, which it does up to `expected`. True proves that the ideal is whole.

        `work` bounds each attempt at that proof.
        """
        search = self._search = _search(self.graph, self.deadline)
        try:
            while self._take(search):
                if search.is_whole(codimension, work):
                    return True
                if not self._worth_another(search, codimension, expected):
                    break
                search.advance()
        except LimitError:
            # A limit of this method alone leaves the rest to a Gröbner basis.
            self.deadline.check()
        return False

    def is_whole(self, codimension: int, work: int) -> bool:
        """Another attempt at the proof, after `climb`."""
        search = self._search
        return search is not None and search.degree == self.degree and search.is_whole(codimension, work)

    def _take(self, search: GradedSearch) -> bool:
        """Adopt the latest degree, if its generators can be proved to vanish."""
        from htcalg.ideals.graded.proofs import unproved

        if new := search.generators[len(self.generators) :]:
            if unproved(search.model, new, search.moments, self.deadline):
                self.deadline.check()
                return False
            place: dict[object, int] = {moment: k for k, moment in enumerate(search.moments)}
            unknowns = [place[sort_key(name)[1:]] for name in sigma_ring(len(self.graph.names))[0].variables]
            self.generators += [normalised(on_flint(each.terms, unknowns, len(unknowns))) for each in new]
        self.degree = search.degree
        return True

    def _worth_another(self, search: GradedSearch, codimension: int, expected: int) -> bool:
        is_needed = self.degree < expected or search.jacobian_rank(codimension) < codimension
        return _fits(search, _BUDGET if is_needed else _SMALL_BUDGET)


def generate_up_to(graph: IndexedGraph, polynomials: Sequence[Polynomial], degree: int, deadline: Deadline) -> bool:
    """Whether these polynomials, which vanish on the model, are minimal generators of all up to that degree."""
    search = _search(graph, deadline)
    while search.degree < degree:
        if not _fits(search, _BUDGET):
            raise LimitError(f"degree {search.degree + 1} is beyond the limit for this graph")
        search.advance()
    ring = sigma_ring(len(graph.names))[0]
    raws = [ring.embed(*flint_form(f)[:2]) for f in polynomials]
    grading = Grading(ring, raws)
    # With as many in each degree as are needed, it is enough that none is redundant.
    return (
        sorted(f.degree for f in polynomials) == [len(next(iter(each.terms))) for each in search.generators]
        and grading.homogeneous
        and len(minimal_generators(raws, grading, None, deadline)) == len(raws)
    )


def _search(graph: IndexedGraph, deadline: Deadline) -> GradedSearch:
    from htcalg.ideals.graded.generators import GradedSearch

    numbered = MixedGraph(graph.arrows, graph.arcs, vertices=range(len(graph.names)))
    return GradedSearch(parameter_map(Model.from_graph(numbered)), Random(0), deadline)


def _fits(search: GradedSearch, bound: tuple[int, float, float]) -> bool:
    size = search.size(search.degree + 1, bound[0])
    return size is not None and all(map(le, size, bound))
