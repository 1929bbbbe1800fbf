"""`identify_model` beside SEMID's latent-factor half-trek criterion; then whole commands without Singular.

All times are CPU time, that of the Gröbner engine's process included.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random
from statistics import median

import psutil
from common import SHARED, announce, report

import htcalg

# Times lfhtcID alone, on graphs built beforehand. A line has the number of observed vertices, then the matrix.
SEMID_TIMER = """
suppressMessages(library(SEMID))
graphs <- lapply(strsplit(readLines(commandArgs(TRUE)[1]), " "), function(codes) {
  codes <- as.integer(codes)
  size <- sqrt(length(codes) - 1)
  LatentDigraph(matrix(codes[-1], size, byrow = TRUE), seq_len(codes[1]), setdiff(seq_len(size), seq_len(codes[1])))
})
invisible(lfhtcID(LatentDigraph(matrix(c(0, 1, 0, 0, 0, 0, 1, 1, 0), 3, byrow = TRUE), 1:2, 3)))
times <- system.time(solved <- sapply(graphs, function(g) length(unlist(lfhtcID(g)$solvedParents))))
cat(as.character(packageVersion("SEMID")), times[["user.self"]] + times[["sys.self"]], sum(solved))
"""


def reference_rows(name):
    path = SHARED / "reference" / name
    if not path.exists():
        print(f"There is no {path}, so seeded inputs stand in for it.")
        return []
    return list(map(json.loads, path.read_text().splitlines()))


def random_graph(random):
    observed, latent = list(map(str, range(1, random.randint(5, 12) + 1))), ["h1", "h2"][: random.randint(1, 2)]
    edges = [(v, w) for k, v in enumerate(observed) for w in observed[k + 1 :] if random.random() < 2 / len(observed)]
    edges += [(h, v) for h in latent for v in random.sample(observed, random.randint(3, len(observed) - 1))]
    return str(htcalg.MixedGraph(edges, vertices=observed + latent, latent=latent))


def factor_syntax(factors, each):
    return "\n".join(f"f{k} =~ " + " + ".join(f"x{k}_{j}" for j in range(each)) for k in range(factors))


def cpu_seconds():
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    return sum(sum(process.cpu_times()[:4]) for process in family)


def time_lfhtc(graphs):
    """(name, seconds, certified edges), or None where R or SEMID is not installed."""
    if not shutil.which("Rscript"):
        return None
    lines = []
    for graph in graphs:
        order = sorted(graph.vertices, key=lambda v: v in graph.latent)
        matrix = (int(w in graph.children(v)) for v in order for w in order)
        lines.append(" ".join(map(str, [len(order) - len(graph.latent), *matrix])) + "\n")
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "time.R"), Path(folder, "graphs")
        script.write_text(SEMID_TIMER)
        data.write_text("".join(lines))
        done = subprocess.run(["Rscript", script, data], capture_output=True, text=True)
    if done.returncode:
        return None
    version, seconds, solved = done.stdout.split()
    return f"SEMID {version}", float(seconds), int(solved)


def against_semid():
    random = Random(0)
    texts = [row["graph"] for row in reference_rows("latent-factor-random.jsonl")]
    texts = texts or [random_graph(random) for _ in range(300)]
    peer = time_lfhtc(map(htcalg.MixedGraph.parse, texts))
    print(f"{peer[0]} certifies {peer[2]} edges." if peer else "R has no SEMID here, so there is no comparison.")
    for engine in ["singular", "sympy"] if shutil.which("Singular") else ["sympy"]:
        graphs, start = list(map(htcalg.MixedGraph.parse, texts)), cpu_seconds()
        results = [htcalg.identify_model(graph, engine=engine) for graph in graphs]
        seconds = cpu_seconds() - start
        verdicts = [
            result.parameters[f"{head} ~ {tail}"].verdict
            for graph, result in zip(graphs, results, strict=True)
            for tail, head in graph.directed
            if tail not in graph.latent
        ]
        print(
            f"{engine}: {verdicts.count('identifiable')} of {len(verdicts)} edges among the observed are identifiable; "
            f"{sum(bool(result.limit) for result in results)} graphs reach a limit; {seconds:.2f} s"
        )
        if peer:
            report(f"{len(graphs)} graphs, {engine}", seconds, *peer[:2], target=5)


def command(syntax):
    """(seconds, peak MB, the answer's "model") of `htcalg identify` with the sympy engine."""
    with tempfile.TemporaryDirectory() as folder:
        source, answer = Path(folder, "model.lav"), Path(folder, "answer.json")
        source.write_text(syntax)
        with answer.open("w") as output:
            arguments = [sys.executable, "-m", "htcalg", "identify", source, "--json", "--engine", "sympy"]
            process = subprocess.Popen(arguments, stdout=output, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return usage.ru_utime + usage.ru_stime, megabytes, json.loads(answer.read_text())["model"]


def whole_commands():
    models = {row["id"]: row["syntax"] for row in reference_rows("latent-models.jsonl")}
    models = models or {f"{k} factors of {n}": factor_syntax(k, n) for k in range(1, 5) for n in range(2, 6)}
    runs = {name: command(syntax) for name, syntax in models.items()}
    slowest = max(runs, key=lambda name: runs[name][0])
    print(
        f"{len(runs)} small models: median {median(run[0] for run in runs.values()):.2f} s (target 1), "
        f"slowest {slowest} {runs[slowest][0]:.1f} s, undecided {[name for name in runs if runs[name][2]['limit']]}"
    )
    for factors, each in ((10, 5), (20, 10), (40, 5)):
        seconds, megabytes, answer = command(factor_syntax(factors, each))
        print(
            f"{factors * each} indicators on {factors} factors: {seconds:.1f} s, {megabytes:.0f} MB, "
            f"{answer['verdict']}, dimension {answer['dimension']}, limit {answer['limit']}"
        )


if __name__ == "__main__":
    announce()
    parts = {"semid": against_semid, "commands": whole_commands}
    for name in sys.argv[1:] or parts:
        parts[name]()
