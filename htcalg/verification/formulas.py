"""Checkers for formulas, generators and vanishing ideals."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from htcalg.algebra.parsing import as_polynomial
from htcalg.algebra.polynomial import Polynomial
from htcalg.errors import LimitError
from htcalg.graphs.mixed_graph import indexed
from htcalg.groebner.engines import ENGINES
from htcalg.ideals.generators import model_ideal
from htcalg.ideals.low_degrees import generate_up_to
from htcalg.ideals.vanishing import VanishingIdeal, vanishing_ideal
from htcalg.limits import Deadline
from htcalg.recovery.rational_map import recover
from htcalg.verification.audit import Audit
from htcalg.verification.claims import Claim, require

TABLES = ("coefficients", "error_covariances")
_LABELS = ("from", "to", "pair")
_COMPARISON = ("equals_model_ideal", "further_generators")


def check_recovery(audit: Audit) -> Iterator[str]:
    truth = recover(audit.graph, certificate=audit.certificate, max_terms=audit.max_terms).to_dict()
    for key in TABLES:
        if key in audit.saved:
            yield _check_table(audit.saved[key], truth[key], "numerator")
    for steps in audit.saved.present("recovery_steps"):
        # Which formulas are left as steps depends on the run's own budget.
        budget = audit.saved["max_terms"].setting(int)
        if budget != audit.max_terms:
            truth = recover(audit.graph, certificate=audit.certificate, max_terms=budget).to_dict()
        steps.match(truth.get("recovery_steps"), "this version writes other steps")


def check_generators(audit: Audit) -> Iterator[str]:
    saved, certificate, max_terms = audit.saved["generators"], audit.certificate, audit.max_terms
    if saved.value is None:
        saved.leave("they were not computed")
        return
    ideal = model_ideal(audit.graph, certificate=certificate, max_terms=max_terms)
    yield _check_table(saved, ideal.to_dict()["generators"], "polynomial")


def _check_table(table: Claim, truth: list[dict[str, Any]], formula: str) -> str:
    """A row whose formula is null was beyond its run's size budget, and claims only its label."""
    name, expanded, beyond = str(table.place[-1]).replace("_", " "), 0, 0
    for row, true_row in table.beside(truth):
        if formula in row and row.get(formula) is None:
            row.confirm({key: value if key in _LABELS else None for key, value in true_row.items()})
        elif true_row[formula] is None:
            row.confirm_keys(true_row, *_LABELS)
            beyond += 1
        else:
            row.confirm(true_row)
            expanded += 1
    if beyond:
        raise LimitError(f"{beyond:,} of the {name} are beyond the size budget")
    return f"{name}: {expanded} computed again" + f", {len(truth) - expanded} not expanded" * (expanded < len(truth))


def check_engine_name(saved: Claim) -> None:
    for engine in saved.present("engine"):
        if engine.setting(str) not in ENGINES:
            engine.refute()


def check_vanishing_ideal(audit: Audit) -> Iterator[str]:
    saved, graph, certificate = audit.saved["vanishing_ideal"], audit.graph, audit.certificate
    check_engine_name(saved)
    polynomials = [as_polynomial(text.of_type(str), graph.vertices) for text in saved["generators"]]
    require(audit.vanish(polynomials, graph), "a polynomial of the vanishing ideal does not vanish on the model")
    described = VanishingIdeal(certificate, tuple(polynomials), False, None, "", None).to_dict()["vanishing_ideal"]
    saved.confirm_keys(described, "degrees", "terms", "minors")
    if not saved["complete"].of_type(bool):
        saved.confirm_keys(described, "generators", "complete", *_COMPARISON)
        yield "incomplete vanishing ideal: its polynomials vanish at new random points and primes (Monte Carlo)"
        for degree in saved.present("complete_to_degree"):
            yield from _check_low_degrees(audit, degree, polynomials)
        return
    again = vanishing_ideal(graph, certificate=certificate, max_terms=audit.max_terms, timeout=audit.time_left())
    if not again.complete:
        raise LimitError(again.limit)
    truth = again.to_dict()["vanishing_ideal"]
    saved.confirm_keys(truth, "generators", "complete", "complete_to_degree")
    yield "vanishing ideal: computed again"
    if again.limit and any(saved.get(key) is not None for key in _COMPARISON):
        raise LimitError(again.limit)
    saved.confirm_if_answered(truth, *_COMPARISON)


def _check_low_degrees(audit: Audit, claim: Claim, polynomials: list[Polynomial]) -> Iterator[str]:
    if claim.value is None:
        claim.accept()
        return
    degree = claim.of_type(int)
    low = [f for f in polynomials if f.degree <= degree]
    if degree < 1 or not generate_up_to(indexed(audit.graph), low, degree, Deadline(audit.time_left())):
        claim.refute()
    claim.accept()
    yield f"minimal generators up to degree {degree}: computed again"
