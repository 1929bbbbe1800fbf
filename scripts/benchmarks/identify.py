"""The complete verdict against SEMID's half-trek criterion alone; then time and memory on large graphs."""

import tempfile
from collections import Counter
from pathlib import Path
from random import Random

from common import ENGINES, few, reference_graphs, report, run_command, run_parts, time_semid, timed

import htcalg


def confounded(graph):
    """Nearly all the large graphs are HTC-identifiable. Confounding a tenth of the vertices with all ends that."""
    chosen = Random(0).sample(graph.vertices, len(graph.vertices) // 10)
    edges = [(v, w) for v in chosen for w in graph.vertices if v != w]
    return htcalg.MixedGraph(graph.directed, [*graph.bidirected, *edges], vertices=graph.vertices)


def ten():
    peer = time_semid(few(reference_graphs("ten-vertices.jsonl")))
    for engine in ENGINES:
        graphs = few(reference_graphs("ten-vertices.jsonl"))
        seconds, verdicts = timed(Counter, (htcalg.identify(graph, engine=engine).verdict for graph in graphs))
        print(f"{engine}: {dict(verdicts)} in {seconds:.2f} s")
        if peer:
            report(f"{len(graphs):,} graphs on 10 vertices, {engine}", seconds, *peer[:2], target=1)


def large():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph")
        for graph in few(reference_graphs("large-graphs.txt"), 1):
            for label, variant in (("as given", graph), ("confounded", confounded(graph))):
                path.write_text(str(variant))
                edges = len(variant.directed) + len(variant.bidirected)
                print(f"{len(graph.vertices):5} vertices, {edges:6} edges, {label:10}: {run_command('identify', path)}")


if __name__ == "__main__":
    run_parts(large, ten)
