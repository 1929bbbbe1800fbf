"""Multiplying and row-reducing, against sympy's Gröbner bases."""

from itertools import combinations_with_replacement
from math import prod
from random import Random

import pytest
import sympy

from htcalg import LimitError
from htcalg.algebra.fields import Residues
from htcalg.algebra.multiples import Multiples, until_linear
from htcalg.algebra.sparse import degree, value_at
from htcalg.limits import Deadline

FIELD = Residues(2**31 - 1)
UNKNOWNS = [2, 5, 9]
SYMBOLS = {k: sympy.Symbol(f"x{k}") for k in UNKNOWNS}


def system(seed, number):
    """Sparse equations with a common zero."""
    random, equations = Random(seed), []
    point = {k: FIELD.element(random.randrange(1, FIELD.modulus)) for k in UNKNOWNS}
    monomials = [m for size in (1, 2, 2 + seed % 2) for m in combinations_with_replacement(UNKNOWNS, size)]
    for _ in range(number):
        chosen = [random.choice(monomials[3:]), *random.sample(monomials, 2)]
        terms = {m: FIELD.element(random.randrange(1, FIELD.modulus)) for m in chosen}
        equations.append(terms | {(): -value_at(terms, point, 0)})
    return equations


def basis(equations):
    polynomials = [sum(int(c) * prod(map(SYMBOLS.get, m)) for m, c in terms.items()) for terms in equations]
    return sympy.groebner(polynomials, *SYMBOLS.values(), order="grevlex", modulus=FIELD.modulus)


@pytest.mark.parametrize("seed", range(12))
def test_all_rounds_give_a_groebner_basis(seed):
    equations, multiples = system(seed, 2 + seed % 3), Multiples(UNKNOWNS, FIELD.modulus, 10**9, Deadline(None))
    for terms in equations:
        multiples.add(terms)
    while not multiples.exhausted:
        multiples.next_round()
    kept = [multiples.equations[k] for k in multiples.leading]
    expected = basis(equations)
    assert basis([dict(zip(map(multiples.unpacked, ms), cs, strict=True)) for ms, cs in kept]) == expected
    leading = {tuple(map(multiples.unpacked(ms[0]).count, UNKNOWNS)) for ms, _ in kept}
    assert leading == {polynomial.monoms("grevlex")[0] for polynomial in expected.polys}


@pytest.mark.parametrize("seed", range(6))
def test_one_solution_shows_as_a_linear_equation_of_the_same_ideal(seed):
    equations = system(seed, 5)
    found = until_linear(equations, UNKNOWNS, FIELD, 10**9, Deadline(None))
    assert min(map(degree, equations)) > min(map(degree, found)) == 1
    assert basis(found) == basis(equations)


def test_spent_work_loses_nothing_and_spent_time_is_a_limit():
    equations = system(0, 4)
    assert until_linear(equations, UNKNOWNS, FIELD, 1, Deadline(None)) == equations
    with pytest.raises(LimitError, match="time limit"):
        until_linear(equations, UNKNOWNS, FIELD, 10**9, Deadline(1e-9))
