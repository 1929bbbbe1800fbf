"""The checker for estimates, which are floats and may differ by rounding between machines."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from htcalg.errors import CertificateError
from htcalg.inference.results import ADVICE
from htcalg.verification.audit import Audit
from htcalg.verification.claims import RELATIVE_ERROR, Claim
from htcalg.verification.parameters import ROUNDING, read_covariance, unit

KEYS = ("estimator", "estimates", "total_effects", "generator_tests", "equation_tests", "sample_size", "test")
_TABLES = ("estimates", "error_covariances", "total_effects", "generator_tests", "equation_tests")
_WORDING = "the new computation does not say this; it may come from reading the input, or from another release"


def check_estimates(audit: Audit) -> Iterator[str]:
    # Only estimates should wait for NumPy.
    from htcalg.inference.estimation import estimate

    saved, graph = audit.saved, audit.graph
    covariance, size = read_covariance(saved["covariance"]), saved["sample_size"].of_type(int, type(None))
    truth = estimate(graph, covariance, size, certificate=audit.certificate).to_dict()
    saved["sample_size"].accept()
    for key in filter(truth.__contains__, _TABLES):
        for row, true_row in saved[key].beside(truth[key]) if key in saved else ():
            _check_row(row, true_row, unit(true_row, graph, covariance))
    for test in saved.present("test"):
        try:
            _check_row(test, truth["test"], 1) if truth["test"] else test.confirm(None)
        except CertificateError:
            if graph.is_acyclic or "equation_tests" in saved:
                raise
            test.leave("it differs from the test of all equations; without equation_tests it covers only free pairs")
    for estimator in saved.present("estimator"):
        estimator.match(truth["estimator"], _WORDING)
    for key in filter(saved.__contains__, ("warnings", "notes")):
        check_prose(saved[key], truth[key])
    yield f"estimates and tests: computed again from the saved matrix, to a relative error of {RELATIVE_ERROR:g}"


def _check_row(row: Claim, truth: dict[str, Any], scale: float) -> None:
    # A small p-value is held to its leading digits, where a small estimate may be mere rounding.
    slacks = {"p_value": 1e-300, "z": RELATIVE_ERROR, "statistic": RELATIVE_ERROR}
    for key in truth:
        row.confirm_keys(truth, key, slack=slacks.get(key, ROUNDING * scale))


def check_prose(saved: Claim, truth: list[str]) -> None:
    """A line may lack its advice, which claims nothing about the saved numbers."""
    lines = saved.of_type(list)
    truth = [line if line in lines else _without_advice(line, lines) for line in truth]
    if missing := [line for line in truth if line not in lines]:
        saved.leave(f"the new computation also says: {'; '.join(missing)}")
        return
    saved.leave(_WORDING)
    if not saved.of_type(list):
        saved.accept()
    for line in saved:
        if line.value in truth:
            line.accept()


def _without_advice(line: str, saved: list[Any]) -> str:
    return next((each for each in saved if isinstance(each, str) and line.startswith(f"{each}. {ADVICE}")), line)
