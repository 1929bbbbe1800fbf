"""`identify_model` beside SEMID's latent-factor half-trek criterion; then whole commands without Singular."""

import json
import tempfile
from pathlib import Path
from statistics import median

from common import ENGINES, few, reference_graphs, reference_rows, report, run_command, run_parts, run_semid, timed
from seeded import factor_syntax

import htcalg

# Times lfhtcID alone, on graphs built beforehand. A line has the number of observed vertices, then the matrix.
SEMID_TIMER = """
graphs <- lapply(inputs, function(codes) {
  size <- sqrt(length(codes) - 1)
  LatentDigraph(matrix(codes[-1], size, byrow = TRUE), seq_len(codes[1]), setdiff(seq_len(size), seq_len(codes[1])))
})
invisible(lfhtcID(LatentDigraph(matrix(c(0, 1, 0, 0, 0, 0, 1, 1, 0), 3, byrow = TRUE), 1:2, 3)))
start <- cpu()
solved <- sapply(graphs, function(g) length(unlist(lfhtcID(g)$solvedParents)))
cat(cpu() - start, sum(solved))
"""


def codes(graph):
    order = sorted(graph.vertices, key=lambda v: v in graph.latent)
    return [len(order) - len(graph.latent), *(int(w in graph.children(v)) for v in order for w in order)]


def semid():
    if answer := run_semid(SEMID_TIMER, map(codes, few(reference_graphs("latent-factor-random.jsonl")))):
        peer, ((theirs, solved),) = answer
        print(f"{peer} certifies {solved} edges.")
    for engine in ENGINES:
        graphs = few(reference_graphs("latent-factor-random.jsonl"))
        seconds, results = timed(list, (htcalg.identify_model(graph, engine=engine) for graph in graphs))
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
        if answer:
            report(f"{len(graphs)} graphs, {engine}", seconds, peer, float(theirs), target=5)


def command(syntax):
    """(seconds, peak MB, the answer's "model") of `htcalg identify` with the sympy engine."""
    with tempfile.TemporaryDirectory() as folder:
        source, answer = Path(folder, "model.lav"), Path(folder, "answer.json")
        source.write_text(syntax)
        run = run_command("identify", source, "--json", "--engine", "sympy", output=answer)
        return run.seconds, run.megabytes, json.loads(answer.read_text())["model"]


def commands():
    models = {row["id"]: row["syntax"] for row in few(reference_rows("latent-models.jsonl"), 2)}
    runs = {name: command(syntax) for name, syntax in models.items()}
    slowest = max(runs, key=lambda name: runs[name][0])
    print(
        f"{len(runs)} small models: median {median(run[0] for run in runs.values()):.2f} s (target 1), "
        f"slowest {slowest} {runs[slowest][0]:.1f} s, undecided {[name for name in runs if runs[name][2]['limit']]}"
    )
    for factors, each in few([(10, 5), (20, 10), (40, 5)], 1):
        seconds, megabytes, answer = command(factor_syntax(factors, each))
        print(
            f"{factors * each} indicators on {factors} factors: {seconds:.1f} s, {megabytes:.0f} MB, "
            f"{answer['verdict']}, dimension {answer['dimension']}, limit {answer['limit']}"
        )


if __name__ == "__main__":
    run_parts(commands, semid)  # In this order, since a child's peak memory starts from this process's.
