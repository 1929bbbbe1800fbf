"""How a picture shows a parameter table: fixed values, labels, any other text, and each parameter's verdict."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from htcalg.algebra.numbers import number_text
from htcalg.identification.model_result import HALF_TREK, ModelIdentification, ParameterVerdict
from htcalg.models.model import Model
from htcalg.models.table import DEFINED, INTERCEPT, Parameter
from htcalg.pictures.compose import BIDIRECTED, DIRECTED, LegendRow, Marks, Place
from htcalg.pictures.marks import VERDICT_PENS
from htcalg.pictures.scene import Pen

FIXED_PEN, UP_TO_SIGN_PEN = Pen("#707070", 1.0), Pen("#8e24aa", dashes=(6, 1.5))

_LATENT_FILL = "#f0f0f0"
_LONGEST_NUMBER, _LONGEST_FORMULA, _MOST_FORMULAS = 8, 60, 20


def mark_model(
    marks: Marks, model: Model, verdicts: ModelIdentification | None = None, texts: Mapping[str, str] | None = None
) -> None:
    """Draw every parameter that is not fixed at zero. `texts` adds words, such as estimates, by `Parameter.name`."""
    marks.fills |= dict.fromkeys(model.latent, _LATENT_FILL)
    formulas = [_shortened(" == ".join(equality)) for equality in model.equalities]
    drawn: list[ParameterVerdict] = []
    for row in model.parameters:
        verdict = verdicts.parameters[row.name] if verdicts and row.value is None else None
        extra = (texts or {}).get(row.name, "")
        if row.op == DEFINED:
            formulas.append(_joined(": ", _shortened(f"{row.lhs} := {row.rhs}"), extra, str(verdict or "")))
        elif row.value != 0:
            place = _place(row)
            pen = FIXED_PEN if row.value is not None else _pen(verdict)
            # Among verdicts, red would read as a warning.
            is_red = pen == DIRECTED and verdict is None and isinstance(place, frozenset)
            marks.pens[place] = BIDIRECTED if is_red else pen
            count = f"{verdict.degree}:1" if verdict and pen == VERDICT_PENS["finite-to-one"] else ""
            if text := _joined(", ", _joined(" = ", row.label, extra or _value_text(row.value)), count):
                marks.tags[place] = text
            drawn += [verdict] if verdict else []
    if verdicts:
        marks.legend += _verdict_legend(verdicts, drawn)
    if FIXED_PEN in marks.pens.values():
        marks.legend.append(LegendRow(FIXED_PEN, "fixed"))
    if any(isinstance(place, str) for place in marks.pens):
        marks.legend.append(LegendRow(None, "a short arrow is an intercept"))
    if len(formulas) > _MOST_FORMULAS:
        formulas[_MOST_FORMULAS:] = [f"... ({len(formulas):,} equalities and definitions in all)"]
    marks.legend += [LegendRow(None, formula) for formula in formulas]


def _place(row: Parameter) -> Place:
    return row.edge or (row.lhs if row.op == INTERCEPT else frozenset((row.lhs, row.rhs)))


def _pen(verdict: ParameterVerdict | None) -> Pen:
    if verdict is None:
        return DIRECTED
    is_sign = verdict.verdict == "finite-to-one" and verdict.degree_up_to_sign == 1
    return UP_TO_SIGN_PEN if is_sign else VERDICT_PENS[verdict.verdict]


def _verdict_legend(result: ModelIdentification, drawn: list[ParameterVerdict]) -> list[LegendRow]:
    identifiable, *others = VERDICT_PENS.values()
    rows = []
    for pen in (identifiable, UP_TO_SIGN_PEN, *others):
        if own := sorted((each for each in drawn if _pen(each) == pen), key=lambda each: each.degree or 0):
            words = "; ".join(dict.fromkeys(map(str, own)))
            if pen not in (identifiable, UP_TO_SIGN_PEN) and own[0].verdict != "undecided":
                words += " over the complex numbers"
            sampled = result.evidence != HALF_TREK and own[0].verdict != "undecided"
            rows.append(LegendRow(pen, words + " (Monte Carlo)" * sampled))
    return rows


def _value_text(value: Fraction | None) -> str:
    """Exact if that is short, and otherwise marked as rounded."""
    if value is None:
        return ""
    decimal = f"{float(value):.6g}"
    if Fraction(decimal) == value:
        return decimal
    exact = number_text(value)
    return exact if len(exact) <= _LONGEST_NUMBER else f"about {float(value):.4g}"


def _joined(separator: str, *parts: str) -> str:
    return separator.join(filter(None, parts))


def _shortened(formula: str) -> str:
    formula = " ".join(formula.split())
    return formula if len(formula) <= _LONGEST_FORMULA else formula[:_LONGEST_FORMULA] + "..."
