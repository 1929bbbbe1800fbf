"""Testing one polynomial against a model as it was written."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Any

from htcalg.algebra.minors import as_minor
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.algebra.sparse import from_flint
from htcalg.algebra.variables import mean_position, sigma_position
from htcalg.criteria.trek_separation import TrekSeparation
from htcalg.errors import LimitError
from htcalg.ideals.written import with_means
from htcalg.limits import Deadline
from htcalg.models.model import Model, parameter_map
from htcalg.models.moment_equations import Moment
from htcalg.models.moments import MomentPoint, random_fields, random_moment_point
from htcalg.models.parameter_map import ParameterMap
from htcalg.models.symbolic import SymbolicMoments
from htcalg.models.symmetries import marker_gauge
from htcalg.report import Block, Result

# Products of terms: about a second.
_WORK = 40_000_000
_POINTS = 2


@dataclass(frozen=True, repr=False)
class ModelCheck(Result):
    """Whether a polynomial vanishes on the `model` as written. `vanishes` is None at the `limit`."""

    model: Model
    vanishes: bool | None
    proved: bool
    seed: int
    limit: str | None

    def to_dict(self) -> dict[str, Any]:
        return self.model.to_dict() | {key: getattr(self, key) for key in ("vanishes", "proved", "seed", "limit")}

    def _blocks(self, full: bool) -> Iterator[Block]:
        evidence = "proved" if self.proved else f"Monte Carlo: two points, seed {self.seed}"
        answer = f"undecided, since {self.limit}" if self.limit else f"{'yes' if self.vanishes else 'no'} ({evidence})"
        yield f"Vanishes on the model as written: {answer}."


def uses_means(polynomial: Polynomial) -> bool:
    return any(sigma_position(name) is None for name in polynomial.variables)


def _moments(polynomial: Polynomial) -> list[Moment]:
    """For each variable of its ring. One that does not occur may stand for anything."""
    used = set(polynomial.variables)
    return [
        sigma_position(name) or (mean_position(name) or 0, None) if name in used else (0, 0)
        for name in flint_form(polynomial).ring.variables
    ]


def is_nonzero_at(polynomial: Polynomial, point: MomentPoint) -> bool:
    values = [int(point.moment(moment)) for moment in _moments(polynomial)]
    return bool(flint_form(polynomial).raw(*values or [0]) % point.field.modulus)


def is_proved_zero(polynomial: Polynomial, model: ParameterMap) -> bool:
    """By trek separation for a minor, and otherwise by substituting the parametrisation, within a budget."""
    if not uses_means(polynomial) and (minor := as_minor(polynomial)):
        rows, columns = (tuple(map(model.names.index, names)) for names in (minor.rows, minor.columns))
        if TrekSeparation(model.nonzero_graph()).vanishes(rows, columns):
            return True
    moments = _moments(polynomial)
    terms = from_flint(flint_form(polynomial).raw, range(len(moments)), Fraction)
    variables = {v for monomial in terms for k in monomial for v in moments[k] if v is not None}
    with suppress(LimitError):
        return SymbolicMoments(marker_gauge(model).model, variables, _WORK).substituted([terms], moments)[0].is_zero()
    return False


def check_on_model(model: Model, polynomial: Polynomial, seed: int, deadline: Deadline) -> ModelCheck:
    """The polynomial's positions are those of `model.observed`."""
    inner = parameter_map(with_means(model) if uses_means(polynomial) else model)
    # The primes depend on the question, so that no coefficient can be fitted to them.
    random = Random(f"{seed} {polynomial} {model.to_dict()}")
    fields = random_fields(inner, random, 62)
    try:
        for _ in range(_POINTS):
            deadline.check()
            if is_nonzero_at(polynomial, random_moment_point(inner, next(fields), random)):
                return ModelCheck(model, False, True, seed, None)
    except LimitError as error:
        return ModelCheck(model, None, False, seed, str(error))
    return ModelCheck(model, True, is_proved_zero(polynomial, inner), seed, None)
