"""`constraints`: minimal generators of all that vanishes on a model, up to a degree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from htcalg.algebra.minors import CONSTRAINT_COLUMNS, Described, Minor, as_minor, constraint_row
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.algebra.ring import Ring
from htcalg.algebra.sparse import on_flint
from htcalg.algebra.variables import Subscripted, moment_name, sort_key
from htcalg.errors import InputError, LimitError, excerpt
from htcalg.formats.graphs.model_files import as_model
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.graphs.presentation import header
from htcalg.ideals.graded.choice import Found
from htcalg.ideals.graded.generators import GradedSearch, Size
from htcalg.ideals.graded.proofs import unproved, unseparated
from htcalg.identification.local_analysis import LocalAnalysis
from htcalg.limits import DEFAULT_TIMEOUT, Deadline
from htcalg.models.grading import MAX_WEIGHTS
from htcalg.models.model import Model, parameter_map, plain_graph, size_text
from htcalg.models.moments import random_fields
from htcalg.models.parameter_map import ParameterMap
from htcalg.models.points import seeded
from htcalg.report import Block, Formula, Result, abridge, count, frame

HIGHEST_DEGREE = 12
# Those of 64 variables with their means. The Jacobian of the generators is a dense matrix that wide.
_MAX_MOMENTS = 2_144
# What one degree may cost unasked, which is a few seconds; and at most.
_BUDGET, _LIMIT = Size(900_000, 1.6e7, 2e9), Size(6_000_000, 4e8, 4e10)
# A few tenths of a second, each time that the list has grown and could be whole.
_PRIMALITY_WORK = 6 * 10**8
_KINDS = {
    "vanishing covariance": ("vanishing covariance", "vanishing covariances"),
    "conditional independence": ("conditional independence", "conditional independences"),
    "tetrad": ("tetrad", "tetrads"),
    "minor": ("larger minor", "larger minors"),
    "other": ("constraint that is no minor", "constraints that are no minors"),
}


@dataclass(frozen=True, repr=False)
class Constraints(Result):
    """Minimal `generators` of the constraints up to `max_degree`, and the `minors` that they equal, if any.

    `proved` means that they vanish on the model and that nothing is missing up to that degree. They cut the model out
    near a generic point when the `rank` of their Jacobian is the `codimension`. `complete` means that no higher degree
    has anything new. `limit` says why the degree asked for was not reached.
    """

    model: Model
    generators: tuple[Polynomial, ...]
    minors: tuple[Minor | None, ...]
    max_degree: int
    codimension: int
    rank: int
    proved: bool
    complete: bool
    seed: int
    limit: str | None

    @property
    def degrees(self) -> tuple[int, ...]:
        return tuple(generator.degree for generator in self.generators)

    @property
    def homogeneous(self) -> bool:
        """If not, the generators are minimal only for the homogenised ideal, and one may follow from the others."""
        return all(minor or is_homogeneous(g) for g, minor in zip(self.generators, self.minors, strict=True))

    def to_dict(self) -> dict[str, Any]:
        keys = {
            "generators": list(map(str, self.generators)),
            "degrees": list(self.degrees),
            "minors": [minor and minor.to_dict() for minor in self.minors],
        }
        figures = ("max_degree", "codimension", "rank", "proved", "complete", "homogeneous", "seed")
        keys |= {name: getattr(self, name) for name in figures}
        return header(plain_graph(self.model)) | {
            "model": self.model.to_dict(),
            "observed": list(self.model.observed),
            "constraints": keys,
            "not_computed": {"constraints": self.limit} if self.limit else {},
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each generator."""
        return frame(map(constraint_row, self.generators), CONSTRAINT_COLUMNS)

    def _blocks(self, full: bool) -> Iterator[Block]:
        model = self.model
        yield f"Model: {size_text(model)}."
        if not self.codimension:
            yield "There are no constraints of any degree (proved): the model has full dimension."
            return
        yield "\n".join(self._summary())
        by_kind: dict[str, list[int]] = {kind: [] for kind in _KINDS}
        for k, minor in enumerate(self.minors):
            by_kind["other" if minor is None else minor.kind].append(k)
        for kind, numbers in by_kind.items():
            shown, rest = abridge(numbers, full, "of this kind")
            if shown:
                yield f"{count(len(numbers), *_KINDS[kind])}:"
                yield [Formula(Subscripted("g", (str(k + 1),)), Described(self.generators[k])) for k in shown]
                yield rest

    def _summary(self) -> Iterator[str]:
        reach = "all the constraints" if self.complete else f"the constraints up to degree {self.max_degree}"
        standing = "proved" if self.proved else f"Monte Carlo, seed {self.seed}: not all were checked symbolically"
        noun = "minimal generator" if self.homogeneous else "generator"
        degrees = ", ".join(f"{n:,} of degree {degree}" for degree, n in sorted(Counter(self.degrees).items()))
        if self.generators:
            yield f"{count(len(self.generators), noun)} g = 0 of {reach} ({standing}): {degrees}."
        else:
            yield f"There is no constraint up to degree {self.max_degree} (proved)."
        ranks = f"their Jacobian has rank {self.rank:,}, and the model has codimension {self.codimension:,}"
        if self.rank == self.codimension:
            yield f"They cut the model out locally: {ranks}." + " Higher degrees may still have more." * (
                not self.complete
            )
        elif self.generators:
            yield f"They do not cut the model out, even locally: {ranks}. The rest are of higher degree."
        else:
            yield f"The model has codimension {self.codimension:,}, so it has constraints of higher degree."
        if not self.homogeneous:
            yield "Not all are homogeneous, so they are minimal only for the homogenised ideal: some may be redundant."
        if parameter_map(self.model).has_means:
            yield "The means are modelled too: μ(x) is the mean of x."
        if self.limit:
            yield f"INCOMPLETE: {self.limit}."


