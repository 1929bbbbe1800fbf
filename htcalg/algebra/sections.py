"""The points where a homogeneous ideal meets a random linear space, as matrices that multiply by the coordinates.

The space has coordinates x₀, x₁, … and a last one that is set to 1. A basis of the polynomials modulo the ideal grows
by one degree at a time. Each element is x_j times an earlier one, and j is its *class*. Its products with x₀ … x_j are
the candidates of the next degree. Its other products follow from those, since the coordinates commute (as in a Pommaret
basis). The remaining commutators and the generators are linear relations among the candidates.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

import numpy
from flint import nmod_poly

from htcalg.algebra.arrays import Array
from htcalg.algebra.doubles import as_matrix, balanced, echelon, product
from htcalg.algebra.sparse import Terms, degree, unknowns_of
from htcalg.errors import LimitError
from htcalg.limits import Deadline

# So few that the difference of two products of the matrices is exact too.
MAX_POINTS = 500
_SPARE_RELATIONS = 2
_CHUNK_ENTRIES, _MOST_ENTRIES = 500_000, 20_000_000


class Sections:
    """Of one ideal, by spaces of dimension `codimension` + 1, modulo a prime that suits `doubles`.

    `work` is what they may still spend, and starts at 0. It counts about nanoseconds, but alike on any machine.
    """

    def __init__(
        self, generators: Sequence[Terms], codimension: int, prime: int, random: Random, deadline: Deadline
    ) -> None:
        self.codimension, self.prime, self.work, self.deadline = codimension, prime, 0, deadline
        self._random = numpy.random.default_rng(random.getrandbits(64))
        self._unknowns = 1 + max(k for terms in generators for k in unknowns_of(terms))
        # For each degree, the factors and coefficients of all terms, and where each generator starts.
        self._terms: dict[int, tuple[Array, Array, Array]] = {}
        for wanted in set(map(degree, filter(None, generators))):
            chosen = [terms for terms in generators if degree(terms) == wanted]
            self._terms[wanted] = (
                numpy.array([monomial for terms in chosen for monomial in terms]),
                balanced(numpy.array([c % prime for terms in chosen for c in terms.values()], dtype=float), prime),
                numpy.cumsum([0, *map(len, chosen[:-1])]),
            )

    def points(self) -> nmod_poly | None:
        """For a new section, a polynomial with a simple root for each point.

        The points are then distinct, and as many as the length of the section modulo its last coordinate. None if that
        is not so. `LimitError` if they are too many, or the work is spent.
        """
        matrices = self._matrices(self._numbers(self._unknowns, self.codimension + 1))
        if matrices is None:
            return None
        size, prime = matrices.shape[1], self.prime
        self._charge(size**3 * (2 + self.codimension // 8) + 200 * size**2)
        general = balanced(numpy.einsum("j,jbk->bk", self._numbers(len(matrices)), matrices), prime)
        # All that commutes with a matrix of distinct eigenvalues commutes with each other. So no relation was missed.
        if any(
            balanced(product(general, each, prime) - product(each, general, prime), prime).any()
            for each in matrices[:-1]
        ):
            return None
        polynomial = as_matrix(general, prime).charpoly()
        return polynomial if polynomial.gcd(polynomial.derivative()).degree() == 0 else None

    def _matrices(self, forms: Array) -> Array | None:
        """In [j, b], the coordinates of x_j times the basis element b. The last j is the constant 1."""
        count, prime = self.codimension, self.prime
        matrices = numpy.zeros((count + 1, 0, 1))
        # The number of basis elements below each degree; and for those of the latest, their classes and parents.
        sizes, classes, parents = [0, 1], numpy.array([count - 1]), numpy.array([0])
        while len(classes) or len(sizes) - 1 <= max(self._terms):
            old, size = sizes[-2:]
            # High classes come first, to be eliminated first: the fewer stay, the fewer are the next candidates.
            by, of = numpy.nonzero(numpy.arange(count)[:, None] <= classes)
            by, of = by[::-1], old + of[::-1]
            if (entries := (count + 1) * size * (size + len(by))) > _MOST_ENTRIES:
                raise LimitError("the matrices of a section are too large")
            self._charge(100_000 + entries * (4 + (size - old) // 8))
            matrices = self._extended(matrices, classes, parents, by, of)
            relations = self._relations(matrices, forms, sizes)
            if relations.any():
                if (solved := self._solved(relations, size)) is None:
                    return None
                stay, values = solved
                latest = matrices[:, old:]
                substituted = product(latest[:, :, size:], values, prime)
                substituted[:, :, :size] += latest[:, :, :size]
                matrices = matrices[:, :, : size + len(stay)]
                matrices[:, old:] = balanced(substituted, prime)
                by, of = by[stay], of[stay]
            elif len(sizes) - 1 > max(self._terms):
                # With no relation now there is none later (Cartan's test), so the section is infinite.
                return None
            classes, parents = by, of
            sizes.append(size + len(by))
            if sizes[-1] > MAX_POINTS:
                raise LimitError(f"a section has more than {MAX_POINTS} points")
        return matrices

    def _extended(self, matrices: Array, classes: Array, parents: Array, by: Array, of: Array) -> Array:
        """With rows for the latest basis elements, and a column for each candidate x_by·of."""
        _, old, size = matrices.shape
        larger = numpy.zeros((len(matrices), size, size + len(by)))
        larger[:, :old, :size] = matrices
        larger[-1, :, :size] = numpy.identity(size)
        larger[by, of, size + numpy.arange(len(by))] = 1
        for j in sorted(set(classes.tolist()) - {self.codimension - 1}):
            (members,) = numpy.nonzero(classes == j)
            # x_i·(x_j·parent) = x_j·(x_i·parent), and the lower classes have completed x_j.
            later = matrices[j + 1 : -1, parents[members]]
            larger[j + 1 : -1, old + members] = balanced(product(later, larger[j], self.prime), self.prime)
        return larger

    def _relations(self, matrices: Array, forms: Array, sizes: list[int]) -> Array:
        """Enough random commutators to span them all, and the generators of the candidates' degree."""
        (_, size, width), now = matrices.shape, len(sizes) - 1
        relations = [numpy.zeros((0, width))]
        if now > min(self._terms):
            number = width - size + _SPARE_RELATIONS
            pairs, vectors = self._numbers(2, number, len(matrices)), self._numbers(number, sizes[-2])
            once = self._times(matrices, numpy.vstack([*pairs]), numpy.vstack([vectors, vectors]), size)
            twice = self._times(matrices, numpy.vstack([*pairs[::-1]]), once, width)
            relations.append(twice[:number] - twice[number:])
        if now in self._terms:
            factors, coefficients, starts = self._terms[now]
            vectors = coefficients[:, None]
            for column, reach in zip(factors.T, [*sizes[2:], width], strict=True):
                vectors = self._times(matrices, forms[column], vectors, reach)
            relations.append(numpy.add.reduceat(vectors, starts))
        return balanced(numpy.vstack(relations), self.prime)

    def _times(self, matrices: Array, forms: Array, vectors: Array, reach: int) -> Array:
        """Each vector times its own linear form. The products lie in the first `reach` coordinates."""
        entries, height = len(matrices) * reach, vectors.shape[1]
        self._charge(len(vectors) * entries * (4 + height // 16))
        results, step = numpy.empty((len(vectors), reach)), max(1, _CHUNK_ENTRIES // entries)
        for part in (slice(start, start + step) for start in range(0, len(vectors), step)):
            images = balanced(product(vectors[part], matrices[:, :height, :reach], self.prime), self.prime)
            numpy.einsum("vj,jvk->vk", forms[part], images, out=results[part])
        return balanced(results, self.prime)

    def _solved(self, relations: Array, size: int) -> tuple[Array, Array] | None:
        """The candidates that stay, and each candidate in the enlarged basis. None if the old basis is dependent."""
        height, width = relations.shape
        self._charge(height * (30_000 + width * (40 + width // 16)))
        number = width - size
        pivots, rows = echelon(numpy.roll(relations, number, axis=1), self.prime)
        if pivots[-1] >= number:
            return None
        stay = numpy.delete(numpy.arange(number), pivots)
        columns = [*range(number, width), *stay.tolist()]
        values = numpy.zeros((number, len(columns)))
        values[pivots] = -rows[:, columns]
        values[stay, size + numpy.arange(len(stay))] = 1
        return stay, values

    def _numbers(self, *shape: int) -> Array:
        return numpy.rint((self._random.random(shape) - 0.5) * self.prime)

    def _charge(self, cost: int) -> None:
        self.deadline.check()
        self.work -= cost
        if self.work < 0:
            raise LimitError("the sections took too much work")
