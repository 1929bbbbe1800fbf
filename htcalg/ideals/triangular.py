"""Small polynomials to saturate at, from solving the known constraints for one σ after another.

Let c constraints, for the codimension c, each be linear in a σ that the earlier ones lack. Where their coefficients are
nonzero, they leave a polynomial ring of the model's dimension. So the saturation there is the vanishing ideal.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from flint import fmpz_mpoly

from htcalg.algebra.factors import quick_factors


def weight(factors: Iterable[fmpz_mpoly]) -> list[tuple[int, int]]:
    """Orders sets of factors by the cost of saturating at them, which the largest decides."""
    return sorted(((int(factor.total_degree()), len(factor)) for factor in factors), reverse=True)


def triangular_factors(
    ideal: Sequence[fmpz_mpoly],
    codimension: int,
    orders: Iterable[Sequence[int]],
    is_nonzero: Callable[[fmpz_mpoly], bool],
) -> list[fmpz_mpoly] | None:
    """The factors of those coefficients, for the best order of the σ's; None if no order has enough constraints."""
    degrees = [polynomial.degrees() for polynomial in ideal]
    factored: dict[tuple[int, int], list[fmpz_mpoly] | None] = {}
    choices = []
    for order in orders:
        solving: dict[int, list[list[fmpz_mpoly]]] = {}
        for k, powers in enumerate(degrees):
            top = next(variable for variable in order if powers[variable])
            if powers[top] == 1 and (k, top) not in factored:
                coefficient = ideal[k].derivative(top)
                factored[k, top] = quick_factors(coefficient) if is_nonzero(coefficient) else None
            if (factors := factored.get((k, top))) is not None:
                solving.setdefault(top, []).append(factors)
        if len(solving) == codimension:
            choices.append(list({str(f): f for each in solving.values() for f in min(each, key=weight)}.values()))
    return min(choices, key=weight, default=None)
