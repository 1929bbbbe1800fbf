"""Proving that polynomials generate a prime ideal J, from its sections by random linear spaces modulo a prime.

If J also lies in the vanishing ideal and has its codimension c, the two are equal, so no higher degree has anything
new.

Cut the zeros of J by a space of dimension c + 1, so that the points are distinct. A component of codimension c and
degree k shows in every such section as factors, of the polynomial whose roots are the points, with degrees that add up
to k. A few sections rule out every k but the number of all the points. So there is one such component, it is reduced,
and no point lies on a smaller one by chance. `Sections` checks that this number is also the length of the ring modulo a
system of parameters. So J is Cohen–Macaulay, and has no embedded or smaller component. Prime modulo a prime, with the
right dimension, implies prime over ℚ.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import count
from math import comb
from random import Random

from htcalg.algebra.sections import MAX_POINTS, Sections
from htcalg.algebra.sparse import Terms, degree
from htcalg.errors import LimitError
from htcalg.limits import Deadline

# Nearly every prime ideal shows itself within the first number of sections.
_USUAL_SECTIONS, _SECTIONS = 8, 20


def is_prime(
    generators: Sequence[Terms], codimension: int, prime: int, random: Random, work: int, deadline: Deadline
) -> bool:
    """For homogeneous generators of at most that codimension, and a prime that suits `doubles`.

    False proves nothing: a prime ideal need not be Cohen–Macaulay, or work ran out.
    """
    if codimension < 1 or _has_too_many_points(Counter(map(degree, generators)), codimension):
        return False
    sections = Sections(generators, codimension, prime, random, deadline)
    # Bit k says that a component could have degree k.
    possible = -1
    try:
        for k in range(_SECTIONS):
            if k < _USUAL_SECTIONS:
                # In shares, so that a section too dear to repeat ends the attempt early.
                sections.work += work // _USUAL_SECTIONS
            if (points := sections.points()) is None:
                return False
            sums = 1
            for factor, _ in points.factor()[1]:
                sums |= sums << factor.degree()
            if (possible := possible & sums) == 1 | 1 << points.degree():
                return True
    except LimitError:
        deadline.check()
    return False


def _has_too_many_points(degrees: Counter[int], codimension: int) -> bool:
    """Even if all multiples of the generators were independent."""

    def monomials(wanted: int) -> int:
        return comb(codimension + wanted - 1, wanted) if wanted >= 0 else 0

    points = 0
    for wanted in count():
        left = monomials(wanted) - sum(number * monomials(wanted - own) for own, number in degrees.items())
        points += max(left, 0)
        if left <= 0 or points > MAX_POINTS:
            break
    return points > MAX_POINTS
