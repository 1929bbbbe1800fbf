"""Quotients of polynomials, which python-flint does not have."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from flint import fmpz_mpoly

from htcalg.algebra.numbers import MatrixLike, Number
from htcalg.algebra.polynomial import Polynomial
from htcalg.algebra.ring import Ring
from htcalg.errors import NotApplicableError
from htcalg.report import for_notebook


@dataclass(frozen=True, repr=False)
class RationalFunction:
    """In lowest terms, with the denominator's leading coefficient positive."""

    numerator: Polynomial
    denominator: Polynomial

    def evaluate(self, point: MatrixLike | Mapping[str, object]) -> Number:
        """The value at a covariance matrix, or at a mapping from variables to numbers."""
        denominator = self.denominator.evaluate(point)
        if denominator == 0:
            raise NotApplicableError(f"the denominator {self.denominator.to_text()} is zero at this point")
        return self.numerator.evaluate(point) / denominator

    def to_sympy(self, names: bool = False) -> Any:
        """A sympy expression; `names` is as in `Polynomial.to_sympy`."""
        return self.numerator.to_sympy(names) / self.denominator.to_sympy(names)

    def size_text(self) -> str:
        if self.denominator == 1:
            return self.numerator.size_text()
        return f"a ratio of polynomials ({self.numerator.terms:,} and {self.denominator.terms:,} terms)"

    def _quotient(self, top: str, bottom: str) -> str:
        if self.denominator == 1:
            return top
        simple = self.denominator.terms == 1 and "*" not in str(self.denominator)
        return f"{top if self.numerator.terms <= 1 else f'({top})'} / {bottom if simple else f'({bottom})'}"

    def to_text(self, full: bool = False) -> str:
        return self._quotient(self.numerator.to_text(full), self.denominator.to_text(full))

    def to_latex(self, full: bool = False) -> str:
        top, bottom = self.numerator.to_latex(full), self.denominator.to_latex(full)
        return top if self.denominator == 1 else rf"\frac{{{top}}}{{{bottom}}}"

    def __str__(self) -> str:
        return self._quotient(str(self.numerator), str(self.denominator))

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {for_notebook(self.to_latex())}$"


def lowest_terms(
    numerator: fmpz_mpoly, denominators: list[fmpz_mpoly], ring: Ring, vertices: tuple[str, ...]
) -> RationalFunction:
    """The numerator over the product of the denominators. Cancelling them one by one keeps the gcds small."""
    product = ring.context.constant(1)
    for denominator in denominators:
        if not denominator.is_one():
            common = numerator.gcd(denominator)
            if not common.is_one():
                numerator, denominator = numerator / common, denominator / common
            product *= denominator
    if product.leading_coefficient() < 0:
        numerator, product = -numerator, -product
    return RationalFunction(Polynomial(numerator, ring, vertices), Polynomial(product, ring, vertices))


def fraction_json(function: RationalFunction | None) -> dict[str, str | None]:
    if function is None:
        return {"numerator": None, "denominator": None}
    return {"numerator": str(function.numerator), "denominator": str(function.denominator)}
