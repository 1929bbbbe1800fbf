"""The new generators of one piece: vanishing minors where they serve, and otherwise relations lifted to ℚ."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations
from math import gcd, lcm, prod
from typing import NamedTuple

import numpy
from flint import nmod_mat

from htcalg.algebra.arrays import Array
from htcalg.algebra.doubles import as_matrix
from htcalg.algebra.fields import Residues, pivot_columns
from htcalg.algebra.minors import Places, minors_of_degree
from htcalg.algebra.reconstruction import rational_from
from htcalg.algebra.sparse import Monomial
from htcalg.errors import LimitError
from htcalg.ideals.graded.samples import SPARE_POINTS, Samples
from htcalg.limits import Deadline

_MOST_PRIMES = 12
_LARGEST_MINOR = 6


class Unlucky(LimitError):
    """Another prime and other points may do better."""


class Found(NamedTuple):
    """A generator with coprime coefficients, whose unknowns are places in `moments`; and the minor that it is."""

    terms: dict[Monomial, int]
    minor: Places | None


class Choice:
    """Each generator is checked modulo a further prime, at a point that played no part in finding it."""

    def __init__(self, samples: Samples, wide: Iterator[Residues], second_prime: int, deadline: Deadline) -> None:
        self.second_prime = second_prime
        self.samples, self._wide, self.deadline = samples, wide, deadline
        self._wide_samples: list[Samples] = []
        self._variable = {moment: k for k, moment in enumerate(samples.moments)}
        self._ends = [
            () if moment is None or moment[1] is None else (moment[0], moment[1]) for moment in samples.moments
        ]

    def new_in(self, factors: Array, multiples: Array, relations: int, with_minors: bool) -> list[Found]:
        """The generators that a piece with that many independent relations needs beyond the multiples.

        Those are given modulo the product of the samples' prime and the second one.
        """
        prime, width = self.samples.prime, len(factors)
        span = as_matrix(multiples, prime)
        if (rank := span.rank()) >= relations:
            return []
        if rank < len(multiples) and as_matrix(multiples, self.second_prime).rank() > rank:
            raise Unlucky("the prime made multiples dependent by chance; try another seed")
        monomials: list[Monomial] = list(map(tuple, factors.tolist()))
        new = list(self._vanishing_minors(monomials)) if with_minors else []
        if new:
            rows = numpy.vstack([multiples, [[each.terms.get(m, 0) % prime for m in monomials] for each in new]])
            span = as_matrix(rows.T, prime)
            new = [new[k - len(multiples)] for k in pivot_columns(span) if k >= len(multiples)]
            span = span.transpose()
        if rank + len(new) < relations:
            leading = set(pivot_columns(span))
            new += self._relations([monomials[k] for k in reversed(range(width)) if k not in leading])
        if rank + len(new) != relations:
            raise Unlucky("monomials were dependent at random points by chance; try another seed")
        return new

    def _vanishing_minors(self, monomials: list[Monomial]) -> Iterator[Found]:
        (point,), degree = self.samples.points(1), len(monomials[0])
        if degree > _LARGEST_MINOR:
            return
        ends = {tuple(sorted(v for k in monomial for v in self._ends[k])) for monomial in monomials}
        # With more repeated vertices a minor is nearer to a conditional independence.
        for vertices in sorted(
            (each for each in ends if len(each) == 2 * degree), key=lambda each: (len(set(each)), each)
        ):
            for rows, columns in minors_of_degree(Counter(vertices)):
                block = [self._variable[min(i, j), max(i, j)] for i in rows for j in columns]
                if not nmod_mat(degree, degree, [point[k] for k in block], self.samples.prime).det():
                    terms: dict[Monomial, int] = {}
                    for sign, places in _permutations(degree):
                        monomial = tuple(sorted(map(block.__getitem__, places)))
                        terms[monomial] = terms.get(monomial, 0) + sign
                    if not self.wide_sample(0).value(terms):
                        yield Found({monomial: c for monomial, c in terms.items() if c}, (rows, columns))

    def wide_sample(self, k: int) -> Samples:
        while len(self._wide_samples) <= k:
            self._wide_samples.append(
                Samples(self.samples.model, self.samples.moments, next(self._wide), self.samples.random)
            )
        return self._wide_samples[k]

    def _relations(self, monomials: list[Monomial]) -> list[Found]:
        """A basis of the relations among these monomials over ℚ, from as many primes as its coefficients need."""
        values = self.samples.values(numpy.array(monomials), len(monomials) + SPARE_POINTS)
        matrix = as_matrix(values.T, self.samples.prime)
        residues, modulus = _kernel(matrix), self.samples.prime
        for k in range(1, _MOST_PRIMES):
            lifted = [_integers(monomials, vector, modulus) for vector in residues]
            if all(terms and not self.wide_sample(0).value(terms) for terms in lifted):
                return [Found(terms, None) for terms in lifted]
            self.deadline.check()
            other = self.wide_sample(k)
            rows = [
                [prod(map(x.__getitem__, m)) % other.prime for m in monomials]
                for x in other.points(len(monomials) + SPARE_POINTS)
            ]
            more, inverse = _kernel(nmod_mat(rows, other.prime)), pow(modulus, -1, other.prime)
            if len(more) != len(residues):
                raise Unlucky("two primes gave different relations by chance; try another seed")
            residues = [
                [x + (y - x) * inverse % other.prime * modulus for x, y in zip(old, new, strict=True)]
                for old, new in zip(residues, more, strict=True)
            ]
            modulus *= other.prime
        raise Unlucky(f"the coefficients of a constraint of degree {len(monomials[0])} are too large to reconstruct")


@cache
def _permutations(size: int) -> list[tuple[int, list[int]]]:
    """The terms of a determinant: each one's sign, and its places among the entries row by row."""
    return [
        ((-1) ** sum(a > b for a, b in combinations(image, 2)), [i * size + j for i, j in enumerate(image)])
        for image in permutations(range(size))
    ]


def _kernel(matrix: nmod_mat) -> list[list[int]]:
    """For each column that depends on earlier ones, the relation with 1 there and 0 at the other such columns."""
    basis, nullity = matrix.nullspace()
    vectors = [[basis[row, column] for row in range(matrix.ncols())] for column in range(nullity)]
    return [[int(x / last) for x in vector] for vector in vectors for last in [next(filter(None, reversed(vector)))]]


def _integers(monomials: list[Monomial], residues: list[int], modulus: int) -> dict[Monomial, int]:
    """Empty if the residues stand for no small fractions."""
    fractions = {monomial: rational_from(x, modulus) for monomial, x in zip(monomials, residues, strict=True) if x}
    known = {monomial: c for monomial, c in fractions.items() if c is not None}
    if len(known) < len(fractions):
        return {}
    scale = lcm(*(c.denominator for c in known.values()))
    common = gcd(*(int(c * scale) for c in known.values()))
    return {monomial: int(c * scale) // common for monomial, c in known.items()}
