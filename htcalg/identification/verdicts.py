"""Whether the coefficients of a graph can be recovered from Σ: for the whole graph and for each edge."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from htcalg.criteria.certificate import CertifiedResult, HalfTrekCertificate, indexed_certificate
from htcalg.criteria.global_identifiability import is_globally_identifiable
from htcalg.criteria.half_trek import half_trek_certificate, resolve_certificate
from htcalg.criteria.infinite_to_one import is_htc_infinite_to_one
from htcalg.criteria.quasi_linear import quasi_linear_vertices
from htcalg.criteria.search import has_sets_without_subset_cycles
from htcalg.formats.graphs.graph_argument import GraphLike
from htcalg.frozen import FrozenMap
from htcalg.graphs.mixed_graph import Edge, indexed
from htcalg.graphs.presentation import header, headline
from htcalg.groebner.engines import check_engine
from htcalg.identification.fibre_size import INFINITE, PRIMES, FibreSize, fibre_size
from htcalg.limits import DEFAULT_TIMEOUT, Deadline
from htcalg.models.points import seeded
from htcalg.report import Block, Table, abridge, body_of, frame

HALF_TREK, HTC_INFINITE, RANDOM_POINT = "half-trek-certificate", "htc-infinite-to-one", "random-point"
_EVIDENCE = {
    HALF_TREK: "proved by the half-trek criterion",
    HTC_INFINITE: "proved: HTC-infinite-to-one",
    RANDOM_POINT: "Monte Carlo",
    None: "a limit was reached",
}


class EdgeVerdict(NamedTuple):
    """`degree` is the number of complex values that the coefficient takes on a generic fibre."""

    verdict: str
    degree: int | None
    evidence: str | None

    def __str__(self) -> str:
        return f"{self.degree}-to-one" if self.verdict == "finite-to-one" else self.verdict


def _verdict(values: int | None, evidence: str) -> EdgeVerdict:
    if values is None:
        return EdgeVerdict("undecided", None, None)
    if values == INFINITE:
        return EdgeVerdict("infinite-to-one", None, evidence)
    return EdgeVerdict("identifiable" if values == 1 else "finite-to-one", values, evidence)


@dataclass(frozen=True, repr=False)
class Identification(CertifiedResult):
    """`verdict` is "identifiable", "finite-to-one", "infinite-to-one" or "undecided", and rests on `evidence`.

    All of them are generic: they hold for almost all parameters. `limit` says why anything is missing.
    """

    verdict: str
    degree: int | None
    evidence: str | None
    fibre_dimension: int | None
    edges: Mapping[Edge, EdgeVerdict]
    globally_identifiable: bool
    no_subset_cycles: bool
    quasi_linear: bool
    seed: int
    limit: str | None

    @property
    def proved(self) -> bool:
        """Whether the graph's verdict rests on a graphical criterion rather than on random points."""
        return self.evidence in (HALF_TREK, HTC_INFINITE)

    @property
    def htc_infinite_to_one(self) -> bool:
        return self.evidence == HTC_INFINITE

    @property
    def _sampled(self) -> bool:
        return not self.certificate.complete and self.fibre_dimension is not None

    def to_dict(self) -> dict[str, Any]:
        criteria = {"no_subset_cycles": self.no_subset_cycles, "infinite_to_one": self.htc_infinite_to_one}
        return header(self.graph) | {
            "htc": self.certificate.to_dict() | criteria,
            "quasi_linear": self.quasi_linear,
            "globally_identifiable": self.globally_identifiable,
            "verdict": self.verdict,
            "fibre_dimension": self.fibre_dimension,
            "degree": self.degree,
            "evidence": self.evidence,
            "proved": self.proved,
            "random_points": {"seed": self.seed, "primes": list(PRIMES)} if self._sampled else None,
            "edges": [
                {"from": v, "to": w, "verdict": verdict, "degree": degree, "evidence": evidence}
                for (v, w), (verdict, degree, evidence) in self.edges.items()
            ],
            "not_computed": {"fibre": self.limit} if self.limit else {},
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with the verdict on each directed edge."""
        return frame(self.to_dict()["edges"], ("from", "to", *EdgeVerdict._fields))

    def _blocks(self, full: bool) -> Iterator[Block]:
        yield headline(self.graph, full)
        subject = "Verdict on the latent projection" if indexed(self.graph).projected_out else "Verdict"
        lines = [f"{subject}: {verdict_phrase(self)}."]
        if indexed(self.graph).projected_out:
            lines.append("It holds if the latent variables may confound in any way. identify_model answers the model.")
        verdicts = {self.verdict, *(edge.verdict for edge in self.edges.values())}
        if "finite-to-one" in verdicts:
            lines.append("k-to-one counts complex solutions. Fewer may be real; fibre lists them for a given Σ.")
        if "infinite-to-one" in verdicts:
            lines.append(
                "Infinite-to-one counts complex solutions. For almost all real parameters, infinitely many are real."
            )
        if self.fibre_dimension:
            lines.append(f"The generic fibre has dimension {self.fibre_dimension} (Monte Carlo).")
        elif self.verdict == "undecided" and self.fibre_dimension == 0:
            lines.append("The generic fibre is finite, but its size is not known.")
        if self._sampled:
            lines.append(
                f"Monte Carlo answers agree at two points: seed {self.seed}, primes {PRIMES[0]} and {PRIMES[1]}."
            )
        if self.limit:
            lines.append(f"Not computed in full: {self.limit}.")
        facts = {
            "Globally identifiable": self.globally_identifiable,
            "Quasi-linear": self.quasi_linear,
            "Sets without subset cycles": self.no_subset_cycles,
        }
        lines.append(" ".join(f"{name}: {'yes' if holds else 'no'}." for name, holds in facts.items()))
        yield "\n".join(lines)
        yield from body_of(self.certificate, full)
        if not self.certificate.complete:
            edges = sorted(self.edges.items(), key=lambda item: (item[1].degree == 1, item[1].evidence == HALF_TREK))
            shown, rest = abridge(edges, full, "edges")
            rows = [(f"{v} -> {w}", str(edge), _EVIDENCE[edge.evidence]) for (v, w), edge in shown]
            yield Table(("edge", "verdict", "evidence"), rows)
            yield rest


def verdict_phrase(result: Identification) -> str:
    return f"{EdgeVerdict(result.verdict, result.degree, None)} ({_EVIDENCE[result.evidence]})"


def identify(
    graph: GraphLike,
    *,
    certificate: HalfTrekCertificate | None = None,
    engine: str = "auto",
    seed: int = 0,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Identification:
    """Identifiable, k-to-one or infinite-to-one, for the graph and for each directed edge.

    The graphical criteria give proofs. Where they are silent, the fibre over two random points decides.
    Caveat: degrees count complex solutions; `fibre` shows which are real at a given Σ.
    A graph with latent vertices is replaced by its latent projection; `identify_model` answers the model itself.

    >>> result = identify("1->{2 3 4}, 1<->{2 3 4}")
    >>> result.verdict, result.degree, result.edges[1, 2].degree, result.proved
    ('finite-to-one', 2, 2, False)
    """
    check_engine(engine)
    random, deadline = seeded(seed), Deadline(timeout)
    given, certificate = certificate, resolve_certificate(graph, certificate)
    graph = certificate.graph
    if given is not None and not certificate.complete:
        certificate = max(certificate, half_trek_certificate(graph), key=lambda candidate: len(candidate.order))

    inner = indexed_certificate(certificate)
    solved = _verdict(1, HALF_TREK)
    if certificate.complete:
        fibre, overall = FibreSize(0, 1), solved
    else:
        fibre = fibre_size(inner, random, engine, deadline)
        overall = _verdict(INFINITE if fibre.dimension else fibre.degree, RANDOM_POINT)
        if is_htc_infinite_to_one(inner.graph):
            overall = _verdict(INFINITE, HTC_INFINITE)
    position = inner.graph.position
    edges = {
        (v, w): solved
        if position[w] in inner.sources
        else _verdict(fibre.values.get((position[v], position[w])), RANDOM_POINT)
        for v, w in graph.directed
    }
    return Identification(
        certificate,
        *overall,
        fibre_dimension=fibre.dimension,
        edges=FrozenMap(edges),
        globally_identifiable=certificate.complete and is_globally_identifiable(inner.graph),
        no_subset_cycles=has_sets_without_subset_cycles(inner),
        quasi_linear=certificate.complete or len(quasi_linear_vertices(graph)) == len(graph.vertices),
        seed=int(seed),
        limit=fibre.limit,
    )
