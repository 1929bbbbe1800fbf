"""`formulas`: identify the model, derive a program, and put it in its simplest form."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from functools import reduce

from flint import fmpz_mpoly

from htcalg.algebra.budget import Budget
from htcalg.algebra.polynomial import Polynomial
from htcalg.algebra.rational_function import RationalFunction
from htcalg.errors import LimitError
from htcalg.frozen import FrozenMap
from htcalg.graphs.mixed_graph import MixedGraph, Name
from htcalg.identification.model_result import FIXED, ModelIdentification, ParameterVerdict
from htcalg.identification.model_verdicts import identify_model
from htcalg.limits import DEFAULT_FORMULA_TERMS, DEFAULT_TIMEOUT, Deadline, time_share
from htcalg.models.model import Model, parameter_map
from htcalg.models.points import seeded
from htcalg.models.quantities import (
    Quantity,
    effect_pairs,
    effect_quantity,
    entry_quantity,
    expression_quantity,
    is_rational,
)
from htcalg.models.table import DEFINED, ByParameter, Parameter
from htcalg.progress import tracked
from htcalg.recovery.formulas import NOT_RATIONAL
from htcalg.recovery.formulas.closed_forms import ClosedForms
from htcalg.recovery.formulas.derivation import derive
from htcalg.recovery.formulas.result import EFFECT, Formulas, ParameterFormula, Recipe

# The rest of the time is for the formulas, so that one hard verdict does not cost the easy parameters theirs.
_VERDICT_SHARE = 0.75


def formulas(
    model: Model | MixedGraph | str,
    *,
    effects: Iterable[tuple[Name, Name]] = (),
    max_terms: int = DEFAULT_FORMULA_TERMS,
    engine: str = "auto",
    seed: int = 0,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Formulas:
    """A formula in Σ for each identifiable parameter, and a minimal polynomial for each that is k-to-one.

    It takes any model, also one in which other parameters are not identifiable. `effects` adds total effects.
    Caveat: a formula holds on the model wherever its systems are not singular. Different formulas agree only there.

    >>> result = formulas("f =~ a + b + c")
    >>> result.formulas["f =~ b"].function
    σ(b,c) / σ(a,c)
    >>> result.evaluate([[2, 2, 3], [2, 5, 6], [3, 6, 10]])["f ~~ f"]
    Fraction(1, 1)
    """
    Budget(max_terms)
    deadline = Deadline(timeout)
    left = deadline.remaining()
    seconds = time_share(left, _VERDICT_SHARE) if left else timeout
    identification = identify_model(model, effects=effects, engine=engine, seed=seed, timeout=seconds)
    return formulas_for(identification, max_terms, deadline)


def formulas_for(identification: ModelIdentification, max_terms: int, deadline: Deadline) -> Formulas:
    model, random = identification.model, seeded(identification.seed)
    wanted: dict[Hashable, tuple[Quantity, int]] = {}
    missing: dict[str, str] = {}
    rows = []
    for row, quantity, verdict in quantities_of(identification):
        if verdict.verdict != FIXED and verdict.finite is not False:
            rows.append(row)
            if quantity is None:
                missing[row.name] = NOT_RATIONAL
            else:
                wanted[row] = quantity, verdict.degree or 0
    found: dict[Parameter, ParameterFormula] = {}
    try:
        if wanted:
            derivation = derive(parameter_map(model), wanted, random, deadline)
            closed = ClosedForms(derivation, max_terms, random)
            for row in tracked([row for row in rows if row in derivation.answers], "formulas"):
                found[row] = _formula(row, closed, model.observed)
            closed.program.keep_only(k for answer in derivation.answers.values() for k in answer.used)
            missing |= {row.name: derivation.limits[row] for row in rows if row in wanted and row not in found}
    except LimitError as error:
        missing |= {row.name: str(error) for row in rows if row in wanted and row not in found}
    missing |= {
        row.name: identification.limit or "" for row in rows if row.name in missing and wanted.get(row, (0, 1))[1] == 0
    }
    return Formulas(
        identification,
        ByParameter(item for item in found.items() if item[0].op != EFFECT),
        FrozenMap({(row.lhs, row.rhs): formula for row, formula in found.items() if row.op == EFFECT}),
        FrozenMap(missing),
        max_terms,
    )


def quantities_of(identification: ModelIdentification) -> Iterator[tuple[Parameter, Quantity | None, ParameterVerdict]]:
    model = identification.model
    inner = parameter_map(model)
    for k, (row, verdict) in enumerate(zip(model.parameters, identification.parameters.values(), strict=True)):
        if row.op != DEFINED:
            yield row, entry_quantity(inner.entries[k]), verdict
        else:
            expression = inner.definitions[row.lhs]
            yield row, expression_quantity(inner, expression) if is_rational(inner, expression) else None, verdict
    for (cause, outcome), pair in effect_pairs(inner, identification.effects).items():
        yield Parameter(cause, EFFECT, outcome), effect_quantity(inner, *pair), identification.effects[cause, outcome]


def _formula(row: Parameter, closed: ClosedForms, observed: tuple[str, ...]) -> ParameterFormula:
    answer = closed.derivation.answers[row]
    function = minimal = None
    if (found := closed.polynomial(answer)) is not None:
        ring, coefficients = found
        if len(answer.symbols) == 1:
            function = RationalFunction(*(Polynomial(c, ring, observed) for c in (-coefficients[0], coefficients[1])))
        else:
            common = reduce(fmpz_mpoly.gcd, coefficients) * (1 if coefficients[-1].leading_coefficient() > 0 else -1)
            minimal = tuple(Polynomial(c / common, ring, observed) for c in coefficients)
    degree, proved = len(answer.symbols), closed.is_proved(row)
    return ParameterFormula(row, degree, proved, function, minimal, Recipe(answer, closed.program, observed))
