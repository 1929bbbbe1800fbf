"""Comparing models as they were written: with latent variables, fixed values, equalities and means."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import Any

from htcalg.algebra.minors import Described, minor_json
from htcalg.algebra.polynomial import Polynomial
from htcalg.algebra.variables import Subscripted
from htcalg.comparison.containment import Containment
from htcalg.errors import LimitError
from htcalg.ideals.written import in_order, with_means
from htcalg.limits import Deadline
from htcalg.models.model import Model, parameter_map, size_text
from htcalg.report import Block, Formula, Result

RELATIONS = {
    (True, True): ("equivalent", "The two have the same equality constraints"),
    (True, False): ("submodel", "The first satisfies every equality constraint of the second, and more"),
    (False, True): ("supermodel", "The second satisfies every equality constraint of the first, and more"),
    (False, False): ("incomparable", "Each has an equality constraint that the other lacks"),
}
CAVEAT = "This compares Zariski closures. The models' inequality constraints may differ."
_UNDECIDED = "no parameters of one model were found to produce the other, and no constraint to tell them apart"


@dataclass(frozen=True, repr=False)
class ModelComparison(Result):
    """`only_first` vanishes on the first model and not on the second; None if none was found.

    `dimensions` are ranks at a random point, among the `moments`; the means count if either model has intercepts.
    """

    model: Model
    other: Model
    relation: str
    proved: bool
    only_first: Polynomial | None
    only_second: Polynomial | None
    dimensions: tuple[int, int] | None
    moments: int
    seed: int
    limit: str | None

    def to_dict(self) -> dict[str, Any]:
        return self.model.to_dict() | {
            "other": self.other.to_dict(),
            "relation": self.relation,
            "proved": self.proved,
            "witnesses": witnesses_json(self.only_first, self.only_second),
            "dimensions": self.dimensions and list(self.dimensions),
            "moments": self.moments,
            "seed": self.seed,
            "limit": self.limit,
        }

    def _blocks(self, full: bool) -> Iterator[Block]:
        sizes = [f", of dimension {d:,} in {self.moments:,}" for d in self.dimensions or ()] or ["", ""]
        yield f"First: {size_text(self.model)}{sizes[0]}.\nSecond: {size_text(self.other)}{sizes[1]}."
        if self.limit:
            yield f"Relation of the models as written: undecided, since {self.limit}."
        else:
            evidence = "proved" if self.proved else f"Monte Carlo: seed {self.seed}"
            meaning = dict(RELATIONS.values())[self.relation]
            yield f"Relation of the models as written: {self.relation} ({evidence}).\n{meaning}.\n{CAVEAT}"
        yield from witness_blocks(self.only_first, self.only_second)


def _sides(first: Polynomial | None, second: Polynomial | None) -> list[tuple[str, Polynomial]]:
    return [(side, f) for side, f in (("first", first), ("second", second)) if f is not None]


def witnesses_json(first: Polynomial | None, second: Polynomial | None) -> list[dict[str, Any]]:
    return [{"vanishes_on": side, "polynomial": str(f), "minor": minor_json(f)} for side, f in _sides(first, second)]


def witness_blocks(first: Polynomial | None, second: Polynomial | None) -> Iterator[Block]:
    for side, witness in _sides(first, second):
        yield f"Zero on the {side} model only:"
        yield [Formula(Subscripted("f", ()), Described(witness))]


def on_same_moments(model: Model, other: Model) -> tuple[Model, Model]:
    other = in_order(other, model.observed)
    if parameter_map(model).has_means or parameter_map(other).has_means:
        return with_means(model), with_means(other)
    return model, other


def compare_models(model: Model, other: Model, seed: int, deadline: Deadline) -> ModelComparison:
    """Both have the same observed variables. A limit gives "undecided"."""
    from htcalg.comparison.model_containment import Side, model_containment

    pair = on_same_moments(model, other)
    # The primes depend on the question, so that no fixed value can be fitted to them.
    random = Random(f"{seed} {model.to_dict()} {other.to_dict()}")
    inside = around = dimensions = None
    limit: str | None = _UNDECIDED
    try:
        first, second = (Side(each, random, deadline) for each in pair)
        dimensions = (first.dimension, second.dimension)
        inside = model_containment(first, second, deadline)
        # Both closures are irreducible, so at one dimension each inclusion implies the other.
        is_level = first.dimension == second.dimension
        if is_level and inside and inside.holds and inside.proved and first.dimension == second.largest_dimension:
            around = inside
        else:
            around = model_containment(second, first, deadline)
        if is_level:
            is_exact = first.dimension == first.largest_dimension == second.largest_dimension
            inside, around = _mirrored(inside, around, is_exact), _mirrored(around, inside, is_exact)
    except LimitError as error:
        inside, around, limit = None, None, str(error)
    relation, proved = "undecided", False
    if inside and around:
        relation, proved, limit = RELATIONS[inside.holds, around.holds][0], inside.proved and around.proved, None
    only_first, only_second = (each.witness if each else None for each in (around, inside))
    moments = parameter_map(pair[0]).moments
    return ModelComparison(model, other, relation, proved, only_first, only_second, dimensions, moments, seed, limit)


def _mirrored(own: Containment | None, converse: Containment | None, is_exact: bool) -> Containment | None:
    """For models of one dimension; `is_exact` if that is proved."""
    if converse is None:
        return own
    if own and own.holds != converse.holds:
        raise LimitError("the random points were not generic; try another seed")
    own = own or Containment(converse.holds, False)
    return own._replace(proved=own.proved or (converse.proved and is_exact))
