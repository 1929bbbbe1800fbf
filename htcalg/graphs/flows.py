"""Systems of half-treks with no sided intersection, as a unit-capacity flow (Foygel, Draisma, Drton 2012).

The flow is kept as a matching. Every vertex w needs one feeder for its place on a right side: a source
(w itself or a sibling), a parent of w, or w's own outlet, which means that w is idle. Ending a half-trek
at a vertex takes that vertex's outlet away, and an augmenting path finds the loser a new feeder.
"""

from __future__ import annotations

from htcalg.graphs.indexed_graph import IndexedGraph

# A half-trek by positions: its source, and its right side from the top down.
HalfTrek = tuple[int, tuple[int, ...]]


class HalfTrekFlow:
    """A system of half-treks that grows by one end at a time."""

    __slots__ = ("ends", "feeds", "graph", "sources", "starts", "wanted")

    def __init__(self, graph: IndexedGraph, trivial: int = 0) -> None:
        """Begin with a half-trek of no edges at each vertex of the mask `trivial`."""
        self.graph = graph
        self.sources = self.ends = trivial
        self.starts: dict[int, int] = {}  # source -> top of its right side; itself if absent
        self.feeds: dict[int, int] = {}  # vertex -> next on its right side; itself (idle) if absent
        self.wanted = 0  # sources that would have saved a failed `extend`

    def extend(self, end: int, allowed: int, most_steps: int | None = None) -> bool:
        """Add a half-trek to `end` from an unused source in the mask `allowed`. Used sources stay used.

        With `most_steps`, the search gives up after looking at that many vertices.
        """
        siblings, parents = self.graph.sibling_masks, self.graph.parent_masks
        starts, feeds, used = self.starts, self.feeds, self.sources
        available = allowed & ~used
        # Each step: a vertex that needs a feeder, the entry that fed it, and the step that took that entry.
        steps: list[tuple[int, dict[int, int], int, int]] = [(feeds.get(end, end), feeds, end, -1)]
        unseen_outlets = ~(self.ends | 1 << end)
        seen_sources = 0
        for number, (vertex, table, key, previous) in enumerate(steps):
            if number == most_steps:
                break
            own = 1 << vertex
            near = siblings[vertex] | own
            free = near & available
            if free:
                source = own & free or free & -free
                starts[source.bit_length() - 1] = vertex
                while previous >= 0:
                    table[key] = steps[previous][0]
                    _, table, key, previous = steps[previous]
                self.sources |= source
                self.ends |= 1 << end
                return True
            taken = near & used & ~seen_sources
            seen_sources |= near
            while taken:
                other = taken.bit_length() - 1
                taken ^= 1 << other
                steps.append((starts.get(other, other), starts, other, number))
            outlets = (parents[vertex] | own) & unseen_outlets
            unseen_outlets ^= outlets
            while outlets:
                other = (outlets & -outlets).bit_length() - 1
                outlets ^= 1 << other
                steps.append((feeds.get(other, other), feeds, other, number))
        self.wanted |= seen_sources & ~used
        return False

    def extend_to(self, ends: int, allowed: int, most_steps: int | None = None) -> bool:
        """Add as many of `ends` as possible; True if that is all of them."""
        missing = ends & ~self.ends
        self.wanted = 0
        while missing:
            if not (available := allowed & ~self.sources):
                self.wanted = -1
                return False
            lowest = missing & -missing
            missing ^= lowest
            end = lowest.bit_length() - 1
            # Most often the first step of `extend` succeeds.
            if end not in self.feeds and (free := lowest & available or self.graph.sibling_masks[end] & available):
                source = free & -free
                self.starts[source.bit_length() - 1] = end
                self.sources |= source
                self.ends |= lowest
            else:
                self.extend(end, allowed, most_steps)
        return self.ends == ends

    def half_treks(self) -> tuple[HalfTrek, ...]:
        """The system, ordered by source."""
        system = []
        remaining, ends = self.sources, self.ends
        while remaining:
            source = (remaining & -remaining).bit_length() - 1
            remaining &= remaining - 1
            right = [vertex := self.starts.get(source, source)]
            while not ends >> vertex & 1:
                right.append(vertex := self.feeds[vertex])
            system.append((source, tuple(right)))
        return tuple(system)
