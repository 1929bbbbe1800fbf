"""What the benchmarks share: the command line, the inputs, CPU time, and R as a peer."""

import argparse
import json
import os
import platform
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import psutil
import seeded

import htcalg

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle threads count as CPU time.

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("HTCALG_SHARED", ROOT.parent / "shared"))
QUICK = "--quick" in sys.argv
ENGINES = ("singular", "sympy") if shutil.which("Singular") else ("sympy",)

# Times graphID.htcID alone, on matrices built beforehand.
SEMID_TIMER = """
graphs <- lapply(inputs, function(codes) {
  M <- matrix(codes, sqrt(length(codes)), byrow = TRUE)
  list(L = M %% 2, O = M %/% 2)
})
invisible(graphID.htcID(matrix(c(0, 0, 1, 0), 2), matrix(0, 2, 2)))
start <- cpu()
solved <- sapply(graphs, function(g) length(graphID.htcID(g$L, g$O)))
cat(cpu() - start, solved)
"""
SEMID_PREAMBLE = """
if (!suppressMessages(require(SEMID))) quit(status = 2)
cat(as.character(packageVersion("SEMID")), "\\n")
inputs <- lapply(strsplit(readLines(commandArgs(TRUE)[1]), " "), as.integer)
cpu <- function() sum(proc.time()[1:2])
"""


def announce():
    print(f"htcalg {htcalg.__version__}, Python {platform.python_version()}, {os.cpu_count()} cores")


def argument_parser():
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__, allow_abbrev=False)
    parser.add_argument("--quick", action="store_true", help="a few small inputs, to see that it runs")
    return parser


def run_parts(*functions):
    """Runs the parts named on the command line, or all."""
    parts, parser = {function.__name__: function for function in functions}, argument_parser()
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    chosen = parser.parse_args().parts
    if not parts.keys() >= set(chosen):
        parser.error(f"the parts are {', '.join(parts)}")
    warnings.simplefilter("ignore", htcalg.HtcalgWarning)
    sys.stdout.reconfigure(line_buffering=True)
    announce()
    for name in chosen or parts:
        parts[name]()


def few(items, number=5):
    """All the items, or the first few with --quick."""
    return list(islice(items, number if QUICK else None))


@cache
def reference_rows(name):
    """The rows of a reference file, or of the folder "models". Where it is absent, seeded ones stand in."""
    path = SHARED / name if name == "models" else SHARED / "reference" / name
    if not path.exists():
        print(f"There is no {path}, so seeded inputs stand in for it.")
        return seeded.ROWS[name]()
    if path.is_dir():
        return [{"id": file.stem, "graph": file.read_text()} for file in sorted(path.glob("*.json"))]
    return [json.loads(line) if line[0] == "{" else {"graph": line} for line in path.read_text().splitlines()]


def reference_graphs(name, size=None):
    """New objects at each call, so that no timing profits from what a graph has cached."""
    graphs = (htcalg.MixedGraph.parse(row["graph"]) for row in reference_rows(name))
    return [graph for graph in graphs if size in (None, len(graph.vertices))]


def children_seconds():
    """The CPU time of this process's descendants, ended or still running, as a Gröbner engine is."""
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            seconds += sum(child.cpu_times()[:4])
    return seconds


def timed(function, *arguments, **options):
    """(CPU seconds with those of child processes, the result). The search for the children is not counted."""
    children, start = children_seconds(), time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start + children_seconds() - children, result


class Run(NamedTuple):
    seconds: float
    megabytes: float
    code: int

    def reached(self, cap):
        """The system counts a cap in clock ticks, so on a busy machine it may strike somewhat early."""
        return self.code < 0 and self.seconds > 0.75 * cap

    def __str__(self):
        cost = f"{self.seconds:.{1 if self.seconds >= 1 else 2}f} s, {self.megabytes:.0f} MB"
        return cost + (f", exit {self.code}" if self.code else "")


def peak_megabytes(usage):
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def run_process(*command, output=os.devnull, cap="unlimited"):
    """CPU time with children, peak memory and exit code. After `cap` CPU seconds it is killed: a negative code."""
    limited = ["sh", "-c", f'ulimit -c 0; ulimit -t {cap}; exec "$@"', "sh", *map(str, command)]
    with open(output, "w") as out:
        process = subprocess.Popen(limited, stdout=out, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return Run(usage.ru_utime + usage.ru_stime, peak_megabytes(usage), process.returncode)


def run_command(*arguments, **options):
    return run_process(sys.executable, "-m", "htcalg", *arguments, **options)


def run_semid(code, inputs):
    """(name, the words of each line that the R code prints), or None without SEMID. Each input is some integers."""
    if shutil.which("Rscript"):
        with tempfile.TemporaryDirectory() as folder:
            script, data = Path(folder, "script.R"), Path(folder, "inputs")
            script.write_text(SEMID_PREAMBLE + code)
            data.write_text("".join(" ".join(map(str, numbers)) + "\n" for numbers in inputs))
            done = subprocess.run(["Rscript", script, data], capture_output=True, text=True)
        if done.returncode != 2:
            assert not done.returncode, done.stderr
            (version,), *lines = map(str.split, done.stdout.splitlines())
            return f"SEMID {version}", lines
    print("R with SEMID is not installed, so there is no comparison with it.")
    return None


def edge_codes(graph):
    """The adjacency matrix by rows: 1 for a directed edge, plus 2 for a bidirected one."""
    for v in graph.vertices:
        children, siblings = graph.children(v), graph.siblings(v)
        yield from ((w in children) + 2 * (w in siblings) for w in graph.vertices)


def time_semid(graphs):
    """(name, seconds, solved vertices of each graph) for the half-trek criterion, or None without SEMID."""
    if answer := run_semid(SEMID_TIMER, map(edge_codes, graphs)):
        name, ((seconds, *solved),) = answer
        return name, float(seconds), list(map(int, solved))
    return None


def report(label, ours, peer, theirs, target):
    ratio = theirs / ours
    verdict = "not judged" if QUICK else "met" if ratio >= target else "MISSED"
    print(
        f"{label}: htcalg {ours:.4f} s, {peer} {theirs:.2f} s, {ratio:,.1f} times faster (target {target}: {verdict})"
    )
