"""A plain check of a half-trek certificate, straight from the definition.

It shares no code with the search: it uses names and sets, and reads only the graph's two lists of edges.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from htcalg.criteria.certificate import HalfTrekCertificate
from htcalg.errors import CertificateError
from htcalg.formats.graphs.graph_argument import GraphLike, observed
from htcalg.graphs.treks import Trek

_Neighbours = dict[str, set[str]]


def check_certificate(graph: GraphLike, certificate: HalfTrekCertificate) -> None:
    """Raise `CertificateError`, naming the vertex and the condition, unless the certificate is valid."""
    if not isinstance(certificate, HalfTrekCertificate):
        raise CertificateError("a certificate is the result of half_trek_certificate(graph, sets=, order=)")
    graph = observed(graph)
    parents: _Neighbours = {v: set() for v in graph.vertices}
    children: _Neighbours = {v: set() for v in graph.vertices}
    siblings: _Neighbours = {v: set() for v in graph.vertices}
    for tail, head in graph.directed:
        parents[head].add(tail)
        children[tail].add(head)
    for one, other in graph.bidirected:
        siblings[one].add(other)
        siblings[other].add(one)
    for v in sorted(set(certificate.graph.vertices) ^ set(graph.vertices)):
        raise CertificateError(f"vertex {v}: the certificate is for a graph with other vertices")
    if len(set(certificate.order)) < len(certificate.order):
        raise CertificateError("the order lists a vertex twice")

    earlier: set[str] = set()
    for v in certificate.order:
        sources = certificate.sets[v]
        problem = set_problem(v, sources, parents[v], siblings[v]) or _system_problem(
            certificate.systems[v], parents[v], children, siblings
        )
        if not problem and not earlier.issuperset(sources):
            reached = _descendants({v} | siblings[v], children)
            problem = next((late_source(v, s) for s in sources if s in reached and s not in earlier), "")
        if problem:
            raise CertificateError(f"vertex {v}: {problem}")
        earlier.add(v)


def set_problem(v: str, sources: Sequence[str], parents: set[str], siblings: set[str]) -> str:
    """What is wrong with S_v under conditions 1 and 2 of the criterion; empty if nothing."""
    if len(set(sources)) < len(sources):
        return "its set lists a vertex twice"
    if len(sources) != len(parents):
        return f"its set has size {len(sources)}, but must have one member for each parent ({len(parents)})"
    if v in sources:
        return "its set contains the vertex itself"
    return next((f"its set contains its sibling {s}" for s in sources if s in siblings), "")


def late_source(v: str, source: str) -> str:
    return f"a half-trek from {v} reaches its source {source}, so {source} must come before {v} in the order"


def _system_problem(system: Sequence[Trek], parents: set[str], children: _Neighbours, siblings: _Neighbours) -> str:
    on_right: set[str] = set()
    for trek in system:
        (source,), right = trek
        if not right:
            return f"the half-trek from {source} is empty"
        starts_well = right[0] == source or right[0] in siblings[source]
        if not starts_well or any(head not in children[tail] for tail, head in pairwise(right)):
            return f"{trek} is not a half-trek of the graph"
        if on_right & set(right):
            return f"its half-treks have a sided intersection at {min(on_right & set(right))}"
        on_right.update(right)
    if {trek.right[-1] for trek in system} != parents:
        return "its half-treks do not end at its parents"
    return ""


def _descendants(start: set[str], children: _Neighbours) -> set[str]:
    seen, frontier = set(start), start
    while frontier:
        frontier = {child for v in frontier for child in children[v]} - seen
        seen |= frontier
    return seen
