"""Half-trek certificates: searched for, or built on the user's own sets and order."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from htcalg.criteria.certificate import HalfTrekCertificate, certificate_from_dict
from htcalg.criteria.checker import check_certificate, late_source, set_problem
from htcalg.criteria.indexed_certificate import Steps
from htcalg.criteria.search import search
from htcalg.errors import CertificateError, NotApplicableError, excerpt
from htcalg.formats.graphs.graph_argument import GraphLike, observed
from htcalg.graphs.bits import mask_of, members
from htcalg.graphs.flows import HalfTrekFlow
from htcalg.graphs.indexed_graph import IndexedGraph
from htcalg.graphs.mixed_graph import Name, indexed
from htcalg.report import name_list

ADVICE = " (identify, formulas, constraints, vanishing and fit apply to any graph)"


def half_trek_certificate(
    graph: GraphLike,
    *,
    sets: Mapping[Name, Iterable[Name]] | None = None,
    order: Iterable[Name] | None = None,
    subset_cycles: bool = True,
) -> HalfTrekCertificate:
    """Solve as many vertices as the half-trek criterion can.

    `sets` fixes S_v for some or all vertices and `order` fixes the order; the search supplies the rest, and
    `CertificateError` names the vertex and the condition if they cannot work. With `subset_cycles=False`
    the sets have no subset cycle, and the certificate is complete exactly when such sets exist.

    >>> certificate = half_trek_certificate("z -> x -> y, x <-> y")
    >>> certificate.complete, certificate.sets["y"], str(certificate.systems["y"][0])
    (True, ('z',), 'z -> x')
    """
    graph = observed(graph)
    if sets is None and order is None:
        return HalfTrekCertificate(graph, search(indexed(graph), subset_cycles).steps)
    return HalfTrekCertificate(graph, _steps_with(indexed(graph), sets, order, subset_cycles))


def _steps_with(
    graph: IndexedGraph, sets: Mapping[Name, Iterable[Name]] | None, order: Iterable[Name] | None, subset_cycles: bool
) -> Steps:
    fixed = _fixed_sets(graph, sets or {})
    everything = (1 << len(graph.names)) - 1
    candidates = [fixed.get(v, everything) for v in range(len(graph.names))]
    needs_earlier = graph.htr_masks if subset_cycles else [everything] * len(graph.names)
    sequence = [] if order is None else _sequence(graph, order)
    later = everything
    for v in sequence:
        for source in graph.names_in(fixed.get(v, 0) & later & needs_earlier[v]):
            problem = late_source(graph.names[v], source)
            if not subset_cycles:
                problem = f"without subset cycles, its source {source} must come before it in the order"
            raise _refusal(graph, v, problem)
        candidates[v] &= ~(later & needs_earlier[v])
        later ^= 1 << v

    steps = dict(search(graph, subset_cycles, candidates).steps)
    for v in sequence:
        if v not in steps:
            raise _refusal(graph, v, "no set satisfies the half-trek criterion at its place in the order")
    for v, sources in fixed.items():
        if v not in steps:
            blocked = name_list(graph.names_in(sources & needs_earlier[v] & ~mask_of(steps)))
            raise _refusal(graph, v, f"no order exists: {blocked} in its set cannot be solved before it")
    return tuple((v, steps[v]) for v in sequence or steps)


def resolve_certificate(graph: GraphLike, certificate: HalfTrekCertificate | None) -> HalfTrekCertificate:
    """The user's certificate, checked against this graph, or else the default one."""
    graph = observed(graph)
    if certificate is None:
        return half_trek_certificate(graph)
    if getattr(certificate, "graph", None) is graph:
        return certificate
    check_certificate(graph, certificate)
    return certificate_from_dict(graph, certificate.to_dict())


def complete_certificate(graph: GraphLike, certificate: HalfTrekCertificate | None) -> HalfTrekCertificate:
    """As `resolve_certificate`, for questions that apply only when every vertex is solved."""
    resolved = resolve_certificate(graph, certificate)
    if not resolved.complete:
        identifiable = certificate is not None and search(indexed(resolved.graph)).complete
        cause = "the certificate is not complete" if identifiable else "the graph is not HTC-identifiable"
        raise NotApplicableError(
            f"{cause}; solved: {name_list(resolved.order)}; not solved: {name_list(resolved.unsolved)}"
            + ("" if identifiable else ADVICE)
        )
    return resolved


def _refusal(graph: IndexedGraph, v: int, problem: str) -> CertificateError:
    return CertificateError(f"vertex {graph.names[v]}: {problem}")


def _fixed_sets(graph: IndexedGraph, sets: Mapping[Name, Iterable[Name]]) -> dict[int, int]:
    """The sets as masks, once each satisfies the half-trek criterion on its own."""
    if not isinstance(sets, Mapping):
        raise CertificateError(f"sets must map each vertex to a list of vertices, not be {excerpt(sets)}")
    fixed = {}
    for name, given in sets.items():
        v = graph.index(name)
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise _refusal(graph, v, f"its set must be a list of vertices, not {excerpt(given)}")
        sources = [str(source) for source in given]
        for source in sources:
            if source not in graph.position:
                raise _refusal(graph, v, f"its set names {excerpt(source)}, which is not a vertex")
        parents, siblings = graph.names_in(graph.parent_masks[v]), graph.names_in(graph.sibling_masks[v])
        problem = set_problem(str(name), sources, set(parents), set(siblings))
        if problem:
            raise _refusal(graph, v, problem)
        fixed[v] = mask_of(map(graph.index, sources))
        if not HalfTrekFlow(graph).extend_to(graph.parent_masks[v], fixed[v]):
            ends = f"from {{{name_list(sources)}}} to its parents {{{name_list(parents)}}}"
            raise _refusal(graph, v, f"there is no system of half-treks without sided intersection {ends}")
    return fixed


def _sequence(graph: IndexedGraph, order: Iterable[Name]) -> list[int]:
    if isinstance(order, str) or not isinstance(order, Iterable):
        raise CertificateError(f"the order must be a list of vertices, not {excerpt(order)}")
    sequence = [graph.index(name) for name in order]
    missing = (1 << len(graph.names)) - 1
    for v in sequence:
        if not missing >> v & 1:
            raise _refusal(graph, v, "the order lists it twice")
        missing ^= 1 << v
    for v in members(missing):
        raise _refusal(graph, v, "the order leaves it out")
    return sequence
