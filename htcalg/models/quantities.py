"""The things that can be asked about: an entry of the table, a defined parameter, or a total effect.

Each is a rational function of the entries of Λ and Ω, and evaluates on any numbers with + − × ÷.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from htcalg.errors import InputError, as_list, excerpt
from htcalg.graphs.bits import members
from htcalg.graphs.mixed_graph import Edge, Name
from htcalg.models.expressions import Expression
from htcalg.models.parameter_map import SLOPE, Entry, ParameterMap

Number = Callable[[Fraction], Any]


class Quantity(NamedTuple):
    """`evaluate(value_of_entry, number)` reads only the `entries`."""

    entries: tuple[Entry, ...]
    evaluate: Callable[[Callable[[Entry], Any], Number], Any]


def entry_quantity(entry: Entry) -> Quantity:
    return Quantity((entry,), lambda value, _: value(entry))


def expression_quantity(model: ParameterMap, expression: Expression) -> Quantity:
    """For an expression that is rational, as are the definitions that it uses."""
    used = [expression, *(model.definitions[name] for name in model.definitions_in(expression))]
    labels = dict.fromkeys(label for each in used for label in each.labels if label in model.labels)
    entries = tuple(model.entries[model.labels[label]] for label in labels)
    return Quantity(entries, lambda value, number: model.defined_values(value, number)(expression))


def is_rational(model: ParameterMap, expression: Expression) -> bool:
    used = [expression, *(model.definitions[name] for name in model.definitions_in(expression))]
    return all(each.is_rational for each in used)


def rational_parts(model: ParameterMap, expression: Expression) -> Iterator[Expression]:
    """The largest pieces, here or in the definitions used, that call no function such as sqrt."""
    stack = [expression, *(model.definitions[name] for name in model.definitions_in(expression))]
    stack[1:] = [each for each in stack[1:] if not is_rational(model, each)]
    while stack:
        if is_rational(model, piece := stack.pop()):
            yield piece
        else:
            stack += piece.parts


def effect_pairs(model: ParameterMap, effects: Iterable[tuple[Name, Name]]) -> dict[Edge, tuple[int, int]]:
    """The user's (cause, outcome) pairs, with their positions."""
    position, pairs = {name: place for place, name in enumerate(model.names)}, {}
    for pair in as_list(effects, "effects"):
        names = tuple(map(str, pair)) if isinstance(pair, list | tuple) else ()
        if len(names) != 2 or names[0] == names[1]:
            raise InputError(f"an effect is a pair of different variables, (cause, outcome), not {excerpt(pair)}")
        for name in names:
            if name not in position:
                raise InputError(f"the effect names {excerpt(name)}, which is not a variable of the model")
        pairs[names[0], names[1]] = position[names[0]], position[names[1]]
    return pairs


def effect_quantity(model: ParameterMap, cause: int, outcome: int) -> Quantity:
    """(I − Λ)⁻¹[cause, outcome]: the sum over directed paths, feedback included."""
    ancestors = model.ancestor_masks
    between = [v for v in members(ancestors[outcome]) if ancestors[v] >> cause & 1]
    into = {v: [p for p in model.parent_lists[v] if ancestors[p] >> cause & 1] for v in between}
    # Variables on one cycle have the same ancestors, and later ones have more.
    blocks: dict[int, list[int]] = {}
    for v in sorted(between, key=lambda v: ancestors[v].bit_count()):
        blocks.setdefault(ancestors[v], []).append(v)

    def evaluate(value: Callable[[Entry], Any], number: Number) -> Any:
        effects: dict[int, Any] = {}
        for block in blocks.values():
            rows = []
            for v in block:
                row = [number(Fraction(w == v)) for w in block] + [number(Fraction(v == cause))]
                for p in into[v]:
                    if p in effects:
                        row[-1] = row[-1] + value(Entry(SLOPE, p, v)) * effects[p]
                    else:
                        row[block.index(p)] = row[block.index(p)] - value(Entry(SLOPE, p, v))
                rows.append(row)
            effects |= zip(block, _solved(rows) if len(block) > 1 else [rows[0][-1]], strict=True)
        return effects[outcome] if between else number(Fraction(0))

    return Quantity(tuple(Entry(SLOPE, p, v) for v in between for p in into[v]), evaluate)


def _solved(rows: list[list[Any]]) -> list[Any]:
    """Gauss–Jordan elimination on an augmented matrix."""
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: not row[k])
        pivot = [entry / rows[k][k] for entry in rows[k]]
        rows = [[x - row[k] * y for x, y in zip(row, pivot, strict=True)] if row[k] else row for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]
