"""The simplest way to write each formula, and the steps that it then rests on."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from htcalg.algebra.polynomial import Polynomial
from htcalg.algebra.sparse import Terms, unknowns_of
from htcalg.algebra.variables import Subscripted, quoted
from htcalg.models.model import Model, parameter_map
from htcalg.models.symmetries import marker_gauge
from htcalg.models.table import COVARIANCE, DEFINED, INTERCEPT, Parameter
from htcalg.recovery.formulas.minors import Ratio, ratio_of, ratio_of_step
from htcalg.recovery.formulas.program import Step
from htcalg.recovery.typeset import ZERO, Piece, Term, joined, line, piece, quotient, total
from htcalg.report import Formula, count, latex_name, latex_prose

if TYPE_CHECKING:
    from htcalg.recovery.formulas.result import ParameterFormula, Recipe

# In characters: a short closed form is never replaced; a long one gives way to one plain step, a very long one to any.
_SHORT, _LONG, _VERY_LONG = 40, 220, 580
_MOST_TERMS, _LARGEST_SYSTEM, _SYSTEM_TERMS = 60, 8, 120
_MOST_NAMES = 6


class Entry(NamedTuple):
    """Rows under an optional heading. They mention the symbols in `needs`."""

    rows: list[Formula]
    needs: frozenset[int] = frozenset()
    heading: str = ""
    is_closed: bool = False


def symbol_of(parameter: Parameter) -> Piece:
    lhs, op, rhs, *_ = parameter
    if op == DEFINED:
        return Piece(quoted(lhs), latex_name(lhs))
    if parameter.edge:
        return piece(Subscripted("λ", parameter.edge))
    return piece(
        Subscripted("α", (lhs,)) if op == INTERCEPT else Subscripted("ω" if op == COVARIANCE else "τ", (lhs, rhs))
    )


class Wording:
    """The formulas share one program. A symbol goes by the name of its `owner`, or as a moment, or as t1, t2, ..."""

    def __init__(self, formulas: Sequence[tuple[ParameterFormula, Recipe]], model: Model | None, full: bool) -> None:
        _, self.program, self.observed = formulas[0][1]
        self.full, self.inner = full, model and parameter_map(model)
        self.owner: dict[int, Parameter] = {}
        for formula, recipe in formulas:
            if formula.degree == 1 and recipe.answer.used[0] not in self.program.observed:
                self.owner.setdefault(recipe.answer.used[0], formula.parameter)
        self._names = {k: symbol_of(parameter) for k, parameter in self.owner.items()}
        # After a change of scale, the latent moments in the steps are not those of the user's model.
        self._moments = self.program.observed
        if self.inner and not marker_gauge(self.inner).classes:
            self._moments = self._moments | self.program.latent
        defined = [formula.parameter.lhs for formula, _ in formulas if formula.parameter.op == DEFINED]
        self._letters, self._made = [_unused(letter, defined) for letter in "tu"], 0

    def name(self, symbol: int) -> Piece:
        if symbol not in self._names:
            if symbol in self._moments:
                names = self.inner.names if self.inner else self.observed
                ends = tuple(names[k] for k in self._moments[symbol] if k is not None)
                self._names[symbol] = piece(Subscripted("σ" if len(ends) == 2 else "μ", ends))
            else:
                self._made += 1
                self._names[symbol] = _numbered(self._letters[0], self._made)
        return self._names[symbol]

    def entry(self, formula: ParameterFormula, recipe: Recipe, remark: str = "") -> Entry:
        left, used = symbol_of(formula.parameter), recipe.answer.used
        if formula.degree > 1:
            closed = self.closed(formula, _MOST_TERMS)
            if closed and len(closed[1].text) <= _VERY_LONG:
                return Entry([line(left, closed[1], self.full, closed[0], remark)], is_closed=True)
            lower = [ZERO if k is None else self.name(k) for k in recipe.answer.symbols]
            relation, right = _root_of(left, [(-1, each) for each in lower] + [(1, None)], lower[0])
            return Entry([line(left, right, self.full, relation, remark)], frozenset(used))
        ratio, meaning = self._ratio(formula, used[0])
        closed = self.closed(formula, _MOST_TERMS)
        best = closed and closed[1]
        if ratio and len(ratio.bottom.rows) > 1 and (best is None or len(best.text) > _SHORT):
            best = ratio.piece(self.observed)
            meaning += "; Σ with the model's zeros" * ratio.zeros
        needs, relation = frozenset[int](), "="
        step = self.program.made_by.get(used[0])
        if best is None or (len(best.text) > _SHORT and not meaning):
            is_direct = step is None or all(k in self.owner or k in self.program.observed for k in step.inputs)
            is_plain = step is None or (is_direct and bool(step.origins))
            is_long = best is None or len(best.text) > (_LONG if is_plain else _VERY_LONG)
            if step is None or self.owner[used[0]] != formula.parameter:
                best, needs = self.name(used[0]), frozenset(used)
            elif step.size > 1:
                if is_long:
                    best, needs, relation = _words("solves a system below"), frozenset(used), ":"
                    meaning = self._instruments(formula.parameter, step)
            elif is_long or is_direct:
                right, inputs = self._solved(used[0])
                if best is None or is_long or len(right.text) < len(best.text):
                    best, needs, meaning = right, inputs, self._instruments(formula.parameter, step)
        assert best is not None
        row = line(left, best, self.full, relation, "; ".join(filter(None, (meaning.removeprefix("; "), remark))))
        return Entry([row], needs, is_closed=closed is not None and best == closed[1])

    def closed(self, formula: ParameterFormula, most_terms: float) -> tuple[str, Piece] | None:
        """The relation and right side in Σ alone, if it is expanded and has no more terms."""
        function = formula.function
        parts = (function.numerator, function.denominator) if function else formula.minimal_polynomial
        if not parts or sum(part.terms for part in parts) > most_terms:
            return None
        if function:
            return "=", quotient(*map(_polynomial, parts))
        square = quotient(_polynomial(-parts[0]), _polynomial(parts[-1]))
        return _root_of(symbol_of(formula.parameter), [(1, _polynomial(part)) for part in parts], square)

    def _ratio(self, formula: ParameterFormula, symbol: int) -> tuple[Ratio | None, str]:
        """The formula as a ratio of minors, and what a statistician calls that."""
        from_step = ratio_of_step(self.program, symbol)
        ratio = (formula.function and ratio_of(formula.function)) or from_step
        names, edge = self.observed, formula.parameter.edge
        if edge is None and formula.parameter.op not in (COVARIANCE, INTERCEPT, DEFINED):
            edge = formula.parameter.lhs, formula.parameter.rhs
        if ratio is None or edge is None or edge[1] not in names:
            return ratio, ""
        if ratio is from_step:
            (place,) = set(ratio.bottom.columns) - set(ratio.top.columns)
            found = (
                (ratio, place) if names.index(edge[1]) in set(ratio.top.columns) - set(ratio.bottom.columns) else None
            )
        else:
            found = ratio.as_cramer(names.index(edge[1]))
        if found is None or (names[found[1]] != edge[0] and edge[0] in names):
            return ratio, ""
        ratio, cause = found
        rows, columns = map(set, ratio.bottom)
        outside, given = ([names[k] for k in sorted(part)] for part in (rows - columns, rows & columns - {cause}))
        if names.index(edge[1]) in rows or (outside and columns - rows != {cause} and from_step is None):
            return ratio, ""
        meaning = "regression" if not outside else f"instrument{'s' * (len(outside) > 1)} {_listed(outside)}"
        if cause in rows and outside:
            meaning += f" for {_listed([names[k] for k in sorted(columns - rows)])}"
        meaning += f", given {_listed(given)}" * bool(given)
        return ratio, meaning + f", with {quoted(names[cause])} for {quoted(edge[0])}" * (names[cause] != edge[0])

    def _instruments(self, parameter: Parameter, step: Step) -> str:
        """Those of a coefficient whose equations all say that something is uncorrelated with its head's error."""
        if not self.inner or not parameter.edge or not step.origins:
            return ""
        inner, found = self.inner, []
        head = inner.names.index(parameter.edge[1])
        for kind, y, v in step.origins:
            other = y + v - head
            is_own = v == head or (kind == "errors" and y == head)
            if not is_own or other == head or other >= inner.observed or inner.error_masks[head] >> other & 1:
                return ""
            if kind == "errors" or not inner.parent_masks[head] >> other & 1:
                found.append("the error of " * (kind == "errors") + quoted(inner.names[other]))
        return f"instrument{'s' * (len(found) > 1)}: {', '.join(found)}" if 0 < len(found) <= _MOST_NAMES else ""

    def definition(self, symbol: int) -> Entry:
        """The step that makes the symbol."""
        step = self.program.made_by[symbol]
        terms = sum(len(entry) for row in step.rows for entry in row.values())
        outputs = {k: place for k, place in step.outputs.items() if self.program.made_by.get(k) is step}
        if step.size == 1:
            right, needs = self._solved(symbol)
            return Entry([line(self.name(symbol), right, self.full)], needs)
        if not self.full and (step.size > _LARGEST_SYSTEM or terms > _SYSTEM_TERMS):
            shown = sorted(outputs, key=lambda k: k not in self._names)[: max(1, len(outputs.keys() & self._names))]
            size = f"{count(step.size, 'linear equation')} with {count(terms, 'term')}"
            return Entry([], heading=f"Solve for {self._texts(shown)}: {size} (--full shows them).")
        unknowns = [_numbered(self._letters[1], k + 1) for k in range(step.size)]
        rows, sides = [], range(step.size, step.size + step.right_sides)
        if len(sides) == 1:
            for k, (i, _) in outputs.items():
                unknowns[i] = self.name(k)
        else:
            for i in sorted({i for i, _ in outputs.values()}):
                named = {j: self.name(k) for k, (row_of, j) in outputs.items() if row_of == i}
                parts = joined([named.get(j, Piece("·", r"\cdot")) for j in range(len(sides))], ", ")
                rows.append(line(parts._replace(is_sum=True).bracketed(), unknowns[i], self.full))
        equations = []
        for row in step.rows:
            sign = -1 if all(c < 0 for entry in row.values() for m, c in entry.items() if len(m) <= 1) else 1
            left = total(self._times(row[k], sign, unknowns[k]) for k in sorted(row) if k < step.size)
            right = joined([self._sum(row.get(k, {}), sign) for k in sides], ", ")
            equations.append(line(left, right._replace(is_sum=len(sides) > 1).bracketed(), self.full))
        kind = f", in which each {self._letters[1]} is a row of {len(sides)} unknowns" * (len(sides) > 1)
        return Entry(equations + rows, frozenset(step.inputs), f"Solve for {self._texts(list(outputs))}{kind}:")

    def _texts(self, symbols: list[int]) -> str:
        return ", ".join(self.name(k).text for k in symbols)

    def _solved(self, symbol: int) -> tuple[Piece, frozenset[int]]:
        """From a step of one equation."""
        step = self.program.made_by[symbol]
        top, bottom = step.rows[0].get(1 + step.outputs[symbol][1], {}), step.rows[0][0]
        scale = 1 / Fraction(bottom[()]) if list(bottom) == [()] else -1 if bottom[min(bottom, key=len)] < 0 else 1
        return quotient(self._sum(top, scale), self._sum(bottom, scale)), frozenset(unknowns_of(top | bottom))

    def _terms(self, terms: Terms, scale: Fraction | int) -> list[Term]:
        ordered = sorted(terms, key=lambda monomial: (len(monomial), scale * terms[monomial] < 0))
        return [(scale * terms[monomial], list(map(self.name, monomial))) for monomial in ordered]

    def _sum(self, terms: Terms, scale: Fraction | int) -> Piece:
        return total(self._terms(terms, scale))

    def _times(self, terms: Terms, scale: int, unknown: Piece) -> Term:
        c, factors = self._terms(terms, scale)[0] if len(terms) == 1 else (1, [self._sum(terms, scale)])
        return c, [*factors, unknown]


