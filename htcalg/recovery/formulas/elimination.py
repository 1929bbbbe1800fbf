"""Formulas from multiples of the equations, for what is not linear in them as they stand.

The equations are multiplied by monomials and reduced, round by round, at the workspace's point. Once an unknown or a
target satisfies an equation of the expected degree, only the rows that led to it become steps.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from htcalg.algebra.multiples import Multiples, Round, Row
from htcalg.algebra.sparse import Monomial, Terms, add_product, product
from htcalg.graphs.bits import members
from htcalg.models.parameter_map import SLOPE, Entry
from htcalg.recovery.formulas.linear_steps import line_unknowns
from htcalg.recovery.formulas.program import Answer
from htcalg.recovery.formulas.targets import Target
from htcalg.recovery.formulas.workspace import ONE, Line, Workspace

# What `Workspace.known` records for a solution whose degree is not worth estimating.
_HIGH_DEGREE = 8
_LONGEST_CYCLE = 10
# Writing one entry of a step costs about as much as reducing this many.
_ENTRY_WORK = 1_000


def side_conditions(space: Workspace) -> list[Line]:
    """For each cycle that det(I − Λ) has an inverse, and for each t_c that its square is the marker's symbol."""
    squares = zip(space.roots, space.gauge.markers, strict=True)
    equations: list[Terms] = [{(root, root): Fraction(1), (marker,): Fraction(-1)} for root, marker in squares]
    for cycle in map(members, space.model.cycle_masks):
        if len(cycle) <= _LONGEST_CYCLE and space.unknowns(determinant := _determinant(space, cycle)):
            inverse = space.new_symbol(1 / space.value(determinant))
            equations.append(product(determinant, {(inverse,): Fraction(1)}) | {(): Fraction(-1)})
    return list(map(space.line, equations))


def _determinant(space: Workspace, cycle: list[int]) -> Terms:
    """Of I − Λ on these variables, by Laplace's expansion."""
    minors: dict[tuple[int, ...], Terms] = {(): ONE}
    for size, i in enumerate(cycle, start=1):
        larger: dict[tuple[int, ...], Terms] = {columns: {} for columns in combinations(cycle, size)}
        for columns, total in larger.items():
            for k, j in enumerate(columns):
                sign: Terms = {(): Fraction((-1) ** (size - 1 - k) * (1 if i == j else -1))}
                entry = ONE if i == j else space.model.values.get(Entry(SLOPE, i, j), {})
                add_product(total, product(entry, sign), minors[columns[:k] + columns[k + 1 :]])
        minors = larger
    return minors[tuple(cycle)]


