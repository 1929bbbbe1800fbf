"""What `identify_model` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from htcalg.graphs.mixed_graph import Edge
from htcalg.models.model import Model, parameter_map, size_text
from htcalg.models.table import DEFINED, Parameter
from htcalg.report import SCHEMA, Block, Result, Table, abridge, count, frame, name_list

HALF_TREK, COUNTING, RANDOM_POINT = "half-trek-certificate", "parameter-count", "random-point"
FIXED = "fixed"

_EVIDENCE = {
    HALF_TREK: "proved by the half-trek criterion",
    COUNTING: "proved: more free parameters than moments",
    RANDOM_POINT: "Monte Carlo",
    None: "a limit was reached",
}


class ParameterVerdict(NamedTuple):
    """`degree` counts the complex values on a generic fibre. `finite` may be known where the count is undecided.

    `degree_up_to_sign` counts x and −x once, where a latent variable's change of sign turns one into the other.
    """

    verdict: str
    degree: int | None
    degree_up_to_sign: int | None
    finite: bool | None

    def __str__(self) -> str:
        if self.verdict == "undecided" and self.finite:
            return "finitely many values, number undecided"
        if self.verdict != "finite-to-one":
            return self.verdict
        if self.degree_up_to_sign == self.degree:
            return f"{self.degree:,}-to-one"
        if self.degree_up_to_sign == 1:
            return "identifiable up to sign"
        return f"{self.degree:,}-to-one, {self.degree_up_to_sign:,}-to-one up to sign"


class MovingGroup(NamedTuple):
    """Parameters that can change together without changing Σ. `missing` restrictions among them would stop that."""

    parameters: tuple[str, ...]
    missing: int


@dataclass(frozen=True, repr=False)
class ModelIdentification(Result):
    """`verdict` is "identifiable", "finite-to-one", "infinite-to-one" or "undecided"; a parameter's may be "fixed".

    Each of `sign_flips` is a set of latent variables that can change sign together, and `unscaled` are those with no
    scale. `limit` says why anything is missing.
    """

    model: Model
    verdict: str
    degree: int | None
    degree_up_to_sign: int | None
    evidence: str | None
    fibre_dimension: int | None
    parameters: Mapping[str, ParameterVerdict]
    effects: Mapping[Edge, ParameterVerdict]
    moving_groups: tuple[MovingGroup, ...]
    unscaled: tuple[str, ...]
    sign_flips: tuple[tuple[str, ...], ...]
    seed: int
    primes: tuple[int, ...]
    limit: str | None

    @property
    def free_parameters(self) -> int:
        """Their number, once the equalities are solved."""
        return parameter_map(self.model).free

    @property
    def moments(self) -> int:
        """The number of observed variances and covariances, and of means if they are modelled."""
        return parameter_map(self.model).moments

    @property
    def dimension(self) -> int | None:
        return None if self.fibre_dimension is None else self.free_parameters - self.fibre_dimension

    @property
    def df(self) -> int | None:
        """The true degrees of freedom: moments less the dimension, not less the number of parameters."""
        return None if self.dimension is None else self.moments - self.dimension

    @property
    def proved(self) -> bool:
        return self.evidence in (HALF_TREK, COUNTING)

    def to_dict(self) -> dict[str, Any]:
        table = self.model.to_dict()
        for keys, verdict in zip(table["parameters"], self.parameters.values(), strict=True):
            keys |= verdict._asdict()
        figures = (
            "free_parameters moments dimension df verdict degree degree_up_to_sign fibre_dimension evidence proved"
        )
        model = {name: getattr(self, name) for name in figures.split()} | table
        model |= {
            "moving_groups": [{"parameters": list(names), "missing": n} for names, n in self.moving_groups],
            "unscaled": list(self.unscaled),
            "sign_flips": [list(flip) for flip in self.sign_flips],
            "random_points": {"seed": self.seed, "primes": list(self.primes)} if self.primes else None,
            "limit": self.limit,
        }
        effects = [{"from": v, "to": w, **verdict._asdict()} for (v, w), verdict in self.effects.items()]
        return {"schema": SCHEMA, "graph": None, "model": model} | ({"effects": effects} if effects else {})

    def to_frame(self) -> Any:
        """A pandas DataFrame with the verdict on each parameter, and on each total effect as `op` "=>"."""
        rows = [
            row._asdict() | x._asdict() for row, x in zip(self.model.parameters, self.parameters.values(), strict=True)
        ]
        rows += [Parameter(v, "=>", w)._asdict() | x._asdict() for (v, w), x in self.effects.items()]
        return frame(rows)

    def _blocks(self, full: bool) -> Iterator[Block]:
        yield (
            f"Model: {size_text(self.model)}; "
            f"{count(self.free_parameters, 'free parameter')} for {count(self.moments, 'moment')}."
        )
        yield "\n".join(_verdict_lines(self, full))
        yield from _parameter_blocks(self, full)
        yield from effect_blocks(self, full)
        yield from _remedy_blocks(self, full)


def _verdict_lines(result: ModelIdentification, full: bool) -> Iterator[str]:
    finite = result.fibre_dimension == 0 or None
    overall = ParameterVerdict(result.verdict, result.degree, result.degree_up_to_sign, finite)
    yield f"Verdict: {overall} ({_EVIDENCE[result.evidence]})."
    if result.df is not None:
        counted = result.moments - result.free_parameters
        remark = f", not the {counted:,} that counting parameters gives" if result.fibre_dimension else ""
        yield f"Dimension {result.dimension:,}, with {count(result.df, 'degree')} of freedom{remark}."
    flips = [" and ".join(flip) + " together" * (len(flip) > 1) for flip in result.sign_flips]
    if flips and any(each.degree != each.degree_up_to_sign for each in (overall, *result.parameters.values())):
        solutions = f"The {result.degree:,} solutions differ only in that." if result.degree_up_to_sign == 1 else ""
        yield f"Latent variables that can change sign: {name_list(flips, full)}. {solutions}".rstrip()
    if any((each.degree_up_to_sign or 0) > 1 for each in (overall, *result.parameters.values())):
        yield "Solutions are counted over the complex numbers. Some may not be real, or may have a negative variance."
    if result.primes:
        primes = " and ".join(map(str, result.primes))
        yield f"Monte Carlo answers agree at two points: seed {result.seed}, primes {primes}."
    if result.limit:
        yield f"Not computed in full: {result.limit}."


def _parameter_blocks(result: ModelIdentification, full: bool) -> Iterator[Block]:
    by_verdict: dict[ParameterVerdict, list[str]] = {}
    defined = []
    for row, verdict in zip(result.model.parameters, result.parameters.values(), strict=True):
        if row.op == DEFINED:
            defined.append((f"{row.lhs} := {row.rhs}", str(verdict)))
        elif verdict.verdict != FIXED:
            by_verdict.setdefault(verdict, []).append(row.name)
    for verdict in sorted(by_verdict, key=lambda each: (each.degree is None, each.degree, not each.finite)):
        names = by_verdict[verdict]
        if len(by_verdict) == 1 and not full:
            yield f"Every free parameter{' has' if str(verdict).startswith('finitely') else ' is'} {verdict}."
        elif verdict.finite is not False or not result.moving_groups:
            yield f"{str(verdict).capitalize()} ({len(names):,}):"
            yield _listed(names, full)
    shown, rest = abridge(defined, full, "defined parameters")
    if shown:
        yield Table(("defined parameter", "verdict"), shown)
        yield rest


def effect_blocks(result: ModelIdentification, full: bool) -> Iterator[Block]:
    if result.effects:
        yield Table(("total effect", "verdict"), [(f"{v} on {w}", str(x)) for (v, w), x in result.effects.items()])


def _remedy_blocks(result: ModelIdentification, full: bool) -> Iterator[Block]:
    shown, rest = abridge(result.moving_groups, full, "groups")
    for names, missing in shown:
        yield f"Infinite-to-one, and moving together; {count(missing, 'restriction is', 'restrictions are')} missing:"
        yield _listed(list(names), full)
    yield rest
    if len(shown) > 1:
        yield f"In all, {result.fibre_dimension:,} restrictions are missing."
    if result.unscaled:
        verb = "has" if len(result.unscaled) == 1 else "have"
        yield f"{name_list(result.unscaled, full)} {verb} no scale: fix a loading at 1, or the variance."


def _listed(names: list[str], full: bool) -> str:
    """Indented lines that break between names."""
    lines = [""]
    for name in names if full else names[:60]:
        if lines[-1] and len(lines[-1]) + len(name) > 110:
            lines.append("")
        lines[-1] += f"{name}, "
    more = f", ... ({len(names):,} in all)" if len(names) > 60 and not full else ""
    return "\n".join(f"  {line.rstrip()}" for line in lines).removesuffix(",") + more
