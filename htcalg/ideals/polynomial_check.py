"""Testing one polynomial against a model."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from random import Random
from typing import Any

from htcalg.algebra.fields import Residues, random_prime
from htcalg.algebra.minors import Described, minor_json
from htcalg.algebra.parsing import PolynomialLike, as_polynomial
from htcalg.algebra.polynomial import Polynomial, common_ring, flint_form, normalised
from htcalg.algebra.variables import Subscripted, sort_key
from htcalg.criteria.certificate import HalfTrekCertificate
from htcalg.criteria.half_trek import resolve_certificate
from htcalg.errors import InputError, LimitError
from htcalg.graphs.mixed_graph import MixedGraph, indexed
from htcalg.graphs.presentation import header, headline
from htcalg.groebner.engines import get_engine
from htcalg.ideals.generators import ideal_of
from htcalg.ideals.model_check import ModelCheck, check_on_model, uses_means
from htcalg.ideals.written import Written, both_meanings, model_deadline
from htcalg.limits import DEFAULT_MAX_TERMS, DEFAULT_TIMEOUT, Deadline
from htcalg.models.model import size_text
from htcalg.models.parametrisation import substituted
from htcalg.models.points import random_points, seeded
from htcalg.report import Block, Formula, Result, body_of

# Below 2⁵³, so that every JSON reader keeps them exact.
PRIMES = (2**53 - 111, 2**52 - 47)


@dataclass(frozen=True, repr=False)
class PolynomialCheck(Result):
    """`in_model_ideal` is proved; it is None if the graph is not HTC-identifiable, or at the `limit`.

    `model` is the answer for the model as written, if that is more than a mixed graph. The other fields are about the
    latent projection. If there is none, or the polynomial has means, `graph` is None and they repeat `model`.
    """

    graph: MixedGraph | None
    polynomial: Polynomial
    vanishes: bool
    proved: bool
    in_model_ideal: bool | None
    seed: int
    limit: str | None
    # The user's own sets, on which the model ideal depends.
    _certificate: HalfTrekCertificate | None = None
    model: ModelCheck | None = None

    def to_dict(self) -> dict[str, Any]:
        return header(self.graph) | {
            **({} if self._certificate is None else {"htc": self._certificate.to_dict()}),
            "polynomial": str(self.polynomial),
            "minor": minor_json(self.polynomial),
            "vanishes": self.vanishes,
            "proved": self.proved,
            "random_points": None if self.proved or self.graph is None else {"seed": self.seed, "primes": list(PRIMES)},
            "in_model_ideal": self.in_model_ideal,
            "not_computed": {"in_model_ideal": self.limit} if self.limit else {},
            **({"model": self.model.to_dict()} if self.model else {}),
        }

    def _blocks(self, full: bool) -> Iterator[Block]:
        if self.model:
            yield f"Model: {size_text(self.model.model)}."
        elif self.graph is not None:
            yield headline(self.graph, full)
        yield [Formula(Subscripted("f", ()), Described(self.polynomial))]
        if self.model:
            yield from body_of(self.model, full)
        if self.graph is None:
            return
        evidence = "proved" if self.proved else f"Monte Carlo: two points, seed {self.seed}"
        subject = (
            "latent projection" if indexed(self.graph).projected_out else "mixed graph alone" if self.model else "model"
        )
        membership = {
            True: "yes (proved)",
            False: "no (proved)",
            None: f"undecided, since {self.limit}"
            if self.limit
            else "there is none, since the graph is not HTC-identifiable",
        }
        yield (
            f"Vanishes on the {subject}: {'yes' if self.vanishes else 'no'} ({evidence}).\n"
            f"In {'its' if self.model else 'the'} model ideal: {membership[self.in_model_ideal]}."
        )


def _vertices_of(polynomial: Polynomial) -> set[int]:
    return {v for name in polynomial.variables for v in sort_key(name)[1:]}


def check_polynomial(
    graph: Written,
    polynomial: PolynomialLike,
    *,
    certificate: HalfTrekCertificate | None = None,
    engine: str = "auto",
    seed: int = 0,
    timeout: float | None = DEFAULT_TIMEOUT,
    max_terms: int = DEFAULT_MAX_TERMS,
) -> PolynomialCheck:
    """Whether a polynomial, as text or in sympy, vanishes on the model, and lies in the ideal of the paper's.

    A nonzero value at a model point proves "no". Membership, or substituting Σ(Λ, Ω), proves "yes".
    With latent variables, fixed values or equalities, the answer for the model as written is in `model`.

    >>> check = check_polynomial(MixedGraph.parse("a->b->c"), "σ(a,b)*σ(b,c) - s1_3*s2_2")
    >>> check.vanishes, check.proved, check.in_model_ideal
    (True, True, True)
    >>> check_polynomial("f =~ a + b + c + d", "s1_2*s3_4 - s1_3*s2_4").model.vanishes
    True
    """
    get_engine(engine), seeded(seed)
    has_names = isinstance(getattr(polynomial, "polynomial", polynomial), Polynomial)
    by_position = not has_names and bool(re.search(r"(?<!\w)(?:s\d+_\d+|m\d+)\b", str(polynomial)))
    deadline, (mixed, model) = Deadline(timeout), both_meanings(graph, by_position)
    if model is None:
        assert mixed is not None
        return _check_on_graph(mixed, polynomial, certificate, engine, seed, deadline, max_terms)
    f = as_polynomial(polynomial, model.observed, means=True)
    if mixed is not None and not uses_means(f):
        result = _check_on_graph(mixed, f, certificate, engine, seed, deadline, max_terms)
        return replace(result, model=check_on_model(model, f, int(seed), model_deadline(deadline, timeout, True)))
    if certificate is not None:
        raise InputError("sets and an order belong to a mixed graph, and none can answer this; leave them out")
    own = check_on_model(model, f, int(seed), deadline)
    if own.vanishes is None:
        raise LimitError(own.limit)
    return PolynomialCheck(None, f, own.vanishes, own.proved, None, int(seed), None, model=own)


def _is_nonzero_elsewhere(graph: MixedGraph, polynomial: Polynomial, seed: int) -> bool:
    """Modulo a prime that depends on the polynomial, since coefficients can be multiples of the fixed ones."""
    random, (raw, ring, _) = Random(f"{seed} {polynomial}"), flint_form(polynomial)
    return bool(next(random_points(indexed(graph), Residues(random_prime(random, 62)), random)).value(raw, ring))


def _check_on_graph(
    graph: MixedGraph,
    polynomial: PolynomialLike,
    certificate: HalfTrekCertificate | None,
    engine: str,
    seed: int,
    deadline: Deadline,
    max_terms: int,
) -> PolynomialCheck:
    chosen, random = get_engine(engine), seeded(seed)
    resolved = resolve_certificate(graph, certificate)
    given, certificate, graph = certificate and resolved, resolved, resolved.graph
    f = as_polynomial(polynomial, graph.vertices)
    points = (point for prime in PRIMES for point in islice(random_points(indexed(graph), Residues(prime), random), 1))
    raw, ring, _ = flint_form(f)
    if any(point.value(raw, ring) for point in points) or _is_nonzero_elsewhere(graph, f, seed):
        return PolynomialCheck(graph, f, False, True, False if certificate.complete else None, int(seed), None, given)

    member = limit = None
    if certificate.complete:
        try:
            generators = ideal_of(certificate, max_terms).generators
            expanded = [each.polynomial for each in generators if each.polynomial is not None]
            # The ideal is graded by vertices, so only generators on the polynomial's own can contribute.
            own = _vertices_of(f)
            _, (target, *useful) = common_ring(
                [f, *(g for g in expanded if g.degree <= f.degree and _vertices_of(g) <= own)]
            )
            member = normalised(target) in useful or chosen.contains(useful, [target], deadline)[0]
            if not member and len(expanded) < len(generators):
                member, limit = None, f"a generator is beyond the size budget (--max-terms {max_terms})"
        except LimitError as error:
            limit = str(error)
    vanishes, proved = True, bool(member)
    if not proved:
        with suppress(LimitError):
            vanishes, proved = substituted(indexed(graph), f, max_terms).is_zero(), True
    return PolynomialCheck(graph, f, vanishes, proved, member, int(seed), limit, given)
