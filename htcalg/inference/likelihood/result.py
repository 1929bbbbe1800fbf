"""What `fit` returns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from htcalg.graphs.mixed_graph import Edge
from htcalg.identification.model_result import ModelIdentification, ParameterVerdict
from htcalg.inference.covariance import Covariance
from htcalg.inference.results import Estimate, estimate_cells, p_phrase
from htcalg.models.model import Model
from htcalg.models.table import COVARIANCE, DEFINED, INTERCEPT, LOADING, REGRESSION, Parameter
from htcalg.report import SCHEMA, Block, Result, Table, abridge, frame, name_list

_NO_NUMBERS = dict.fromkeys(("estimate", "std_error", "z", "p_value"))
_TABLES = {
    "loading": (LOADING,),
    "regression": (REGRESSION,),
    "(co)variance": (COVARIANCE,),
    "intercept": (INTERCEPT,),
    "defined": (DEFINED,),
}
_SHOWN_SOLUTIONS = 8


class LikelihoodRatioTest(NamedTuple):
    """Against an unrestricted Σ, on the true degrees of freedom. With none there is no p-value."""

    statistic: float
    df: int
    p_value: float | None


class Effect(NamedTuple):
    """A part that is not identified is None."""

    direct: Estimate | None
    indirect: Estimate | None
    total: Estimate | None


class FitSolution(NamedTuple):
    """Real parameter values with the best fit, by name, and the variables whose variance is negative there."""

    values: Mapping[str, float]
    negative_variances: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Fit(Result):
    """`parameters` has an `Estimate` for each row of the table, or None and a line in `reasons`.

    Where the model is k-to-one beyond signs, `solutions` lists all real values with this fit, those in `parameters`
    first.
    """

    identification: ModelIdentification
    covariance: Covariance
    sample_size: int | None
    parameters: Mapping[str, Estimate | None]
    reasons: Mapping[str, str]
    effects: Mapping[Edge, Effect]
    test: LikelihoodRatioTest | None
    solutions: tuple[FitSolution, ...]
    converged: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    effects_were_chosen: bool = False

    @property
    def model(self) -> Model:
        return self.identification.model

    def to_dict(self) -> dict[str, Any]:
        def numbers(estimate: Estimate | None) -> dict[str, Any]:
            return dict(_NO_NUMBERS) if estimate is None else estimate.to_dict()

        rows = zip(self.model.parameters, self.parameters.values(), strict=True)
        return self.identification.to_dict() | {
            "schema": SCHEMA,
            "observed": list(self.model.observed),
            "covariance": self.covariance.to_dict(),
            "means": None if self.covariance.means is None else list(map(float, self.covariance.means)),
            "sample_size": self.sample_size,
            "seed": self.identification.seed,
            "parameters": [
                {"lhs": row.lhs, "op": row.op, "rhs": row.rhs, "label": row.label, **numbers(estimate)}
                | {"reason": self.reasons.get(row.name)}
                for row, estimate in rows
            ],
            "path_effects": [
                {"from": v, "to": w} | {kind: numbers(estimate) for kind, estimate in effect._asdict().items()}
                for (v, w), effect in self.effects.items()
            ],
            "test": None if self.test is None else self.test._asdict(),
            "equivalent_solutions": [
                {"values": dict(values), "negative_variances": list(negative)} for values, negative in self.solutions
            ],
            "converged": self.converged,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each parameter, as lavaan's parameterEstimates() has."""
        return frame(self.to_dict()["parameters"])

    def _blocks(self, full: bool) -> Iterator[Block]:
        size = "" if self.sample_size is None else f", n = {self.sample_size:,}"
        model, verdict = self.identification, self.identification.verdict
        phrase = ParameterVerdict(verdict, model.degree, model.degree_up_to_sign, model.fibre_dimension == 0 or None)
        lines = [
            f"Maximum likelihood{size}: {'converged' if self.converged else 'NOT CONVERGED'}. The model is {phrase}."
        ]
        if self.test is not None and self.test.p_value is not None:
            statistic, df, _ = self.test
            lines.append(f"Likelihood-ratio test: χ² = {statistic:.3f} on {df:,} df, {p_phrase(self.test.p_value)}.")
        elif self.test is not None:
            lines.append("The model has no constraints to test.")
        yield "\n".join(lines)
        yield "\n".join(f"Warning: {warning}." for warning in self.warnings)
        rows = [(row, self.parameters[row.name]) for row in self.model.parameters if row.value != 0 or full]
        for heading, operators in _TABLES.items():
            chosen = [(_label(row), estimate) for row, estimate in rows if row.op in operators and estimate is not None]
            yield from self._table(heading, chosen)
        effects, rest = abridge(list(self._mediated(full)), full, "rows")
        yield from self._table("effect", effects)
        yield rest
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.reasons.items():
            by_reason.setdefault(reason, []).append(name)
        for (v, w), effect in self.effects.items() if full or self.effects_were_chosen else ():
            for kind in (kind for kind, estimate in effect._asdict().items() if estimate is None):
                by_reason.setdefault("not identified", []).append(f"the {kind} effect of {v} on {w}")
        yield "\n".join(f"No estimate for {name_list(names, full)}: {reason}." for reason, names in by_reason.items())
        yield from self._solution_blocks(full)
        yield "\n".join(f"Note: {note.rstrip('.')}." for note in self.notes)

    def _table(self, heading: str, rows: Sequence[tuple[str, Estimate]]) -> Iterator[Block]:
        """With every row: the page cuts the longest tables if it must."""
        columns = (heading, "estimate", "std. error", "z", "p")[: 2 if self.sample_size is None else 5]
        if rows:
            yield Table(columns, [(label, *estimate_cells(estimate))[: len(columns)] for label, estimate in rows])

    def _mediated(self, full: bool) -> Iterator[tuple[str, Estimate]]:
        """Unless `full` or chosen, only effects that are more than one edge, and not those on mere indicators."""
        indicators = {row.rhs for row in self.model.parameters if row.op == LOADING} - set(self.model.latent)
        for (v, w), effect in self.effects.items():
            is_dull = effect.total == effect.direct or w in indicators
            for kind, estimate in effect._asdict().items() if full or not is_dull or self.effects_were_chosen else ():
                if estimate is not None and (estimate.estimate or kind == "total"):
                    yield f"{v} on {w}, {kind}", estimate

    def _solution_blocks(self, full: bool) -> Iterator[Block]:
        if len(self.solutions) == 1:
            yield "No other real parameter values were found to fit as well."
        if len(self.solutions) < 2:
            return
        solutions = self.solutions if full else self.solutions[:_SHOWN_SOLUTIONS]
        rows = [
            (name, *(f"{each.values.get(name, math.nan): .5g}" for each in solutions)) for name in solutions[0].values
        ]
        shown, rest = abridge([row for row in rows if len(set(row[1:])) > 1], full, "rows")
        yield f"Where the {len(self.solutions)} real solutions differ; the first is the one above:"
        marks = ("negative variance", *(name_list(each.negative_variances) for each in solutions))
        yield Table(("parameter", *(f"solution {k + 1}" for k in range(len(solutions)))), [marks, *shown])
        yield rest


def _label(row: Parameter) -> str:
    if row.op == DEFINED:
        return f"{row.lhs} := {row.rhs}"
    remarks = [row.label] * bool(row.label) + ["fixed"] * (row.value is not None)
    return row.name + (f" ({', '.join(remarks)})" if remarks else "")
