"""The adjacency matrix of the R package ggm: row -> column is 1, undirected is 10, bidirected is 100; codes add."""

from __future__ import annotations

import warnings

from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.graphs.adjacency_tables import as_cell, read_table, require_matrix_form
from htcalg.formats.graphs.builder import ONLY_ARROWS, GraphBuilder, brief, fail
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.report import IN_NOTE, name_list


def read(text: str, transposed: bool = False) -> MixedGraph:
    """The graph, read row -> column. `transposed` says that the caller will turn the arrows round."""
    table = read_table(text)
    names = table.names or [str(k + 1) for k in range(len(table.rows))]
    builder = GraphBuilder()
    for name, line in zip(names, table.lines, strict=True):
        builder.declare_vertex(name, line)
    for v, (row, line) in enumerate(zip(table.rows, table.lines, strict=True)):
        for w, code in enumerate(row):
            if not code:
                continue
            between = "between " + " and ".join(sorted((brief(names[v]), brief(names[w]))))
            if code in (10, 11, 110, 111):
                fail(line, f"undirected edge {between} (code {code:g}): {ONLY_ARROWS}")
            if code not in (1, 100, 101):
                fail(line, f"{code:g} in column {brief(names[w])} is none of ggm's edge codes 0, 1, 100 and 101")
            if code >= 100 > table.rows[w][v]:
                fail(line, f"the bidirected edge {between} has code 100 on one side of the diagonal only")
            if code != 100:
                builder.add_edge(names[v], names[w], line)
            if code >= 100 and v <= w:
                builder.add_edge(names[v], names[w], line, bidirected=True)
    graph = builder.build()
    # Without a 100 the matrix may well come from a program for which a pair of ones is an undirected edge.
    arrows = set(graph.directed)
    if not graph.bidirected and (mutual := [f"{v}->{w}->{v}" for v, w in graph.directed if v < w and (w, v) in arrows]):
        edges = name_list(mutual, style=IN_NOTE)
        message = f"ones on both sides of the diagonal were read as 2-cycles, not undirected edges: {edges}"
        warnings.warn(message, HtcalgWarning, stacklevel=3)
    one_way = [edge for edge in graph.directed if edge[::-1] not in arrows]
    if one_way and not graph.bidirected and not transposed:
        example = f"{brief(one_way[0][0])} -> {brief(one_way[0][1])}"
        advice = "pcalg's CPDAGs and LiNGAM's matrices run the other way, and need --transpose (transpose=True)"
        warnings.warn(f"the matrix was read row -> column, as in {example}; {advice}", HtcalgWarning, stacklevel=3)
    return graph


def write(graph: MixedGraph) -> str:
    """The matrix as R's write.csv writes it."""
    require_matrix_form(graph, "ggm's matrix")
    for name in graph.vertices:
        if name != name.strip() or "\\" in name or name.startswith("["):
            raise InputError(f"ggm's matrix cannot name a vertex {excerpt(name)}: a table would not keep the name")
    quoted = list(map(as_cell, graph.vertices))
    lines = [",".join(['""', *quoted])]
    for name, label in zip(graph.vertices, quoted, strict=True):
        children, siblings = set(graph.children(name)), set(graph.siblings(name))
        lines.append(",".join([label, *(str((w in children) + 100 * (w in siblings)) for w in graph.vertices)]))
    return "\n".join(lines)
