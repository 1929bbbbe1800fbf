"""The checker for the formulas and minimal polynomials of a model's parameters and total effects."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from flint import fmpq, fmpq_mpoly

from htcalg.algebra.fields import ExactField, Rationals
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.algebra.variables import moment_name, sigma_position
from htcalg.errors import LimitError
from htcalg.identification.model_result import FIXED, ModelIdentification
from htcalg.limits import DEFAULT_FORMULA_TERMS
from htcalg.models.model import parameter_map
from htcalg.models.moment_equations import Moment
from htcalg.models.moments import random_fields, random_moment_point, residue
from htcalg.models.parameter_map import ParameterMap
from htcalg.models.quantities import Quantity
from htcalg.models.table import Parameter
from htcalg.verification.audit import Audit, read_unscaled
from htcalg.verification.claims import Claim, require
from htcalg.verification.formula_values import check_value, read_moments
from htcalg.verification.models import identify_again

if TYPE_CHECKING:
    from htcalg.recovery.formulas.result import Formulas

_POINTS = 2
_FORM = ("numerator", "denominator", "minimal_polynomial")

# A saved formula, with what it is for.
Row = tuple[Claim, Parameter, Quantity]


class SavedFormulas:
    """Each row's polynomial, from its closed form or else from the saved steps."""

    def __init__(self, audit: Audit, rows: list[Row], model: ParameterMap) -> None:
        from htcalg.recovery.formulas.program_json import read_steps

        self.deadline, self.forms = audit.deadline, [_closed_form(claim) for claim, _, _ in rows]
        self._moments: dict[str, Moment] = {
            moment_name(v, None): (v, None) for v in range(model.observed * model.has_means)
        }
        self._observed = model.observed
        stepwise = {k: claim for k, (claim, _, _) in enumerate(rows) if claim.get("answer") is not None}
        for k, claim in stepwise.items():
            if self.forms[k] or len(claim["answer"].of_type(list)) != claim["degree"].value:
                claim["answer"].refute()
        steps = audit.saved.get("steps") or []
        self.program, answers = read_steps(steps, [claim.get("answer") for claim in stepwise.values()], model.observed)
        self.answers = dict(zip(stepwise, answers, strict=True))
        self._used = [symbol for answer in answers for symbol in answer.used]
        require(len(self.program.steps_for(self._used)) == len(steps), "a step leads to no formula")

    def is_given(self, row: int) -> bool:
        return bool(self.forms[row]) or row in self.answers

    def at(self, moment: Callable[[Moment], Any], field: ExactField[Any]) -> Iterator[list[Any] | None]:
        """The coefficients, from the constant up. None where a system is singular, or a `moment` is None."""
        from htcalg.recovery.formulas.program import Numbers

        zero, solved = field.element(0), self.program.run(self._used, moment, Numbers(field), self.deadline)
        for row, form in enumerate(self.forms):
            self.deadline.check()
            values = [self._value(polynomial, moment, field) for polynomial in form]
            if row in self.answers:
                values = [*(zero if k is None else solved.get(k) for k in self.answers[row].symbols), zero - 1]
            yield values if values and all(x is not None for x in values) and values[-1] else None

    def _value(self, polynomial: Polynomial, moment: Callable[[Moment], Any], field: ExactField[Any]) -> Any:
        form = flint_form(polynomial)
        values = [moment(self._place(name)) for name in form.ring.variables]
        if any(value is None for value in values):
            return None
        if field.modulus:
            return field.element(int(form.raw(*map(int, values or [0]))))
        return fmpq_mpoly(form.raw)(*values or [fmpq()])

    def _place(self, name: str) -> Moment:
        place = sigma_position(name)
        if place is not None and place[1] < self._observed:
            return place
        require(name in self._moments, f"a formula uses {name}, which is no moment of the model")
        return self._moments[name]


def check_skipped(audit: Audit) -> Iterator[str]:
    audit.saved["formulas_skipped"].setting(str)
    yield from ()


