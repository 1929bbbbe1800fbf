"""lavaan models: one parameter table, read as a `Model` and, where one can say it, as a mixed graph."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from htcalg.errors import HtcalgWarning, InputError
from htcalg.formats.graphs import semopy
from htcalg.formats.graphs.builder import TAKES_MODELS, brief, fail
from htcalg.formats.graphs.lavaan_calls import read_call
from htcalg.formats.graphs.lavaan_syntax import EQUALITY, NAME, ROW_NUMBER, Statement, Term, parse_syntax
from htcalg.formats.graphs.lavaan_table import Table, entry
from htcalg.formats.graphs.lavaan_writer import NUMBERED, write
from htcalg.formats.graphs.r_graphs import require_unchanged
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.models.equalities import ModelLineError
from htcalg.models.expressions import parse_expression
from htcalg.models.model import Model
from htcalg.models.table import COVARIANCE, DEFINED, INTERCEPT, Parameter
from htcalg.report import IN_NOTE, name_list

__all__ = ["LavaanInput", "read", "write"]

_MAX_NOTES = 20


def read(text: str, script: str = "", is_semopy: bool = False) -> MixedGraph:
    source = LavaanInput(text, script, is_semopy)
    graph = source.graph()
    source.give_notes()
    return graph


class LavaanInput:
    """Model syntax, and the R script that quotes it, if there is one."""

    def __init__(self, text: str, script: str = "", is_semopy: bool = False) -> None:
        require_unchanged(script, text)
        self.syntax = parse_syntax(semopy.as_lavaan(text) if is_semopy else text)
        self.call = semopy.call_in(script) if is_semopy else read_call(script, self.syntax)
        self.program = "semopy" if is_semopy else f"lavaan's {self.call.function}()"
        names = (name for term in self.syntax.terms for name in (term.left, term.right) if name)
        if NUMBERED in text and all(re.fullmatch("x[0-9]+", name) for name in names):
            for term in self.syntax.terms:
                term.left, term.right = term.left[1:], term.right[1:]
                if "~" in term.label:
                    term.label = term.label.replace("x", "")
        self.table = Table(self.syntax, self.call.options)
        if is_semopy:
            semopy.drop_predictor_covariances(self.table, self.syntax)

    def give_notes(self) -> None:
        notes = [f"line {line}: {note}" for line, note in sorted(dict.fromkeys(self.syntax.notes))]
        if len(notes) > _MAX_NOTES:
            notes[_MAX_NOTES:] = [f"{len(notes) - _MAX_NOTES:,} more notes on later lines are not shown"]
        place = {name: k for k, name in enumerate(self.table.mentioned)}
        added = [row for row in self.table.rows[len(self.table.terms) :] if _is_arc(row)]
        if added:
            pairs = ["<->".join(sorted((row.lhs, row.rhs), key=place.__getitem__)) for row in added]
            what = f"covariances that the model does not state: {name_list(pairs, style=IN_NOTE)}"
            notes.append(f"{self.program} adds {what}; write a ~~ 0*b to drop one")
        for note in notes:
            warnings.warn(note, HtcalgWarning, stacklevel=4)

    def graph(self) -> MixedGraph:
        """The path diagram, unless the model constrains it in a way that the latent projection would lose."""
        table = self.table
        for line, problem in [*self._equalities(), *self._fixed_values()][:1]:
            fail(line, f"{problem}; {TAKES_MODELS}")
        arrows = [row.edge for row in table.rows if row.edge and row.value != 0]
        arcs = [(row.lhs, row.rhs) for row in table.rows if _is_arc(row)]
        return MixedGraph(arrows, arcs, vertices=table.mentioned, latent=table.latent)

    def _equalities(self) -> list[tuple[int, str]]:
        statements = self.syntax.statements
        found = [(each.line, f"equality constraint {each}") for each in statements if each.operator == EQUALITY]
        found += self.syntax.beyond_graphs
        owners: dict[str, Term] = {}
        for term in (term for term in self.table.terms if term.label):
            if (owner := owners.setdefault(term.label, term)) is not term:
                found.append(
                    (term.line, f"equality constraint: the label {brief(term.label)} is on both {owner} and {term}")
                )
        for each in statements:
            if each.operator == DEFINED and each.left in owners:
                found.append(
                    (each.line, f"equality constraint: {brief(each.left)} is defined and labels {owners[each.left]}")
                )
        return [(line, f"{problem}: a mixed graph cannot say this") for line, problem in sorted(found)]

    def _fixed_values(self) -> list[tuple[int, str]]:
        """A zero is a missing edge, and one value for each latent variable only sets its scale. Others constrain."""
        table, found = self.table, []
        only_zeros = "a mixed graph has only free parameters and zeros"
        firsts = [terms[0] for terms in table.loadings.values() if table.options.has_markers]
        scales = {term.left: term for term in firsts if not term.mentions_na and term.fixed != 0}
        for term in table.terms:
            is_variance = term.operator == COVARIANCE and term.left == term.right
            if term.fixed is None or term.operator == INTERCEPT or (term.fixed == 0 and not is_variance):
                continue
            first, _, second = entry(term.left, term.operator, term.right)
            reason, is_path = only_zeros, term.operator != COVARIANCE
            if second in table.loadings and (is_path or (is_variance and term.fixed > 0)):
                if scales.setdefault(second, term) is term:
                    continue
                reason = f"{scales[second]} already sets the scale of {second} (NA* frees a first loading)"
            what = f"coefficient of {second} -> {first}" if is_path else f"covariance of {first} <-> {second}"
            value = f"{float(term.fixed):g}" if abs(term.fixed) < 1e300 else "a huge value"
            found.append((term.line, f"{f'variance of {first}' if is_variance else what} fixed at {value}: {reason}"))
        if not table.options.auto_var:
            for row in table.rows[len(table.terms) :]:
                if row.op == COVARIANCE and row.lhs == row.rhs and row.value == 0:
                    problem = f"lavaan() without auto.var = TRUE fixes the variance of {row.lhs} at 0"
                    found.append((self.call.line, f"{problem}: {only_zeros}"))
        return found

    def model(self) -> Model:
        table, rows = self.table, list(self.table.rows)

        written = {row.label for row in rows}

        def label(k: int) -> str:
            """Of row k, which gets lavaan's own, such as .p3., if it has none that an expression can use."""
            if not NAME.fullmatch(old := rows[k].label or rows[k].compact_name):
                new = f".p{k + 1}."
                while new in written:
                    new += "_"
                for j in range(len(rows)) if old in written else [k]:
                    if old == (rows[j].label or rows[j].compact_name):
                        rows[j] = rows[j]._replace(label=new)
            return rows[k].label

        def resolved(text: str, line: int) -> str:
            def name(found: re.Match[str]) -> str:
                number = ROW_NUMBER.fullmatch(found[0])
                if not number or not 0 <= (k := int(number[1]) - 1) < len(rows):
                    return found[0]
                if found[0] not in written:
                    return label(k)
                if rows[k].label != found[0]:
                    self.syntax.notes.append((line, f"{found[0]} is read as the written label, not as {rows[k].name}"))
                return found[0]

            return NAME.sub(name, text)

        statements = [
            Statement(resolved(left, line) if op == EQUALITY else left, op, resolved(right, line), line)
            for left, op, right, line in self.syntax.statements
        ]
        lines = {(each.left, each.right): each.line for each in statements if each.operator == EQUALITY}
        lines |= {(" + ".join(map(label, group)), str(total)): self.call.line for group, total in table.coded}
        definitions = self._usable(
            [each for each in statements if each.operator == DEFINED], {row.label for row in rows}
        )
        rows += [Parameter(each.left, DEFINED, each.right, each.left) for each in definitions]
        self._note_defaults()
        try:
            return Model(rows, table.observed, table.latent, lines)
        except ModelLineError as error:
            subject = error.subject
            by_name = {each.left: each.line for each in definitions}
            fail(
                by_name[subject] if isinstance(subject, str) else lines.get(subject) or by_name[subject[0]], str(error)
            )

    def _usable(self, statements: list[Statement], labels: set[str]) -> list[Statement]:
        """A definition changes no other answer, so one that cannot be read is left out with a note."""
        found: dict[str, Statement] = {}
        uses: dict[str, list[str]] = {}

        def leave_out(statement: Statement, problem: object) -> None:
            self.syntax.notes.append(
                (statement.line, f"the definition of {brief(statement.left)} is left out: {problem}")
            )

        for each in statements:
            if each.left and each.left in labels:
                problem = f"{brief(each.left)} is defined and is also a label"
                fail(each.line, f"{problem}; rename one, or write == for := to constrain the parameter")
            if not NAME.fullmatch(each.left) or each.left in found:
                leave_out(each, "it is defined twice" if each.left in found else "that is no name")
                continue
            try:
                uses[each.left] = [name for name in parse_expression(each.right).labels if name not in labels]
                found[each.left] = each
            except InputError as error:
                leave_out(each, error)
        order, usable = TopologicalSorter(uses), set()
        with suppress(CycleError):
            order.prepare()
        while ready := [name for name in order.get_ready() if name in found]:
            usable.update(ready)
            order.done(*ready)
        for name, each in found.items():
            if missing := [other for other in uses[name] if other not in usable]:
                leave_out(each, f"it uses {brief(missing[0])}, which is no label and has no usable definition")
        return [each for name, each in found.items() if name in usable]

    def _note_defaults(self) -> None:
        """A variance that lavaan fixes at zero is easy to miss, and decides what is identifiable."""
        added = self.table.rows[len(self.table.terms) :]
        exact = [row.lhs for row in added if row.op == COVARIANCE and row.lhs == row.rhs and row.value == 0]
        if exact:
            line = next(term.line for term in self.table.terms if exact[0] in (term.left, term.right))
            why = "a sole indicator has no error" if self.table.options.auto_var else "auto.var is not set"
            what = f"lavaan fixes the error variance of {name_list(exact, style=IN_NOTE)} at 0, since {why}"
            self.syntax.notes.append((line, f"{what}; write {exact[0]} ~~ {exact[0]} to free it"))


def _is_arc(row: Parameter) -> bool:
    return row.op == COVARIANCE and row.lhs != row.rhs and row.value != 0
