"""`fit` beside lavaan's sem(): CPU time, and how often each reaches the best optimum: fit.py [SAMPLES PER MODEL]

The timed models are the textbook and published ones of the reference data, or seeded ones where those are absent.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # For both programs: idle threads count as CPU time.

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy
from common import SHARED, announce

import htcalg
from htcalg.inference.likelihood import preparation

REPEATS = 3
# Syntax, sample size, and the true value of each free coefficient.
SMALL_SAMPLES = {
    "one factor": ("f =~ a + b + c + d", 30, 0.6),
    "two factors": ("f =~ a + b + c; g =~ d + e + h", 40, 0.6),
    "latent regression": ("f =~ a + b + c; g =~ d + e; g ~ f + x; f ~ x", 40, 0.6),
    "feedback": ("x ~ y + a + c; y ~ x + b; x ~~ y", 25, 0.4),
    "verma": ("b ~ a; c ~ a + b; d ~ c; b ~~ d", 15, 0.4),
    "seemingly unrelated": ("y ~ a; z ~ b; y ~~ z", 8, 0.6),
}
LAVAAN = """
suppressMessages(library(lavaan))
cat(as.character(packageVersion("lavaan")), "\\n")
for (line in strsplit(readLines(commandArgs(TRUE)[1]), "\\t")) {
  names <- strsplit(line[2], " ")[[1]]; numbers <- function(k) scan(text = line[k], quiet = TRUE)
  S <- matrix(numbers(4), length(names), dimnames = list(names, names))
  means <- if (line[5] != "-") setNames(numbers(5), names)
  seconds <- sapply(seq_len(as.integer(commandArgs(TRUE)[2])), function(k) sum(system.time(gcFirst = FALSE,
    f <<- tryCatch(suppressWarnings(sem(line[1], sample.cov = S, sample.mean = means, sample.nobs = numbers(3),
      fixed.x = FALSE)), error = function(e) NULL))[1:2]))
  cat(min(seconds), if (!is.null(f) && lavInspect(f, "converged")) sprintf("%.8f", f@test[[1]]$stat) else "inf", "\\n")
}
"""


def covariance(names, matrix, size, means=None):
    return htcalg.Covariance(tuple(names), tuple(tuple(map(float, row)) for row in matrix), size, means=means)


def sampled(syntax, size, slope, random):
    model = htcalg.parse_model(syntax)
    position = {name: place for place, name in enumerate(model.observed + model.latent)}
    slopes, errors = numpy.zeros((2, len(position), len(position)))
    for row in model.parameters:
        i, j = map(position.get, row.edge or (row.lhs, row.rhs))
        if row.edge:
            slopes[i, j] = slope if row.value is None else row.value
        else:
            errors[i, j] = errors[j, i] = 1.0 if i == j else 0.3
    paths = numpy.linalg.inv(numpy.eye(len(position)) - slopes)[:, : len(model.observed)]
    data = random.standard_normal((size, len(position))) @ numpy.linalg.cholesky(errors).T @ paths
    return syntax, covariance(model.observed, numpy.cov(data, rowvar=False), size)


def published_syntax(case):
    """Every covariance of two variables that load on nothing is stated, so that sem() adds none."""
    latent, arcs = case["latent"], set(map(frozenset, case["bidirected"]))
    loadings = [(v, w) for v, w in case["directed"] if v in latent and w not in latent]
    lines = [f"{v} =~ {w}" if (v, w) in loadings else f"{w} ~ {v}" for v, w in case["directed"]]
    tails, heads = ({edge[end] for edge in case["directed"]} for end in (0, 1))
    others = [v for v in case["vertices"] if v not in {w for _, w in loadings}]
    for group in ([v for v in others if v not in heads], [v for v in others if v in heads - tails]):
        pairs = [(v, w) for k, v in enumerate(group) for w in group[:k]]
        lines += [f"{v} ~~ 0*{w}" for v, w in pairs if frozenset((v, w)) not in arcs]
    return "\n".join(lines + [f"{v} ~~ {w}" for v, w in case["bidirected"]])


def timed_cases():
    if not (SHARED / "reference/latent-models.jsonl").exists():
        print("no reference data: timing seeded samples of 300")
        for name, (syntax, _, slope) in SMALL_SAMPLES.items():
            yield name, sampled(syntax, 300, slope, numpy.random.default_rng(0))
        return
    for case in map(json.loads, (SHARED / "reference/latent-models.jsonl").read_text().splitlines()):
        if given := case.get("fit"):
            means = tuple(given["means"]) if any(row["op"] == "~1" for row in case["parameters"]) else None
            yield case["id"], (case["syntax"], covariance(case["observed"], given["covariance"], given["n"], means))
    for path in sorted((SHARED / "models").glob("*.json")):
        if "lavaan_ml" in (case := json.loads(path.read_text())):
            yield path.stem, (published_syntax(case), covariance(*map(case["cov"].get, ("names", "matrix", "n"))))


def run_ours(cases, repeats):
    """(least CPU seconds, χ² or infinity) of each. Every fit starts from the text, and identifies the model afresh."""
    for syntax, sample in cases:
        seconds = []
        for _ in range(repeats):
            preparation.latest.clear()
            start = time.process_time()
            result = htcalg.fit(syntax, sample)
            seconds.append(time.process_time() - start)
        yield min(seconds), result.test.statistic if result.converged else numpy.inf


def run_lavaan(cases, repeats):
    """Its version and the same pairs, or None where it is not installed."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        script, table = Path(folder, "fit.R"), Path(folder, "cases")
        script.write_text(LAVAAN)
        with table.open("w") as file:
            for syntax, sample in cases:
                cells = sample.names, [sample.sample_size], numpy.ravel(sample.matrix), sample.means or "-"
                print(syntax.replace("\n", ";"), *(" ".join(map(str, cell)) for cell in cells), sep="\t", file=file)
        done = subprocess.run(["Rscript", script, table, str(repeats)], capture_output=True, text=True)
    if not done.stdout:
        return None
    done.check_returncode()
    version, *lines = done.stdout.splitlines()
    return version.strip(), [tuple(map(float, line.split())) for line in lines]


