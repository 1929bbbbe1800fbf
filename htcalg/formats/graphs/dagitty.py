"""dagitty's formats. The current syntax is graph text; the old one lists the vertices, then arcs or a matrix."""

from __future__ import annotations

import re
from itertools import takewhile
from urllib.parse import unquote

from htcalg.errors import InputError, excerpt
from htcalg.formats.graphs.builder import GraphBuilder, brief, fail
from htcalg.formats.graphs.detection import is_old_dagitty
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.graphs.text import format_name

_Row = tuple[int, list[str]]


def read(text: str) -> MixedGraph:
    if not is_old_dagitty(text):
        return MixedGraph.parse(text)
    # Words such as @0.1,0.5 are positions in the picture.
    lines = [re.sub(r"@[-+\d.eE]++,[-+\d.eE]++", " ", line).split() for line in text.split("\n")]
    rows = list(enumerate(lines, start=1))
    start = next(index for index, words in enumerate(lines) if words)
    declarations = list(takewhile(lambda row: row[1], rows[start:]))
    rest = [row for row in rows[start + len(declarations) :] if row[1]]
    builder = GraphBuilder()
    for line, words in declarations:
        _declare(builder, words, line)
    is_binary = all(word in ("0", "1") for _, words in rest for word in words)
    if rest and is_binary and (rest[0][1][0] not in builder.vertices or _misfit(rest, len(declarations)) is None):
        _read_matrix(builder, rest)
    else:
        _read_adjacency_list(builder, rest)
    return builder.build()


def write(graph: MixedGraph) -> str:
    for name in graph.vertices:
        if name in ("node", "graph") or name.endswith("\\"):
            why = "its backslash would escape the quote" if name.endswith("\\") else "it reserves that word"
            raise InputError(f"dagitty cannot name a vertex {excerpt(name)}: {why}; rename the vertex")
    # dagitty's bare names are narrower than those of graph text, and it escapes nothing but the quote.
    bare = {name for name in graph.vertices if format_name(name) == name and re.fullmatch(r"[\w.]+", name, re.ASCII)}
    text = {name: name if name in bare else '"' + name.replace('"', '\\"') + '"' for name in graph.vertices}
    latent = set(graph.latent)
    lines = [text[name] + (" [latent]" if name in latent else "") for name in graph.vertices]
    lines += [f"{text[v]} -> {text[w]}" for v, w in graph.directed]
    lines += [f"{text[v]} <-> {text[w]}" for v, w in graph.bidirected]
    return "\n".join(["dag {", *lines, "}"])


def _name(word: str, line: int) -> str:
    try:
        return unquote(word, errors="strict")
    except UnicodeDecodeError:
        fail(line, f"the name {excerpt(word)} is not URL-encoded UTF-8")


def _declare(builder: GraphBuilder, words: list[str], line: int) -> None:
    if len(words) != 2 or words[1].strip("1EOAUS"):
        fail(line, f"expected a vertex and its status (1, E, O, A or U), found {excerpt(' '.join(words))}")
    name = _name(words[0], line)
    if "S" in words[1]:
        fail(line, f"selection variable {brief(name)}: selection changes the covariance matrix")
    builder.declare_vertex(name, line)
    if "U" in words[1]:
        builder.latent.add(name)


def _misfit(rows: list[_Row], size: int) -> int | None:
    """The line at which the rows stop being a square matrix of this size."""
    return next((line for line, words in rows if len(words) != size), None if len(rows) == size else rows[-1][0])


def _read_matrix(builder: GraphBuilder, rows: list[_Row]) -> None:
    names = list(builder.vertices)
    if (misfit := _misfit(rows, len(names))) is not None:
        fail(misfit, f"the matrix must have {len(names)} rows and columns, one for each vertex")
    for tail, (line, words) in zip(names, rows, strict=True):
        for head, word in zip(names, words, strict=True):
            if word == "1":
                builder.add_edge(tail, head, line)


def _read_adjacency_list(builder: GraphBuilder, rows: list[_Row]) -> None:
    arcs = {(_name(words[0], line), _name(word, line)): line for line, words in rows for word in words[1:]}
    for (tail, head), line in arcs.items():
        builder.add_edge(tail, head, line, bidirected=(head, tail) in arcs)
