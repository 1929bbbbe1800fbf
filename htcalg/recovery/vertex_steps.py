"""Algorithm 2's systems, written out for the formulas that are too large to expand.

With a(s,c) = σ(s,c) − Σ_q λ(q,s) σ(q,c) over the parents q of s, a source s in htr(v) gives the equation
Σ_p a(s,p) λ(p,v) = a(s,v). Any other source gives the same with σ for a. And ω_ij = b_ij = a(i,j) − Σ_p λ(p,j) a(i,p).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from htcalg.algebra.variables import Subscripted
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.graphs.mixed_graph import Edge
from htcalg.recovery.algorithm2 import prerequisites
from htcalg.recovery.typeset import LONGEST_ROW, Piece, height, line, piece, row_blocks, total, wrapped
from htcalg.report import Block, count

_LINES = 30
_LARGEST_SYSTEM = 8


class VertexSteps:
    """For these `edges` and error `pairs`. Every other λ that they mention has a formula of its own."""

    def __init__(self, certificate: IndexedCertificate, edges: Iterable[Edge], pairs: Iterable[Edge]) -> None:
        self.certificate, graph = certificate, certificate.graph
        self.names, self.parents = graph.names, graph.parent_lists
        heads = {graph.index(head) for _, head in edges}
        self.vertices = [v for v in certificate.sources if v in heads]
        self.pairs = [(graph.index(v), graph.index(w)) for v, w in pairs]

    def to_dict(self) -> dict[str, Any]:
        names, systems = self.names, []
        for v in self.vertices:
            earlier = prerequisites(self.certificate, v)
            rows = [
                {"source": names[s], "matrix": "a" if s in earlier else "sigma"} for s in self.certificate.sources[v]
            ]
            systems.append({"vertex": names[v], "parents": [names[p] for p in self.parents[v]], "rows": rows})
        entries = [
            {"pair": [names[v] for v in pair], "parents": [[names[p] for p in self.parents[v]] for v in pair]}
            for pair in self.pairs
        ]
        return {"systems": systems, "error_covariances": entries}

    def blocks(self, full: bool) -> Iterator[Block]:
        if not self.vertices and not self.pairs:
            return
        yield (
            "Steps for those not expanded. a(s,c) is the covariance of the error of s with c:\n"
            "σ(s,c) less the sum of λ(q,s)*σ(q,c) over the parents q of s."
        )
        left, shown = _LINES, 0
        for v in self.vertices:
            if not full and left <= 0:
                break
            size, shown = len(self.parents[v]), shown + 1
            if not full and size > _LARGEST_SYSTEM:
                yield wrapped(
                    f"Solve {size:,} linear equations for the coefficients into {self.names[v]} (see --full)."
                )
                left -= 2
                continue
            rows = [line(*self._equation(s, v), full) for s in self.certificate.sources[v]]
            yield wrapped(f"Solve for {', '.join(self._symbol('λ', p, v).text for p in self.parents[v])}:")
            yield from row_blocks(rows, full)
            left -= 2 + height(rows)
        rows, left = [], _LINES // 2
        for i, j in self.pairs:
            if not full and left <= 0:
                break
            row = line(self._symbol("ω", i, j), self._entry_of_b(i, j), full)
            if full or height([row]) <= LONGEST_ROW:
                rows.append(row)
                left -= height([row])
        yield "The errors, as entries of B = (I − Λ)' Σ (I − Λ):" * bool(rows)
        yield from row_blocks(rows, full)
        if rest := len(self.vertices) + len(self.pairs) - shown - len(rows):
            yield f"... and {count(rest, 'more step')} (--full, or to_text(full=True), shows all)."

    def _symbol(self, letter: str, i: int, j: int) -> Piece:
        if letter == "σ" or (letter == "a" and not self.parents[i]):
            letter, i, j = "σ", min(i, j), max(i, j)
        return piece(Subscripted(letter, (self.names[i], self.names[j])))

    def _equation(self, s: int, v: int) -> tuple[Piece, Piece]:
        letter = "a" if s in prerequisites(self.certificate, v) else "σ"
        left = total((1, [self._symbol(letter, s, p), self._symbol("λ", p, v)]) for p in self.parents[v])
        return left, self._symbol(letter, s, v)

    def _entry_of_b(self, i: int, j: int) -> Piece:
        products = [(-1, [self._symbol("λ", p, j), self._symbol("a", i, p)]) for p in self.parents[j]]
        return total([(1, [self._symbol("a", i, j)]), *products])
