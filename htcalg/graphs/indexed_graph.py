"""The form of a mixed graph that the algorithms work on. `mixed_graph.indexed` gives it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from htcalg.errors import InputError, excerpt
from htcalg.graphs.bits import closures, members, reached_beyond


class IndexedGraph:
    """A vertex is its position in `names`, and a mask has bit i set for the vertex at position i.

    It is shared by all who use the graph, so nothing in it may be changed.
    """

    def __init__(
        self,
        names: tuple[str, ...],
        directed: Iterable[tuple[str, str]],
        bidirected: Iterable[tuple[str, str]],
        projected_out: tuple[str, ...] = (),
    ) -> None:
        self.names = names
        self.position = position = {name: index for index, name in enumerate(names)}
        # The latent variables of the graph that this one is the projection of.
        self.projected_out = projected_out
        parents, children, siblings = ([0] * len(names) for _ in range(3))
        for edges, inward, outward in ((directed, parents, children), (bidirected, siblings, siblings)):
            for tail, head in edges:
                if tail == head:
                    raise InputError(f"self-loop at {tail}: a mixed graph has no edge from a vertex to itself")
                inward[position[head]] |= 1 << position[tail]
                outward[position[tail]] |= 1 << position[head]
        self.parent_masks, self.child_masks, self.sibling_masks = tuple(parents), tuple(children), tuple(siblings)
        self._htr_masks: list[int] | None = None

    def index(self, vertex: str | int) -> int:
        """The position of a name that a user gave."""
        try:
            return self.position[str(vertex)]
        except KeyError:
            raise InputError(f"the graph has no vertex {excerpt(str(vertex))}") from None

    def names_in(self, mask: int) -> tuple[str, ...]:
        return tuple(self.names[position] for position in members(mask))

    @cached_property
    def arrows(self) -> list[tuple[int, int]]:
        """The directed edges, in the order of `MixedGraph.directed`."""
        return [(v, w) for v, mask in enumerate(self.child_masks) for w in members(mask)]

    @cached_property
    def arcs(self) -> list[tuple[int, int]]:
        """The bidirected edges (v, w) with v < w, in the order of `MixedGraph.bidirected`."""
        return [(v, w) for v, mask in enumerate(self.sibling_masks) for w in members(mask >> v << v)]

    @property
    def is_acyclic(self) -> bool:
        return not any(map(int.__and__, self.descendant_masks, self.parent_masks))

    @property
    def is_bow_free(self) -> bool:
        return not any(map(int.__and__, self.parent_masks, self.sibling_masks))

    @cached_property
    def parent_lists(self) -> list[list[int]]:
        return [members(mask) for mask in self.parent_masks]

    @cached_property
    def descendant_masks(self) -> list[int]:
        """Each vertex counts among its own descendants, and among its own ancestors."""
        return closures(self.child_masks)

    @cached_property
    def ancestor_masks(self) -> list[int]:
        return closures(self.parent_masks)

    @cached_property
    def cycle_masks(self) -> list[int]:
        """The strongly connected components with a cycle: det(I − Λ) has one factor for each."""
        components = set(map(int.__and__, self.ancestor_masks, self.descendant_masks))
        return sorted(mask for mask in components if mask.bit_count() > 1)

    @property
    def htr_masks(self) -> list[int]:
        # Every search asks once, and the lock of `cached_property` shows in the time of a small one.
        if self._htr_masks is None:
            self._htr_masks = reached_beyond(self.child_masks, self.sibling_masks)
        return self._htr_masks