def check_model_formulas(audit: Audit) -> Iterator[str]:
    saved, identification = audit.saved, identify_again(audit)
    for claim in saved.present("max_terms", "formulas_max_terms"):
        claim.setting(int)
    for claim in saved.present("observed"):
        claim.confirm(list(identification.model.observed))
    rows = list(_rows(saved, identification))
    model = parameter_map(identification.model)
    formulas = SavedFormulas(audit, rows, model)
    for _ in range(_POINTS if rows else 0):
        _check_at_a_point(formulas, rows, model, audit)
    for claim, _, _ in rows:
        for part in claim.present(*_FORM, "answer"):
            part.accept()
    for steps in saved.present("steps"):
        steps.accept()
        for step in steps:
            step["rows"].accept()
            for place in step["outputs"].present(*step["outputs"].value):
                place.accept()
    yield f"formulas: {len(rows):,} hold at new random points and primes (Monte Carlo)"
    if "covariance" in saved:
        moment = read_moments(saved, identification.model.observed)
        for (claim, _, _), coefficients in zip(rows, formulas.at(moment, Rationals()), strict=True):
            check_value(claim, coefficients)
        yield "values: computed again from the saved formulas and matrix"
    else:
        for value in (value for claim, _, _ in rows for value in claim.present("value")):
            value.match(None, "no covariance matrix is saved with it")
    _check_proofs(audit, identification, rows)
    if any(verdict.verdict == "undecided" for verdict in identification.parameters.values()) and identification.limit:
        raise LimitError(identification.limit)


def _check_at_a_point(formulas: SavedFormulas, rows: list[Row], model: ParameterMap, audit: Audit) -> None:
    field = next(random_fields(model, audit.random, 62))
    point, zero = random_moment_point(model, field, audit.random), field.element(0)
    for k, ((_, parameter, quantity), values) in enumerate(zip(rows, formulas.at(point.moment, field), strict=True)):
        require(formulas.is_given(k), f"the formula for {parameter.name} has neither a closed form nor steps")
        x = quantity.evaluate(lambda entry: point.values.get(entry, zero), lambda number: residue(number, field))
        holds = values is not None and not sum(value * x**i for i, value in enumerate(values))
        require(holds, f"the formula for {parameter.name} does not hold on the model")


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
        return [-read_unscaled(claim["numerator"]), read_unscaled(claim["denominator"])]
    coefficients = list(map(read_unscaled, claim["minimal_polynomial"]))
    if len(coefficients) != degree + 1:
        claim["minimal_polynomial"].refute()
    return coefficients


def _derive_again(audit: Audit, identification: ModelIdentification) -> Formulas:
    from htcalg.recovery.formulas.search import formulas_for

    saved = audit.saved
    key = "formulas_max_terms" if "formulas_missing" in saved else "max_terms"
    budget = saved[key].setting(int) if key in saved else DEFAULT_FORMULA_TERMS
    points = saved["model"].get("random_points") if "model" in saved else saved.get("random_points")
    return formulas_for(replace(identification, seed=(points or {}).get("seed", 0)), budget, audit.deadline)


def _check_proofs(audit: Audit, identification: ModelIdentification, rows: list[Row]) -> None:
    """A formula that is not called proved claims no more than was checked."""
    for claim, _, _ in rows:
        if not claim["proved"].of_type(bool):
            claim["proved"].accept()
    if not (proved := [(claim, parameter) for claim, parameter, _ in rows if claim["proved"].value]):
        return
    again = _derive_again(audit, identification)
    fresh = {each.parameter: each.to_dict() for each in again.with_effects}
    same_steps = audit.saved.get("steps") == again.to_dict()["steps"]
    for claim, parameter in proved:
        truth = fresh.get(parameter, {})
        is_same = all(claim.get(key) == truth.get(key) for key in (*_FORM, "answer"))
        if is_same and truth.get("proved") and (same_steps or claim.get("answer") is None):
            claim["proved"].accept()
        else:
            claim["proved"].leave("a new derivation does not prove this formula")
    if any(parameter not in fresh for _, parameter in proved):
        audit.deadline.check()
