"""The checkers for a fit and for tests of constraints, which are computed again from the saved sample."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from htcalg.algebra.labels import position_note
from htcalg.algebra.minors import minor_json
from htcalg.errors import CertificateError
from htcalg.inference.covariance import Covariance
from htcalg.models.model import Model
from htcalg.verification.audit import Audit
from htcalg.verification.claims import RELATIVE_ERROR, Claim, require
from htcalg.verification.constraints import read_generator
from htcalg.verification.estimates import check_prose
from htcalg.verification.parameters import read_covariance, read_number

FIT_KEYS = ("converged", "path_effects", "equivalent_solutions")
_CHECKED_APART = ("schema", "graph", "model", "covariance", "means", "sample_size", "seed", "warnings", "notes")
# In standard errors. An optimiser stops at slightly different points on different machines.
_FIT_ERROR = 1e-4
_NOT_CONVERGED = "a fit that does not converge need not stop at the same numbers again"


def check_fit(audit: Audit) -> Iterator[str]:
    from htcalg.inference.likelihood.fitting import fit

    saved = audit.saved
    model, sample = _read_question(audit)
    effects = [effect for table in saved.present("path_effects") for effect in table]
    pairs = [(effect["from"].of_type(str), effect["to"].of_type(str)) for effect in effects]
    # The starts depend on the seed, and with them which of several equal maxima is shown.
    seed = saved["seed"].setting(int) if "seed" in saved else 0
    truth = fit(model, sample, effects=pairs, seed=seed, timeout=audit.time_left()).to_dict()
    deviations = [math.sqrt(row[i]) for i, row in enumerate(sample.select(model.observed))]
    least = min(deviations)
    smallest_unit = min(least, least**2, least / max(deviations))
    for key in (key for key in truth if key in saved and key not in _CHECKED_APART):
        try:
            _confirm(saved[key], truth[key], _FIT_ERROR, smallest_unit / 100)
        except CertificateError:
            if truth["converged"] or saved.get("converged") is not False:
                raise
            saved[key].leave(_NOT_CONVERGED)
    for claim in saved.present("warnings"):
        check_prose(claim, truth["warnings"])
    _check_notes(saved, truth["notes"], model)
    yield f"the fit: computed again from the saved matrix, to {_FIT_ERROR:g} of a standard error"


def check_constraint_tests(audit: Audit) -> Iterator[str]:
    from htcalg.inference.constraint_tests import testable_sample, wald_tests

    saved = audit.saved
    model, sample = _read_question(audit)
    generators = [read_generator(claim, model, audit) for claim in saved["constraints"]["generators"]]
    _, used, notes = testable_sample(model, sample, None, None, None)
    tests = {test.index: test for test in wald_tests(generators, used, audit.deadline)}
    rows = [row for row, _ in saved["constraint_tests"].beside(generators)]
    order = [row["index"].of_type(int) for row in rows]
    require(sorted(order) == sorted(tests), "constraint_tests does not have each generator once")
    for row, index in zip(rows, order, strict=True):
        audit.deadline.check()
        _confirm(row, tests[index].to_dict() | {"minor": minor_json(generators[index])}, RELATIVE_ERROR, 0.0)
    sizes = [-1.0 if (z := tests[index].z) is None else abs(z) for index in order]
    require(all(a >= b - RELATIVE_ERROR * (1 + b) for a, b in pairwise(sizes)), "constraint_tests is not worst first")
    _check_notes(saved, notes, model)
    yield f"tests of the constraints: computed again from the saved matrix, to a relative error of {RELATIVE_ERROR:g}"


def _check_notes(saved: Claim, truth: list[str], model: Model) -> None:
    """That the input had no names is part of the question. The saved matrix has those of the model."""
    for notes in saved.present("notes"):
        by_position = position_note(model.observed)
        check_prose(notes, truth + [by_position] * (by_position in notes.of_type(list)))


def _read_question(audit: Audit) -> tuple[Model, Covariance]:
    """The sample is the question, not a claim. The model's table has its own checker."""
    saved = audit.saved
    model, covariance = Model.from_dict(saved["model"].of_type(dict)), read_covariance(saved["covariance"])
    require(covariance.names == model.observed, "the saved matrix is not that of the model's variables, in their order")
    size = saved["sample_size"].of_type(int, type(None))
    means = None if saved.get("means") is None else tuple(map(read_number, saved["means"]))
    require(means is None or len(means) == len(model.observed), "the saved means do not match the matrix")
    for claim in saved.present("sample_size", "means"):
        claim.accept()
    return model, replace(covariance, named=True, sample_size=size, means=means)


def _confirm(saved: Claim, truth: Any, error: float, unit: float) -> None:
    """Numbers may differ by `error` standard errors, or by `error` times `unit` where they have none."""
    if isinstance(truth, list):
        for item, true_item in saved.beside(truth):
            _confirm(item, true_item, error, unit)
    elif isinstance(truth, dict) and truth:
        saved.of_type(dict)
        # A tail moves by its own size times z, for each unit that z moves.
        tail = error * (1 + abs(truth.get("z") or truth.get("statistic") or 0))
        for key, value in truth.items():
            if key not in saved:
                continue
            if key in ("p_value", "p_adjusted"):
                saved[key].confirm(value, 1e-300 + tail * (value or 0))
            elif key in ("z", "statistic"):
                saved[key].confirm(value, tail)
            else:
                _confirm(saved[key], value, error, truth.get("std_error") or unit)
    else:
        saved.confirm(truth, error * unit)
