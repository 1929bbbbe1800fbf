"""The algebra that a fit needs. It does not depend on the data, so repeated fits of one model share it."""

from __future__ import annotations

from contextlib import suppress
from random import Random
from typing import NamedTuple

from htcalg.errors import LimitError
from htcalg.identification.model_result import ModelIdentification
from htcalg.identification.model_verdicts import identify_model
from htcalg.limits import Deadline
from htcalg.models.model import Model, parameter_map
from htcalg.recovery.formulas.all_solutions import AllSolutions
from htcalg.recovery.formulas.derivation import WORK


class Preparation(NamedTuple):
    identification: ModelIdentification
    formulas: AllSolutions | None


# Only the latest is kept, and only if no clock had a say in it.
latest: dict[tuple[Model, str, int], Preparation] = {}


def prepare(model: Model, engine: str, seed: int, timeout: float | None) -> Preparation:
    deadline, key = Deadline(None), (model, engine, seed)
    is_reusable = deadline.seconds is None and isinstance(engine, str) and isinstance(seed, int)
    if is_reusable and (kept := latest.get(key)):
        return kept
    identification, formulas = identify_model(model, engine=engine, seed=seed, timeout=timeout), None
    if identification.dimension is None:
        return Preparation(identification, None)
    with suppress(LimitError):
        is_finite = not identification.fibre_dimension
        # With one solution the formulas give only a start, which is not worth seconds.
        work = WORK // 100 if identification.degree_up_to_sign == 1 else WORK
        formulas = AllSolutions(parameter_map(model), is_finite, Random(identification.seed), deadline, work)
    preparation = Preparation(identification, formulas)
    if is_reusable and not identification.limit:
        latest.clear()
        latest[key] = preparation
    return preparation
