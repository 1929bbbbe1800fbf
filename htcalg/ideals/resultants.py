"""One constraint of a model whose λ's have no formulas, by eliminating them one at a time.

Every polynomial on the way vanishes at all (Λ, Σ) of the model. That set is irreducible, so some factor does too, and
a nonzero value at one point rules a factor out for certain.
"""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpz_mpoly

from htcalg.algebra.budget import Budget, Polynomials
from htcalg.algebra.factors import chosen_factor
from htcalg.algebra.polynomial import normalised
from htcalg.errors import LimitError
from htcalg.limits import Deadline

# With few variables, most products of terms coincide.
_OVERLAP = 200
_MOST_TERMS_TO_FACTOR = 20_000


def eliminant(
    system: list[fmpz_mpoly], unknowns: int, vanishes: Callable[[fmpz_mpoly], bool], max_terms: int, deadline: Deadline
) -> fmpz_mpoly | None:
    """An irreducible polynomial without the first `unknowns` variables that vanishes where the system does.

    `vanishes` tests at one point. None if the resultants grow too large or leave nothing, or the point is special.
    """

    def the_one(factors: list[fmpz_mpoly]) -> fmpz_mpoly:
        if len(left := list(filter(vanishes, factors))) != 1:
            raise LimitError("one point does not tell the factors apart")
        return left[0]

    def irreducible(polynomial: fmpz_mpoly) -> fmpz_mpoly:
        deadline.check()
        simple = the_one([factor for factor, _ in polynomial.factor_squarefree()[1]])
        return normalised(chosen_factor(simple, the_one, (), _MOST_TERMS_TO_FACTOR))

    budget = Budget(max_terms, _OVERLAP)
    try:
        system = [irreducible(f) for f in system if f]
        while system := sorted(system, key=len):
            if done := [f for f in system if not any(f.degrees()[:unknowns])]:
                return done[0]
            uses = {k: using for k in range(unknowns) if (using := [f for f in system if f.degrees()[k]])}
            k = min(uses, key=lambda k: (sum(f.degrees()[k] for f in uses[k]), sum(map(len, uses[k]))))
            pivot, *others = sorted(uses[k], key=lambda f: f.degrees()[k])
            system = [f for f in system if not f.degrees()[k]]
            system += [irreducible(g) for f in others if (g := _resultant(pivot, f, k, budget))]
    except LimitError:
        deadline.check()
    return None


def _resultant(first: fmpz_mpoly, second: fmpz_mpoly, k: int, budget: Budget) -> fmpz_mpoly:
    """Sylvester's determinant. FLINT's own resultant could be neither priced nor interrupted."""
    one, rows = first.context().constant(1), []
    for polynomial, shifts in ((first, int(second.degrees()[k])), (second, int(first.degrees()[k]))):
        coefficients, rest = [], polynomial
        while rest:
            rest, coefficient = divmod(rest, first.context().gen(k))
            coefficients.append(coefficient)
        rows += [[0 * one] * shift + coefficients + [0 * one] * (shifts - 1 - shift) for shift in range(shifts)]
    return Polynomials(one, budget).determinant(rows)
