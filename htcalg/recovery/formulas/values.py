"""The formulas of a model at one covariance matrix."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flint import fmpq_poly

from htcalg.algebra.numbers import Matrix, Number, matrix_json, number_json, number_text, to_fmpq
from htcalg.models.table import ByParameter
from htcalg.recovery.formulas.layout import without_formula
from htcalg.report import Block, Result, Table, frame

if TYPE_CHECKING:
    from htcalg.recovery.formulas.result import Formulas

_SHOWN_ROWS, _SHOWN_ROOTS, _LONGEST_FRACTION = 85, 2, 15


@dataclass(frozen=True, repr=False)
class FormulaValues(Result):
    """`values` has what each formula's `evaluate` gives, by name; None where it is singular or needs the means."""

    formulas: Formulas
    covariance: Matrix
    means: tuple[Number, ...] | None
    values: Mapping[str, Any]
    _needing_means: frozenset[str]

    @cached_property
    def roots(self) -> Mapping[str, tuple[complex, ...]]:
        """For each degree above 1, all roots with their multiplicities, the real ones first."""
        found = ((each.parameter, self.values[each.parameter.name]) for each in self.formulas.with_effects)
        return ByParameter((parameter, _roots(value)) for parameter, value in found if isinstance(value, tuple))

    def to_dict(self) -> dict[str, Any]:
        keys = self.formulas.to_dict()
        effects = {(each["from"], each["to"]): each for each in keys.get("effects", ())}
        saved = [*keys["formulas"], *(effects[pair] for pair in self.formulas.effects)]
        for each, formula in zip(saved, self.formulas.with_effects, strict=True):
            value = self.values[name := formula.parameter.name]
            if isinstance(value, tuple):
                each["monic_polynomial"] = list(map(number_json, value))
                each["roots"] = [{"real": root.real, "imaginary": root.imag} for root in self.roots[name]]
            elif value is not None:
                each["value"] = number_json(value)
        return keys | {
            "covariance": matrix_json(self.formulas.model.observed, self.covariance),
            "means": None if self.means is None else list(map(number_json, self.means)),
        }

    def to_frame(self) -> Any:
        """A row for each formula, with its `value` as a float, or its `roots`. It needs pandas."""
        rows = []
        for each in self.formulas.with_effects:
            value = self.values[name := each.parameter.name]
            number = float(value) if each.degree == 1 and value is not None else None
            rows.append(
                each.parameter._asdict() | {"degree": each.degree, "value": number, "roots": self.roots.get(name)}
            )
        return frame(rows, ("lhs", "op", "rhs", "degree", "value", "roots"))

    def _blocks(self, full: bool) -> Iterator[Block]:
        yield (
            "The formulas at this matrix. Off the model, as for a sample, they are only consistent estimates:\n"
            "other formulas give other values, and none is efficient in general."
        )
        rows = [(name, self._text(name, full)) for name in self.values]
        if rows:
            yield Table(("parameter", "value"), rows if full else rows[:_SHOWN_ROWS])
        if not full and len(rows) > _SHOWN_ROWS:
            yield f"... and {len(rows) - _SHOWN_ROWS:,} more (--full, or to_text(full=True), shows all)."
        yield without_formula(self.formulas, full)

    def _text(self, name: str, full: bool) -> str:
        value = self.values[name]
        if value is None:
            needs_means = self.means is None and name in self._needing_means
            return "needs the means" if needs_means else "none: a system is singular at this matrix"
        if isinstance(value, tuple):
            # A pair of conjugates is shown once.
            roots = [f"{z.real:.6g}" + f" ± {z.imag:.6g}i" * (z.imag > 0) for z in self.roots[name] if z.imag >= 0]
            most = len(roots) if full else _SHOWN_ROOTS + (len(roots) == _SHOWN_ROOTS + 1)
            return " or ".join(roots[:most]) + f" or ... ({len(value) - 1:,} roots)" * (len(roots) > most)
        exact = number_text(value)
        if isinstance(value, float):
            return exact
        decimal = f"{Context(prec=6).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"
        return decimal + f"  ({exact})" * (decimal != exact and (full or len(exact) <= _LONGEST_FRACTION))


def _roots(coefficients: Sequence[Number]) -> tuple[complex, ...]:
    """FLINT isolates them rigorously, so a real root has no imaginary part at all."""
    isolated: Any = fmpq_poly(list(map(to_fmpq, coefficients))).numer().complex_roots()
    roots = [complex(root) for root, times in isolated for _ in range(times)]
    return tuple(sorted(roots, key=lambda z: (z.imag != 0, z.real, -z.imag)))
