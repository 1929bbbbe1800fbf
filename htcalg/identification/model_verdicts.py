"""Identifying a model as it was written: with its latent variables, fixed values and equalities."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from random import Random

from htcalg.algebra.fields import Residues
from htcalg.algebra.quotient import NotFinite
from htcalg.algebra.sparse import value_at
from htcalg.criteria.search import search
from htcalg.errors import InputError, LimitError
from htcalg.formats.graphs.model_files import as_model
from htcalg.frozen import FrozenMap
from htcalg.graphs.bits import members
from htcalg.graphs.mixed_graph import Edge, MixedGraph, Name
from htcalg.groebner.engines import check_engine
from htcalg.identification.linear_reduction import Contradiction
from htcalg.identification.local_analysis import LocalAnalysis
from htcalg.identification.model_fibre import ModelFibre
from htcalg.identification.model_result import (
    COUNTING,
    FIXED,
    HALF_TREK,
    RANDOM_POINT,
    ModelIdentification,
    MovingGroup,
    ParameterVerdict,
)
from htcalg.limits import DEFAULT_TIMEOUT, Deadline
from htcalg.models.expressions import Expression
from htcalg.models.model import Model, parameter_map
from htcalg.models.moments import random_fields, random_moment_point, residue
from htcalg.models.parameter_map import ParameterMap
from htcalg.models.points import seeded
from htcalg.models.quantities import (
    Quantity,
    effect_pairs,
    effect_quantity,
    entry_quantity,
    expression_quantity,
    is_rational,
    rational_parts,
)
from htcalg.models.symmetries import marker_gauge, sign_flips, unscaled_variables
from htcalg.models.table import DEFINED, ByParameter
from htcalg.progress import tracked

# A row of the table, a piece of a definition, or an effect.
Key = int | Expression | Edge

_ATTEMPTS = 3
# Singular takes no larger prime. At this size a point is unlucky now and then, so two must agree.
_PRIME_BITS = 31
_ONE, _INFINITE = ParameterVerdict("identifiable", 1, 1, True), ParameterVerdict("infinite-to-one", None, None, False)


def identify_model(
    model: Model | MixedGraph | str,
    *,
    effects: Iterable[tuple[Name, Name]] = (),
    engine: str = "auto",
    seed: int = 0,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> ModelIdentification:
    """Identifiable, k-to-one or infinite-to-one: for the model, each parameter, and the total `effects` asked for.

    The rank of a Jacobian gives the dimension, and what takes finitely many values. Solving the model's equations over
    two random points counts the values, so the verdicts are global, and Monte Carlo.
    Caveat: they hold for almost all parameters, and count complex solutions, negative variances among them.

    >>> result = identify_model("h [latent], h -> {w z x y}, x -> y")
    >>> result.degree, result.degree_up_to_sign, result.df, result.parameters["y ~ x"].verdict
    (2, 1, 1, 'identifiable')
    """
    check_engine(engine)
    model, random, deadline = as_model(model), seeded(seed), Deadline(timeout)
    inner = parameter_map(model)
    pairs = effect_pairs(inner, effects)
    quantities = _quantities(model, inner, random)
    if inner.is_plain_graph and search(inner.nonzero_graph()).complete:
        found = _Findings(0, dict.fromkeys([*quantities, *pairs], _ONE), _ONE)
        evidence: str | None = HALF_TREK
    else:
        quantities |= {names: effect_quantity(inner, *pair) for names, pair in pairs.items()}
        found = _sample(inner, quantities, random, engine, deadline)
        evidence = None if found.overall.verdict == "undecided" else RANDOM_POINT
        if inner.free > inner.moments:
            found.overall, evidence = _INFINITE, COUNTING
    verdicts = [_row_verdict(model, k, found) for k in range(len(model.parameters))]
    return ModelIdentification(
        model,
        *found.overall[:3],
        evidence=evidence,
        fibre_dimension=found.fibre_dimension,
        parameters=ByParameter(zip(model.parameters, verdicts, strict=True)),
        effects=FrozenMap({names: found.verdict(names) for names in pairs}),
        moving_groups=tuple(MovingGroup(tuple(model.parameters[k].name for k in ks), n) for ks, n in found.groups),
        unscaled=tuple(inner.names[v] for v in found.unscaled),
        sign_flips=tuple(tuple(inner.names[v] for v in members(flip)) for flip in found.flips),
        seed=int(seed),
        primes=found.primes,
        limit=found.limit,
    )


@dataclass
class _Findings:
    """Whatever a limit cut off is None or absent."""

    fibre_dimension: int | None = None
    verdicts: dict[Key, ParameterVerdict] = field(default_factory=dict)
    overall: ParameterVerdict = field(default_factory=lambda: _undecided(None))
    groups: list[tuple[list[int], int]] = field(default_factory=list)
    unscaled: list[int] = field(default_factory=list)
    flips: list[int] = field(default_factory=list)
    primes: tuple[int, ...] = ()
    limit: str | None = None

    def verdict(self, key: Key) -> ParameterVerdict:
        return self.verdicts.get(key, _undecided(None))


def _undecided(finite: bool | None) -> ParameterVerdict:
    return ParameterVerdict("undecided", None, None, finite)


def _counted(values: int, signs: int) -> ParameterVerdict:
    return ParameterVerdict("identifiable" if values == 1 else "finite-to-one", values, values // signs, True)


def _quantities(model: Model, inner: ParameterMap, random: Random) -> dict[Key, Quantity]:
    rows = [k for k in inner.entries if model.parameters[k].value is None]
    quantities: dict[Key, Quantity] = {k: entry_quantity(inner.entries[k]) for k in rows}
    for name, expression in inner.definitions.items():
        for part in rational_parts(inner, expression):
            quantities[part] = expression_quantity(inner, part)
            if not _has_a_value(inner, quantities[part], random):
                raise InputError(f"the definition of {name} divides by zero everywhere on the model")
    return quantities


def _has_a_value(model: ParameterMap, quantity: Quantity, random: Random) -> bool:
    field = next(random_fields(model, random, 62))
    theta = {k: Fraction(random.getrandbits(62)) for e in quantity.entries for m in model.values.get(e, {}) for k in m}
    try:
        quantity.evaluate(
            lambda entry: residue(value_at(model.values.get(entry, {}), theta, Fraction(0)), field),
            lambda number: residue(number, field),
        )
    except ZeroDivisionError:
        return False
    return True


def _row_verdict(model: Model, k: int, found: _Findings) -> ParameterVerdict:
    row, inner = model.parameters[k], parameter_map(model)
    if row.op != DEFINED:
        return found.verdict(k) if row.value is None else ParameterVerdict(FIXED, None, None, True)
    expression = inner.definitions[row.lhs]
    if is_rational(inner, expression):
        return found.verdict(expression)
    parts = [found.verdict(part) for part in rational_parts(inner, expression)]
    if all(part == _ONE for part in parts):
        return _ONE
    found.limit = found.limit or f"{row.lhs} is not rational, and what its functions are applied to is not identifiable"
    return _undecided(all(part.finite for part in parts) or None)


def _sample(
    model: ParameterMap, quantities: Mapping[Key, Quantity], random: Random, engine: str, deadline: Deadline
) -> _Findings:
    for _ in range(_ATTEMPTS):
        fields = list(islice(random_fields(model, random, _PRIME_BITS), 2))
        try:
            found = _sample_once(model, quantities, fields, random, engine, deadline)
        except (NotFinite, Contradiction, ZeroDivisionError):
            continue
        except LimitError as error:
            return _Findings(limit=str(error))
        if found is not None:
            return found
    return _Findings(limit=f"random points disagreed {_ATTEMPTS} times")


def _sample_once(
    model: ParameterMap,
    quantities: Mapping[Key, Quantity],
    fields: list[Residues],
    random: Random,
    engine: str,
    deadline: Deadline,
) -> _Findings | None:
    """None if the two points disagree."""
    local = LocalAnalysis(model, fields[0], random)
    moving = {key for key, quantity in quantities.items() if local.fibre_dimension and local.moves(quantity)}
    if local.fibre_dimension:
        other = LocalAnalysis(model, fields[1], random)
        same = all(other.moves(quantity) == (key in moving) for key, quantity in quantities.items())
        if not same or other.fibre_dimension != local.fibre_dimension:
            return None
    found = _Findings(
        local.fibre_dimension,
        {key: _INFINITE if key in moving else _undecided(True) for key in quantities},
        _INFINITE if local.fibre_dimension else _undecided(True),
        local.moving_groups(),
        unscaled_variables(model) if local.fibre_dimension else [],
        sign_flips(model),
        tuple(each.modulus for each in fields),
    )
    finite = [key for key in quantities if key not in moving]
    if not finite and local.fibre_dimension:
        return found
    gauge = marker_gauge(model)
    try:
        fibres = [
            ModelFibre(gauge, random_moment_point(gauge.model, each, random), engine, deadline) for each in fields
        ]
    except LimitError as error:
        found.limit = str(error)
        return found
    # Small parts first, so that a limit costs only the parameters of the hard ones.
    for key in tracked(sorted(finite, key=lambda key: fibres[0].difficulty(quantities[key])), "parameters"):
        try:
            first, second = (fibre.values(quantities[key]) for fibre in fibres)
        except LimitError as error:
            found.limit = str(error)
            continue
        if first != second:
            return None
        found.verdicts[key] = _counted(first, 1 + (first > 1 and local.changes_sign(quantities[key], found.flips)))
    if not local.fibre_dimension:
        try:
            first, second = (fibre.degree() for fibre in fibres)
        except LimitError as error:
            found.limit = str(error)
            return found
        if first != second:
            return None
        found.overall = _counted(first, 2 ** len(found.flips))
    return found
