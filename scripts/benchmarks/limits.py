"""CPU time and peak memory of every command at the limits of docs/limits.md, on chains, stars and dense graphs.

Words choose the rows whose label contains one of them.
"""

import os
import tempfile
from itertools import chain, combinations
from pathlib import Path

from common import QUICK, announce, argument_parser, run_command

from htcalg.limits import MAX_DENSE_VERTICES, MAX_EDGES, MAX_VANISHING_VERTICES, MAX_VERTICES

DENSEST = max(n for n in range(MAX_VERTICES) if n * (n - 1) // 2 <= MAX_EDGES)
SHAPES = {
    "chain": lambda n: ((v, v + 1) for v in range(1, n)),
    "cycle": lambda n: [*((v, v + 1) for v in range(1, n)), (n, 2)],
    "out-star": lambda n: ((1, v) for v in range(2, n + 1)),
    "in-star": lambda n: ((v, n) for v in range(1, n)),
    "dense": lambda n: combinations(range(1, min(n, DENSEST) + 1), 2),
}
# Vertices, and the command. A word in capitals stands for a file.
ROWS = [
    (MAX_VERTICES, "identify GRAPH"),
    (MAX_VERTICES, "identify GRAPH --json"),
    (MAX_VERTICES, "verify SAVED"),
    (MAX_VERTICES, "analyze GRAPH"),
    (MAX_VERTICES, "recover GRAPH"),
    (MAX_VERTICES, "convert GRAPH --to json"),
    (MAX_VERTICES, "batch GRAPH --task identify -j 1 -o RESULTS"),
    (MAX_VERTICES, "summary RESULTS"),
    (448, "ideal GRAPH"),  # The longest chain with at most 100,000 generators.
    (MAX_DENSE_VERTICES, "minimal GRAPH"),
    (MAX_DENSE_VERTICES, "check GRAPH s1_2*s2_3-s1_3*s2_2"),
    (MAX_DENSE_VERTICES, "compare GRAPH CHAIN"),
    (MAX_DENSE_VERTICES, "classes TWICE"),
    (MAX_DENSE_VERTICES, "estimate GRAPH --cov SIGMA -n 5000"),
    (500, "fibre GRAPH --cov SIGMA"),
    (MAX_DENSE_VERTICES, "formulas GRAPH"),
    (MAX_DENSE_VERTICES, "fit GRAPH --cov SIGMA -n 5000"),
    (64, "constraints GRAPH"),
    (MAX_VANISHING_VERTICES, "vanishing GRAPH --timeout 10"),
    (300, "draw GRAPH -o PICTURE"),
]


def measure(words, cap, output=os.devnull):
    """A table cell. The system stops the command after `cap` seconds of CPU time."""
    run = run_command(*words, output=output, cap=cap)
    return "stopped" if run.reached(cap) else str(run)


def graph_text(shape, size):
    """In pieces, since a child's peak memory starts from this process's."""
    yield "1"
    yield from (f",{v}->{w}" for v, w in SHAPES[shape](size))
    yield "\n"


def run(folder, shape, size, command, cap):
    contents = {
        "GRAPH": lambda: graph_text(shape, size),
        "CHAIN": lambda: graph_text("chain", size),
        "TWICE": lambda: chain(graph_text(shape, size), graph_text(shape, size)),
        "SIGMA": lambda: (",".join("2" if i == j else "1" for j in range(size)) + "\n" for i in range(size)),
    }
    endings = dict.fromkeys(contents, "txt") | {"SAVED": "json", "RESULTS": "jsonl", "PICTURE": "svg"}
    paths = {word: Path(folder, f"{word}-{shape}-{size}.{ending}") for word, ending in endings.items()}
    for word in contents.keys() & command.split():
        with paths[word].open("w") as file:
            file.writelines(contents[word]())
    output = paths["SAVED"] if "--json" in command else os.devnull
    return measure([str(paths.get(word, word)) for word in command.split()], cap, output)


def main():
    parser = argument_parser()
    parser.add_argument("--cap", type=int, default=20, help="CPU seconds for each run")
    parser.add_argument("--shapes", default="chain,out-star,in-star,dense", help=f"any of {','.join(SHAPES)}")
    parser.add_argument("words", nargs="*", help="verify needs json, and summary needs batch")
    arguments = parser.parse_args()
    shapes = arguments.shapes.split(",")[: 1 if QUICK else None]
    announce()
    print(f"| Command | Vertices | {' | '.join(shapes)} |\n|{'---|' * (len(shapes) + 2)}")
    with tempfile.TemporaryDirectory() as folder:
        for size, command in ROWS:
            size = 6 if QUICK else size
            label = command.split()[0] + " --json" * ("--json" in command)
            if not arguments.words or any(word in label for word in arguments.words):
                cells = [run(folder, shape, size, command, arguments.cap) for shape in shapes]
                print(f"| `{label}` | {size:,} | {' | '.join(cells)} |", flush=True)
    if not (arguments.words or QUICK) or "graphs" in arguments.words:
        cell = measure(["graphs", "-n", "6", "--max-edges", "4"], arguments.cap)
        print(f"\ngraphs -n 6 --max-edges 4: {cell}")


if __name__ == "__main__":
    main()
