"""Reasons to distrust a fit, in plain words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy

from htcalg.identification.model_result import ModelIdentification
from htcalg.inference.likelihood.optimum import Optimum
from htcalg.inference.results import Estimate
from htcalg.inference.strength import WEAK_F
from htcalg.models.table import COVARIANCE, INTERCEPT, REGRESSION, Parameter
from htcalg.report import name_list

# A standard error at n = 1 that is this many times the parameter's size and its natural unit.
_FLAT = 1e5


def optimum_warnings(optimum: Optimum, identification: ModelIdentification, sample_size: int | None) -> Iterator[str]:
    if not optimum.converged:
        yield (
            "the fit did not converge from any start, so the numbers are not maximum-likelihood estimates; "
            "most often the likelihood keeps rising as a parameter grows without bound"
        )
    elif optimum.rival is not None:
        reached = f" (to χ² = {2 * sample_size * optimum.rival:.4g})" if sample_size else ""
        yield f"this maximum is only local: from another start the fit kept improving{reached} without converging"
    number, real = identification.degree_up_to_sign, len(optimum.solutions)
    if real > 1:
        yield f"{real} different sets of real parameter values fit exactly as well; the data cannot choose among them"
    if optimum.converged and number is not None and optimum.seen < number:
        yield f"only {optimum.seen:,} of the model's {number:,} complex solutions were found, so more may fit as well"
    if number is None:
        verdicts = identification.parameters.items()
        if several := [
            name
            for name, each in verdicts
            if each.finite and (each.degree_up_to_sign or 2) > 1 and each.verdict != "fixed"
        ]:
            yield f"other values of {name_list(several)} may fit exactly as well; one set is shown"
    slopes = (identification.parameters[row.name] for row in identification.model.parameters if row.edge)
    if (radius := optimum.feedback(optimum.best)) >= 1 and all(verdict.finite for verdict in slopes):
        yield f"the feedback is unstable (Λ has spectral radius {radius:.3g}), so total effects are no sums over paths"


def variance_warnings(optimum: Optimum, estimates: Mapping[Parameter, Estimate | None]) -> Iterator[str]:
    moments = {row: estimate for row, estimate in estimates.items() if row.op == COVARIANCE}
    negative = set(optimum.negative_variances(optimum.best))
    if names := [
        row.lhs for row, estimate in moments.items() if estimate and row.lhs == row.rhs and row.lhs in negative
    ]:
        yield (
            f"the estimated variance of {name_list(names)} is negative (a Heywood case); "
            "the model may be wrong, or the sample small"
        )
    elif None not in moments.values():
        scales = optimum.starts.scales
        if numpy.linalg.eigvalsh(optimum.best.implied.omega / scales / scales[:, None])[0] < -1e-9:
            yield "the estimated error covariances are not positive definite: some correlation among them is impossible"


def flatness_warnings(
    optimum: Optimum, estimates: Mapping[Parameter, Estimate | None], sample_size: int
) -> Iterator[str]:
    """A parameter that is identified almost everywhere need not be so here, as a loading on a factor of variance 0."""
    rows = list(estimates.items())
    free = zip(map(rows.__getitem__, optimum.model.free_rows), optimum.starts.units, strict=True)
    if names := [
        row.name
        for (row, estimate), unit in free
        if estimate
        and row.op != INTERCEPT
        and (estimate.std_error or 0) * sample_size**0.5 > _FLAT * (unit + abs(estimate.estimate))
    ]:
        yield f"these data do not determine {name_list(names)}, though most data would; the estimates are arbitrary"


def instrument_warnings(
    optimum: Optimum, estimates: Mapping[Parameter, Estimate | None], sample_size: int
) -> Iterator[str]:
    """A coefficient needs instruments if its predictor covaries with the outcome's error, or alone is latent.

    Its variance is then that of least squares over R², the share of the predictor that the instruments explain. The
    first-stage F statistic follows from that R², whatever the instruments are. With a latent variable, least
    squares could not be run, and a small error variance is no weakness: the outcome's whole variance stands in for it.
    """
    model, implied = optimum.model, optimum.best.implied
    position = {name: place for place, name in enumerate(model.names)}
    for row, estimate in estimates.items():
        if row.op != REGRESSION or estimate is None or not estimate.std_error:
            continue
        p, v = position[row.rhs], position[row.lhs]
        parents = model.parent_lists[v]
        if p not in parents or not (model.trek_tops[p] >> v & 1 or v < model.observed <= p):
            continue
        precision = numpy.linalg.pinv(implied.sigma[numpy.ix_(parents, parents)]).diagonal()[parents.index(p)]
        noise = (implied.omega if max(v, p) < model.observed else implied.sigma)[v, v]
        share = abs(noise * precision) / (sample_size * estimate.std_error**2)
        if 0 < share < 1 and (f := (sample_size - len(parents) - 1) * share / (1 - share)) < WEAK_F:
            yield (
                f"weak instrument for {row.name}: the data identify it only as a first-stage F of {f:.2g} would, "
                f"below {WEAK_F}; its interval and test are unreliable"
            )
