"""What `estimate` returns."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from htcalg.algebra.variables import Subscripted
from htcalg.criteria.certificate import CertifiedResult
from htcalg.frozen import SymmetricMap
from htcalg.graphs.mixed_graph import Edge
from htcalg.graphs.presentation import header, headline
from htcalg.inference.covariance import Covariance
from htcalg.report import Block, Table, abridge, frame

ESTIMATOR = "closed form (Algorithm 2), not maximum likelihood"
# Starts the last sentence of a warning, if that says what to do.
ADVICE = "Try "
_SMALLEST_P = 1e-300
# Stands for any tail that is too thin for a float, so that no p-value is zero.
THINNEST_TAIL = sys.float_info.min
_NO_ESTIMATES: Mapping[Edge, Estimate] = SymmetricMap()


class Estimate(NamedTuple):
    """A number with its delta-method standard error, which needs a sample size."""

    estimate: float
    std_error: float | None

    @property
    def z(self) -> float | None:
        return self.estimate / self.std_error if self.std_error else None

    @property
    def p_value(self) -> float | None:
        """Two-sided, against zero."""
        return None if self.z is None else normal_tails(self.z)

    def to_dict(self) -> dict[str, float | None]:
        return self._asdict() | {"z": self.z, "p_value": self.p_value}


class WaldTest(NamedTuple):
    """That b_ij is zero on every missing pair. A model without constraints has df 0 and no p-value."""

    statistic: float
    df: int
    p_value: float | None


@dataclass(frozen=True, repr=False)
class Estimation(CertifiedResult):
    """Estimates by pair of vertices. `generators` holds each b_ij: how much a missing edge i <-> j is missed.

    `used_equations` holds the b_ij of those used pairs that, with a cycle, can fail while every generator is zero.
    """

    covariance: Covariance
    sample_size: int | None
    coefficients: Mapping[Edge, Estimate]
    error_covariances: Mapping[Edge, Estimate]
    total_effects: Mapping[Edge, Estimate]
    generators: Mapping[Edge, Estimate]
    test: WaldTest | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    used_equations: Mapping[Edge, Estimate] = _NO_ESTIMATES

    def to_dict(self) -> dict[str, Any]:
        def directed(estimates: Mapping[Edge, Estimate]) -> list[dict[str, Any]]:
            return [{"from": v, "to": w, **value.to_dict()} for (v, w), value in estimates.items()]

        def paired(estimates: Mapping[Edge, Estimate]) -> list[dict[str, Any]]:
            return [{"pair": list(pair), **value.to_dict()} for pair, value in estimates.items()]

        return header(self.graph) | {
            "htc": self.certificate.to_dict(),
            "estimator": ESTIMATOR,
            "covariance": self.covariance.to_dict(),
            "sample_size": self.sample_size,
            "estimates": directed(self.coefficients),
            "error_covariances": paired(self.error_covariances),
            "total_effects": directed(self.total_effects),
            "generator_tests": paired(self.generators),
            "equation_tests": paired(self.used_equations),
            "test": None if self.test is None else self.test._asdict(),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each estimate; `kind` says of what."""
        parts = {
            "coefficient": self.coefficients,
            "error_covariance": self.error_covariances,
            "total_effect": self.total_effects,
            "generator": self.generators,
            "used_equation": self.used_equations,
        }
        return frame(
            {"kind": kind, "from": v, "to": w} | x.to_dict()
            for kind, part in parts.items()
            for (v, w), x in part.items()
        )

    def _blocks(self, full: bool) -> Iterator[Block]:
        size = "" if self.sample_size is None else f" n = {self.sample_size:,}."
        yield f"{headline(self.graph, full)}\nEstimator: {ESTIMATOR}.{size}"
        warnings = "\n".join(f"Warning: {warning}." for warning in abridge(self.warnings, full, "warnings")[0])
        # On a line of its own, the option is not broken by wrapping.
        yield warnings.replace(f". {ADVICE}", f".\n{ADVICE}")
        equations = [*self.generators.items(), *self.used_equations.items()]
        loudest = sorted(equations, key=lambda item: -abs(item[1].z or item[1].estimate))
        for title, rows in (
            ("coefficient", [(f"{v} -> {w}", x) for (v, w), x in self.coefficients.items()]),
            (
                "error (co)variance",
                [(Subscripted("ω", pair).to_text(), x) for pair, x in self.error_covariances.items()],
            ),
            ("total effect", [(f"{v} on {w}", x) for (v, w), x in self.total_effects.items()]),
            ("missing edge", [(Subscripted("b", pair).to_text(), x) for pair, x in loudest]),
        ):
            shown, rest = abridge(rows, full, "rows")
            columns = (title, "estimate", "std. error", "z", "p")[: 2 if self.sample_size is None else 5]
            if shown:
                yield Table(columns, [(label, *estimate_cells(value))[: len(columns)] for label, value in shown])
                yield rest
        if self.test is not None and self.test.p_value is not None:
            statistic, df, _ = self.test
            kind = "Minimum-distance" if self.used_equations else "Wald"
            yield f"{kind} test of the constraints: χ² = {statistic:.4g} on {df} df, {p_phrase(self.test.p_value)}."
        elif self.test is not None:
            yield "The model has no constraints to test."
        yield "\n".join(f"Note: {note.rstrip('.')}." for note in self.notes)


def normal_tails(z: float) -> float:
    return max(math.erfc(abs(z) / math.sqrt(2)), THINNEST_TAIL)


def estimate_cells(value: Estimate) -> Iterator[str]:
    for number, style in zip((*value, value.z), (" .5g", ".4g", " .2f"), strict=True):
        yield "" if number is None else format(number, style)
    yield "" if value.p_value is None else p_text(value.p_value)


def p_text(p_value: float, digits: int = 2) -> str:
    """A tail too thin for a float is not zero."""
    return f"< {_SMALLEST_P:g}" if p_value < _SMALLEST_P else f"{p_value:.{digits}g}"


def p_phrase(p_value: float) -> str:
    return f"p {'' if p_value < _SMALLEST_P else '= '}{p_text(p_value, 3)}"
