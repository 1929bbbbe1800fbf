"""`constraints` by CPU time: degree 4 on ten vertices, the reference counts, and Macaulay2 as a peer.

Macaulay2 eliminates Λ from the zeros of (I − Λ)ᵀΣ(I − Λ) with a degree limit, in a new process for each graph.
"""

import multiprocessing
import random
import resource
import shutil
import statistics
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations, product
from pathlib import Path

import networkx
from common import (
    QUICK,
    SHARED,
    few,
    peak_megabytes,
    reference_graphs,
    reference_rows,
    report,
    run_parts,
    run_process,
    timed,
)

import htcalg
from htcalg.algebra.parsing import as_polynomial

DEGREE, KILL = 4, 15
MACAULAY2 = """
R = QQ[{names}, Degrees => {{{weights}}}, MonomialOrder => Eliminate {slopes}];
S = matrix table(toList(1..{n}), toList(1..{n}), (i, j) -> s_(min(i, j), max(i, j)));
A = id_(R^{n}) - map(R^{n}, R^{n}, {{{entries}}});
W = transpose A * S * A;
start = cpuTime();
G = flatten entries selectInSubring(1, gens gb(ideal apply({{{zeros}}}, p -> W_p), DegreeLimit => {limit}));
low = select(G, g -> sum first exponents g <= {degree});
print(toString(if #low == 0 then 0 else numgens trim ideal low) | " " | toString(cpuTime() - start));
"""


def cpu(model, degree):
    return timed(htcalg.constraints, model, max_degree=degree, timeout=None)


def ten():
    graphs = few(random.Random(0).sample(reference_graphs("ten-vertices.jsonl"), 60), 2)
    times, results = zip(*(cpu(graph, DEGREE) for graph in graphs), strict=True)
    print(
        f"degree {DEGREE} on {len(graphs)} ten-vertex graphs: median {statistics.median(times):.2f} s (target 1), "
        f"slowest {max(times):.2f} s, {sum(result.proved for result in results)} proved"
    )


def one_line(row):
    """In a process of its own, for the peak memory."""
    warnings.simplefilter("ignore", htcalg.HtcalgWarning)
    model = htcalg.read_model(SHARED / "models" / row["model"]) if "model" in row else row.get("syntax") or row["graph"]
    expected = row["constraints_by_degree"]
    seconds, result = cpu(model, len(expected))
    agrees = Counter(map(str, result.degrees)) == Counter(expected) and not result.limit
    return seconds, peak_megabytes(resource.getrusage(resource.RUSAGE_SELF)), agrees, result.proved


def counts():
    for name, tasks in (("constraints.jsonl", 1), ("latent-models.jsonl", None)):
        rows = few((row for row in reference_rows(name) if row.get("constraints_by_degree")), 1)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=tasks) as pool:
            seconds, megabytes, agrees, proved = zip(*pool.map(one_line, rows), strict=True)
        print(
            f"{name}: {sum(agrees)} of {len(rows)} agree, {sum(proved)} proved; "
            f"at most {max(seconds):.2f} s (target 10) and {max(megabytes):.0f} MB (target 1,000)"
        )


def ideals():
    agree, total, rows = 0, 0.0, few(reference_rows("vanishing.jsonl"))
    for row in rows:
        seconds, result = cpu(row["graph"], DEGREE)
        generators = row["generators"] if "generators" in row else htcalg.vanishing_ideal(row["graph"]).generators
        degrees = sorted(as_polynomial(generator).degree for generator in generators)
        agree += list(result.degrees) == [degree for degree in degrees if degree <= DEGREE or result.complete]
        total += seconds
    print(f"whole ideals up to degree {DEGREE}: {agree} of {len(rows)} agree, in {total:.1f} s")


def elimination_script(graph):
    """With each vertex weighing more than its parents, the equations are homogeneous, so a degree limit is exact."""
    place = {v: k for k, v in enumerate(graph.vertices, start=1)}
    arrows = networkx.DiGraph((place[v], place[w]) for v, w in graph.directed)
    arrows.add_nodes_from(place.values())
    weight = {v: k for k, layer in enumerate(networkx.topological_generations(arrows), start=1) for v in layer}
    variables = {f"l_({i},{j})": weight[j] - weight[i] for i, j in arrows.edges}
    variables |= {f"s_({i},{j})": weight[i] + weight[j] for i in place.values() for j in place.values() if i <= j}
    return MACAULAY2.format(
        n=len(place),
        names=",".join(variables),
        weights=",".join(map(str, variables.values())),
        slopes=len(arrows.edges),
        entries=",".join(f"({i - 1},{j - 1}) => l_({i},{j})" for i, j in arrows.edges),
        zeros=",".join(
            f"({place[v] - 1},{place[w] - 1})" for v, w in combinations(place, 2) if w not in graph.siblings(v)
        ),
        limit=2 * DEGREE * max(weight.values()),
        degree=DEGREE,
    )


def with_macaulay2(graph):
    """(seconds without its start-up, number of generators), or (seconds, None) if it was killed."""
    with tempfile.TemporaryDirectory() as folder:
        script, output = Path(folder, "ideal.m2"), Path(folder, "answer")
        script.write_text(elimination_script(graph))
        run = run_process("M2", "--script", script, output=output, cap=KILL)
        if run.reached(KILL):
            return run.seconds, None
        assert not run.code, f"Macaulay2 failed on {graph}"
        number, seconds = output.read_text().split()
    return float(seconds), int(number)


def macaulay2():
    if not shutil.which("M2"):
        print("Macaulay2 is not installed")
        return
    cpu("verma", DEGREE)
    ours, theirs = 0.0, 0.0
    for seed, n in [(0, 5)] if QUICK else product(range(3), (5, 6, 7, 10)):
        (graph,) = htcalg.random_graphs(n, 1, seed=seed, acyclic=True, min_edges=2 * n - 2, max_edges=2 * n - 2)
        (seconds, result), (their_seconds, number) = cpu(graph, DEGREE), with_macaulay2(graph)
        assert number in (None, len(result.generators)), graph
        print(f"{n} vertices: htcalg {seconds:.3f} s, Macaulay2 {their_seconds:.3f} s" + ", killed" * (number is None))
        ours, theirs = ours + seconds, theirs + their_seconds
    report("in all, counting a killed run as far as it went", ours, "Macaulay2", theirs, 100)


if __name__ == "__main__":
    run_parts(ten, counts, ideals, macaulay2)
