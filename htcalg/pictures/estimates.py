"""Estimates as the words on a model's picture."""

from __future__ import annotations

from typing import NamedTuple

from htcalg.inference.likelihood.result import Fit
from htcalg.inference.results import Estimation
from htcalg.models.model import Model


class Numbers(NamedTuple):
    """`texts` go on the free parameters, by name, and `captions` in the legend."""

    model: Model
    texts: dict[str, str]
    captions: list[str]


def numbers_of(result: Fit | Estimation) -> Numbers:
    if isinstance(result, Fit):
        model, estimates = result.model, dict(result.parameters)
        caption = "maximum-likelihood estimates" if result.converged else "NOT CONVERGED: these are no estimates"
    else:
        model, caption = Model.from_graph(result.graph), "closed-form estimates"
        estimates = {
            row.name: result.coefficients[row.edge] if row.edge else result.error_covariances[row.lhs, row.rhs]
            for row in model.parameters
        }
    free = {row.name: estimates[row.name] for row in model.parameters if row.value is None}
    texts = {name: _rounded(each.estimate) for name, each in free.items() if each is not None}
    captions = [caption + ("" if result.sample_size is None else f", n = {result.sample_size:,}")]
    if len(texts) < len(free):
        captions.append("no number: not known to be identified")
    if isinstance(result, Fit) and len(result.solutions) > 1:
        captions.append(f"one of {len(result.solutions)} solutions that fit equally well")
    return Numbers(model, texts, captions)


def _rounded(number: float) -> str:
    """Two decimals, but never fewer than two significant digits."""
    size = abs(number)
    return format(number, ".2f" if 0.1 <= size < 100 else ".0f" if 100 <= size < 1e6 else ".2g")
