"""Minimal generators of a model's vanishing ideal, one degree after another.

The relations seen at random points can only be too many. So once the generators are shown to vanish, it is proved that
nothing is missing up to the degree reached.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from math import comb
from operator import mul
from random import Random
from typing import NamedTuple

import numpy
from flint import fmpz_mat

from htcalg.algebra.arrays import Array
from htcalg.algebra.doubles import PRIME_BITS
from htcalg.algebra.fields import Residues, pivot_columns, random_prime
from htcalg.algebra.sparse import Terms, gradient_at
from htcalg.errors import LimitError, NotApplicableError
from htcalg.ideals.graded.choice import Choice, Found, Unlucky
from htcalg.ideals.graded.monomials import Monomials, expanded, pieces_of
from htcalg.ideals.graded.pieces import candidates, independent
from htcalg.ideals.graded.primality import is_prime
from htcalg.ideals.graded.samples import Samples
from htcalg.limits import Deadline
from htcalg.models.grading import ModelGrading
from htcalg.models.moment_equations import Moment
from htcalg.models.moments import random_fields
from htcalg.models.parameter_map import ERROR, ParameterMap
from htcalg.models.symmetries import marker_gauge

_MAX_TABLE_ENTRIES = 20_000_000
_ATTEMPTS = 3


class Size(NamedTuple):
    """What one degree costs at most: its monomials, and the sums of the squares and cubes of its pieces' sizes."""

    monomials: int
    entries: float
    operations: float


def _free_moments(model: ParameterMap) -> set[Moment]:
    """Those that a parameter moves alone, so no generator needs them: free covariances of childless variables."""
    uses = Counter(k for terms in model.values.values() for monomial in terms for k in monomial)
    childless = set(range(model.observed)).difference(*model.parent_lists)
    return {
        (i, j)
        for (kind, i, j), terms in model.values.items()
        if kind == ERROR and {i, j} <= childless and any(len(m) == 1 and uses[m[0]] == 1 for m in terms)
    }


