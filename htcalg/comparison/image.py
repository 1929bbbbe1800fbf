"""Whether some parameters of a model produce given moments, over the algebraic closure of a prime field."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from itertools import count
from random import Random

from htcalg.algebra.fields import Residues
from htcalg.algebra.multiples import Multiples
from htcalg.algebra.sparse import Terms, add_product, converted, linked_groups, unknowns_of
from htcalg.errors import LimitError
from htcalg.graphs.bits import members
from htcalg.identification.linear_reduction import Contradiction, LinearReduction
from htcalg.limits import Deadline
from htcalg.models.moment_equations import MomentEquations
from htcalg.models.moments import MomentPoint, residue
from htcalg.models.parameter_map import ParameterMap

# For each round of multiples: a few tenths of a second, and then a few seconds.
_QUICK, _THOROUGH = 5 * 10**7, 10**9


def produces(model: ParameterMap, point: MomentPoint, spare: int, random: Random, deadline: Deadline) -> bool | None:
    """None if the budget does not tell. The prime is below 2³¹, and `spare` is the dimension of a generic fibre.

    Dividing an equation by an unknown, or fixing one, can only lose solutions. So these short cuts count for a yes.
    """
    field = Residues(point.field.modulus)
    system = MomentEquations(model.over(lambda value: residue(value, field)), field.element(1), point.moment)
    equations = [*system.equations.values(), *_invertibility(system)]
    everything = set().union(*map(unknowns_of, equations))
    for work in (_QUICK, _THOROUGH):
        for exact in (False, True):
            try:
                reduction = LinearReduction(equations, () if exact else everything, deadline)
                _solve(reduction if exact else _sliced(reduction, spare, field, random), field, work)
                return True
            except Contradiction:
                if exact:
                    return False
            except LimitError:
                deadline.check()
    return None


def _invertibility(system: MomentEquations) -> Iterator[Terms]:
    """Q (I − Λ) = I on each cyclic component, in further unknowns Q."""
    fresh = count(system.model.free + len(system.unknown_moments))
    for cycle in map(members, system.model.cycle_masks):
        for i in cycle:
            row = {k: next(fresh) for k in cycle}
            for j in cycle:
                terms: Terms = {(): -system.one} if i == j else {}
                for k, entry in system.columns[j]:
                    if k in row:
                        add_product(terms, entry, {(row[k],): system.one})
                yield terms


def _sliced(reduction: LinearReduction, spare: int, field: Residues, random: Random) -> LinearReduction:
    """With up to `spare` unknowns fixed at random, each where that is not seen to leave no solution."""
    for k in sorted(set().union(*map(unknowns_of, reduction.equations))):
        if spare and any(k in unknowns_of(terms) for terms in reduction.equations):
            trial = copy(reduction)
            trial.equations = list(reduction.equations)
            with suppress(Contradiction):
                trial.add([{(k,): field.element(1), (): field.element(random.randrange(1, field.modulus))}])
                with suppress(LimitError):
                    _solve(trial, field, _QUICK // 10)
                reduction, spare = trial, spare - 1
    return reduction


def _solve(reduction: LinearReduction, field: Residues, work: int) -> None:
    """`Contradiction` if there is no solution, and `LimitError` if the work does not tell."""
    for part in linked_groups(map(unknowns_of, reduction.equations)):
        equations = [terms for terms in reduction.equations if unknowns_of(terms) <= part]
        multiples = Multiples(sorted(part), field.modulus, work, reduction.deadline)
        for terms in equations:
            multiples.add(terms)
        while not multiples.exhausted:
            found = multiples.next_round().found
            if any(multiples.degree(multiples.equations[k].monomials[0]) <= 1 for k in found):
                learnt = [converted(multiples.terms(k), field.element) for k in multiples.leading]
                smaller = LinearReduction(equations + learnt, reduction.nonzero, reduction.deadline)
                _solve(smaller, field, multiples.work)
                break
