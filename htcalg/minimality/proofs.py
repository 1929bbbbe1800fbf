"""The ways to prove a list minimal or redundant. Each gives a verdict and a witness in JSON form."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from random import Random
from typing import Any

from flint import fmpq, fmpz_mpoly

from htcalg.algebra.fields import LARGE_PRIME, Rationals, Residues
from htcalg.algebra.membership import Grading, find_cofactors
from htcalg.algebra.ring import Ring, rename
from htcalg.algebra.variables import sigma_position, sort_key
from htcalg.criteria.indexed_certificate import IndexedCertificate
from htcalg.errors import LimitError
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.groebner.engines import get_engine
from htcalg.limits import Deadline
from htcalg.minimality.jacobian import differentiated_rank, generator_rank, gradient_rank
from htcalg.models.equations import generator_count
from htcalg.models.points import Entries, random_points

Proof = tuple[bool, dict[str, Any]]

_POINTS_OF_A_KIND = 3
# Up to here, differentiating the generators takes a millisecond or two.
_QUICK_TO_DIFFERENTIATE = 12


def by_model_point(certificate: IndexedCertificate, random: Random) -> Proof:
    """For the graph's own generators. Full rank modulo a prime implies full rank over ℚ."""
    graph, field = certificate.graph, Residues(LARGE_PRIME)
    number = generator_count(graph)
    points = random_points(graph, field, random)
    rank = differentiated_rank if len(graph.names) <= _QUICK_TO_DIFFERENTIATE else generator_rank
    point = next(point for point in points if rank(certificate, point, field) == number)

    def by_name(entries: Entries) -> list[list[str]]:
        # Strings, since many JSON readers round integers this large.
        return [[graph.names[i], graph.names[j], str(value)] for (i, j), value in entries.items()]

    return True, {
        "kind": "model-point",
        "prime": str(LARGE_PRIME),
        "lambda": by_name(point.coefficients),
        "omega": by_name(point.errors),
        "rank": number,
        "rank_by": "differentiation" if rank is differentiated_rank else "lemma",
    }


def by_common_zero(
    polynomials: Sequence[fmpz_mpoly], ring: Ring, points: Iterator[Mapping[str, fmpq]], deadline: Deadline
) -> Proof | None:
    for point in points:
        deadline.check()
        if gradient_rank(polynomials, ring, point) == len(polynomials):
            values = {name: str(point[name]) for name in ring.variables}
            return True, {"kind": "common-zero", "point": values, "rank": len(polynomials)}
    return None


def likely_zeros(ring: Ring, graph: IndexedGraph | None, random: Random) -> Iterator[Mapping[str, fmpq]]:
    """Points of the model, if there is one; then a diagonal Σ; then the origin."""
    if graph is not None:
        for point in islice(random_points(graph, Rationals(), random), _POINTS_OF_A_KIND):
            yield {name: point.sigma(*sort_key(name)[1:]) for name in ring.variables}
    diagonal = {name for name in ring.variables if len(set(sigma_position(name) or ())) == 1}
    yield {name: fmpq(random.randrange(1, 1000) if name in diagonal else 0) for name in ring.variables}
    yield dict.fromkeys(ring.variables, fmpq(0))


def by_cofactors(polynomials: Sequence[fmpz_mpoly], ring: Ring, deadline: Deadline) -> Proof:
    """Redundant with an identity that shows it; minimal if a grading rules every identity out."""
    grading = Grading(ring, polynomials)
    obstacle = None if grading.homogeneous else LimitError("the polynomials are not homogeneous")
    for index in reversed(range(len(polynomials))):
        deadline.check()
        others = [f * (k != index) for k, f in enumerate(polynomials)]
        try:
            identity = find_cofactors(polynomials[index], others, grading)
        except LimitError as error:
            obstacle = error
            continue
        if identity:
            cofactors = [rename(str(cofactor), ring.variables) for cofactor in identity[1]]
            return False, {
                "kind": "identity",
                "index": index,
                "multiplier": str(identity[0]),
                "cofactors": cofactors,
            }
    if obstacle:
        raise LimitError(f"no common zero with independent gradients was found, and {obstacle}; try groebner")
    return True, {"kind": "graded-linear-algebra"}


def by_groebner(polynomials: Sequence[fmpz_mpoly], ring: Ring, deadline: Deadline) -> Proof:
    """Test each polynomial against a Gröbner basis of the others."""
    grading = Grading(ring, polynomials)
    for index, target in reversed(list(enumerate(polynomials))):
        deadline.check()
        others = [f for k, f in enumerate(polynomials) if k != index and grading.can_contribute(f, target)]
        if get_engine("sympy").contains(others, [target], deadline)[0]:
            return False, {"kind": "groebner", "engine": "sympy", "index": index}
    return True, {"kind": "groebner", "engine": "sympy"}