def _root_of(x: Piece, coefficients: list[tuple[int, Piece | None]], square: Piece) -> tuple[str, Piece]:
    """x is a root of the polynomial with these signed coefficients. If it is a pure quadratic, x² is `square`."""
    present = [(power, c, each) for power, (c, each) in enumerate(coefficients) if each is None or each.text != "0"]
    if [power for power, *_ in present] == [0, 2]:
        return "=", Piece(f"±sqrt({square.text})", rf"\pm\sqrt{{{square.latex}}}")
    terms: list[Term] = []
    for power, c, each in reversed(present):
        factors = [] if each is None or each.text == "1" else [each._replace(is_sum=each.is_sum or each.text[0] == "-")]
        terms.append((c, factors + [x] * power))
    return ":", joined([total(terms), ZERO], " = ")


def _polynomial(polynomial: Polynomial) -> Piece:
    text = polynomial.to_text(True)
    return Piece(text, polynomial.to_latex(True), polynomial.terms > 1, "*" in text)


def _words(text: str) -> Piece:
    return Piece(text, rf"\text{{{latex_prose(text)}}}")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names)) if len(names) <= _MOST_NAMES else f"{len(names):,} variables"


def _numbered(letter: str, number: int) -> Piece:
    return Piece(f"{letter}{number}", f"{letter}_{{{number}}}")


def _unused(letter: str, names: Sequence[str]) -> str:
    while any(re.fullmatch(f"{letter}[0-9]+", name) for name in names):
        letter += "'"
    return letter
