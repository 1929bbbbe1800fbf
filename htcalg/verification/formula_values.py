"""The values of saved formulas at the matrix that is saved with them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from htcalg.algebra.numbers import Number, to_fmpq, to_fraction
from htcalg.models.moment_equations import Moment
from htcalg.verification.claims import RELATIVE_ERROR, Claim, require
from htcalg.verification.parameters import ROUNDING, read_covariance, read_number


def read_moments(saved: Claim, observed: tuple[str, ...]) -> Callable[[Moment], Any]:
    """The saved moments as rationals; None for a mean that is not there. They are the question, not a claim."""
    covariance = read_covariance(saved["covariance"])
    require(covariance.names == observed, "the saved matrix is not that of the observed variables")
    means = None if saved.get("means") is None else list(map(read_number, saved["means"]))
    require(means is None or len(means) == len(observed), "there is not one mean for each observed variable")
    for claim in saved.present("means"):
        claim.accept()

    def moment(place: Moment) -> Any:
        i, j = place
        value = covariance.matrix[i][j] if j is not None else None if means is None else means[i]
        return None if value is None else to_fmpq(Fraction(value))

    return moment


def check_value(row: Claim, coefficients: Sequence[Any] | None) -> None:
    """`coefficients` are those of the formula's polynomial at the matrix, from the constant up, if it has a value."""
    is_rational = row["degree"].value == 1
    if coefficients is None or not is_rational:
        row["value"].confirm(None)
    if coefficients is None:
        return
    monic = [to_fraction(c / coefficients[-1]) for c in coefficients]
    if is_rational and row["value"].value is None:
        row["value"].leave("the formula has a value there, though the run's steps found none")
    elif is_rational:
        _check_number(row["value"], -monic[0])
    elif "monic_polynomial" in row:
        for claim, truth in row["monic_polynomial"].beside(monic):
            _check_number(claim, truth)
        _check_roots(row["roots"], list(map(read_number, row["monic_polynomial"])))


def _check_number(claim: Claim, truth: Fraction) -> None:
    value = read_number(claim)
    if value == truth or (
        isinstance(value, float) and math.isclose(value, truth, rel_tol=RELATIVE_ERROR, abs_tol=ROUNDING**2)
    ):
        claim.accept()
    elif isinstance(value, float):
        claim.leave(f"it differs from the exact value at the saved matrix by more than {RELATIVE_ERROR:g} of it")
    else:
        claim.refute(str(truth))


def _check_roots(saved: Claim, monic: list[Number]) -> None:
    """Their product must give the polynomial back, up to the rounding of its terms."""
    product, sizes = [1 + 0j], [1.0]
    for claim, _ in saved.beside(monic[1:]):
        root = complex(*(claim[key].of_type(int, float) for key in ("real", "imaginary")))
        product = [low - root * high for low, high in zip([0j, *product], [*product, 0j], strict=True)]
        sizes = [low + abs(root) * high for low, high in zip([0.0, *sizes], [*sizes, 0.0], strict=True)]
        for part in claim.present("real", "imaginary"):
            part.accept()
    if not all(abs(x - float(c)) <= ROUNDING * size for x, c, size in zip(product, monic, sizes, strict=True)):
        saved.refute()
