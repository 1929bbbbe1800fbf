"""Formulas on a page: which fit, under which headings, and what is said of the others."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING

from htcalg.models.model import Model
from htcalg.models.table import COVARIANCE, DEFINED, INTERCEPT, Parameter
from htcalg.recovery.formulas.wording import Entry, Wording, symbol_of
from htcalg.recovery.typeset import LONGEST_ROW, height, line, row_blocks, wrapped
from htcalg.report import Block, ListStyle, count, name_list

if TYPE_CHECKING:
    from htcalg.recovery.formulas.result import Formulas, ParameterFormula, Recipe

_SECTIONS = {
    "=>": "Total effects, τ(x,y) of x on y",
    "": "Coefficients, λ(x,y) of x -> y",
    DEFINED: "Defined parameters",
    COVARIANCE: "Error variances and covariances",
    INTERCEPT: "Intercepts, with μ for a mean",
}
_MOST_LIMITS = 3


class Page:
    """Short formulas are chosen first, each with all that it mentions, until `lines` are used."""

    def __init__(
        self, formulas: Sequence[tuple[ParameterFormula, Recipe]], model: Model | None, full: bool, lines: int
    ) -> None:
        self.wording, self.full = Wording(formulas, model, full), full
        self.formulas = {formula.parameter: formula for formula, _ in formulas}
        # Where the page does not say it of all at once, each formula says whether it is proved.
        mark = model is None or any(formula.proved for formula, _ in formulas)
        self.entries: dict[Hashable, Entry] = {
            formula.parameter: self.wording.entry(formula, recipe, "Monte Carlo" * (mark and not formula.proved))
            for formula, recipe in formulas
        }
        self.chosen: dict[Hashable, None] = {}
        left = math.inf if full else lines
        for parameter in sorted(self.formulas, key=self._priority):
            keys, used = self._with_needs(parameter, left)
            if used <= left:
                self.chosen |= dict.fromkeys(keys)
                left -= used

    def _priority(self, parameter: Parameter) -> tuple[bool, float]:
        """What was asked for by name comes first, and a coefficient counts for more than a variance."""
        weight = 3 if parameter.op in (COVARIANCE, INTERCEPT) else 1
        return parameter.op not in ("=>", DEFINED), weight * self._with_needs(parameter, 12)[1]

    def _with_needs(self, parameter: Parameter, most: float) -> tuple[list[Hashable], float]:
        keys, used, stack = dict[Hashable, None](), 0.0, list[Hashable]([parameter])
        while stack and used <= most:
            if (key := stack.pop()) not in keys and key not in self.chosen:
                keys[key], entry = None, self.entries[key]
                used += 0 if self.full else _lines(entry)
                stack += [self._key(k, key) for k in sorted(entry.needs) if k not in self.wording.program.observed]
        return list(keys), used

    def _key(self, symbol: int, user: Hashable) -> Hashable:
        """The entry that explains a symbol: its parameter's, or else its step."""
        if (owner := self.wording.owner.get(symbol, user)) != user:
            return owner
        step = self.wording.program.made_by[symbol]
        key = symbol if step.size == 1 else step
        if key not in self.entries or not self.entries[key].rows:  # A summary lists the symbols named so far.
            self.entries[key] = self.wording.definition(symbol)
        return key

    def blocks(self, headings: bool = True) -> Iterator[Block]:
        shown = [parameter for parameter in self.formulas if parameter in self.chosen]
        for op, title in _SECTIONS.items():
            if entries := [self.entries[each] for each in shown if ("" if each.edge else each.op) == op]:
                yield f"{title}:" * headings
                entries.sort(key=lambda each: height(each.rows))
                yield from row_blocks((row for entry in entries for row in entry.rows), self.full)
        program = self.wording.program
        order = program.steps_for(program.made_by)
        symbols = [k for step in order for k in step.outputs if k in self.chosen and program.made_by[k] is step]
        if rows := [row for k in symbols for row in self.entries[k].rows]:
            yield "Steps on the way:"
            yield from row_blocks(rows, self.full)
        for entry in (self.entries[step] for step in order if step in self.chosen):
            yield entry.heading if self.full else wrapped(entry.heading)
            yield from row_blocks(entry.rows, self.full)
        if self.full:
            yield from self._expanded()
        elif rest := len(self.formulas) - len(shown):
            noun = "more formula" if shown else "long formula"
            yield f"{count(rest, noun)}: --full, or to_text(full=True), shows all."

    def _expanded(self) -> Iterator[Block]:
        rows = [
            line(symbol_of(parameter), closed[1], True, closed[0])
            for parameter, formula in self.formulas.items()
            if not self.entries[parameter].is_closed and (closed := self.wording.closed(formula, math.inf))
        ]
        yield "Expanded:" * bool(rows)
        yield rows


def _lines(entry: Entry) -> float:
    """With room for the blank lines that set off a heading or a long row."""
    heights = [height([row]) for row in entry.rows]
    if max(heights, default=0) > LONGEST_ROW:
        return math.inf
    return sum(each + each // 4 for each in heights) + (2 + wrapped(entry.heading).count("\n") if entry.heading else 0)


def standing(formulas: Sequence[ParameterFormula]) -> str:
    """How many there are, and which are proved."""
    if not formulas:
        return "No formulas."
    unproved, roots = sum(not each.proved for each in formulas), sum(each.degree > 1 for each in formulas)
    kinds = [(len(formulas) - roots, "formula"), (roots, "minimal polynomial")]
    found = " and ".join(count(*kind) for kind in kinds if kind[0])
    if not unproved:
        return f"{found}, {'all ' * (len(formulas) > 1)}proved."
    if unproved == len(formulas):
        return f"{found}, checked at random points (Monte Carlo)."
    return f"{found}: proved, except {unproved:,} checked at random points and marked Monte Carlo."


def without_formula(result: Formulas, full: bool) -> str:
    identification, by_limit = result.identification, dict[str, list[str]]()
    for name, limit in result.missing.items():
        by_limit.setdefault(limit, []).append(name)
    style = ListStyle(8, " and {rest:,} more")
    limits = list(by_limit.items())[: None if full else _MOST_LIMITS]
    lines = [f"No formula for {name_list(names, full, style=style)}: {limit}." for limit, names in limits]
    if rest := len(result.missing) - sum(len(names) for _, names in limits):
        lines.append(f"No formula for {rest:,} more; --full gives their limits.")
    infinite = [f"{v} => {w}" for (v, w), verdict in identification.effects.items() if verdict.finite is False]
    infinite += [name for name, verdict in identification.parameters.items() if verdict.finite is False]
    if infinite:
        options = (
            f"Infinite-to-one, so without a formula: {name_list(infinite, full, style=style._replace(most=most))}."
            for most in range(12, 0, -1)
        )
        lines.append(
            next((text for text in options if full or "\n" not in wrapped(text)), "")
            or f"Infinite-to-one: {len(infinite):,}."
        )
    return "\n".join(lines if full else map(wrapped, lines))
