"""What `formulas` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpz

from htcalg.algebra.fields import Rationals, Residues
from htcalg.algebra.numbers import MatrixLike, Means, mean_vector, symmetric_matrix, to_fraction
from htcalg.algebra.polynomial import Polynomial
from htcalg.algebra.rational_function import RationalFunction, fraction_json
from htcalg.errors import InputError, NotApplicableError, excerpt
from htcalg.graphs.mixed_graph import Edge
from htcalg.identification.model_result import ModelIdentification
from htcalg.limits import Deadline
from htcalg.models.model import Model, parameter_map, size_text
from htcalg.models.moment_equations import Moment
from htcalg.models.quantities import is_rational
from htcalg.models.table import ByParameter, Parameter
from htcalg.recovery.formulas.layout import Page, standing, without_formula
from htcalg.recovery.formulas.program import Answer, Numbers, Program
from htcalg.recovery.formulas.program_json import answer_json, steps_json
from htcalg.recovery.formulas.values import FormulaValues
from htcalg.report import SCHEMA, Block, Result, count, frame

# A total effect is named as a parameter "x => y".
EFFECT = "=>"
# The lines that formulas may take by default: on their own, and as a part of another result.
_LINES, _LINES_AS_PART = 80, 45


class Recipe(NamedTuple):
    """A formula as steps. The formulas of one model share their `program`."""

    answer: Answer
    program: Program
    observed: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class ParameterFormula(Result):
    """For `degree` 1 the rational `function`; above that the `minimal_polynomial`, from its constant coefficient up.

    Both are None beyond the size budget, but the formula can still be evaluated. Unless it is `proved` to be an
    identity, it was checked at two random points.
    """

    parameter: Parameter
    degree: int
    proved: bool
    function: RationalFunction | None
    minimal_polynomial: tuple[Polynomial, ...] | None
    _recipe: Recipe = field(compare=False)

    def evaluate(self, covariance: MatrixLike, means: Means = None, *, modulus: int | None = None) -> Any:
        """The value; for a degree above 1, the coefficients of the monic minimal polynomial, from the constant up."""
        (value,) = _evaluate([self], covariance, means, modulus)
        if value is None:
            cause = "has a singular system at this matrix" + " or needs the means" * (means is None)
            raise NotApplicableError(f"the formula for {self.parameter.name} {cause}")
        return value

    def to_dict(self) -> dict[str, Any]:
        lhs, op, rhs, *_ = self.parameter
        polynomial = self.minimal_polynomial and list(map(str, self.minimal_polynomial))
        return (
            ({"from": lhs, "to": rhs} if op == EFFECT else {"lhs": lhs, "op": op, "rhs": rhs})
            | {"degree": self.degree, "proved": self.proved, **fraction_json(self.function)}
            | {"minimal_polynomial": polynomial, "value": None}
            | {"answer": None if self.expanded else answer_json(self._recipe.program, self._recipe.answer)}
        )

    @property
    def expanded(self) -> bool:
        return self.function is not None or self.minimal_polynomial is not None

    def _blocks(self, full: bool) -> Iterator[Block]:
        return Page([(self, self._recipe)], None, full, _LINES).blocks(headings=False)

    def to_text(self, full: bool = False) -> str:
        return super().to_text(full).lstrip()


@dataclass(frozen=True, repr=False)
class Formulas(Result):
    """`formulas` has each free or defined parameter with finitely many values, and `effects` the total effects.

    `missing` says, by name, which limit left any of those without a formula.
    """

    identification: ModelIdentification
    formulas: Mapping[str, ParameterFormula]
    effects: Mapping[Edge, ParameterFormula]
    missing: Mapping[str, str]
    max_terms: int

    @property
    def model(self) -> Model:
        return self.identification.model

    @property
    def with_effects(self) -> tuple[ParameterFormula, ...]:
        """The formulas of the parameters, then those of the effects."""
        return (*self.formulas.values(), *self.effects.values())

    @property
    def limit_reached(self) -> bool:
        """Whether more work might find more. It would not for a definition that is no rational function."""
        inner = parameter_map(self.model)
        return any(
            name not in inner.definitions or is_rational(inner, inner.definitions[name]) for name in self.missing
        )

    def at(self, covariance: MatrixLike, means: Means = None) -> FormulaValues:
        """As `evaluate`, but as a result that prints, and with the roots of each minimal polynomial."""
        names, formulas = self.model.observed, list(self.with_effects)
        sigma = symmetric_matrix(covariance, names)
        mu = mean_vector(means, covariance, names)
        values = ByParameter(
            zip((each.parameter for each in formulas), _evaluate(formulas, sigma, mu, None), strict=True)
        )
        return FormulaValues(
            self, sigma, None if mu is None else tuple(mu), values, frozenset(_needing_means(formulas))
        )

    def to_frame(self) -> Any:
        """A row for each formula, with its polynomials as in JSON. It needs pandas."""
        columns = ("lhs", "op", "rhs", "degree", "proved", "numerator", "denominator", "minimal_polynomial")
        return frame((each.parameter._asdict() | each.to_dict() for each in self.with_effects), columns)

    def evaluate(self, covariance: MatrixLike, means: Means = None, *, modulus: int | None = None) -> Mapping[str, Any]:
        """Each identifiable parameter's value by name, and each effect's as "x => y".

        It is exact unless a number is a float, or an integer modulo the prime `modulus`. A value is None where a system
        is singular at this matrix, or needs the `means`.
        Caveat: outside the model the values mean nothing exact, and two formulas for one parameter can differ.
        """
        rational = [each for each in self.with_effects if each.degree == 1]
        symmetric_matrix(covariance, self.model.observed)
        values = _evaluate(rational, covariance, means, modulus)
        return ByParameter(zip((each.parameter for each in rational), values, strict=True))

    def to_dict(self) -> dict[str, Any]:
        keys = self.identification.to_dict()
        for effect in keys.get("effects", ()):
            if formula := self.effects.get((effect["from"], effect["to"])):
                effect |= formula.to_dict()
        recipes = [recipe_of(each) for each in self.with_effects if not each.expanded]
        return keys | {
            "schema": SCHEMA,
            "observed": list(self.model.observed),
            "max_terms": self.max_terms,
            "formulas": [formula.to_dict() for formula in self.formulas.values()],
            "steps": recipes and steps_json(recipes[0].program, [k for each in recipes for k in each.answer.used]),
            "not_computed": dict(self.missing),
        }

    def _blocks(self, full: bool) -> Iterator[Block]:
        model, free = self.model, count(self.identification.free_parameters, "free parameter")
        yield f"Model: {size_text(model)}; {free}."
        yield from self._page(full, _LINES)

    def _body(self, full: bool) -> Iterator[Block]:
        return self._page(full, _LINES_AS_PART)

    def _page(self, full: bool, lines: int) -> Iterator[Block]:
        yield standing(self.with_effects)
        if formulas := [(each, recipe_of(each)) for each in self.with_effects]:
            yield from Page(formulas, self.model, full, lines).blocks()
        yield without_formula(self, full)


def recipe_of(formula: ParameterFormula) -> Recipe:
    return formula._recipe  # noqa: SLF001


def _needing_means(formulas: list[ParameterFormula]) -> Iterator[str]:
    if formulas:
        program = recipe_of(formulas[0]).program
        symbols = {k for k, (_, j) in program.observed.items() if j is None}
        for step in program.steps_for(program.made_by):
            if not symbols.isdisjoint(step.inputs):
                symbols.update(k for k in step.outputs if program.made_by.get(k) is step)
        yield from (each.parameter.name for each in formulas if not symbols.isdisjoint(recipe_of(each).answer.used))


def _evaluate(formulas: list[ParameterFormula], covariance: MatrixLike, means: Means, modulus: int | None) -> list[Any]:
    if not formulas:
        return []
    _, program, names = recipe_of(formulas[0])
    sigma, mu = (
        symmetric_matrix(covariance, names),
        mean_vector(means, covariance, names),
    )
    is_float = isinstance(sigma[0][0], float) or any(isinstance(x, float) for x in mu or ())
    if modulus is not None and (
        is_float or not isinstance(modulus, int) or not 1 < modulus < 2**63 or not fmpz(modulus).is_prime()
    ):
        raise InputError(f"the modulus must be a prime below 2^63, for exact numbers; it is {excerpt(modulus)}")
    numbers = Numbers(None if is_float else Rationals() if modulus is None else Residues(modulus))

    def moment(place: Moment) -> Any:
        i, j = place
        value: Any = sigma[i][j] if j is not None else mu and mu[i]
        return value if value is None else numbers.number(value)

    try:
        values = program.run(
            [k for each in formulas for k in recipe_of(each).answer.used], moment, numbers, Deadline(None)
        )
    except ZeroDivisionError:
        raise InputError(f"the modulus {modulus} divides a denominator") from None
    convert: Any = float if is_float else to_fraction if modulus is None else int
    zero, results = numbers.number(Fraction(0)), list[Any]()
    for each in formulas:
        coefficients: list[Any] = [zero if k is None else values.get(k) for k in recipe_of(each).answer.symbols]
        if any(c is None for c in coefficients):
            results.append(None)
        else:
            monic = tuple(map(convert, [*(-c for c in coefficients), zero + 1]))
            results.append(convert(coefficients[0]) if each.degree == 1 else monic)
    return results
