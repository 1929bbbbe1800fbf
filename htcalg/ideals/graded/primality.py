"""Proving that polynomials generate a prime ideal J, from its sections by random linear spaces modulo a prime.

If J also lies in the vanishing ideal and has its codimension c, the two are equal, so no higher degree has anything
new.

Cut the zeros of J by a space of dimension c + 1, so that the points are distinct. A component of codimension c and
degree k shows in every such section as factors, of the polynomial whose roots are the points, with degrees that add up
to k. A few sections rule out every k but the number of all the points. So there is one such component, it is reduced,
and no point lies on a smaller one by chance. If no leading monomial of the section involves the last variable, that
number is also the length of the ring modulo a system of parameters. So J is Cohen–Macaulay, and has no embedded or
smaller component. Prime modulo a prime, with the right dimension, implies prime over ℚ.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import Any

from flint import nmod_mpoly_ctx

from htcalg.algebra.fields import Residues
from htcalg.algebra.multiples import Multiples
from htcalg.algebra.quotient import NotFinite, Quotient
from htcalg.algebra.ring import context
from htcalg.algebra.sparse import Terms, from_flint, on_flint, unknowns_of
from htcalg.errors import LimitError
from htcalg.limits import Deadline

_SECTIONS = 20
_MAX_CODIMENSION = 24


def is_prime(
    generators: Sequence[Terms], codimension: int, field: Residues, random: Random, work: int, deadline: Deadline
) -> bool:
    """For homogeneous generators of at most that codimension.

    False proves nothing: a prime need not be Cohen–Macaulay, or work ran out.
    """
    if not 0 < codimension <= _MAX_CODIMENSION:
        return False
    unknowns = sorted({k for terms in generators for k in unknowns_of(terms)})
    ambient = nmod_mpoly_ctx.get(context(len(unknowns)).names(), ordering="lex", modulus=field.modulus)
    subspace = nmod_mpoly_ctx.get(context(codimension + 1).names(), ordering="lex", modulus=field.modulus)
    polynomials: list[Any] = [
        ambient.from_dict({tuple(map(monomial.count, unknowns)): c for monomial, c in terms.items()})
        for terms in generators
    ]
    # Bit k says that a component could have degree k.
    possible = -1
    try:
        for _ in range(_SECTIONS):
            forms = [sum(random.randrange(field.modulus) * x for x in subspace.gens()) for _ in unknowns]
            section = Multiples(range(codimension + 1), field.modulus, work, deadline)
            for polynomial in polynomials:
                section.charge(len(polynomial) * (codimension + 1) ** int(polynomial.total_degree()))
                section.add(from_flint(polynomial.compose(*forms), range(codimension + 1), int))
            if not (degrees := _factor_degrees(section, field, random)):
                return False
            sums, work = 1, section.work
            for degree in degrees:
                sums |= sums << degree
            if (possible := possible & sums) == 1 | 1 << sum(degrees):
                return True
    except (LimitError, NotFinite):
        deadline.check()
    return False


def _factor_degrees(section: Multiples, field: Residues, random: Random) -> list[int]:
    """Empty unless the section is Cohen–Macaulay, with distinct points."""
    *affine, last = section.unknowns
    while not section.exhausted:
        if any(last in section.unpacked(section.equations[k].monomials[0]) for k in section.next_round().found):
            return []
    basis = [on_flint(section.terms(k), affine, len(affine)) for k in section.leading]
    quotient = Quotient(basis, len(affine), field)
    points = quotient.multiplication([0, *(random.randrange(field.modulus) for _ in affine)]).charpoly()
    factors = points.factor()[1]
    return [] if any(power > 1 for _, power in factors) else [factor.degree() for factor, _ in factors]
