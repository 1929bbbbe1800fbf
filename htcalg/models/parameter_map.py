"""A model as its algorithms see it: each entry of Λ, Ω and the intercepts as a polynomial in free parameters θ."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from htcalg.algebra.sparse import Terms, converted
from htcalg.graphs.bits import closures, members, union
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.models.equalities import label_rows, parse_definitions, solve_equalities
from htcalg.models.expressions import Expression
from htcalg.models.table import COVARIANCE, INTERCEPT, Parameter

SLOPE, ERROR, MEAN = "slope", "error", "mean"


class Entry(NamedTuple):
    """Λ[i, j] for i -> j; Ω[i, j] with i ≤ j; or the intercept of i = j."""

    kind: str
    i: int
    j: int


@dataclass(frozen=True)
class ParameterMap:
    """Positions count the observed variables first. `values` has no entry that is zero.

    `entries` maps each row of the table, other than defined ones, to its entry. θ_k is the value of row `free_rows[k]`.
    """

    names: tuple[str, ...]
    observed: int
    has_means: bool
    entries: Mapping[int, Entry]
    values: Mapping[Entry, Terms]
    free_rows: tuple[int, ...]
    labels: Mapping[str, int]
    definitions: Mapping[str, Expression]

    @classmethod
    def of_table(
        cls,
        rows: Sequence[Parameter],
        observed: tuple[str, ...],
        latent: tuple[str, ...],
        equalities: Sequence[tuple[str, str]],
    ) -> ParameterMap:
        position = {name: place for place, name in enumerate(observed + latent)}
        definitions = parse_definitions(rows)
        solved = solve_equalities(rows, equalities, definitions)
        free_rows = tuple(k for k, terms in solved.items() if (k,) in terms)
        number = {row: k for k, row in enumerate(free_rows)}

        def entry(row: Parameter) -> Entry:
            if row.edge:
                return Entry(SLOPE, position[row.edge[0]], position[row.edge[1]])
            ends = sorted((position[row.lhs], position[row.rhs or row.lhs]))
            return Entry(ERROR if row.op == COVARIANCE else MEAN, *ends)

        entries = {k: entry(rows[k]) for k in solved}
        values = {
            entries[k]: {tuple(map(number.__getitem__, monomial)): c for monomial, c in terms.items()}
            for k, terms in solved.items()
            if terms
        }
        has_means = any(row.op == INTERCEPT for row in rows)
        return cls(tuple(position), len(observed), has_means, entries, values, free_rows, label_rows(rows), definitions)

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def free(self) -> int:
        return len(self.free_rows)

    @property
    def moments(self) -> int:
        return self.observed * (self.observed + 1 + 2 * self.has_means) // 2

    @property
    def is_plain_graph(self) -> bool:
        """Whether it is a mixed graph's model: all observed, all free and distinct, and any means unrestricted."""
        kinds = (ERROR, MEAN) if self.has_means else (ERROR,)
        diagonal = (Entry(kind, v, v) for kind in kinds for v in range(self.size))
        return self.observed == self.size and self.free == len(self.values) and all(e in self.values for e in diagonal)

    def nonzero_graph(self) -> IndexedGraph:
        """The edges that are not zero. Unlike `Model.graph`, it lacks those that an equality holds at zero."""
        edges = [(kind, (self.names[i], self.names[j])) for kind, i, j in self.values if i != j]
        arrows, arcs = ([ends for kind, ends in edges if kind == wanted] for wanted in (SLOPE, ERROR))
        return IndexedGraph(self.names, arrows, arcs)

    def with_values(self, values: Mapping[Entry, Terms]) -> ParameterMap:
        return replace(self, values={entry: terms for entry, terms in values.items() if terms})

    def over(self, convert: Callable[[Fraction], Any]) -> ParameterMap:
        """The same map with its coefficients as another kind of number."""
        return self.with_values({entry: converted(terms, convert) for entry, terms in self.values.items()})

    def defined_values(
        self, value: Callable[[Entry], Any], number: Callable[[Fraction], Any], call: Callable[..., Any] | None = None
    ) -> Callable[[Expression], Any]:
        """A function that evaluates expressions in labels and defined names, given the values of the entries."""
        known: dict[str, Any] = {}

        def label(name: str) -> Any:
            return value(self.entries[self.labels[name]]) if name in self.labels else known[name]

        def evaluate(expression: Expression) -> Any:
            for name in self.definitions_in(expression):
                if name not in known:
                    known[name] = self.definitions[name].evaluate(label, number, call)
            return expression.evaluate(label, number, call)

        return evaluate

    def definitions_in(self, expression: Expression) -> list[str]:
        """The defined names that the expression depends on, each after those that it uses."""
        needed = set(expression.labels) - self.labels.keys()
        for name in reversed(list(self.definitions)):
            if name in needed:
                needed |= set(self.definitions[name].labels) - self.labels.keys()
        return [name for name in self.definitions if name in needed]

    @cached_property
    def parent_masks(self) -> list[int]:
        masks = [0] * self.size
        for kind, i, j in self.values:
            masks[j] |= (kind == SLOPE) << i
        return masks

    @cached_property
    def parent_lists(self) -> list[list[int]]:
        return list(map(members, self.parent_masks))

    @cached_property
    def error_masks(self) -> list[int]:
        """The errors that covary with each one, itself included unless its variance is zero."""
        masks = [0] * self.size
        for kind, i, j in self.values:
            if kind == ERROR:
                masks[i] |= 1 << j
                masks[j] |= 1 << i
        return masks

    @cached_property
    def ancestor_masks(self) -> list[int]:
        return closures(self.parent_masks)

    @cached_property
    def trek_tops(self) -> list[int]:
        """The errors that covary with each variable. σ_vw is zero unless one of v's is at an ancestor of w."""
        return [union(self.error_masks, ancestors) for ancestors in self.ancestor_masks]

    @cached_property
    def cycle_masks(self) -> list[int]:
        """The strongly connected components with a cycle."""
        components: dict[int, int] = {}
        for v, ancestors in enumerate(self.ancestor_masks):
            components[ancestors] = components.get(ancestors, 0) | 1 << v
        return [mask for mask in components.values() if mask.bit_count() > 1]
