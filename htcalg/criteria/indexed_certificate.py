"""The form of a certificate that the algorithms work on. `certificate.indexed_certificate` gives it."""

from __future__ import annotations

from functools import cached_property

from htcalg.graphs.flows import HalfTrek
from htcalg.graphs.indexed_graph import IndexedGraph

# Each solved vertex with its half-treks, by position and in order.
Steps = tuple[tuple[int, tuple[HalfTrek, ...]], ...]


class IndexedCertificate:
    def __init__(self, graph: IndexedGraph, steps: Steps) -> None:
        self.graph, self.steps = graph, steps

    @property
    def complete(self) -> bool:
        return len(self.steps) == len(self.graph.names)

    @cached_property
    def sources(self) -> dict[int, list[int]]:
        """S_v for each solved vertex, with the keys in order."""
        return {v: [source for source, _ in system] for v, system in self.steps}

    @cached_property
    def has_subset_cycle(self) -> bool:
        from graphlib import CycleError, TopologicalSorter

        try:
            TopologicalSorter(self.sources).prepare()
        except CycleError:
            return True
        return False
