"""Tetrad's text format, which causal-learn and causal-cmd also print."""

from __future__ import annotations

import re

from htcalg.errors import InputError, excerpt
from htcalg.formats.graphs.builder import ONLY_ARROWS, GraphBuilder, brief, fail
from htcalg.graphs.mixed_graph import MixedGraph

_SECTION = re.compile(r"graph (nodes|edges):(.*)|(?:graph [a-z ]*attributes|[a-z ]*triples)\b.*", re.I)
_MARKS = re.compile(r"(?<=\s)[<o-]-[>o-](?=\s)")
_NUMBER = re.compile(r"\d+\.\s+")
_FLAGS = {"dd", "nl", "pd", "pl"}


def read(text: str) -> MixedGraph:
    builder = GraphBuilder()
    section = "preamble"
    seen: set[str] = set()
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if heading := _SECTION.fullmatch(line):
            section, line = (heading[1] or "notes").lower(), (heading[2] or "").strip()
            if section in seen - {"notes"}:
                fail(number, "a second graph begins here; keep only one")
            seen.add(section)
        if not line:
            continue
        if section == "nodes":
            _read_vertices(builder, line, number)
        elif section == "edges" and not line.startswith("#"):
            _read_edge(builder, line, number)
        elif section == "notes" and _NUMBER.match(line) and _MARKS.search(line):
            fail(number, 'this edge is not under "Graph Edges:"')
    for section in ("nodes", "edges"):
        if section not in seen:
            raise InputError(f'the Tetrad graph has no line "Graph {section.title()}:"')
    return builder.build()


def write(graph: MixedGraph) -> str:
    for name in graph.vertices:
        if re.search(r"[\s,;()\[]", name) or _MARKS.search(f" {name} "):
            raise InputError(f"Tetrad cannot name a vertex {excerpt(name)}: no blanks, brackets, commas or semicolons")
    latent = set(graph.latent)
    edges = [f"{v} --> {w}" for v, w in graph.directed] + [f"{v} <-> {w}" for v, w in graph.bidirected]
    names = ";".join(f"({name})" if name in latent else name for name in graph.vertices)
    if _SECTION.fullmatch(names):
        raise InputError(f"Tetrad cannot name its first vertex {excerpt(graph.vertices[0])}: it reads as a heading")
    return "\n".join(["Graph Nodes:", names, "", "Graph Edges:", *(f"{k}. {e}" for k, e in enumerate(edges, start=1))])


def _read_vertices(builder: GraphBuilder, line: str, number: int) -> None:
    if _MARKS.search(line):
        fail(number, 'this edge is not under "Graph Edges:"')
    # Early versions of Tetrad put blanks between the names.
    for word in filter(None, map(str.strip, re.split("[;,]" if re.search("[;,]", line) else r"\s", line))):
        if word[0] == "[" and word[-1] == "]":
            fail(number, f"selection variable {brief(word[1:-1])}: selection changes the covariance matrix")
        is_latent = word[0] == "(" and word[-1] == ")"
        name = word[1:-1] if is_latent else word
        builder.declare_vertex(name, number)
        if is_latent:
            builder.latent.add(name)


def _read_edge(builder: GraphBuilder, line: str, number: int) -> None:
    marks = _MARKS.search(line)
    if marks is None:
        fail(number, f"expected an edge such as '1. A --> B', found {excerpt(line)}")
    left, right = line[: marks.start()].strip(), line[marks.end() :].strip()
    if numbering := _NUMBER.match(left):
        left = left[numbering.end() :]
    if right not in builder.vertices:
        # What follows the name are flags, and bootstrap frequencies in brackets.
        words = right.partition("[")[0].split()
        while len(words) > 1 and words[-1] in _FLAGS:
            words.pop()
        right = " ".join(words)
    left, right = (name[1:-1] if name[:1] == "(" and name[1:-1] in builder.latent else name for name in (left, right))
    edge = brief(f"{left} {marks[0]} {right}")
    if "o" in marks[0]:
        fail(number, f"circle mark in {edge} (a PAG is an equivalence class): {ONLY_ARROWS}")
    if marks[0] == "---":
        fail(number, f"undirected edge {edge}: {ONLY_ARROWS}")
    tail, head = (right, left) if marks[0] == "<--" else (left, right)
    builder.add_edge(tail, head, number, bidirected=marks[0] == "<->")
