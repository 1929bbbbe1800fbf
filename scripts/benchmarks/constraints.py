"""`constraints` by CPU time: degree 4 on ten vertices, the reference counts, and Macaulay2 as a peer.

Macaulay2 has two methods, each in a new process for each graph: its package MultigradedImplicitization, if that is
installed; and eliminating Λ from the zeros of (I − Λ)ᵀΣ(I − Λ) with a degree limit.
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

DEGREE, KILL = 4, 60
PACKAGE = 'needsPackage "MultigradedImplicitization"'
IMPLICITIZATION = """
{package};
T = QQ[{parameters}];
L = map(T^{n}, T^{n}, {{{slopes}}});
P = sum({n}, k -> L^k);
S = transpose P * map(T^{n}, T^{n}, {{{errors}}}) * P;
places = flatten for i to {n} - 1 list for j from i to {n} - 1 list (i, j);
nonzero = select(places, p -> S_p != 0);
R = QQ[apply(nonzero, p -> s_p)];
grading = matrix table({n}, nonzero, (v, p) -> number(toList p, w -> w == v));
start = cpuTime();
found = componentsOfKernel({degree}, map(T, R, apply(nonzero, p -> S_p)), Grading => grading);
print(toString(#places - #nonzero + #flatten values found) | " " | toString(cpuTime() - start));
"""
ELIMINATION = """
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
    return ELIMINATION.format(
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


def implicitization_script(graph):
    """With the grading given, so that the package need not find it."""
    place = {v: k for k, v in enumerate(graph.vertices)}
    slopes = {(place[v], place[w]): f"l_({place[v]},{place[w]})" for v, w in graph.directed}
    pairs = [*graph.bidirected, *((v, v) for v in place)]
    errors = {(place[v], place[w]): f"w_{k}" for k, pair in enumerate(pairs) for v, w in (pair, pair[::-1])}
    return IMPLICITIZATION.format(
        package=PACKAGE,
        n=len(place),
        parameters=",".join(dict.fromkeys([*slopes.values(), *errors.values()])),
        slopes=",".join(f"{entry} => {name}" for entry, name in slopes.items()),
        errors=",".join(f"{entry} => {name}" for entry, name in errors.items()),
        degree=DEGREE,
    )


def with_macaulay2(text):
    """(seconds without its start-up, number of generators), or (seconds, None) if it was killed."""
    with tempfile.TemporaryDirectory() as folder:
        script, output = Path(folder, "ideal.m2"), Path(folder, "answer")
        script.write_text(text)
        # With -e, unlike --script, it looks for the user's packages too.
        run = run_process("M2", "--silent", "--stop", "-e", f'load "{script}"; exit 0', output=output, cap=KILL)
        if run.reached(KILL):
            return run.seconds, None
        assert not run.code, f"Macaulay2 failed on\n{text}"
        number, seconds = output.read_text().split()[-2:]
    return float(seconds), int(number)


def beside_macaulay2(method, script_of):
    cpu("verma", DEGREE)
    ours, theirs = 0.0, 0.0
    for n, seed in [(5, 0)] if QUICK else product((5, 6, 7, 10), range(3)):
        (graph,) = htcalg.random_graphs(n, 1, seed=seed, acyclic=True, min_edges=2 * n - 2, max_edges=2 * n - 2)
        (seconds, result), (their_seconds, number) = cpu(graph, DEGREE), with_macaulay2(script_of(graph))
        assert number in (None, len(result.generators)), graph
        print(f"{n} vertices: htcalg {seconds:.3f} s, Macaulay2 {their_seconds:.3f} s" + ", killed" * (number is None))
        ours, theirs = ours + seconds, theirs + their_seconds
    report("in all, counting a killed run as far as it went", ours, f"Macaulay2's {method}", theirs, 100)


def implicitization():
    if shutil.which("M2") and not run_process("M2", "--silent", "--stop", "-e", f"{PACKAGE}; exit 0").code:
        beside_macaulay2("MultigradedImplicitization", implicitization_script)
    else:
        print("Macaulay2 with MultigradedImplicitization is not installed")


def elimination():
    if shutil.which("M2"):
        beside_macaulay2("elimination", elimination_script)
    else:
        print("Macaulay2 is not installed")


if __name__ == "__main__":
    run_parts(ten, counts, ideals, implicitization, elimination)
