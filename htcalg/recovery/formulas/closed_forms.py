"""The simplest closed form that can be found for each answer, and whether it is proved."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from fractions import Fraction
from random import Random

from flint import fmpz_mpoly

from htcalg.algebra.ring import Ring
from htcalg.algebra.sparse import Terms, from_flint, unknowns_of
from htcalg.errors import LimitError
from htcalg.limits import DEFAULT_FORMULA_TERMS
from htcalg.models.symbolic import SymbolicMoments
from htcalg.recovery.formulas.derivation import Derivation
from htcalg.recovery.formulas.interpolation import Interpolation
from htcalg.recovery.formulas.program import Answer, Step
from htcalg.recovery.formulas.step_expansion import StepExpansion
from htcalg.recovery.formulas.targets import Target, target_of
from htcalg.recovery.formulas.workspace import ONE

_HIGHEST_DEGREE = 6
# About a second of searching for one model. Most goes to coefficients that have no closed form yet, or a long one.
_SEARCH_WORK, _LONG_SEARCH, _SHORT_SEARCH = 2_500_000, 1_000_000, 40_000
_PROOF_WORK, _PROOF_SHARE = 30_000_000, 8_000_000


class ClosedForms:
    """It replaces steps of the derivation's program by the shorter formulas that it finds."""

    def __init__(self, derivation: Derivation, max_terms: int, random: Random) -> None:
        self.derivation, self.space, self.program = derivation, derivation.space, derivation.space.program
        self.expansion = StepExpansion(self.program, max_terms)
        # Whoever wants only short formulas does not want a long search either.
        terms = min(max_terms, DEFAULT_FORMULA_TERMS)
        self._search = Interpolation(self.space, random, _SEARCH_WORK * terms // DEFAULT_FORMULA_TERMS)
        self._fresh = self.space.random_values(random)
        self._proof_work = _PROOF_WORK * terms // DEFAULT_FORMULA_TERMS
        self._proved: dict[int, bool] = dict.fromkeys(self.program.observed, True)
        if max_terms:
            self._simplify_all()

    def _simplify_all(self) -> None:
        answers, model = self.derivation.answers, self.space.model
        used = [symbol for answer in answers.values() for symbol in answer.used]
        for step in self.program.steps_for(used):
            for symbol in [k for k in step.outputs if k < model.free]:
                self._simplify(_parameter(symbol), [symbol])
        for key, answer in answers.items():
            if all(k >= model.free and k in self.program.made_by for k in answer.used) and (
                target := self._target(key)
            ):
                self._simplify(target, answer.symbols[:: 1 + target.squared])

    def _target(self, key: Hashable) -> Target | None:
        """The quantity as a function of θ alone, if that is short."""
        try:
            target = target_of(self.space, *self.derivation.wanted[key], shorten=False)
        except LimitError:
            return None
        return target if target.symbols.isdisjoint(self.space.roots) else None

    def _simplify(self, target: Target, symbols: Sequence[int | None]) -> None:
        """Look for a lower degree, unless the step is a plain regression or the like, or only combines parameters."""
        program, used = self.program, [symbol for symbol in symbols if symbol is not None]
        step = program.made_by[used[0]]
        is_defining = step.size == 1 and (not step.origins or used[0] in self.space.system.derived)
        if step.unknowns and (is_defining or step.inputs <= program.observed.keys()):
            return
        found = self.polynomial(Answer(tuple(symbols)))
        degree = _HIGHEST_DEGREE + 1 if found is None else max(int(c.total_degree()) for c in found[1])
        if degree <= 2:
            return
        inputs = {k for each in program.steps_for(used) for k in each.inputs if k in program.observed}
        variables = {v for k in inputs for v in program.observed[k]}
        moments = [k for k, moment in program.observed.items() if set(moment) <= variables]
        is_hard = not step.origins and target.degree <= 2 and target.symbols <= self.space.slopes
        share = _LONG_SEARCH if is_hard or (found is None and target.degree == 1) else _SHORT_SEARCH
        relation = self._search.relation(target, moments, min(degree - 1, _HIGHEST_DEGREE), share)
        if relation is None or not self._holds(target, relation):
            return
        for symbol, terms in zip(symbols, relation, strict=False):
            if symbol is not None:
                program.made_by[symbol] = Step.quotient(symbol, {m: -c for m, c in terms.items()}, relation[-1], False)
                self.expansion.forms.pop(symbol, None)

    def _holds(self, target: Target, relation: list[Terms]) -> bool:
        """At a point that played no part in finding it."""
        top, bottom, *values = (self.space.value(terms, self._fresh) for terms in (*target[:2], *relation))
        return bool(bottom and values[-1]) and not sum(value * (top / bottom) ** i for i, value in enumerate(values))

    def polynomial(self, answer: Answer) -> tuple[Ring, list[fmpz_mpoly]] | None:
        """The coefficients of the minimal polynomial, from the constant up and without a common factor."""
        if len(answer.symbols) == 1:
            form = self.expansion.form(answer.used[0])
            return None if form is None else (form.ring, [-form.top, form.bottom])
        lower: list[Terms] = [{} if k is None else {(k,): Fraction(-1)} for k in answer.symbols]
        try:
            return self.expansion.cleared([*lower, ONE])
        except LimitError:
            return None

    def is_proved(self, key: Hashable) -> bool:
        """Whether the formula is an identity: its steps use the model's equations whole, or substitution shows it."""
        answer, program, proved = self.derivation.answers[key], self.program, self._proved
        for step in program.steps_for([k for k in answer.used if k not in proved], proved.__contains__):
            sound = step.exact and all(proved[k] for k in step.inputs)
            for symbol in (k for k in step.outputs if program.made_by[k] is step):
                is_parameter = symbol < self.space.model.free
                proved[symbol] = sound or (is_parameter and self._is_identity(_parameter(symbol), Answer((symbol,))))
        if all(proved[k] for k in answer.used):
            return True
        target = self._target(key)
        if target is None or answer.used[0] < self.space.model.free:
            return False
        return self._is_identity(target, Answer(answer.symbols[:: 1 + target.squared]))

    def _is_identity(self, target: Target, answer: Answer) -> bool:
        if self._proof_work <= 0 or self.space.deadline.remaining() == 0 or (found := self.polynomial(answer)) is None:
            return False
        ring, coefficients = found
        by_name = {name: self.program.observed[k] for k, name in self.expansion.names.items()}
        moments = [by_name[name] for name in ring.variables]
        relation = [from_flint(c, range(len(moments)), Fraction) for c in coefficients]
        variables = {v for terms in relation for k in unknowns_of(terms) for v in moments[k] if v is not None}
        allowed = min(_PROOF_SHARE, self._proof_work)
        self._proof_work -= allowed
        try:
            symbolic = SymbolicMoments(self.space.model, variables, allowed, target.symbols)
            top, bottom = symbolic.polynomial(target.top), symbolic.polynomial(target.bottom)
            total, power = symbolic.zero, symbolic.one
            for value in reversed(symbolic.substituted(relation, moments)):
                total, power = symbolic.times(total, top) + symbolic.times(value, power), symbolic.times(power, bottom)
        except LimitError:
            return False
        self._proof_work += symbolic.work
        return total.is_zero()


def _parameter(symbol: int) -> Target:
    return Target({(symbol,): Fraction(1)}, ONE, 1, False)
