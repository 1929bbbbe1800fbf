"""The smallest equations that describe a model, for the vanishing ideal and for separating models.

For y other than v, its siblings and htr(v), the model has Σ[y,·] x_v = 0. Every ancestor of such a y is another,
so these equations imply b_yv = 0. Only the pairs in which each lies in the other's htr need their b_ij.
"""

from __future__ import annotations

from collections.abc import Iterator

from htcalg.algebra.polynomial import Polynomial
from htcalg.errors import LimitError
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.limits import MAX_GENERATORS
from htcalg.models.equations import missing_pairs
from htcalg.recovery.expansion import Expansion, Pair


def equation_pairs(graph: IndexedGraph) -> tuple[list[Pair], list[Pair]]:
    """The (y, v) of the first kind, and the (i, j) of the second."""
    size = len(graph.names)
    if size * (size - 1) // 2 - len(graph.arcs) > MAX_GENERATORS:
        raise LimitError(f"the graph has more than {MAX_GENERATORS:,} equations, which is the limit")
    htr, pairs = graph.htr_masks, missing_pairs(graph)
    linear = [(y, v) for pair in pairs for y, v in (pair, pair[::-1]) if not htr[v] >> y & 1]
    return linear, [(i, j) for i, j in pairs if htr[i] >> j & 1 and htr[j] >> i & 1]


def known_constraints(expansion: Expansion) -> Iterator[Polynomial | None]:
    """An irreducible polynomial for each equation at Λ(Σ) that is not trivial; None for one that is out of reach."""
    linear, bilinear = equation_pairs(expansion.graph)
    sources = expansion.certificate.sources
    for y, v in sorted(linear, key=lambda pair: len(expansion.graph.parent_lists[pair[1]])):
        if y not in sources.get(v, ()):
            entry = expansion.entry_of_a(v, y)
            if entry is None or entry:
                yield entry and expansion.vanishing_factor(entry)
    unused = [(i, j) for i, j in bilinear if i not in sources.get(j, ()) and j not in sources.get(i, ())]
    functions = expansion.entries_of_b(unused)
    for pair in unused:
        if pair not in functions:
            yield None
        elif functions[pair].numerator:
            yield expansion.vanishing_factor(functions[pair].numerator)