class GradedSearch:
    """It starts with degree 1 done. Later degrees use only the variables that are left, and are not free."""

    def __init__(self, model: ParameterMap, random: Random, deadline: Deadline) -> None:
        # A marker loading in place of a fixed variance gives the same moments, and shows more of the grading.
        self.model, self.random, self.deadline = marker_gauge(model).model, random, deadline
        size = range(model.observed)
        self.moments: list[Moment | None] = [(i, j) for i in size for j in size if i <= j]
        self.moments += [(i, None) for i in size if model.has_means]
        grading = ModelGrading(self.model)
        grades = [grading.of_moment(moment) for moment in self.moments if moment is not None]
        is_homogeneous = fmpz_mat(grades).rank() == fmpz_mat([[*grade, 1] for grade in grades]).rank()
        if not is_homogeneous:
            # First, so that it is standard, and a constant is never written as a moment.
            self.moments.insert(0, None)
            grades.insert(0, (0,) * grading.rank)
        mixture = [random.getrandbits(58) for _ in range(grading.rank)]
        keys = numpy.array([sum(map(mul, grade, mixture)) % 2**64 for grade in grades], numpy.uint64).astype(
            numpy.int64
        )
        samples, second_prime = self._new_samples(), random_prime(random, 62 - PRIME_BITS)
        self._choice = Choice(samples, random_fields(model, random, 62), second_prime, deadline)
        self._dropped: set[int] = set()
        self._linear = 0
        self.generators: list[Found] = []
        self.degree, self._tested, self._with_minors = 0, (0, 0), True
        # A basis of the gradients of that many generators.
        self._gradients, self._differentiated = list[list[int]](), 0
        self._monomials = [Monomials.one(numpy.arange(len(keys)), keys)]
        self._standard: Array = numpy.ones(1, dtype=bool)
        self._products: dict[int, list[Found]] = {}
        self.advance()
        # Where only zeros were dropped, a minor is a polynomial in the rest as it stands.
        self._with_minors = all(len(found.terms) == 1 for found in self.generators)
        self._linear, free = len(self.generators), _free_moments(self.model)
        left = numpy.flatnonzero(self._standard & numpy.array([moment not in free for moment in self.moments]))
        self._dropped = set(range(len(keys))) - set(left.tolist())
        self._monomials = [Monomials.one(left, keys)]
        self._standard, self._products = numpy.ones(len(left), dtype=bool), {}

    @property
    def variables(self) -> int:
        return len(self._monomials[0].variables)

    def size(self, degree: int, most_monomials: int) -> Size | None:
        """None if there are more monomials than that."""
        number = comb(self.variables + degree - 1, degree)
        if number > most_monomials or len(self.moments) ** degree >= 2**63:
            return None
        sizes = numpy.unique(self._of_degree(degree).keys if number else [], return_counts=True)[1].astype(float)
        return Size(number, float((sizes**2).sum()), float((sizes**3).sum()))

    def _of_degree(self, degree: int) -> Monomials:
        while len(self._monomials) <= degree:
            self._monomials.append(self._monomials[-1].next_degree())
        return self._monomials[degree]

    def advance(self) -> None:
        """Add the generators of the next degree: all of them, or at a limit none."""
        for _ in range(_ATTEMPTS - 1):
            try:
                return self._attempt_degree()
            except (Unlucky, NotApplicableError):
                # Fixed values can be special for a small prime, and even make I − Λ singular.
                self._choice.samples = self._new_samples()
                # Which monomials were standard depends on the prime, so none is passed over.
                self._standard.fill(True)
        return self._attempt_degree()

    def _new_samples(self) -> Samples:
        return Samples(self.model, self.moments, next(random_fields(self.model, self.random, PRIME_BITS)), self.random)

    def _attempt_degree(self) -> None:
        degree = self.degree + 1
        monomials = self._of_degree(degree)
        rows = candidates(monomials, self._of_degree(degree - 1), self._standard)
        is_standard = independent(monomials, rows, self._choice.samples, self.deadline)
        standard = numpy.zeros(len(monomials.keys), dtype=bool)
        standard[rows[is_standard]] = True
        new: list[Found] = []
        for members, multiples in self._pieces(monomials, numpy.unique(monomials.keys[rows[~is_standard]])):
            self.deadline.check()
            relations = len(members) - int(standard[members].sum())
            new += self._choice.new_in(monomials.factors[members], multiples, relations, self._with_minors)
        self.degree, self._standard = degree, standard
        self.generators += new
        self._products[degree] = new

    def _pieces(self, monomials: Monomials, keys: Array) -> Iterator[tuple[Array, Array]]:
        """For each key, the rows of its piece, latest first, and the multiples of earlier generators in it."""
        if not len(keys):
            return
        chosen = numpy.flatnonzero(numpy.isin(monomials.keys, keys))[::-1]
        order, starts, sizes = pieces_of(monomials.keys[chosen])
        column = numpy.zeros(len(monomials.keys), dtype=numpy.int32)
        column[chosen[order]] = expanded(sizes)[1]
        piece, product, place, value = self._multiples(monomials, keys)
        order_of_terms = numpy.lexsort((product, piece))
        piece, product, place, value = (each[order_of_terms] for each in (piece, product, column[place], value))
        line = numpy.cumsum(numpy.diff(product, prepend=-1) != 0)
        bounds = numpy.searchsorted(piece, numpy.arange(len(keys) + 1)).tolist()
        for start, size, low, high in zip(starts.tolist(), sizes.tolist(), bounds, bounds[1:], strict=False):
            height = int(line[high - 1] - line[low]) + 1 if high > low else 0
            if height * size > _MAX_TABLE_ENTRIES:
                raise LimitError(
                    f"degree {self.degree + 1} needs a matrix of {height:,} by {size:,}, which is too large"
                )
            table = numpy.zeros((height, size), dtype=numpy.int64)
            if high > low:
                table[line[low:high] - line[low], place[low:high]] = value[low:high]
            yield chosen[order[start : start + size]], table

    def _multiples(self, monomials: Monomials, keys: Array) -> list[Array]:
        """The terms of the multiples that lie in those pieces: each one's piece, multiple, monomial and coefficient."""
        parts, number = [[numpy.zeros(0, dtype=numpy.int64)] * 4], 0
        modulus = self._choice.samples.prime * self._choice.second_prime
        for degree, generators in self._products.items():
            kept = self._without_dropped(generators)
            if not kept:
                continue
            lengths = numpy.array(list(map(len, kept)))
            firsts = numpy.cumsum(lengths) - lengths
            factors = numpy.array([monomial for terms in kept for monomial in terms], dtype=numpy.int32)
            values = numpy.array([c % modulus for terms in kept for c in terms.values()])
            own_keys = monomials.variable_keys[factors[firsts]].sum(axis=1)
            multipliers = self._of_degree(monomials.factors.shape[1] - degree)
            step = max(1, 2**20 // len(multipliers.keys))
            for start in range(0, len(kept), step):
                self.deadline.check()
                sums = own_keys[start : start + step, None] + multipliers.keys
                piece = numpy.searchsorted(keys, sums).clip(max=len(keys) - 1)
                which, by = numpy.nonzero(keys[piece] == sums)
                product, offset = expanded(lengths[start + which])
                term = firsts[start + which][product] + offset
                whole = numpy.sort(numpy.hstack([factors[term], multipliers.factors[by[product]]]), axis=1)
                parts.append([piece[which, by][product], number + product, monomials.places(whole), values[term]])
                number += len(which)
        return [numpy.concatenate(each) for each in zip(*parts, strict=True)]

    def _without_dropped(self, generators: list[Found]) -> list[Terms]:
        return [{m: c for m, c in each.terms.items() if self._dropped.isdisjoint(m)} for each in generators]

    def is_whole(self, codimension: int, work: int) -> bool:
        """True proves that the generators so far, if they vanish, generate all constraints of every degree.

        `codimension` must not be too small. `work` bounds the attempt, as in `Sections`.
        """
        linear = self._linear
        # Beside the linear forms, a prime ideal of codimension one has one generator.
        if len(self.generators) <= codimension <= linear + 1:
            return len(self.generators) == codimension
        attempt = len(self.generators), work
        if not work or attempt <= self._tested or self.jacobian_rank(codimension) < codimension:
            return False
        self._tested, kept = attempt, self._without_dropped(self.generators[linear:])
        return is_prime(kept, codimension - linear, self._choice.samples.prime, self.random, work, self.deadline)

    def jacobian_rank(self, most: int) -> int:
        """The rank of the generators' Jacobian at a point of the model. It cannot exceed `most`, the codimension."""
        samples, width = self._choice.wide_sample(0), len(self.moments)
        while self._differentiated < len(self.generators) and len(self._gradients) < most:
            (point,), more = samples.points(1), self.generators[self._differentiated :][: 2 * width]
            gradients = (gradient_at(each.terms, point) for each in more)
            rows = self._gradients + [[gradient.get(k, 0) for k in range(width)] for gradient in gradients]
            self._gradients = [rows[k] for k in pivot_columns(Residues(samples.prime).matrix(rows).transpose())]
            self._differentiated += len(more)
        return len(self._gradients)
