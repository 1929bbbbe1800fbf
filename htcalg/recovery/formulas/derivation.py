"""Finding a program that answers each quantity with finitely many values."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from random import Random
from typing import Any

from htcalg.algebra.sparse import linked_groups, substituted
from htcalg.errors import LimitError
from htcalg.limits import Deadline
from htcalg.models.moments import random_fields
from htcalg.models.parameter_map import Entry, ParameterMap
from htcalg.models.quantities import Quantity
from htcalg.models.symmetries import marker_gauge
from htcalg.recovery.formulas.linear_steps import LinearSteps, follow_half_treks, line_unknowns
from htcalg.recovery.formulas.program import Answer, Numbers
from htcalg.recovery.formulas.targets import Target, target_of
from htcalg.recovery.formulas.workspace import Workspace

_ATTEMPTS = 3
_SEARCHED_VERTICES = 40
# Some five seconds of multiplying equations, for one model.
WORK = 10**9
MAX_NONLINEAR_UNKNOWNS = 100


class Derivation:
    """`wanted` gives each quantity with its number of values, or 0 if that is not known.

    Each gets one of the `answers`, or one of the `limits`.
    """

    def __init__(self, space: Workspace, wanted: Mapping[Hashable, tuple[Quantity, int]]) -> None:
        self.space, self.wanted, self.work = space, wanted, WORK
        self.answers: dict[Hashable, Answer] = {}
        self.limits: dict[Hashable, str] = {}
        try:
            if space.model.size > _SEARCHED_VERTICES and space.model.is_plain_graph:
                follow_half_treks(space)
            linear = LinearSteps(space)
            while True:
                try:
                    linear.run()
                finally:
                    pending = self._answer_from_known()
                if not pending or not self._eliminate(linear, pending):
                    break
        except LimitError as error:
            self.limits = dict.fromkeys(wanted.keys() - self.answers.keys(), str(error)) | self.limits
        for key in wanted.keys() - self.answers.keys():
            self.limits.setdefault(key, "no multiple of the equations gave it")

    def _answer_from_known(self) -> dict[Hashable, Target]:
        """The targets that remain."""
        space, pending = self.space, {}
        derived = {k: terms for k, terms in space.system.derived.items() if k not in space.known}
        for key, (quantity, degree) in self.wanted.items():
            if key in self.answers or key in self.limits:
                continue
            try:
                target = target_of(space, quantity, degree)
            except LimitError as error:
                self.limits[key] = str(error)
                continue
            if all(symbol in space.known for symbol in target.symbols):
                self.answers[key] = target.answer([space.assign(target.top, target.bottom)])
            elif degree:
                top, bottom = substituted(target.top, derived), substituted(target.bottom, derived)
                pending[key] = target._replace(top=top, bottom=bottom)
        return pending

    def _eliminate(self, linear: LinearSteps, pending: dict[Hashable, Target]) -> bool:
        """True if an unknown was solved."""
        from htcalg.recovery.formulas.elimination import Elimination, side_conditions

        space = self.space
        unknowns = {key: target.symbols - space.known.keys() for key, target in pending.items()}
        unused_roots = set(space.roots).difference(*unknowns.values())
        lines = [*linear.open_lines().values(), *side_conditions(space)]
        lines = [line for line in lines if unused_roots.isdisjoint(line_unknowns(line))]
        for group in sorted(linked_groups([*map(line_unknowns, lines), *unknowns.values()]), key=len):
            targets = {key: target for key, target in pending.items() if unknowns[key] & group}
            if not targets:
                continue
            elimination = None
            try:
                if len(group) > MAX_NONLINEAR_UNKNOWNS:
                    raise LimitError(f"{len(group):,} unknowns are not linear, more than {MAX_NONLINEAR_UNKNOWNS}")
                own = [line for line in lines if line_unknowns(line) & group]
                elimination = Elimination(space, own, targets, self.work)
                if elimination.run(self.answers):
                    return True
            except LimitError as error:
                self.limits |= dict.fromkeys(targets.keys() - self.answers.keys(), str(error))
            finally:
                self.work = self.work if elimination is None else max(elimination.work, WORK // 20)
        return False

    def holds_at(self, random: Random) -> bool:
        """Whether every answer is right at a new point."""
        space, numbers = self.space, Numbers(self.space.field)
        truth = space.random_values(random)
        symbol_of = space.system.unknown_moments
        symbols = [symbol for answer in self.answers.values() for symbol in answer.used]
        values = space.program.run(symbols, lambda moment: truth[symbol_of[moment]], numbers)
        if not values.keys() >= set(symbols):
            return False

        def entry_value(entry: Entry) -> Any:
            value = space.value(space.model.values.get(entry, {}), truth)
            for root, weight in zip(space.roots, space.gauge.weights(entry), strict=True):
                value = value / truth[root] ** weight if weight > 0 else value * truth[root] ** -weight
            return value

        for key, answer in self.answers.items():
            x = self.wanted[key][0].evaluate(entry_value, numbers.number)
            if x ** len(answer.symbols) != sum(values[k] * x**i for i, k in enumerate(answer.symbols) if k is not None):
                return False
        return True


def derive(
    model: ParameterMap, wanted: Mapping[Hashable, tuple[Quantity, int]], random: Random, deadline: Deadline
) -> Derivation:
    """The rows are chosen at one point, where a term may vanish by chance. So the answers must hold at a second."""
    gauge, fields = marker_gauge(model), random_fields(model, random, 31)
    for _ in range(_ATTEMPTS):
        try:
            derivation = Derivation(Workspace(gauge, next(fields), random, deadline), wanted)
            if derivation.holds_at(random):
                return derivation
        except ZeroDivisionError:
            continue
    raise LimitError(f"formulas found at a random point failed at another, {_ATTEMPTS} times")
