"""Vanishing ideals against Macaulay2's gaussianVanishingIdeal, each stopped at 10 s of CPU time a graph.

Macaulay2 gets a new process for each graph, since gaussianRing is cached by the vertex list. Its start-up is not
counted, nor our imports; that of our engines is.
"""

import select
import shutil
import subprocess
import tempfile
from functools import partial
from itertools import combinations, compress, permutations, product
from pathlib import Path

from common import ENGINES, children_seconds, few, reference_graphs, report, run_parts, timed

import htcalg

LIMIT, TARGET = 10, 200
MACAULAY2 = """
needsPackage "GraphicalModels";
V = toList(1..{n});
R = gaussianRing mixedGraph(digraph(V, {directed}), bigraph(V, {bidirected}));
print "ready"; flush stdio;
start = cpuTime();
I = gaussianVanishingIdeal R;
seconds = cpuTime() - start;
print(toString seconds | " " | toString numgens trim I);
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
            start = children_seconds()
            while not select.select([m2.stdout], [], [], 0.5)[0]:
                if children_seconds() - start > LIMIT:
                    m2.kill()
                    return LIMIT, None
            seconds, generators = m2.stdout.readline().split()
            return min(float(seconds), LIMIT), int(generators)


def with_htcalg(graph, engine):
    # The timeout is by the clock, so it leaves room for a busy machine.
    seconds, ideal = timed(htcalg.vanishing_ideal, graph, engine=engine, timeout=4 * LIMIT)
    return (seconds, len(ideal.generators)) if ideal.complete and seconds <= LIMIT else (LIMIT, None)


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
    graphs = few((graph for graph in reference_graphs("vanishing.jsonl", size) if graph.is_acyclic), 2)
    times, counts = zip(*map(run, graphs), strict=True)
    print(f"{size} vertices, {name}: {sum(times):.2f} s, finished {len(graphs) - counts.count(None)} of {len(graphs)}")
    return sum(times), counts


def measure_engines(size):
    return {engine: measure(engine, size, partial(with_htcalg, engine=engine)) for engine in ENGINES}


def four():
    times, counts = zip(*(with_htcalg(graph, "sympy") for graph in few(four_vertex_graphs())), strict=True)
    print(
        f"{len(times):,} graphs on 4 vertices, sympy: {sum(times):.2f} s, at most {max(times):.2f} s (target 3),"
        f" {counts.count(None)} unfinished"
    )


def five():
    ours = measure_engines(5)
    if not shutil.which("M2"):
        print("Macaulay2 is not installed, so there is no comparison.")
        return
    peer = "Macaulay2 " + subprocess.check_output(["M2", "--version"], text=True).strip()
    theirs, their_counts = measure(peer, 5, with_macaulay2)
    for engine, (seconds, counts) in ours.items():
        assert all(None in pair or pair[0] == pair[1] for pair in zip(counts, their_counts, strict=True))
        report(f"acyclic graphs on 5 vertices, {engine}", seconds, peer, theirs, TARGET)


def six():
    measure_engines(6)


if __name__ == "__main__":
    htcalg.vanishing_ideal("1->2->3->4", engine="sympy")  # Loading the libraries is start-up, as for Macaulay2.
    run_parts(four, five, six)