class Elimination:
    """One connected system. `work` is what is left of the budget that it was given."""

    def __init__(self, space: Workspace, lines: Sequence[Line], targets: Mapping[Hashable, Target], work: int) -> None:
        self.space, self.targets = space, dict(targets)
        symbols = {k for line in lines for k in line_unknowns(line)}
        symbols |= {k for target in targets.values() for k in target.symbols if k not in space.known}
        # Parameters come last in the order, so that latent moments are eliminated in their favour.
        self.unknowns = sorted(symbols, reverse=True)
        self.multiples = Multiples(self.unknowns, space.field.modulus, work, space.deadline)
        # The coefficients of an equation, once they are symbols; and the round that found each other one.
        self.written: dict[int, Line] = {}
        self.found_in: dict[int, int] = {}
        self.rounds: list[Round] = []
        for line in lines:
            self.multiples.waiting.append(self._store(line))

    @property
    def work(self) -> int:
        return self.multiples.work

    def run(self, answers: dict[Hashable, Answer]) -> bool:
        """Answer the targets, or solve one unknown and return True: linear steps may then do the rest more simply."""
        multiples = self.multiples
        targets, constant = self.targets, self._store(self.space.line(ONE))
        rational = {
            key: [self._store(self.space.line(part)) for part in (target.bottom, target.top)]
            for key, target in targets.items()
            if target.degree == 1
        }
        alone = {k: self._store(self.space.line({(k,): Fraction(1)})) for k in reversed(self.unknowns)}
        is_open_ended = not targets
        while (targets or is_open_ended) and not multiples.exhausted:
            found = self._next_round()
            if any(multiples.degree(multiples.equations[k].monomials[0]) == 1 for k in found):
                _, columns, rests = multiples.reduce([Row(k, 0) for k in alone.values()])
                varies = rests[[column != 0 for column in columns]].any(0)
                for symbol in (symbol for symbol, moves in zip(alone, varies, strict=True) if not moves):
                    self._relation([constant, alone[symbol]], symbol)
                    return True
            for key in [key for key in targets if found and key in rational]:
                if (symbols := self._relation(rational[key])) is not None:
                    answers[key] = targets.pop(key).answer(symbols)
        for key in sorted(targets, key=lambda key: (targets[key].degree, len(targets[key].top))):
            if (symbols := self._relation(self._powers(targets[key]))) is not None:
                answers[key] = targets[key].answer(symbols)
        return False

    def multiplication(self, form: Terms) -> tuple[dict[Monomial, Terms], dict[int, Terms]]:
        """Once nothing is new: the form times each monomial that is left, and each unknown, both reduced."""
        unknowns = {k: self._reduced({(k,): Fraction(1)}) for k in self.unknowns}
        table: dict[Monomial, Terms] = {}
        waiting: list[Monomial] = [(), *(m for terms in unknowns.values() for m in self.space.line(terms).values)]
        while waiting:
            if (monomial := waiting.pop()) not in table:
                table[monomial] = self._reduced(product(form, {monomial: Fraction(1)}))
                waiting += self.space.line(table[monomial]).values
        return table, unknowns

    def _next_round(self) -> list[int]:
        self.rounds.append(self.multiples.next_round())
        self.found_in |= dict.fromkeys(self.rounds[-1].found, len(self.rounds) - 1)
        return self.rounds[-1].found

    def _store(self, line: Line) -> int:
        number, pack = self.multiples.store(dict(line.values)), self.multiples.packed
        coefficients = {pack(monomial): terms for monomial, terms in line.coefficients.items()}
        self.written[number] = Line(coefficients, {}, line.exact)
        return number

    def _powers(self, target: Target) -> list[int]:
        """top^i · bottom^(k − i), for i from 0 to the degree k. Each product is reduced before the next is formed."""
        top, bottom, tops, bottoms = self._reduced(target.top), self._reduced(target.bottom), [ONE], [ONE]
        for _ in range(target.degree):
            tops.append(self._reduced(product(tops[-1], top)))
            bottoms.append(self._reduced(product(bottoms[-1], bottom)))
        return [self._store(self.space.line(product(*pair))) for pair in zip(tops, bottoms[::-1], strict=True)]

    def _reduced(self, terms: Terms) -> Terms:
        """A polynomial that is equal on the fibre, with new symbols as its coefficients."""
        if not self.space.unknowns(terms) and len(terms) == 1:
            return terms
        rows = [Row(self._store(self.space.line(terms)), 0)]
        reducers, columns, rests = self.multiples.reduce(rows)
        tails = dict(zip(columns, map(self.space.new_symbol, rests[:, 0].tolist()), strict=True))
        self._solve_for_last(reducers, rows, [], tails)
        return {tuple(sorted((*self.multiples.unpacked(m), k))): Fraction(1) for m, k in tails.items()}

    def _relation(self, powers: list[int], symbol: int | None = None) -> list[int | None] | None:
        """Symbols c_i with the last of `powers` equal to Σ c_i · powers[i] on the fibre; None if none are seen yet."""
        space, rows = self.space, [Row(k, 0) for k in powers]
        reducers, columns, rests = self.multiples.reduce(rows)
        kernel = space.field.kernel(space.field.matrix(rests.tolist()))
        if list(kernel) != [len(powers) - 1]:
            return None
        values = [-x for x in kernel[len(powers) - 1][:-1]]
        symbols = (
            [space.new_symbol(x) if x or len(values) == 1 else None for x in values] if symbol is None else [symbol]
        )
        self._solve_for_last(reducers, rows, columns, {_mark(i): k for i, k in enumerate(symbols) if k is not None})
        return list(symbols)

    def _solve_for_last(
        self, reducers: dict[int, Row], rows: list[Row], cancelled: list[int], tails: dict[Any, int]
    ) -> None:
        """Give each row's value a column of its own, its `_mark`, and express the last one by the `tails`."""
        marks = [*[None] * len(reducers), *map(_mark, range(len(rows)))]
        everything, lead = [*reducers.values(), *rows], marks[-1]

        def line(k: int, numeric: bool) -> Line:
            coefficients, values, exact, _ = plain = self._line(everything[k], numeric)
            if marks[k] is None:
                return plain
            return Line({**coefficients, marks[k]: {(): Fraction(-1)}}, {**values, marks[k]: -1}, exact)

        pivots = [lead, *reducers, *cancelled]
        self.multiples.charge(len(everything) ** 3 // 10)
        support = self.space.supports([line(k, numeric=True) for k in range(len(everything))], pivots, [lead])[lead]
        self._write([everything[k] for k in support])
        self.space.record(
            self.space.step([line(k, numeric=False) for k in support], pivots, {lead: tails}), _HIGH_DEGREE
        )

    def _line(self, row: Row, numeric: bool) -> Line:
        monomials, values = self.multiples.equations[row.equation]
        shifted = dict(zip([m + row.multiplier for m in monomials], values.tolist(), strict=True))
        if numeric:
            return Line({}, shifted)
        written = self.written[row.equation]
        return Line({m + row.multiplier: terms for m, terms in written.coefficients.items()}, shifted, written.exact)

    def _write(self, rows: list[Row]) -> None:
        """Make the steps that give these rows' coefficients, and those of all that they came from."""
        space, needed = self.space, self._unwritten(rows)
        plan: list[tuple[Round, list[int], list[Row]]] = []
        while needed:
            latest = max(map(self.found_in.__getitem__, needed))
            wanted, this = sorted(k for k in needed if self.found_in[k] == latest), self.rounds[latest]
            leads = [self.multiples.equations[k].monomials[0] for k in wanted]
            self.multiples.charge(len(this.rows) ** 3 // 10)
            supports = space.supports([self._line(row, numeric=True) for row in this.rows], this.pivots, leads)
            rows = [this.rows[k] for k in sorted({k for support in supports.values() for k in support})]
            plan.append((this, wanted, rows))
            needed = (needed - set(wanted)) | self._unwritten(rows)
        for this, wanted, rows in reversed(plan):
            tails: dict[Any, dict[Any, int]] = {}
            for k in wanted:
                (lead, *others), values = self.multiples.equations[k]
                tails[lead] = {m: space.new_symbol(-x) for m, x in zip(others, values[1:].tolist(), strict=True)}
                coefficients: dict[int, Terms] = {m: {(each,): Fraction(-1)} for m, each in tails[lead].items()}
                self.written[k] = Line({lead: ONE} | coefficients, {})
            step = space.step([self._line(row, numeric=False) for row in rows], this.pivots, tails)
            # An equation without symbols would hide from its users that it rests on this step's inputs.
            for k in wanted:
                self.written[k] = self.written[k]._replace(exact=step.exact and bool(step.outputs))
            space.record(step, _HIGH_DEGREE)

    def _unwritten(self, rows: list[Row]) -> set[int]:
        self.multiples.charge(_ENTRY_WORK * sum(len(self.multiples.equations[row.equation].monomials) for row in rows))
        return {row.equation for row in rows} - self.written.keys()


def _mark(row: int) -> tuple[str, int]:
    return "value of row", row
