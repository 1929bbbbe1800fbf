"""Vanishing ideals against Macaulay2's gaussianVanishingIdeal, each stopped at 10 s a graph.

Macaulay2 gets a new process for each graph, since gaussianRing is cached by the vertex list. Its start-up is not
counted, nor our imports; that of our engines is.
"""

import select
import shutil
import subprocess
import tempfile
from itertools import combinations, compress, permutations, product
from pathlib import Path

from common import announce, reference_graphs, report, timed

import htcalg

LIMIT = 10
MACAULAY2 = """
needsPackage "GraphicalModels";
V = toList(1..{n});
R = gaussianRing mixedGraph(digraph(V, {directed}), bigraph(V, {bidirected}));
print "ready"; flush stdio;
t = elapsedTiming gaussianVanishingIdeal R;
print(toString t#0 | " " | toString numgens trim t#1);
"""


def with_macaulay2(graph):
    """(seconds, number of generators or None)."""

    def edges(pairs):
        return "{" + ",".join(f"{{{v},{w}}}" for v, w in pairs) + "}"

    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "ideal.m2")
        script.write_text(
            MACAULAY2.format(n=len(graph.vertices), directed=edges(graph.directed), bidirected=edges(graph.bidirected))
        )
        with subprocess.Popen(
            ["M2", "--script", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0
        ) as m2:
            assert m2.stdout.readline() == b"ready\n", f"Macaulay2 refused {graph}"
            if not select.select([m2.stdout], [], [], LIMIT)[0]:
                m2.kill()
                return LIMIT, None
            seconds, generators = m2.stdout.readline().split()
            return float(seconds), int(generators)


def with_htcalg(graph, engine):
    seconds, ideal = timed(lambda: htcalg.vanishing_ideal(graph, engine=engine, timeout=LIMIT))
    return seconds, len(ideal.generators) if ideal.complete else None


def four_vertex_graphs():
    """One of each isomorphism class, cyclic ones too."""
    vertices, seen = range(1, 5), set()
    relabellings = [dict(zip(vertices, image, strict=True)) for image in permutations(vertices)]
    edges = [(True, pair) for pair in permutations(vertices, 2)] + [(False, pair) for pair in combinations(vertices, 2)]
    for choice in product((0, 1), repeat=len(edges)):
        chosen = list(compress(edges, choice))
        if frozenset(chosen) not in seen:
            for to in relabellings:
                moved = ((is_arrow, (to[v], to[w])) for is_arrow, (v, w) in chosen)
                seen.add(frozenset((is_arrow, pair if is_arrow else tuple(sorted(pair))) for is_arrow, pair in moved))
            arrows, arcs = ([pair for is_arrow, pair in chosen if is_arrow == kind] for kind in (True, False))
            yield htcalg.MixedGraph(arrows, arcs, vertices=vertices)


def measure(name, size, run):
    graphs = [graph for graph in reference_graphs("vanishing.jsonl", size) if graph.is_acyclic]
    times, counts = zip(*map(run, graphs), strict=True)
    print(f"{size} vertices, {name}: {sum(times):.2f} s, finished {len(graphs) - counts.count(None)} of {len(graphs)}")
    return sum(times), counts


if __name__ == "__main__":
    announce()
    # Loading the libraries is start-up, as it is for Macaulay2.
    htcalg.vanishing_ideal("1->2->3->4", engine="sympy")
    times, counts = zip(*(with_htcalg(graph, "sympy") for graph in four_vertex_graphs()), strict=True)
    print(
        f"all {len(times):,} graphs on 4 vertices, sympy: {sum(times):.2f} s, at most {max(times):.2f} s (target 3),"
        f" {counts.count(None)} unfinished"
    )
    targets = {"singular": 200, "sympy": 200} if shutil.which("Singular") else {"sympy": 200}
    for size in (5, 6):
        ours = {e: measure(e, size, lambda graph, e=e: with_htcalg(graph, e)) for e in targets}
        if not shutil.which("M2"):
            print("Macaulay2 is not installed, so there is no comparison.")
            continue
        peer = "Macaulay2 " + subprocess.check_output(["M2", "--version"], text=True).strip()
        theirs, their_counts = measure(peer, size, with_macaulay2)
        for engine, (seconds, counts) in ours.items():
            assert all(None in pair or pair[0] == pair[1] for pair in zip(counts, their_counts, strict=True))
            if size == 5:
                report(f"acyclic graphs on 5 vertices, {engine}", seconds, peer, theirs, targets[engine])
