"""Saturation of homogeneous ideals, and their minimal generators."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from operator import le
from random import Random

from flint import fmpz_mpoly, nmod_mpoly_ctx

from htcalg.algebra.graded import multiples, span_of
from htcalg.algebra.membership import Grading
from htcalg.algebra.polynomial import normalised
from htcalg.algebra.quotient import grevlex
from htcalg.algebra.ring import context, moved
from htcalg.algebra.sparse import from_flint
from htcalg.errors import LimitError
from htcalg.groebner.engine import Engine, Order
from htcalg.limits import Deadline

# With more multiples than this, one Gröbner basis tests all the remaining candidates faster.
_MOST_MULTIPLES = 20_000
_PRIME = 32003
_FIRST_TURN_SECONDS = 5
_LARGE_PRIME = 2**31 - 1


def is_regular_sequence(polynomials: Sequence[fmpz_mpoly], engine: Engine, deadline: Deadline) -> bool:
    """True proves that each homogeneous polynomial is a nonzerodivisor modulo those before it. False is no proof.

    That holds if k polynomials have only the trivial zero on one k-dimensional subspace, modulo one prime.
    """
    size, random = len(polynomials), Random(0)
    subspace = nmod_mpoly_ctx.get(context(size).names(), ordering="lex", modulus=_PRIME)
    ambient = nmod_mpoly_ctx.get(polynomials[0].context().names(), ordering="lex", modulus=_PRIME)
    forms = [sum(random.randrange(_PRIME) * x for x in subspace.gens()) for _ in range(ambient.nvars())]
    restricted = [ambient.from_dict(f.to_dict()).compose(*forms) for f in polynomials]  # type: ignore[arg-type]
    system = [context(size).from_dict({powers: int(c) for powers, c in f.terms()}) for f in restricted]
    basis = engine.basis(system, Order((1,) * size), deadline, _PRIME)
    leading = [max(element.monoms(), key=grevlex) for element in basis]
    return all(any(powers[k] == sum(powers) for powers in leading) for k in range(size))


def is_saturated(
    ideal: Sequence[fmpz_mpoly], factors: Sequence[fmpz_mpoly], sequence: Sequence[int], work: int, deadline: Deadline
) -> bool:
    """True proves over ℚ that saturating the homogeneous ideal at all the factors adds nothing. It needs no engine.

    It is enough that each factor is a nonzerodivisor modulo one prime. For then the ideal there contains the reduction
    of the saturation, and no degree of an ideal has a larger dimension there than over ℚ. With uᵈ = factor as the last
    variable of a reverse lexicographic order, that holds if no leading monomial involves u.
    `work` bounds the attempt, as in `Multiples`.
    """
    from htcalg.algebra.multiples import Multiples

    u = len(sequence)
    system = [from_flint(f, range(u), lambda c: c % _LARGE_PRIME) for f in (*ideal, *factors)]
    if not all(system):
        return False
    try:
        for factor in system[len(ideal) :]:
            basis = Multiples([*sequence, u], _LARGE_PRIME, work, deadline)
            for terms in (*system[: len(ideal)], factor | {(u,) * max(map(len, factor)): 1}):
                basis.add(terms)
            while not basis.exhausted:
                if any(u in basis.unpacked(basis.equations[k].monomials[0]) for k in basis.next_round().found):
                    return False
            work = basis.work
    except LimitError:
        deadline.check()
        return False
    return True


def saturation_step(
    ideal: Sequence[fmpz_mpoly], factor: fmpz_mpoly, sequence: Sequence[int], engine: Engine, deadline: Deadline
) -> list[fmpz_mpoly]:
    """Polynomials that extend the homogeneous ideal to its saturation at the factor; none if it is saturated.

    Adjoin u = factor, with the factor's degree as its weight, as the last variable of a reverse lexicographic
    order. Dividing a Gröbner basis by all it can of u then saturates at u (Bayer and Stillman 1987). The other
    variables come in the order `sequence`, which can change the cost a hundredfold.
    """
    ring = factor.context()
    size = ring.nvars()
    larger = context(size + 1)
    places = {variable: place for place, variable in enumerate(sequence)}
    if len(factor) == 1:
        places[factor.degrees().index(1)] = size
    system = [moved(polynomial, larger, places) for polynomial in ideal]
    u = larger.gen(size)
    if len(factor) > 1:
        system.append(moved(factor, larger, places) - u)
    basis = engine.basis(system, Order((1,) * size + (int(factor.total_degree()),)), deadline)
    powers = [element.term_content().degrees()[size] for element in basis]
    quotients = [element / u**power for element, power in zip(basis, powers, strict=True) if power]
    return [quotient.compose(*map(ring.gen, sequence), factor) for quotient in quotients]


def saturation_in_any_order(
    ideal: Sequence[fmpz_mpoly], factor: fmpz_mpoly, sequence: Sequence[int], engine: Engine, deadline: Deadline
) -> list[fmpz_mpoly]:
    """`saturation_step`, with a few orders in turn for ever longer, since none is known to be best beforehand."""
    degrees, backwards, seconds = factor.degrees(), sequence[::-1], _FIRST_TURN_SECONDS
    orders = [sorted(backwards, key=lambda k: degrees[k] > 0), backwards, sequence]
    while True:
        for order in orders:
            turn = deadline.within(seconds)
            try:
                return saturation_step(ideal, factor, order, engine, turn)
            except LimitError:
                deadline.check()
                if turn.remaining() != 0:
                    raise
        seconds *= 4


def minimal_generators(
    candidates: Iterable[fmpz_mpoly],
    grading: Grading,
    engine: Engine | None,
    deadline: Deadline,
    given: Sequence[fmpz_mpoly] = (),
    preferred: Callable[[fmpz_mpoly], Iterable[fmpz_mpoly]] | None = None,
    most_multiples: int = _MOST_MULTIPLES,
) -> list[fmpz_mpoly]:
    """The fewest polynomials that, with `given`, generate the ideal of `given` and the candidates.

    Without `preferred` they are among the candidates. With it they depend on the ideal alone: in each degree,
    first those of `preferred(a candidate)` that lie in the ideal, then rows of a reduced echelon form.
    It is all linear algebra, unless there is an engine and one degree has `most_multiples` multiples.
    """

    # FLINT's polynomials do not hash. Each is kept beside its degree, so that its id stays its own.
    degrees: dict[int, tuple[fmpz_mpoly, tuple[int, ...]]] = {}

    def degree(polynomial: fmpz_mpoly) -> tuple[int, ...]:
        if id(polynomial) not in degrees:
            degrees[id(polynomial)] = polynomial, grading.degree(polynomial)
        return degrees[id(polynomial)][1]

    def rank(polynomial: fmpz_mpoly) -> tuple[object, ...]:
        return sum(degree(polynomial)), [-part for part in degree(polynomial)]

    waiting = sorted(filter(None, candidates), key=lambda polynomial: (rank(polynomial), len(polynomial)))
    chosen: list[fmpz_mpoly] = []
    sifted_at = -1
    while waiting:
        first = waiting[0]
        below = [f for f in (*given, *chosen) if all(map(le, degree(f), degree(first)))]
        lower = multiples(below, first, grading, most_multiples if engine else None)
        if engine and len(lower) == most_multiples and sifted_at < len(chosen):
            sifted_at = len(chosen)
            inside = engine.contains([*given, *chosen], waiting, deadline)
            waiting = [polynomial for polynomial, known in zip(waiting, inside, strict=True) if not known]
            continue
        group = [polynomial for polynomial in waiting if degree(polynomial) == degree(first)]
        waiting = waiting[len(group) :]
        if engine and len(lower) == most_multiples:
            if preferred is None and len(group) == 1:
                chosen.append(normalised(first))
                continue
            lower = multiples(below, first, grading)
        span = span_of(lower, deadline)
        whole = span.copy()
        new = [normalised(polynomial) for polynomial in group if whole.add(polynomial)]
        if new and preferred is not None:
            new = [normalised(f) for f in preferred(first) if not whole.remainder(f) and span.add(f)]
            rows = sorted(filter(None, [span.add(f) for f in group]), key=lambda row: row.monomial(0), reverse=True)
            new += [span.reduced_row(row) for row in rows]
        chosen += new
    return chosen
