"""Our readers and writers against lavaan, R and Graphviz themselves."""

import json
import random
import shutil
import subprocess
from itertools import combinations, permutations

import pytest
from helpers import require

from htcalg import MixedGraph, format_graph, parse_graph

pytestmark = pytest.mark.filterwarnings("ignore::htcalg.HtcalgWarning")

# The options are those of sem(fixed.x = FALSE), which takes several times as long to make the same table.
PARAMETER_TABLES = """
if (!requireNamespace("lavaan", quietly = TRUE)) quit(status = 77)
for (model in readLines("stdin")) {
  p <- suppressWarnings(lavaan::lavaanify(model, auto = TRUE, model.type = "sem", fixed.x = FALSE))
  p <- p[p$op != "~1" & (p$free > 0 | p$ustart != 0), ]
  cat(paste(p$lhs, p$op, p$rhs), sep = ";")
  cat("\\n")
}
"""


def run_r(code, text="", needs="R"):
    require(shutil.which("Rscript"), "R")
    run = subprocess.run(["Rscript", "-e", code], input=text, capture_output=True, text=True, check=False)
    require(run.returncode != 77, needs)
    assert run.returncode == 0, run.stderr
    return run.stdout


def as_lavaan_reads(models):
    """The edges of each model, and the variables that have a free variance."""
    for table in run_r(PARAMETER_TABLES, "".join(m.replace("\n", ";") + "\n" for m in models), "lavaan").splitlines():
        rows = [row.split() for row in table.split(";")]
        directed = [(a, b) if op == "=~" else (b, a) for a, op, b in rows if op != "~~"]
        bidirected = [(a, b) for a, op, b in rows if op == "~~" and a != b]
        yield MixedGraph(directed, bidirected), {a for a, op, b in rows if op == "~~" and a == b}


def edges_of(graph):
    return MixedGraph(graph.directed, graph.bidirected)


def random_model(rng):
    observed, latent = list("abcdeuv"), list("fgh")[: rng.randrange(4)]
    lines, taken = [], set()
    for k, factor in enumerate(latent):
        indicators = rng.sample(observed + latent[:k], 2) if rng.random() < 0.8 else ["0"]
        taken |= {(factor, name) for name in indicators}
        lines.append(f"{factor} =~ {' + '.join(indicators)}")
    names = observed + latent
    arrows = rng.sample([pair for pair in permutations(names, 2) if pair not in taken], rng.randint(2, 6))
    lines += [
        f"{w} ~ {rng.choice(['', '', '0*', 'NA*', f'{v}{w}*']) if k else ''}{v}" for k, (v, w) in enumerate(arrows)
    ]
    lines += [
        f"{v} ~~ {rng.choice(['', '0*'])}{w}" for v, w in rng.sample(list(combinations(names, 2)), rng.randrange(3))
    ]
    lines += [rng.choice([f"{v} ~ 1", f"{v} ~~ {v}"]) for v in rng.sample(names, rng.randrange(2))]
    return "\n".join(lines)


def random_graph(rng):
    names = list("abcdefg")
    directed = rng.sample(list(permutations(names, 2)), rng.randint(1, 7))
    bidirected = rng.sample(list(combinations(names, 2)), rng.randrange(4))
    return MixedGraph(directed, bidirected, vertices=names, latent=rng.sample(names, rng.randrange(3)))


def test_lavaan_agrees_on_random_models_and_on_our_exports():
    rng = random.Random(0)
    models, graphs = [random_model(rng) for _ in range(60)], [random_graph(rng) for _ in range(30)]
    readings = list(as_lavaan_reads(models + [format_graph(graph, "lavaan") for graph in graphs]))
    for model, (edges, _) in zip(models, readings[: len(models)], strict=True):
        assert edges_of(parse_graph(model)) == edges, model
    for graph, reading in zip(graphs, readings[len(models) :], strict=True):
        assert reading == (edges_of(graph), set(graph.vertices))


def test_r_runs_our_matrices_and_we_read_what_it_prints():
    graph = MixedGraph.parse("z -> x -> y <-> x, w")
    code = """eval(parse(text = readLines("stdin"))); A <- L + 100 * O
    for (show in list(print, write.csv, write.csv2, write.table)) { show(A); cat("====") }
    write.csv(A, row.names = FALSE); cat("===="); print(list(L = L, O = O))"""
    outputs = run_r(code, format_graph(graph, "semid") + "\n").split("====")
    assert [parse_graph(output) for output in outputs] == [graph] * 6


def test_graphviz_reads_our_dot_and_we_read_its_layout():
    require(shutil.which("dot"), "Graphviz")
    graph = MixedGraph.parse(r'h [latent], h -> node -> "say \"x\"" <-> node, größe -> "a\\b" -> größe, 7')
    text = format_graph(graph, "dot")

    def dot(output):
        return subprocess.run(
            ["dot", f"-T{output}"], input=text, capture_output=True, encoding="utf-8", check=True
        ).stdout

    drawn = json.loads(dot("json0"))
    assert tuple(node["name"] for node in drawn["objects"]) == graph.vertices
    assert sorted(edge.get("dir", "") for edge in drawn["edges"]) == ["", "", "", "", "both"]
    assert parse_graph(dot("dot")) == graph