def constraints(
    model: Model | MixedGraph | str,
    *,
    max_degree: int | None = None,
    seed: int = 0,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Constraints:
    """Minimal generators over ℚ of all polynomial equations that Σ must satisfy, up to `max_degree`.

    It takes any model: cyclic, unidentified, latent or with equalities. Without `max_degree` it goes as far as a fixed
    budget allows. A degree beyond the limit raises `LimitError` at once. Modelled means are the variables `m1`, `m2`,
    ... Caveat: low degrees need not cut the model out; compare `rank` with `codimension`.

    >>> result = constraints("f =~ a + b + c + d", max_degree=3)
    >>> result.minors, result.rank, result.proved
    ((det Σ[a,c; b,d]  (tetrad), det Σ[a,b; c,d]  (tetrad)), 2, True)
    """
    if max_degree is not None and (type(max_degree) is not int or max_degree < 1):
        raise InputError(f"the degree must be a whole number, 1 or more, not {excerpt(max_degree)}")
    model, random, deadline = as_model(model), seeded(seed), Deadline(timeout)
    inner = parameter_map(model)
    if inner.free < inner.moments:
        # Then there are constraints, so a refusal need not wait for the dimension.
        _require_size(inner)
    # The dimension can only be underestimated, so codimension 0 is a proof.
    nullity = LocalAnalysis(inner, next(random_fields(inner, random, 62)), random).fibre_dimension
    codimension = inner.moments - inner.free + nullity
    if not codimension:
        return Constraints(model, (), (), max_degree or HIGHEST_DEGREE, 0, 0, True, True, int(seed), None)
    _require_size(inner)
    search, limit = GradedSearch(inner, random, deadline), None
    complete = search.is_whole(codimension, 0)
    if max_degree is not None and not complete:
        for degree in range(2, max_degree + 1):
            if not _fits(search, degree, _LIMIT):
                raise LimitError(
                    f"degree {max_degree} is beyond the limit for this model; the largest that fits is {degree - 1}"
                )
    described = sorted((_described(found, search, model.observed) for found in search.generators), key=_rank)
    reached, rank, waiting = 1, search.jacobian_rank(codimension), list(search.generators)
    try:
        # All that is slow for a long list is done degree by degree, so that a time limit leaves a whole answer.
        while not complete and (reached < max_degree if max_degree else _fits(search, reached + 1, _BUDGET)):
            search.advance()
            new, texts = search.generators[len(described) :], []
            for found in new:
                deadline.check()
                texts.append(_described(found, search, model.observed))
            waiting += [new[k] for k in unseparated(search.model, new, deadline)]
            if new and rank < codimension:
                rank = search.jacobian_rank(codimension)
            described, reached = described + sorted(texts, key=_rank), search.degree
            complete = search.is_whole(codimension, _PRIMALITY_WORK)
    except LimitError as error:
        limit = f"{error}, after degree {reached}"
    proved = not unproved(search.model, waiting, search.moments, deadline)
    if not proved and not limit and deadline.remaining() == 0:
        limit = f"{deadline.error()}, before the list was proved"
    return Constraints(
        model,
        tuple(polynomial for polynomial, _ in described),
        tuple(minor for _, minor in described),
        max_degree if max_degree and complete else reached,
        codimension,
        rank,
        proved,
        complete,
        int(seed),
        limit,
    )


def is_homogeneous(polynomial: Polynomial) -> bool:
    return len(set(map(sum, flint_form(polynomial).raw.monoms()))) <= 1


def _require_size(model: ParameterMap) -> None:
    for number, most, what in (
        (model.moments, _MAX_MOMENTS, "moments"),
        (model.size + model.free, MAX_WEIGHTS, "variables and free parameters"),
    ):
        if number > most:
            raise LimitError(f"no degree fits: the model has {number:,} {what}, and the limit is {most:,}")


def _fits(search: GradedSearch, degree: int, bound: Size) -> bool:
    size = search.size(degree, bound.monomials) if degree <= HIGHEST_DEGREE else None
    return size is not None and size.entries <= bound.entries and size.operations <= bound.operations


def _described(found: Found, search: GradedSearch, observed: tuple[str, ...]) -> tuple[Polynomial, Minor | None]:
    names = {k: moment_name(*moment) for monomial in found.terms for k in monomial if (moment := search.moments[k])}
    ring = Ring(names.values())
    raw = on_flint(found.terms, sorted(names, key=lambda k: ring.index[names[k]]), len(names))
    sign = 1 if raw.leading_coefficient() > 0 else -1
    polynomial = Polynomial(raw * sign, ring, observed)
    if found.minor is None:
        return polynomial, as_minor(polynomial)
    rows, columns = (tuple(observed[v] for v in places) for places in found.minor)
    return polynomial, Minor(rows, columns, sign)


def _rank(item: tuple[Polynomial, Minor | None]) -> tuple[object, ...]:
    """By degree; then independences, other minors and the rest; then by the variables, so that no seed changes it."""
    polynomial, minor = item
    kind = 2 if minor is None else int(minor.rows[1:] != minor.columns[1:])
    return polynomial.degree, kind, list(map(sort_key, polynomial.variables)), str(polynomial)
