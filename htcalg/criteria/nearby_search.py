"""The greedy half-trek search, with near sources first.

It solves the same vertices as the search by rounds. That one prefers early sources, which on a long cycle are far
away: n half-treks of about n edges each. Here a vertex serves as soon as it is solved, and a far source is sought only
when no vertex has a near one.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence

from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.graphs.bits import members, union
from htcalg.graphs.flows import HalfTrek, HalfTrekFlow
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.progress import tracked

_NEAR_STEPS = 16
_MOST_AWAITED = 64


class NearbySearch:
    def __init__(self, graph: IndexedGraph, subset_cycles: bool, candidates: Sequence[int] | None = None) -> None:
        self.graph, self.subset_cycles, self.candidates = graph, subset_cycles, candidates
        self.everything = (1 << len(graph.names)) - 1
        self.solved = 0
        self.steps: dict[int, tuple[HalfTrek, ...]] = {}
        self.flows: dict[int, HalfTrekFlow] = {}
        # For a source, the vertices whose near search it might have saved.
        self.awaiting: dict[int, set[int]] = defaultdict(set)
        self.woken: deque[int] = deque()

    def run(self) -> IndexedCertificate:
        ancestors = self.graph.ancestor_masks
        order = sorted(range(len(ancestors)), key=lambda v: ancestors[v].bit_count())
        for v in tracked(order, "vertices searched"):
            self.woken.append(v)
            self._search_near()
        if self.flows:
            self._search_far(_possible_sources(self.graph, order))
        return IndexedCertificate(self.graph, tuple(self.steps.items()))

    def _allowed(self, v: int, solved: int) -> int:
        eligible = self.everything if self.candidates is None else self.candidates[v]
        usable = solved | ~self.graph.htr_masks[v] if self.subset_cycles else solved
        return eligible & usable & ~(self.graph.sibling_masks[v] | 1 << v)

    def _extend(self, v: int, allowed: int, most_steps: int | None) -> bool:
        parents = self.graph.parent_masks[v]
        if v not in self.flows:
            self.flows[v] = HalfTrekFlow(self.graph, parents & allowed)
        if not self.flows[v].extend_to(parents, allowed, most_steps):
            return False
        self.steps[v] = self.flows.pop(v).half_treks()
        self.solved |= 1 << v
        self.woken += sorted(self.awaiting.pop(v, ()))
        return True

    def _search_near(self) -> None:
        while self.woken:
            v = self.woken.popleft()
            if v in self.steps:
                continue
            # Sources outside htr(v) come first, since they keep the formulas small.
            if self.subset_cycles and v not in self.flows and self._extend(v, self._allowed(v, 0), _NEAR_STEPS):
                continue
            if not self._extend(v, self._allowed(v, self.solved), _NEAR_STEPS):
                wanted = self.flows[v].wanted & self._allowed(v, self.everything) & ~self.solved
                for source in members(wanted) if wanted.bit_count() <= _MOST_AWAITED else ():
                    self.awaiting[source].add(v)

    def _search_far(self, possible: list[int]) -> None:
        wanted = {v: possible[v] for v in self.flows}
        before = None
        while before != self.solved:
            before = self.solved
            for v in tracked(list(self.flows), "unsolved vertices searched again"):
                if v in self.steps:
                    continue
                allowed = self._allowed(v, self.solved) & possible[v]
                if not allowed & wanted[v] or allowed.bit_count() < self.graph.parent_masks[v].bit_count():
                    continue
                if self._extend(v, allowed, None):
                    self._search_near()
                else:
                    wanted[v] = self.flows[v].wanted & ~allowed


def _possible_sources(graph: IndexedGraph, order: list[int]) -> list[int]:
    """For each vertex, those with a half-trek to it. `order` has the ancestors of each cycle or vertex before it."""
    possible = [0] * len(order)
    for v in order:
        if not possible[v]:
            cycle = graph.ancestor_masks[v] & graph.descendant_masks[v]
            found = cycle | union(graph.sibling_masks, cycle) | union(possible, union(graph.parent_masks, cycle))
            for w in members(cycle):
                possible[w] = found
    return possible
