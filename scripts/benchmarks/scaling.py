"""The first answer against importing sympy; then time and memory at the usual size and at ten times that."""

import sys
import tempfile
import tracemalloc
from pathlib import Path
from random import Random

from common import QUICK, report, run_command, run_parts, run_process, timed
from seeded import sparse_graph

import htcalg


def covariance(graph):
    import numpy  # After common, which limits its threads.

    parameters = htcalg.random_parameters(graph)
    paths = numpy.linalg.inv(numpy.eye(len(graph.vertices)) - numpy.array(parameters.coefficient_matrix, float))
    return paths.T @ numpy.array(parameters.error_matrix, float) @ paths


def write_rows(path, rows, style, header=""):
    path.write_text(header + "".join(",".join(format(x, style) for x in row) + "\n" for row in rows))


def search(n, folder):
    data = sparse_graph(n).to_dict()
    return lambda: htcalg.half_trek_certificate(htcalg.MixedGraph.from_dict(data))


def numeric_recovery(n, folder):
    graph = sparse_graph(n)
    sigma = covariance(graph)
    return lambda: htcalg.recover(graph).evaluate(sigma)


def graph_reader(to):
    def prepare(n, folder):
        edges = [(f"x{v}", f"x{w}") for w in range(n) for v in range(max(0, w - 3), w)]
        (folder / "graph").write_text(htcalg.format_graph(htcalg.MixedGraph(edges), to))
        return lambda: htcalg.read_graph(folder / "graph")

    return prepare


def covariance_reader(n, folder):
    write_rows(folder / "cov", covariance(sparse_graph(n)), ".8g")
    return lambda: htcalg.read_covariance(folder / "cov")


def data_reader(n, folder):
    names = [f"x{k}" for k in range(20)]
    random = Random(0)
    write_rows(folder / "data", ([random.gauss(0, 1) for _ in names] for _ in range(n)), ".6f", ",".join(names) + "\n")
    return lambda: htcalg.read_data(folder / "data", names)


JOBS = [
    ("search, vertices", search, 1_000),
    ("numeric recovery, vertices", numeric_recovery, 100),
    *((f"{to} reader, vertices", graph_reader(to), 1_000) for to in ("text", "json", "lavaan", "tetrad", "dot")),
    ("covariance reader, variables", covariance_reader, 50),
    ("data reader, rows of 20", data_reader, 10_000),
]


def measure(job):
    job()
    seconds, _ = timed(job)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.3f} s, {peak / 2**20:.1f} MB"


def start():
    repeats = range(1 if QUICK else 7)
    ours = min(run_command("analyze", "verma").seconds for _ in repeats)
    theirs = min(run_process(sys.executable, "-c", "import sympy").seconds for _ in repeats)
    report("htcalg analyze verma", ours, "import sympy", theirs, target=1)


def estimate():
    graph = sparse_graph(20 if QUICK else 200)
    with tempfile.TemporaryDirectory() as folder:
        source, sigma = Path(folder, "graph"), Path(folder, "cov")
        source.write_text(str(graph))
        write_rows(sigma, covariance(graph), ".17g")
        run = run_command("estimate", source, "--cov", sigma, "-n", 5000, "--json")
    print(f"estimate on {len(graph.vertices)} vertices and {3 * len(graph.vertices)} edges: {run}")


def tenfold():
    with tempfile.TemporaryDirectory() as folder:
        for label, prepare, size in JOBS:
            sizes = [size // 5] if QUICK else [size, 10 * size]
            print(f"{label}: " + "; ".join(f"{n:,}: {measure(prepare(n, Path(folder)))}" for n in sizes))


if __name__ == "__main__":
    run_parts(start, estimate, tenfold)