def compare_speed():
    names, cases = zip(*timed_cases(), strict=True)
    ours, peer = list(run_ours(cases, REPEATS)), run_lavaan(cases, REPEATS)
    if peer is None:
        print("lavaan is not installed, so htcalg runs alone")
        print(*(f"{name:28} {1000 * mine[0]:4.0f} ms" for name, mine in zip(names, ours, strict=True)), sep="\n")
        return
    ratios = [theirs[0] / mine[0] for mine, theirs in zip(ours, peer[1], strict=True)]
    for name, mine, theirs in zip(names, ours, peer[1], strict=True):
        print(
            f"{name:28} {1000 * mine[0]:4.0f} ms, lavaan {1000 * theirs[0]:4.0f} ms, χ² gap {mine[1] - theirs[1]:.0e}"
        )
    totals = [sum(seconds for seconds, _ in each) for each in (ours, peer[1])]
    print(f"in all {totals[0]:.2f} s, lavaan {peer[0]} {totals[1]:.2f} s")
    print(f"times faster: least {min(ratios):.1f}, median {statistics.median(ratios):.1f}, most {max(ratios):.1f}")


def compare_optima(samples):
    """The best optimum is the lowest χ² at which either program converged, to 10⁻³."""
    for name, setting in SMALL_SAMPLES.items():
        random = numpy.random.default_rng(0)
        cases = [sampled(*setting, random) for _ in range(samples)]
        results = {"htcalg": numpy.array(list(run_ours(cases, 1)))}
        if peer := run_lavaan(cases, 1):
            results["lavaan"] = numpy.array(peer[1])
        best = numpy.min([each[:, 1] for each in results.values()], axis=0)
        for program, each in results.items():
            converged = numpy.isfinite(each[:, 1])
            counts = f"converged {converged.sum()}, best {(converged & (each[:, 1] < best + 1e-3)).sum()} of {samples}"
            print(f"{name:20} n = {setting[1]:2} {program}: {counts}, {each[:, 0].sum():.1f} s", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", htcalg.HtcalgWarning)
    announce()
    compare_speed()
    compare_optima(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
