"""The checker for the formulas and minimal polynomials of a model's parameters and total effects."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from htcalg.algebra.fields import Residues
from htcalg.algebra.parsing import as_polynomial
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.algebra.variables import moment_name, sigma_position
from htcalg.errors import LimitError
from htcalg.identification.model_result import FIXED, ModelIdentification
from htcalg.limits import DEFAULT_FORMULA_TERMS
from htcalg.models.model import parameter_map
from htcalg.models.moments import random_fields, random_moment_point, residue
from htcalg.models.quantities import Quantity
from htcalg.models.table import Parameter
from htcalg.verification.audit import Audit
from htcalg.verification.claims import Claim, require
from htcalg.verification.models import identify_again

if TYPE_CHECKING:
    from htcalg.recovery.formulas.result import Formulas

_POINTS = 2
_FORM = ("numerator", "denominator", "minimal_polynomial")

# A saved formula, with what it is for.
Row = tuple[Claim, Parameter, Quantity]


class Point:
    """A random point of the model, modulo a new prime."""

    def __init__(self, identification: ModelIdentification, audit: Audit) -> None:
        self.model = parameter_map(identification.model)
        self.field: Residues = next(random_fields(self.model, audit.random, 62))
        self._point = random_moment_point(self.model, self.field, audit.random)
        self._means = {moment_name(v, None): v for v in range(self.model.observed * self.model.has_means)}

    def moment(self, name: str) -> Any:
        if name in self._means:
            return self._point.means[self._means[name]]
        place = sigma_position(name)
        require(place and place[1] < self.model.observed, f"a formula uses {name}, which is no moment of the model")
        return self._point.sigma[place]

    def polynomial(self, polynomial: Polynomial) -> Any:
        form = flint_form(polynomial)
        return self.field.element(form.raw(*[int(self.moment(name)) for name in form.ring.variables] or [0]))

    def quantity(self, quantity: Quantity) -> Any:
        zero = self.field.element(0)
        return quantity.evaluate(lambda entry: self._point.values.get(entry, zero), lambda x: residue(x, self.field))


def check_skipped(audit: Audit) -> Iterator[str]:
    audit.saved["formulas_skipped"].setting(str)
    yield from ()


def check_model_formulas(audit: Audit) -> Iterator[str]:
    saved, identification = audit.saved, identify_again(audit)
    for claim in saved.present("observed"):
        claim.confirm(list(identification.model.observed))
    rows = list(_rows(saved, identification))
    forms = [(row, form) for row in rows if (form := _closed_form(row[0]))]
    for _ in range(_POINTS if forms else 0):
        point = Point(identification, audit)
        for (_, parameter, quantity), form in forms:
            audit.deadline.check()
            values, x = list(map(point.polynomial, form)), point.quantity(quantity)
            holds = values[-1] and not sum(value * x**i for i, value in enumerate(values))
            require(holds, f"the formula for {parameter.name} does not hold on the model")
    for claim, _, _ in rows:
        for part in claim.present(*_FORM):
            part.accept()
    yield f"formulas: {len(forms):,} of {len(rows):,} are expanded, and hold at new random points (Monte Carlo)"
    again = _derive_again(audit, identification)
    _check_proofs(rows, again)
    for claim, _, _ in rows:
        for value in claim.present("value"):
            value.match(None, "no covariance matrix is saved with it")
    if any(verdict.verdict == "undecided" for verdict in identification.parameters.values()) and identification.limit:
        raise LimitError(identification.limit)


def _rows(saved: Claim, identification: ModelIdentification) -> Iterator[Row]:
    """Once their names and degrees have proved right, and none is left out in silence."""
    from htcalg.recovery.formulas.result import EFFECT
    from htcalg.recovery.formulas.search import quantities_of

    # `analyze` keeps the limits on its formulas apart: they say what the run skipped, and claim nothing.
    skipped = saved.present("formulas_missing")
    excused = {name for each in skipped or saved.present("not_computed") for name in each.of_type(dict)}
    claims = [*saved["formulas"], *(each for table in saved.present("effects") for each in table if "proved" in each)]
    waiting = iter(claims)
    claim = next(waiting, None)
    for parameter, quantity, verdict in quantities_of(identification):
        lhs, op, rhs, *_ = parameter
        label = {"from": lhs, "to": rhs} if op == EFFECT else {"lhs": lhs, "op": op, "rhs": rhs}
        if verdict.verdict == FIXED or verdict.finite is False:
            continue
        if quantity is None or claim is None or any(claim.get(key) != value for key, value in label.items()):
            is_owed = quantity and verdict.degree and parameter.name not in excused
            require(not is_owed, f"the formula for {parameter.name} is missing, or out of order")
            for reason in (each[parameter.name] for each in skipped if parameter.name in each):
                reason.of_type(str)
                reason.accept()
            continue
        claim.confirm_keys(label | ({"degree": verdict.degree} if verdict.degree else {}), *label, "degree")
        yield claim, parameter, quantity
        claim = next(waiting, None)
    require(claim is None, "a formula is out of order, or is for nothing that has finitely many values")
    saved["formulas"].accept()
    for each in skipped:
        each.match({}, "it names something that is owed no formula")


def _closed_form(claim: Claim) -> list[Polynomial]:
    """The coefficients of the polynomial that the quantity is a root of; none if it was not expanded."""
    degree = claim["degree"].of_type(int)
    for unused in claim.present(*(_FORM[2:] if degree == 1 else _FORM[:2])):
        unused.confirm(None)
    if all(claim.get(key) is None for key in _FORM):
        return []
    if degree == 1:
        return [-_polynomial(claim["numerator"]), _polynomial(claim["denominator"])]
    coefficients = list(map(_polynomial, claim["minimal_polynomial"]))
    if len(coefficients) != degree + 1:
        claim["minimal_polynomial"].refute()
    return coefficients


def _polynomial(claim: Claim) -> Polynomial:
    # Reading would scale fractions away.
    if set(claim.of_type(str)) & set("/.="):
        claim.refute()
    return as_polynomial(claim.value)


def _derive_again(audit: Audit, identification: ModelIdentification) -> Formulas:
    from htcalg.recovery.formulas.search import formulas_for

    saved = audit.saved
    budget = saved["max_terms"].setting(int) if "max_terms" in saved else DEFAULT_FORMULA_TERMS
    if "formulas_missing" in saved:
        budget = min(budget, DEFAULT_FORMULA_TERMS)
    points = saved["model"].get("random_points") if "model" in saved else saved.get("random_points")
    return formulas_for(replace(identification, seed=(points or {}).get("seed", 0)), budget, audit.deadline)


def _check_proofs(rows: list[Row], again: Formulas) -> None:
    """A formula that is not called proved claims no more than was checked."""
    fresh = {each.parameter: each.to_dict() for each in (*again.formulas.values(), *again.effects.values())}
    for claim, parameter, _ in rows:
        truth = fresh.get(parameter, {})
        is_same = all(claim.get(key) == truth.get(key) for key in _FORM)
        if not claim["proved"].of_type(bool) or (is_same and truth.get("proved")):
            claim["proved"].accept()
        else:
            claim["proved"].leave("a new derivation does not prove this formula")
