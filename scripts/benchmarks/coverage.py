"""How many identifiable parameters get a formula, and how fast, with sympy alone and beside SEMID's four criteria.

Times are CPU time, with that of child processes. Give any of `ten`, `beyond`, `latent` and `semid` to run only those.
"""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from random import Random

import psutil
from common import SHARED, _codes, announce

import htcalg

SEMID_SECONDS, SEMID_SECONDS_EACH, SEMID_SAMPLE = 120, 10, 100

# One line for each graph: the seconds, then the solved edges by position. A graph that is stopped has none.
SEMID_ALL_CRITERIA = """
suppressMessages(library(SEMID))
given <- commandArgs(TRUE)
cpu <- function() sum(proc.time()[1:2])
steps <- list(htcIdentifyStep, ancestralIdentifyStep, edgewiseIdentifyStep, trekSeparationIdentifyStep)
cat(as.character(packageVersion("SEMID")), "\\n")
for (codes in strsplit(readLines(given[1]), " ")) {
  if (cpu() > as.numeric(given[2])) break
  M <- matrix(as.integer(codes), sqrt(length(codes)), byrow = TRUE)
  start <- cpu()
  edges <- tryCatch({
    setTimeLimit(cpu = as.numeric(given[3]), transient = TRUE)
    parents <- generalGenericID(MixedGraph(M %% 2, M %/% 2), steps)$solvedParents
    setTimeLimit()
    unlist(lapply(seq_along(parents), function(v) sprintf("%d,%d", as.integer(parents[[v]]), v)))
  }, error = function(e) { setTimeLimit(); "stopped" })
  cat(cpu() - start, edges, "\\n")
}
"""


def cpu_time():
    own = psutil.Process()
    return sum(sum(process.cpu_times()[:4]) for process in (own, *own.children(recursive=True)))


def measured(model):
    start = cpu_time()
    result = htcalg.formulas(model, engine="sympy")
    return cpu_time() - start, result


def reference_rows(name):
    path = SHARED / "reference" / name
    if path.exists():
        return list(map(json.loads, path.read_text().splitlines()))
    print(f"{path} is absent, so seeded inputs stand in for it")
    return None


def graph_cases(name, size, number, most_edges):
    """(graph, its identifiable edges, those of them beyond the half-trek criterion)."""
    if (rows := reference_rows(name)) is None:
        rows = list(map(_stand_in, htcalg.random_graphs(size, number, seed=1, max_edges=most_edges)))
    for row in rows:
        edges = {tuple(edge.split("->")) for edge, degree in (row.get("edge_degrees") or {}).items() if degree == 1}
        solved = set(map(str, row["htc_solved"]))
        yield htcalg.MixedGraph.parse(row["graph"]), edges, {edge for edge in edges if edge[1] not in solved}


def _stand_in(graph):
    verdicts = htcalg.identify_model(graph, engine="sympy").parameters
    return {
        "graph": str(graph),
        "edge_degrees": {f"{v}->{w}": verdicts[f"{w} ~ {v}"].degree for v, w in graph.directed},
        "htc_solved": htcalg.half_trek_certificate(graph).order,
    }


def formulas_of(result, edges):
    found = (result.formulas.get(f"{w} ~ {v}") for v, w in edges)
    return [formula for formula in found if formula is not None and formula.degree == 1]


def report(label, runs):
    """`runs` holds (seconds, the number wanted, the formulas found)."""
    seconds, wanted = [run[0] for run in runs], sum(run[1] for run in runs)
    found = [formula for run in runs for formula in run[2]]
    print(
        f"{label}: {len(found):,} of {wanted:,} in {len(runs):,} models; "
        f"{sum(each.function is not None for each in found):,} expanded, "
        f"{sum(each.proved for each in found):,} proved; "
        f"{sum(seconds):.1f} s in all, median {statistics.median(seconds):.3f} s, slowest {max(seconds):.1f} s",
        flush=True,
    )


def run_graphs(label, cases):
    runs = []
    for graph, edges in cases:
        seconds, result = measured(graph)
        runs.append((seconds, len(edges), formulas_of(result, edges)))
        if len(runs[-1][2]) < len(edges):
            print(f"  {graph}: {'; '.join(sorted(set(result.missing.values())))}", flush=True)
    report(label, runs)


def hard_cases():
    return [(graph, beyond) for graph, _, beyond in graph_cases("identification.jsonl", 5, 1000, 10) if beyond]


def ten():
    run_graphs(
        "identifiable edges, ten vertices", [case[:2] for case in graph_cases("ten-vertices.jsonl", 10, 1000, 18)]
    )


def beyond():
    run_graphs("identifiable edges beyond the half-trek criterion", hard_cases())


def latent():
    rows, runs = reference_rows("latent-models.jsonl") or list(map(_factor_model, range(2, 8))), []
    for row in rows:
        seconds, result = measured(htcalg.parse_model(row["syntax"]))
        degrees = row.get("parameter_degrees") or {k: v.degree for k, v in result.identification.parameters.items()}
        names = [name for name, degree in degrees.items() if degree == 1]
        runs.append((seconds, len(names), [result.formulas[name] for name in names if name in result.formulas]))
        if len(runs[-1][2]) < len(names):
            print(f"  {row['id']}: {len(runs[-1][2])} of {len(names)}; {'; '.join(set(result.missing.values()))}")
    report("identifiable parameters of latent models", runs)


def _factor_model(factors):
    lines = (f"f{k} =~ a{k} + b{k} + c{k}" for k in range(factors))
    return {"id": f"{factors} factors", "syntax": "\n".join(lines)}


def semid():
    cases = hard_cases()
    cases = Random(1).sample(cases, min(len(cases), SEMID_SAMPLE))
    if (answers := _ask_semid([graph for graph, _ in cases])) is None:
        print("R with SEMID is not installed, so there is no comparison")
        return
    version, *lines = answers
    cases, seconds, solved = cases[: len(lines)], [float(line[0]) for line in lines], 0
    for (graph, edges), line in zip(cases, lines, strict=True):
        places = {name: place for place, name in enumerate(graph.vertices, start=1)}
        solved += sum(f"{places[v]},{places[w]}" in line for v, w in edges)
    run_graphs("a sample of the edges beyond the criterion", cases)
    print(
        f"SEMID {version[0]} on that sample: {solved:,} edges; {sum(seconds):.1f} s in all, median "
        f"{statistics.median(seconds):.3f} s; {sum('stopped' in line for line in lines)} graphs stopped or failed"
    )


def _ask_semid(graphs):
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "criteria.R"), Path(folder, "graphs")
        script.write_text(SEMID_ALL_CRITERIA)
        data.write_text("".join(" ".join(_codes(graph)) + "\n" for graph in graphs))
        limits = (str(SEMID_SECONDS - SEMID_SECONDS_EACH), str(SEMID_SECONDS_EACH))
        done = subprocess.run(["Rscript", script, data, *limits], capture_output=True, text=True)
    return None if done.returncode else [line.split() for line in done.stdout.splitlines()]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ten, beyond, latent, semid)}
    if not parts.keys() >= set(sys.argv[1:]):
        sys.exit(f"the parts are {', '.join(parts)}")
    announce()
    warnings.simplefilter("ignore", htcalg.HtcalgWarning)
    for name in sys.argv[1:] or parts:
        parts[name]()
