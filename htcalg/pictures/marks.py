"""How a picture shows the verdicts of the edges and a vertex's half-trek system."""

from __future__ import annotations

from itertools import pairwise

from htcalg.criteria.certificate import HalfTrekCertificate
from htcalg.errors import NotApplicableError
from htcalg.identification.verdicts import RANDOM_POINT, Identification
from htcalg.pictures.compose import DIRECTED, HIGHLIGHT, LegendRow, Marks
from htcalg.pictures.scene import Pen

# The dashes tell the verdicts apart without colour too.
VERDICT_PENS = {
    "identifiable": DIRECTED,
    "finite-to-one": Pen("#008a5e", dashes=(5, 2)),
    "infinite-to-one": Pen("#1a1a1a", 1.5, (1.5, 2)),
    "undecided": Pen("#999999", dashes=(3, 3)),
}
_VERTEX_FILL, _SOURCE_FILL = "#c9dcff", "#ffe066"


def mark_verdicts(marks: Marks, identification: Identification) -> None:
    for edge, (verdict, degree, _) in identification.edges.items():
        marks.pens[edge] = VERDICT_PENS[verdict]
        if verdict == "finite-to-one":
            marks.tags[edge] = f"{degree}:1"
    for verdict, pen in VERDICT_PENS.items():
        edges = [edge for edge in identification.edges.values() if edge.verdict == verdict]
        if edges:
            words = ", ".join(dict.fromkeys(map(str, sorted(edges, key=lambda edge: edge.degree or 0))))
            if verdict in ("finite-to-one", "infinite-to-one"):
                words += " over the complex numbers"
            sampled = sum(edge.evidence == RANDOM_POINT for edge in edges)
            if sampled:
                words += " (Monte Carlo)" if sampled == len(edges) else " (some by Monte Carlo)"
            marks.legend.append(LegendRow(pen, words))


def mark_system(marks: Marks, certificate: HalfTrekCertificate, vertex: str) -> None:
    if vertex not in certificate.systems:
        raise NotApplicableError(f"the half-trek criterion does not solve vertex {vertex}, so it has no system to draw")
    system = certificate.systems[vertex]
    marks.fills[vertex] = _VERTEX_FILL
    marks.legend.append(LegendRow(_VERTEX_FILL, f"vertex {vertex}" + ("" if system else ", which has no parents")))
    for (source,), right in system:
        marks.fills[source] = _SOURCE_FILL
        marks.highlighted_directed.update(pairwise(right))
        if source != right[0]:
            marks.highlighted_bidirected.add(frozenset((source, right[0])))
    if system:
        marks.legend.append(LegendRow(_SOURCE_FILL, "its sources"))
    if marks.highlighted_directed or marks.highlighted_bidirected:
        marks.legend.append(LegendRow(HIGHLIGHT, "half-treks to its parents"))
