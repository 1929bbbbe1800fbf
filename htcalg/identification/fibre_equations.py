"""The equations of the fibre over one Σ, with everything linear in them solved.

The fibre is {Λ : b_ij = 0 for all pairs without a bidirected edge, det(I − Λ) ≠ 0}. Each column x_v of I − Λ
ranges over an affine space, which two rules cut down:

1. For y other than v, its siblings and htr(v), Σ[y,·] x_v = 0.
2. Where b_ij does not depend on the freedom left in x_i, it is a linear equation for x_j.

What remains is a bilinear system in the *open* vertices, usually small or empty.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, combinations
from typing import TYPE_CHECKING, Any

from flint import fmpz_mpoly

from htcalg.algebra.budget import Budget, Polynomials
from htcalg.algebra.fields import ExactField
from htcalg.algebra.quotient import Quotient
from htcalg.algebra.ring import context
from htcalg.errors import LimitError
from htcalg.graphs.bits import mask_of, members, reach
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.limits import DEFAULT_MAX_TERMS, Deadline
from htcalg.models.equations import support

if TYPE_CHECKING:
    from htcalg.groebner.engine import Engine

Vector = list[Any]

_MAX_LINEAR_UNKNOWNS = 2_500
_MAX_NONLINEAR_UNKNOWNS = 150


class EmptyFibre(Exception):
    """The equations contradict each other."""


class FibreEquations:
    """x_v = spaces[v][0] + Σ t_k spaces[v][k], where t_k is itself entry coordinates[v][k − 1] of x_v."""

    def __init__(
        self, graph: IndexedGraph, sigma: Any, field: ExactField[Any], known: Mapping[int, Vector], deadline: Deadline
    ) -> None:
        self.graph, self.sigma, self.field, self.deadline = graph, sigma, field, deadline
        self.supports = [support(graph, v) for v in range(len(graph.names))]
        self.spaces: list[list[Vector]] = []
        self.coordinates: list[list[int]] = []
        # The matrix of b_ij in the bases of both spaces, for open i < j.
        self.equations: dict[tuple[int, int], list[Vector]] = {}
        if sum(len(rows) - 1 for v, rows in enumerate(self.supports) if v not in known) > _MAX_LINEAR_UNKNOWNS:
            raise LimitError(f"more than {_MAX_LINEAR_UNKNOWNS:,} coefficients are left unsolved")
        zero, one = field.element(0), field.element(1)
        for v, rows in enumerate(self.supports):
            size = range(len(rows))
            self.spaces.append([known[v]] if v in known else [[one if i == k else zero for i in size] for k in size])
            self.coordinates.append(list(range(1, len(self.spaces[v]))))
        for v in self.open_vertices():
            reached = graph.htr_masks[v] | graph.sibling_masks[v] | 1 << v
            unreached = members((1 << len(graph.names)) - 1 & ~reached)
            self.cut(v, [[sigma[y, c] for c in self.supports[v]] for y in unreached])
        self.propagate()

    def open_vertices(self) -> list[int]:
        return [v for v, free in enumerate(self.coordinates) if free]

    def cut(self, v: int, conditions: Sequence[Vector]) -> bool:
        """Impose c[0] + Σ c[k] t_k = 0 for each condition. True if that made the space smaller."""
        if not conditions:
            return False
        base, *directions = self.spaces[v]
        pivots = self.field.echelon(self.field.matrix([[*c[1:], c[0]] for c in conditions]))
        if len(directions) in pivots:
            raise EmptyFibre

        def reduced(vector: Vector, column: int) -> Vector:
            for pivot, row in pivots.items():
                vector = [x - row[column] * y for x, y in zip(vector, directions[pivot], strict=True)]
            return vector

        kept = [k for k in range(len(directions)) if k not in pivots]
        self.spaces[v] = [reduced(base, len(directions)), *(reduced(directions[k], k) for k in kept)]
        self.coordinates[v] = [self.coordinates[v][k] for k in kept]
        return bool(pivots)

    def propagate(self) -> None:
        """Apply rule 2 until nothing changes, and keep the equations that are left."""
        everything = range(len(self.spaces))
        changed = True
        while changed:
            self.deadline.check()
            changed, self.equations = False, {}
            open_vertices = self.open_vertices()
            if not open_vertices:
                return
            starts = [0, *accumulate(map(len, self.spaces))]
            right = self.sigma * self._stack(everything).transpose()
            for j in open_vertices:
                self.deadline.check()
                # by_column[c] is b(x_j, the c-th of all basis vectors) as a linear form in (1, t).
                by_column = (self._stack([j]) * right).transpose().tolist()
                conditions = []
                for i in members((1 << len(everything)) - 1 & ~(self.graph.sibling_masks[j] | 1 << j)):
                    block = by_column[starts[i] : starts[i + 1]]
                    if any(map(any, block[1:])):
                        if i < j:
                            self.equations[i, j] = block
                    elif any(block[0]):
                        conditions.append(block[0])
                changed |= self.cut(j, conditions)

    def check_closed_part(self) -> None:
        """Raise `EmptyFibre` if the columns that are already determined break an equation among themselves."""
        closed = [v for v, free in enumerate(self.coordinates) if not free]
        columns = self._stack(closed)
        entries = columns * self.sigma * columns.transpose()
        for (i, v), (j, w) in combinations(enumerate(closed), 2):
            if entries[i, j] and not self.graph.sibling_masks[v] >> w & 1:
                raise EmptyFibre
        for cycle in self.graph.cycle_masks:
            self._determinant_blocks(members(cycle))

    def _stack(self, vertices: Iterable[int]) -> Any:
        """The basis vectors of these vertices as the rows of one matrix with a column for every vertex."""
        vectors = [(self.supports[v], vector) for v in vertices for vector in self.spaces[v]]
        matrix = self.field.zeros(len(vectors), len(self.spaces))
        for row, (places, vector) in enumerate(vectors):
            for place, entry in zip(places, vector, strict=True):
                matrix[row, place] = entry
        return matrix

    def offsets(self, vertices: Sequence[int]) -> tuple[dict[int, int], int]:
        """Where each vertex's unknowns start when they are numbered through, and how many there are."""
        *starts, total = accumulate((len(self.coordinates[v]) for v in vertices), initial=0)
        return dict(zip(vertices, starts, strict=True)), total

    def linear_forms(self, v: int, vertices: Sequence[int]) -> list[Vector]:
        """Each entry of x_v as [constant, coefficient of each unknown of `vertices`]."""
        offsets, total = self.offsets(vertices)
        before = [0] * offsets.get(v, 0)
        after = [0] * (total - len(before) - len(self.coordinates[v]))
        return [[constant, *before, *rest, *after] for constant, *rest in zip(*self.spaces[v], strict=True)]

    def components(self) -> list[list[int]]:
        """The open vertices, in groups that share no equation."""
        remaining = mask_of(self.open_vertices())
        linked = [0] * len(self.spaces)
        for group in [*(1 << i | 1 << j for i, j in self.equations), *self.graph.cycle_masks] if remaining else ():
            for v in members(group):
                linked[v] |= group
        groups = []
        while remaining:
            groups.append(reach(linked, remaining & -remaining, remaining))
            remaining ^= groups[-1]
        return [members(group) for group in groups]

    def polynomials(self, vertices: Sequence[int]) -> list[fmpz_mpoly]:
        """The equations of these open vertices. An extra last unknown for each cycle keeps its determinant nonzero."""
        offsets, total = self.offsets(vertices)
        if total > _MAX_NONLINEAR_UNKNOWNS:
            raise LimitError(f"{total:,} unknowns are left for the Gröbner basis, more than {_MAX_NONLINEAR_UNKNOWNS}")
        cycles = [cycle for cycle in self.graph.cycle_masks if cycle & mask_of(vertices)]
        ring = context(total + len(cycles))
        one, symbols = ring.constant(1), ring.gens()
        unknowns = {v: [one, *symbols[start : start + len(self.coordinates[v])]] for v, start in offsets.items()}
        arithmetic = Polynomials(one, Budget(DEFAULT_MAX_TERMS))

        def times_unknowns(rows: Sequence[Vector], v: int) -> list[fmpz_mpoly]:
            return [sum(map(fmpz_mpoly.__mul__, unknowns[v], row), one * 0) for row in self.field.integers(rows)]

        system = [
            sum(map(fmpz_mpoly.__mul__, unknowns[i], times_unknowns(block, j)), one * 0)
            for (i, j), block in self.equations.items()
            if i in offsets
        ]
        for inverse, cycle in zip(symbols[total:], cycles, strict=False):
            blocks = self._determinant_blocks(members(cycle))
            try:
                system.append(inverse * arithmetic.determinant([times_unknowns(b, v) for v, b in blocks.items()]) - 1)
            except LimitError:
                raise LimitError(f"det(I − Λ) is too large on a cycle with {len(blocks)} unsolved vertices") from None
        return system

    def _determinant_blocks(self, cycle: Sequence[int]) -> dict[int, list[Vector]]:
        """The columns of the cycle's open vertices, in the directions that its other columns do not span."""

        def on_cycle(v: int) -> list[Vector]:
            entries = [dict(zip(self.supports[v], vector, strict=True)) for vector in self.spaces[v]]
            return [[vector.get(w, 0) for w in cycle] for vector in entries]

        closed = [on_cycle(v)[0] for v in cycle if not self.coordinates[v]]
        directions = self.field.kernel(self.field.matrix(closed or [[0] * len(cycle)]))
        if len(directions) + len(closed) > len(cycle):
            raise EmptyFibre
        projection = self.field.matrix(list(directions.values()))
        return {
            v: (projection * self.field.matrix(on_cycle(v)).transpose()).tolist() for v in cycle if self.coordinates[v]
        }

    def quotient(self, polynomials: Sequence[fmpz_mpoly], unknowns: int, engine: Engine) -> Quotient:
        from htcalg.groebner.engine import Order

        variables = polynomials[0].context().nvars() if polynomials else unknowns
        basis = engine.basis(polynomials, Order((1,) * variables), self.deadline, self.field.modulus)
        return Quotient(basis, variables, self.field)
