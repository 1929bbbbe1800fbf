"""Solving for whatever the model's equations determine linearly, with products of unknowns as unknowns of their own.

As in Dijkstra's algorithm, the candidate of least estimated degree goes first, so that no formula rests on a needlessly
large one.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from htcalg.algebra.sparse import Monomial, Terms, linked_groups, unknowns_of, without_common_factor
from htcalg.errors import LimitError
from htcalg.models.moment_equations import Origin
from htcalg.recovery.formulas.half_treks import half_trek_origins
from htcalg.recovery.formulas.workspace import Line, Workspace

# In a larger model, systems are looked for only when no single equation helps.
_FEW_EQUATIONS = 400


class _Candidate(NamedTuple):
    degree: int
    # Among equal degrees: near instruments, then the fewest terms.
    preference: tuple[int, int]
    equations: tuple[int, ...]
    leads: tuple[Monomial, ...]


class LinearSteps:
    def __init__(self, space: Workspace) -> None:
        self.space, system = space, space.system
        self.equations: list[tuple[Origin, Terms]] = list(system.equations.items())
        self.defining = range(len(self.equations), len(self.equations) + len(system.derived))
        self.equations += [
            (system.derived_origins[k], {(k,): Fraction(1)} | {m: -c for m, c in terms.items()})
            for k, terms in system.derived.items()
        ]
        self.users: dict[int, list[int]] = {}
        for number, (_, terms) in enumerate(self.equations):
            for symbol in space.unknowns(terms):
                self.users.setdefault(symbol, []).append(number)
        self.lines: dict[int, Line] = {}
        self.ranks: dict[int, tuple[int, int, int]] = {}
        self._systems: dict[tuple[int, ...], list[_Candidate]] = {}
        self._update({k for users in self.users.values() for k in users})

    def open_lines(self) -> dict[int, Line]:
        """The equations that still tie unknowns, apart from those that only define an error variance or the like."""
        return {k: line for k, line in self.lines.items() if k not in self.defining}

    def run(self) -> None:
        space = self.space
        while True:
            space.deadline.check()
            self._update({k for symbol in self.users.keys() & space.known.keys() for k in self.users.pop(symbol)})
            candidates = list(self._single_equations())
            if not candidates or (len(self.lines) <= _FEW_EQUATIONS and min(candidates).degree > 1):
                candidates += self._larger_systems()
            if not candidates:
                return
            least = min(candidates).degree
            for candidate in sorted(each for each in candidates if each.degree == least):
                lines = [self.lines[k] for k in candidate.equations]
                if wanted := {lead: {(): lead[0]} for lead in candidate.leads if lead[0] not in space.known}:
                    columns = sorted({monomial for line in lines for monomial in line.values if monomial}, key=len)
                    space.record(space.step(lines, columns, wanted), sum(self.ranks[k][0] for k in candidate.equations))

    def _update(self, changed: set[int]) -> None:
        self._systems = {group: found for group, found in self._systems.items() if changed.isdisjoint(group)}
        for k in changed:
            origin, terms = self.equations[k]
            if not self.space.unknowns(terms) or not any((line := self.space.line(terms, origin)).values):
                self.lines.pop(k, None)
                continue
            self.lines[k] = line = self._divided(line)
            self.ranks[k] = self.space.degree(line), self._distance(origin), len(terms)

    def _distance(self, origin: Origin) -> int:
        """A parent is the best instrument. Next is an indicator of the same factor, which needs no other factor."""
        model, (kind, y, v) = self.space.model, origin
        if kind == "row" and model.parent_masks[v] >> y & 1:
            return 0
        return 1 if kind == "row" and (model.parent_masks[v] & model.parent_masks[y]) >> model.observed else 2

    def _divided(self, line: Line) -> Line:
        """Without a factor common to all terms, if that is not zero on the model."""
        shorter = without_common_factor(line.values, lambda k: bool(self.space.truth[k]))
        if not shorter:
            return line
        coefficients = {shorter[monomial]: terms for monomial, terms in line.coefficients.items()}
        return line._replace(coefficients=coefficients, values={shorter[m]: x for m, x in line.values.items()})

    def _candidate(self, equations: list[int], leads: list[Monomial]) -> _Candidate:
        degree, *preference = map(sum, zip(*(self.ranks[k] for k in equations), strict=True))
        excess = all(lead[0] not in self.space.slopes for lead in leads)
        return _Candidate(degree + excess, (preference[0], preference[1]), tuple(equations), tuple(leads))

    def _single_equations(self) -> Iterator[_Candidate]:
        for k, line in self.lines.items():
            if len(line.values) <= 2 and len(leads := [m for m in line.values if m]) == 1 and len(leads[0]) == 1:
                yield self._candidate([k], leads)

    def _larger_systems(self) -> Iterator[_Candidate]:
        lines = self.open_lines()
        # A monomial that only one line has can never be cancelled, so that line is of no use unless it is the lead.
        while True:
            counts = Counter(monomial for line in lines.values() for monomial in line.values)
            useful = {k: line for k, line in lines.items() if all(counts[m] > 1 or len(m) < 2 for m in line.values)}
            if len(useful) == len(lines):
                break
            lines = useful
        sharing: dict[Monomial, list[int]] = {}
        for k, line in lines.items():
            for monomial in filter(None, line.values):
                sharing.setdefault(monomial, []).append(k)
        for group in linked_groups(sharing.values()):
            key = tuple(sorted(group, key=lambda k: (self.ranks[k], k)))
            if len(key) > 1 and key not in self._systems:
                self._systems[key] = self._solvable(key)
            yield from self._systems.get(key, ())

    def _solvable(self, group: tuple[int, ...]) -> list[_Candidate]:
        lines = [self.lines[k] for k in group]
        columns = sorted({monomial for line in lines for monomial in line.values if monomial})
        try:
            supports = self.space.supports(lines, columns, [monomial for monomial in columns if len(monomial) == 1])
        except LimitError:
            self.space.deadline.check()
            return []
        leads: dict[tuple[int, ...], list[Monomial]] = {}
        for lead, rows in supports.items():
            leads.setdefault(tuple(rows), []).append(lead)
        return [self._candidate([group[row] for row in rows], each) for rows, each in leads.items()]


def follow_half_treks(space: Workspace) -> None:
    for origins in half_trek_origins(space.model):
        if lines := [space.line(space.system.equations[origin], origin) for origin in origins]:
            wanted = {(k,): {(): k} for line in lines for k in line_unknowns(line)}
            space.record(space.step(lines, wanted, wanted), sum(map(space.degree, lines)))


def line_unknowns(line: Line) -> set[int]:
    return unknowns_of(dict(line.values))
