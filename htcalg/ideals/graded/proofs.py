"""Proving that polynomials vanish on a model: minors by trek separation, and the rest by substitution."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from htcalg.criteria.trek_separation import TrekSeparation
from htcalg.errors import LimitError
from htcalg.ideals.graded.choice import Found
from htcalg.limits import Deadline
from htcalg.models.moment_equations import Moment
from htcalg.models.parameter_map import ParameterMap
from htcalg.models.symbolic import SymbolicMoments

# Products of terms, for all the generators of one model: about a second.
_WORK = 40_000_000


def unseparated(model: ParameterMap, generators: Sequence[Found], deadline: Deadline | None = None) -> list[int]:
    """The generators that trek separation does not show to vanish."""
    # What vanishes for free values on these edges vanishes for any values.
    separation, waiting = TrekSeparation(model.nonzero_graph()), []
    for k, each in enumerate(generators):
        if deadline:
            deadline.check()
        if each.minor is None or not separation.vanishes(*each.minor):
            waiting.append(k)
    return waiting


def unproved(
    model: ParameterMap, generators: Sequence[Found], moments: Sequence[Moment | None], deadline: Deadline
) -> list[int]:
    """The generators whose vanishing is not proved within the budget. `LimitError` if one is seen not to vanish."""
    waiting = unseparated(model, generators)
    known = [moment or (0, 0) for moment in moments]
    try:
        symbolic = SymbolicMoments(model, range(model.observed), _WORK) if waiting else None
    except LimitError:
        return waiting
    waiting.sort(key=lambda k: (len(next(iter(generators[k].terms))), len(generators[k].terms)), reverse=True)
    while symbolic and waiting:
        terms = {tuple(k for k in m if moments[k]): Fraction(c) for m, c in generators[waiting[-1]].terms.items()}
        try:
            deadline.check()
            (value,) = symbolic.substituted([terms], known)
        except LimitError:
            break
        if not value.is_zero():
            raise LimitError("a polynomial vanished at random points by chance; try another seed")
        waiting.pop()
    return sorted(waiting)
