"""Two workers against a plain loop that writes the same JSON; then the parent's memory as the input grows (Linux).

The gain from a second core shows only on the clock, so this one needs a quiet machine.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from common import QUICK, report, run_parts, timed

import htcalg

PEAK_OF_PARENT = """
import re, sys, htcalg
htcalg.run_batch(sys.argv[1], lambda graph: graph.is_acyclic, sys.argv[2], jobs=2)
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) // 1024)
"""


def plain_loop(source, function, output):
    with open(source) as lines, open(output, "w") as results:
        results.writelines(json.dumps(function(htcalg.MixedGraph.parse(line)).to_dict()) + "\n" for line in lines)


def in_batch(source, task, output):
    return htcalg.run_batch(source, task, output, jobs=2, progress=False)


def clocked(function, *arguments):
    """(seconds on the clock, CPU seconds, the result)."""
    start = time.perf_counter()
    seconds, result = timed(function, *arguments)
    return time.perf_counter() - start, seconds, result


def throughput():
    print(f"The load average is {os.getloadavg()[0]:.1f}.")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "graphs.txt")
        for task, function, only, step in (
            ("identify", htcalg.identify, None, 40),
            ("ideal", htcalg.model_ideal, True, 8),
        ):
            graphs = list(islice(htcalg.all_graphs(4 if QUICK else 5, htc_identifiable=only), 0, None, step))
            source.write_text("".join(f"{graph}\n" for graph in graphs))
            alone, loop_cpu, _ = clocked(plain_loop, source, function, Path(folder, "loop.jsonl"))
            together, batch_cpu, statuses = clocked(in_batch, source, task, Path(folder, f"{task}.jsonl"))
            assert statuses == {"ok": len(graphs)}
            print(f"{task} on {len(graphs):,} graphs, CPU time: two workers {batch_cpu:.1f} s, loop {loop_cpu:.1f} s")
            report("  by the clock", together, "one loop", alone, target=1.6)


def memory():
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "graphs.txt")
        for number in [400] if QUICK else [40_000, 400_000]:
            source.write_text("".join(f"{graph}\n" for graph in islice(htcalg.all_graphs(5), number)))
            command = [sys.executable, "-c", PEAK_OF_PARENT, source, Path(folder, f"{number}.jsonl")]
            print(f"{number:,} graphs: the parent peaks at {subprocess.check_output(command, text=True).strip()} MB")


if __name__ == "__main__":
    run_parts(throughput, memory)
