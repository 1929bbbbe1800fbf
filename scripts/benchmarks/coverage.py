"""How many identifiable parameters get a formula, and how fast, with sympy alone and beside SEMID's four criteria."""

import statistics
from random import Random

from common import edge_codes, few, reference_rows, run_parts, run_semid, timed

import htcalg

SEMID_SECONDS_EACH, SEMID_SAMPLE = 10, 100

# One line for each graph: the seconds, then the solved edges by position. A graph that is stopped has none.
SEMID_ALL_CRITERIA = """
steps <- list(htcIdentifyStep, ancestralIdentifyStep, edgewiseIdentifyStep, trekSeparationIdentifyStep)
for (codes in inputs) {
  M <- matrix(codes, sqrt(length(codes)), byrow = TRUE)
  start <- cpu()
  edges <- tryCatch({
    setTimeLimit(cpu = limit, transient = TRUE)
    parents <- generalGenericID(MixedGraph(M %% 2, M %/% 2), steps)$solvedParents
    setTimeLimit()
    unlist(lapply(seq_along(parents), function(v) sprintf("%d,%d", as.integer(parents[[v]]), v)))
  }, error = function(e) { setTimeLimit(); "stopped" })
  cat(cpu() - start, edges, "\\n")
}
"""


def measured(model):
    # The timeout is by the clock, so it leaves room for a busy machine.
    return timed(htcalg.formulas, model, engine="sympy", timeout=600)


def graph_cases(name):
    """(graph, its identifiable edges, those of them beyond the half-trek criterion)."""
    for row in reference_rows(name):
        graph = htcalg.MixedGraph.parse(row["graph"])
        row = row if "htc_solved" in row else own_verdicts(row["graph"])
        edges = {tuple(edge.split("->")) for edge, degree in (row.get("edge_degrees") or {}).items() if degree == 1}
        solved = set(map(str, row["htc_solved"]))
        yield graph, edges, {edge for edge in edges if edge[1] not in solved}


def own_verdicts(text):
    """Seeded inputs come without reference answers."""
    graph = htcalg.MixedGraph.parse(text)
    verdicts = htcalg.identify_model(graph).parameters
    return {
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
    return few((graph, beyond) for graph, _, beyond in graph_cases("identification.jsonl") if beyond)


def ten():
    run_graphs("identifiable edges, ten vertices", few(case[:2] for case in graph_cases("ten-vertices.jsonl")))


def beyond():
    run_graphs("identifiable edges beyond the half-trek criterion", hard_cases())


def latent():
    runs = []
    for row in few(reference_rows("latent-models.jsonl")):
        seconds, result = measured(htcalg.parse_model(row["syntax"]))
        degrees = row.get("parameter_degrees") or {k: v.degree for k, v in result.identification.parameters.items()}
        names = [name for name, degree in degrees.items() if degree == 1]
        runs.append((seconds, len(names), [result.formulas[name] for name in names if name in result.formulas]))
        if len(runs[-1][2]) < len(names):
            print(f"  {row['id']}: {len(runs[-1][2])} of {len(names)}; {'; '.join(set(result.missing.values()))}")
    report("identifiable parameters of latent models", runs)


def semid():
    cases = hard_cases()
    cases = Random(1).sample(cases, min(len(cases), SEMID_SAMPLE))
    code = f"limit <- {SEMID_SECONDS_EACH}{SEMID_ALL_CRITERIA}"
    if not (answer := run_semid(code, (edge_codes(graph) for graph, _ in cases))):
        return
    peer, lines = answer
    seconds, solved = [float(line[0]) for line in lines], 0
    for (graph, edges), line in zip(cases, lines, strict=True):
        places = {name: place for place, name in enumerate(graph.vertices, start=1)}
        solved += sum(f"{places[v]},{places[w]}" in line for v, w in edges)
    run_graphs("a sample of the edges beyond the criterion", cases)
    print(
        f"{peer} on that sample: {solved:,} edges; {sum(seconds):.1f} s in all, median "
        f"{statistics.median(seconds):.3f} s; {sum('stopped' in line for line in lines)} graphs stopped or failed"
    )


if __name__ == "__main__":
    run_parts(ten, beyond, latent, semid)
