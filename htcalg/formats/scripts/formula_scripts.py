"""Formulas as a Python module, an R script or LaTeX. The scripts take the steps as they are, with nothing expanded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from htcalg.algebra.sparse import Terms
from htcalg.errors import InputError, excerpt
from htcalg.formats.scripts.formula_languages import LANGUAGES, Language
from htcalg.recovery.formulas.program import Program, Step
from htcalg.recovery.formulas.result import Formulas, ParameterFormula, recipe_of

# Neither language can parse a chain of many thousand additions.
_LONGEST_CHAIN = 20


def format_formulas(result: Formulas, to: str) -> str:
    """The formulas for "python" (NumPy alone), "r" (base R) or "latex".

    A script defines `parameters(sigma, means)`, and `minimal_polynomials(sigma, means)` if there are any.

    >>> from htcalg import formulas
    >>> module = {}
    >>> exec(format_formulas(formulas("z -> x -> y, x <-> y"), "python"), module)
    >>> module["parameters"]([[1, 2, 1], [2, 5, 3], [1, 3, 4]])["y~x"]
    0.5
    """
    if not isinstance(result, Formulas):
        raise InputError(f"format_formulas takes what formulas returns, not {excerpt(result)}")
    if to == "latex":
        return result.to_latex(full=True)
    if to not in LANGUAGES:
        raise InputError(f"unknown language {excerpt(to)}; the languages are {', '.join(LANGUAGES)}, latex")
    language, formulas = LANGUAGES[to], result.with_effects
    for name, uses in Counter(each.parameter.compact_name for each in formulas).items():
        if uses > 1:
            raise InputError(f"two parameters would both be exported as {excerpt(name)}; rename a variable")
    parts = [f"# No formula for {name!a}: {limit!a}" for name, limit in result.missing.items()]
    parts.append(language.opening.replace("@NAMES@", ", ".join(map(language.string, result.model.observed))))
    parts.append(_function(language, "parameters", [each for each in formulas if each.degree == 1]))
    if algebraic := [each for each in formulas if each.degree > 1]:
        parts.append(_function(language, "minimal_polynomials", algebraic))
    return "\n".join(parts).rstrip()


def _function(language: Language, name: str, formulas: Sequence[ParameterFormula]) -> str:
    program = recipe_of(formulas[0]).program if formulas else Program({})
    writer, answers = _Writer(language, program), [recipe_of(each).answer for each in formulas]
    steps = program.steps_for(k for answer in answers for k in answer.used)
    values = [
        writer.symbol(answer.used[0])
        if len(answer.symbols) == 1
        else language.vector([*("0" if k is None else f"-{writer.symbol(k)}" for k in answer.symbols), "1"])
        for answer in answers
    ]
    keys = [language.string(each.parameter.compact_name) for each in formulas]
    return language.function(name, [line for step in steps for line in writer.lines(step)], keys, values)


class _Writer:
    def __init__(self, language: Language, program: Program) -> None:
        self.language, self.program = language, program

    def symbol(self, symbol: int) -> str:
        if symbol not in self.program.observed:
            return f"t{symbol}"
        i, j = self.program.observed[symbol]
        first = self.language.first_index
        return f"m[{i + first}]" if j is None else f"s[{i + first}, {j + first}]"

    def sum(self, terms: Terms) -> str:
        parts = [
            "-" * (c < 0) + " * ".join([_number(abs(c))] * (abs(c) != 1 or not m) + list(map(self.symbol, m)))
            for m, c in terms.items()
        ]
        if len(parts) > _LONGEST_CHAIN:
            return f"sum({self.language.vector(parts)})"
        return " + ".join(parts).replace("+ -", "- ") or "0"

    def lines(self, step: Step) -> Iterator[str]:
        assign, first = self.language.assign, self.language.first_index
        outputs = {k: place for k, place in step.outputs.items() if self.program.made_by.get(k) is step}
        if step.size == 1:
            for k, (_, j) in outputs.items():
                top, bottom = (self.sum(step.rows[0].get(column, {})) for column in (1 + j, 0))
                yield f"t{k} {assign} " + (top if bottom == "1" else f"ratio({top}, {bottom})")
            return
        yield f"a {assign} zeros({step.size}, {step.size + step.right_sides})"
        for i, row in enumerate(step.rows, first):
            columns = sorted(row)
            places, entries = [str(k + first) for k in columns], [self.sum(row[k]) for k in columns]
            yield f"a[{i}, {self.language.vector(places)}] {assign} {self.language.vector(entries)}"
        yield f"x {assign} solution(a)"
        for k, (i, j) in outputs.items():
            yield f"t{k} {assign} x[{i + first}, {j + first}]"


def _number(value: Fraction) -> str:
    try:
        return repr(float(value)).removesuffix(".0")
    except OverflowError:
        raise InputError("a coefficient of these formulas is too large for floating point") from None
