"""`fit`: identify, then maximise the likelihood from the formulas' values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from random import Random

import numpy

from htcalg.algebra.numbers import MatrixLike, Means
from htcalg.errors import InputError, LimitError
from htcalg.formats.graphs.model_files import as_model
from htcalg.frozen import FrozenMap
from htcalg.graphs.bits import members
from htcalg.graphs.mixed_graph import Edge, MixedGraph, Name
from htcalg.identification.local_analysis import LocalAnalysis
from htcalg.identification.model_result import ModelIdentification
from htcalg.inference.estimation import chi_squared_tail
from htcalg.inference.likelihood.cautions import (
    flatness_warnings,
    instrument_warnings,
    optimum_warnings,
    variance_warnings,
)
from htcalg.inference.likelihood.optimum import Optimum
from htcalg.inference.likelihood.preparation import prepare
from htcalg.inference.likelihood.result import Effect, Fit, FitSolution, LikelihoodRatioTest
from htcalg.inference.likelihood.scoring import Sample
from htcalg.inference.likelihood.uncertainty import Uncertainty
from htcalg.inference.results import Estimate
from htcalg.inference.sample import checked_sample
from htcalg.limits import TIMEOUT_NOT_GIVEN, Deadline, time_limit
from htcalg.models.model import Model, parameter_map
from htcalg.models.moments import random_fields
from htcalg.models.parameter_map import SLOPE, Entry, ParameterMap
from htcalg.models.quantities import Quantity, effect_pairs, effect_quantity, entry_quantity
from htcalg.models.table import DEFINED, ByParameter, Parameter

_MOST_EFFECTS = 2_000


def fit(
    model: Model | MixedGraph | str,
    covariance: MatrixLike | None = None,
    sample_size: int | None = None,
    *,
    data: MatrixLike | None = None,
    means: Means = None,
    effects: Iterable[tuple[Name, Name]] | None = None,
    engine: str = "auto",
    seed: int = 0,
    timeout: float | None = TIMEOUT_NOT_GIVEN,
) -> Fit:
    """Normal-theory maximum likelihood, from a covariance matrix with the divisor n − 1 or from raw `data`.

    As in lavaan, the matrix is rescaled to the divisor n, and standard errors come from the expected information. What
    is not identified gets no number. `effects` chooses the (cause, outcome) pairs, which by default are all with a
    path. Caveat: the likelihood can have several maxima; the best from several starts is reported.

    >>> result = fit("y ~ x", [[2, 2], [2, 4]], sample_size=100)
    >>> [round(number, 4) for number in result.parameters["y ~ x"]]
    [0.5, 0.05]
    """
    model = as_model(model)
    inner = parameter_map(model)
    pairs = _all_pairs(inner) if effects is None else effect_pairs(inner, effects)
    _, given, notes = checked_sample(model.observed, covariance, sample_size, data, means)
    if inner.has_means and given.means is None:
        raise InputError("the model has intercepts, so it needs the means: give raw data, or a table that has them")
    if means is not None and not inner.has_means:
        notes.append("the means were not used, since the model has no intercepts")
    size = given.sample_size
    sample = Sample(
        numpy.array(given.matrix, dtype=float) * (1 if size is None else (size - 1) / size),
        numpy.array(given.means, dtype=float) if inner.has_means else None,
    )
    with time_limit(timeout), numpy.errstate(all="ignore"):
        preparation = prepare(model, engine, seed, timeout)
        identification = preparation.identification
        if identification.dimension is None or identification.df is None:
            raise LimitError(f"the model could not be identified, so it is not fitted: {identification.limit}")
        optimum = Optimum(preparation, sample, Deadline(None))
        uncertainty = Uncertainty(optimum.best, identification.dimension, size)
        estimates = dict(_estimates(identification, uncertainty))
        warnings = [*optimum_warnings(optimum, identification, size), *variance_warnings(optimum, estimates)]
        if size:
            warnings += [*instrument_warnings(optimum, estimates, size), *flatness_warnings(optimum, estimates, size)]
        solutions = tuple(_solutions(identification, optimum))
        if len(pairs) > _MOST_EFFECTS and effects is None:
            pairs = {}
            notes.append(f"effects are left out, since there are more than {_MOST_EFFECTS:,}; ask for those you need")
        found = FrozenMap(_effects(identification, uncertainty, pairs))
    if uncertainty.is_singular:
        warnings.append(
            "the information is singular: these data do not determine the estimates, so they have no standard errors"
        )
    test = None
    if size is None:
        notes.append("standard errors and tests need the sample size (-n)")
    else:
        statistic, df = max(0.0, 2 * size * optimum.best.value), identification.df
        test = LikelihoodRatioTest(statistic, df, chi_squared_tail(statistic, df) if df else None)
        if not df and statistic > 1e-4 and optimum.converged:
            warnings.append("the model has no constraints to test, yet no real parameter values reproduce this matrix")
        if all(row[i] == 1 for i, row in enumerate(given.matrix)):
            notes.append("standard errors treat these correlations as covariances")
    reasons = {row.name: _reason(identification, row) for row, estimate in estimates.items() if estimate is None}
    return Fit(
        identification,
        given,
        size,
        ByParameter(estimates.items()),
        FrozenMap(reasons),
        found,
        test,
        solutions,
        optimum.converged,
        tuple(warnings),
        tuple(notes),
        effects is not None,
    )


def _estimates(
    identification: ModelIdentification, uncertainty: Uncertainty
) -> Iterator[tuple[Parameter, Estimate | None]]:
    model = uncertainty.model
    for k, (row, verdict) in enumerate(
        zip(identification.model.parameters, identification.parameters.values(), strict=True)
    ):
        quantity = None
        if verdict.finite:
            quantity = (
                uncertainty.defined(model.definitions[row.lhs])
                if row.op == DEFINED
                else uncertainty.entry(model.entries[k])
            )
        yield row, None if quantity is None else uncertainty.estimate(quantity)


def _reason(identification: ModelIdentification, row: Parameter) -> str:
    finite = identification.parameters[row.name].finite
    if finite is not False:
        return "it has no value at the estimates" if finite else "whether it is identified is undecided"
    for names, missing in identification.moving_groups:
        if row.name in names:
            return f"not identified: it can move with {len(names) - 1:,} others, among which {missing:,} must be fixed"
    return "not identified: infinitely many values fit equally well"


def _solutions(identification: ModelIdentification, optimum: Optimum) -> Iterator[FitSolution]:
    for point in optimum.solutions if (identification.degree_up_to_sign or 0) > 1 else ():
        estimates = _estimates(identification, Uncertainty(point, 0, None))
        values = ByParameter((row, each.estimate) for row, each in estimates if each and row.value is None)
        yield FitSolution(values, tuple(optimum.negative_variances(point)))


def _all_pairs(model: ParameterMap) -> dict[Edge, tuple[int, int]]:
    pairs = sorted((v, w) for w, ancestors in enumerate(model.ancestor_masks) for v in members(ancestors) if v != w)
    return {(model.names[v], model.names[w]): (v, w) for v, w in pairs}


def _effects(
    identification: ModelIdentification, uncertainty: Uncertainty, pairs: dict[Edge, tuple[int, int]]
) -> Iterator[tuple[Edge, Effect]]:
    model, random, local = uncertainty.model, Random(identification.seed), None
    if identification.fibre_dimension and pairs:
        local = LocalAnalysis(model, next(random_fields(model, random, 62)), random)
    for names, pair in pairs.items():
        moving = [False] * 3 if local is None else list(map(local.moves, _effect_parts(model, *pair)))
        parts = zip(uncertainty.effects(*pair), moving, strict=True)
        yield names, Effect(*(None if moves else uncertainty.estimate(part) for part, moves in parts))


def _effect_parts(model: ParameterMap, cause: int, outcome: int) -> tuple[Quantity, Quantity, Quantity]:
    direct, total = entry_quantity(Entry(SLOPE, cause, outcome)), effect_quantity(model, cause, outcome)
    indirect = Quantity(direct.entries + total.entries, lambda *how: total.evaluate(*how) - direct.evaluate(*how))
    return direct, indirect, total
