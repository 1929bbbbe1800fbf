"""Whether a list of generators is minimal: none lies in the ideal of the others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Any

from htcalg.algebra.numbers import MatrixLike, to_fmpq
from htcalg.algebra.parsing import PolynomialLike, as_polynomials
from htcalg.algebra.polynomial import Polynomial, common_ring, variable_values
from htcalg.algebra.variables import Subscripted
from htcalg.criteria.certificate import HalfTrekCertificate, indexed_certificate
from htcalg.criteria.half_trek import complete_certificate
from htcalg.errors import InputError, LimitError, excerpt
from htcalg.formats.graphs.graph_argument import GraphLike, observed
from htcalg.frozen import freeze, thaw
from htcalg.graphs.mixed_graph import MixedGraph, indexed
from htcalg.graphs.presentation import header, headline
from htcalg.ideals.generators import ideal_of
from htcalg.limits import DEFAULT_MAX_TERMS, DEFAULT_TIMEOUT, Deadline
from htcalg.minimality import proofs
from htcalg.models.model import Model
from htcalg.models.points import seeded
from htcalg.report import Block, Formula, Result, abridge

METHODS = ("jacobian", "groebner")

_REASONS = {
    "model-point": "the generators' Jacobian has full rank {rank} at a point of the model, modulo {prime}",
    "common-zero": "the Jacobian has full rank {rank} at a common zero",
    "graded-linear-algebra": "in its own degree, none is a combination of multiples of the others",
    "groebner": "none reduces to zero by a Gröbner basis of the others",
}


@dataclass(frozen=True, repr=False)
class Minimality(Result):
    """`minimal` is True or False when proved, and None when a limit was reached."""

    graph: MixedGraph | None
    minimal: bool | None
    method: str
    witness: Mapping[str, Any]
    certificate: HalfTrekCertificate | None = None
    polynomials: tuple[Polynomial, ...] | None = None

    @property
    def redundant(self) -> int | None:
        """The index, from 0, of a polynomial that lies in the ideal of the others."""
        index: int | None = self.witness.get("index")
        return index

    @property
    def _how_ranked(self) -> str:
        if self.witness["kind"] != "model-point":
            return ""
        if self.witness.get("rank_by") == "differentiation":
            return "\nThe generators themselves were differentiated."
        return "\nThat rank comes from the manual's rank lemma, not from differentiating the generators."

    def to_dict(self) -> dict[str, Any]:
        keys = {"minimal": self.minimal, "method": self.method, "witness": thaw(self.witness)}
        if self.polynomials is not None:
            keys["polynomials"] = [str(polynomial) for polynomial in self.polynomials]
        not_computed = {"minimality": self.witness["reason"]} if self.minimal is None else {}
        htc = {} if self.certificate is None else {"htc": self.certificate.to_dict()}
        return header(self.graph) | htc | {"minimality": keys, "not_computed": not_computed}

    def _blocks(self, full: bool) -> Iterator[Block]:
        if self.graph is not None:
            yield headline(self.graph, full)
        shown, rest = abridge(self.polynomials or (), full, "polynomials")
        yield [Formula(Subscripted("f", (str(k),)), f) for k, f in enumerate(shown, start=1)]
        yield rest
        yield from self._body(full)

    def _body(self, full: bool) -> Iterator[Block]:
        if self.minimal is None:
            yield f"Minimality is undecided: {self.witness['reason']}."
        elif self.minimal:
            yield f"Minimal (proved): {_REASONS[self.witness['kind']].format(**self.witness)}.{self._how_ranked}"
        else:
            evidence = "the witness has the cofactors" if "cofactors" in self.witness else "by a Gröbner basis"
            number = self.witness["index"] + 1
            yield f"Not minimal (proved): polynomial {number} lies in the ideal of the others ({evidence})."


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"the method must be {' or '.join(METHODS)}, not {excerpt(method)}")


def check_minimality(
    graph: GraphLike | Iterable[PolynomialLike],
    method: str = "jacobian",
    *,
    polynomials: Iterable[PolynomialLike] | None = None,
    certificate: HalfTrekCertificate | None = None,
    point: MatrixLike | Mapping[str, object] | None = None,
    seed: int = 0,
    timeout: float | None = DEFAULT_TIMEOUT,
    max_terms: int = DEFAULT_MAX_TERMS,
) -> Minimality:
    """Decide whether the graph's generators, or the given polynomials, are minimal.

    "jacobian" looks for a common zero with independent gradients: `point` if given, or a random point of the
    model. Failing that it looks for an explicit identity. "groebner" tests each polynomial against a Gröbner
    basis of the others. A list that belongs to no graph can stand in the graph's place.

    >>> check_minimality(MixedGraph.parse("1->2->3->4")).minimal
    True
    >>> check_minimality(["x*y", "y*z", "x*y*z - y*z^2"], "groebner").redundant
    2
    """
    check_method(method)
    random, deadline = seeded(seed), Deadline(timeout)
    model = None
    if isinstance(graph, MixedGraph | Model | str) or polynomials is not None:
        model = observed(graph)  # type: ignore[arg-type]
        if isinstance(graph, str) and polynomials is None and not (model.directed or model.bidirected or "[" in graph):
            raise InputError(f"{excerpt(graph)} could be vertices or polynomials; give a MixedGraph, or a list")
    else:
        polynomials = graph
    given = None if polynomials is None else as_polynomials(polynomials, model.vertices if model else None)
    if given is None:
        assert model is not None
        certificate = complete_certificate(model, certificate)
    elif certificate is not None:
        raise InputError("a certificate chooses the graph's own generators, so it cannot go with polynomials")
    if point is not None and (given is None or method != "jacobian"):
        raise InputError("a point goes only with your own polynomials and the jacobian method")

    if certificate is not None and method == "jacobian":
        return minimality_of(certificate, random)

    def prove() -> proofs.Proof:
        if certificate is not None:
            ideal = ideal_of(certificate, max_terms)
        ring, raw = common_ring(ideal.polynomials if given is None else given)
        if method == "groebner":
            return proofs.by_groebner(raw, ring, deadline)
        points = proofs.likely_zeros(ring, indexed(model) if model else None, random)
        if point is not None:
            values = variable_values(point, ring.variables, model.vertices if model else ())
            points = iter([{name: to_fmpq(value) for name, value in values.items()}])
        return proofs.by_common_zero(raw, ring, points, deadline) or proofs.by_cofactors(raw, ring, deadline)

    return _decided(prove, model, method, certificate, given)


def minimality_of(certificate: HalfTrekCertificate, random: Random) -> Minimality:
    """`check_minimality` by the Jacobian, for a certificate that is known to be valid and complete."""
    prove = partial(proofs.by_model_point, indexed_certificate(certificate), random)
    return _decided(prove, certificate.graph, "jacobian", certificate, None)


def _decided(
    prove: Callable[[], proofs.Proof],
    model: MixedGraph | None,
    method: str,
    certificate: HalfTrekCertificate | None,
    given: tuple[Polynomial, ...] | None,
) -> Minimality:
    try:
        minimal, witness = prove()
    except LimitError as error:
        return Minimality(model, None, method, freeze({"kind": "limit", "reason": str(error)}), certificate, given)
    return Minimality(model, minimal, method, freeze(witness), certificate, given)
