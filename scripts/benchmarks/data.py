"""A million rows of ten columns, against pandas if it is installed. Each reader runs in a new process."""

import importlib.util
import subprocess
import sys
import tempfile
from pathlib import Path

from common import QUICK, run_parts, run_process

ROWS, TIME_TARGET, MEMORY_TARGET = 10**4 if QUICK else 10**6, 3, 1.5
WRITE = """
import numpy, sys
random = numpy.random.default_rng(0)
with open(sys.argv[1], "w") as file:
    print(*(f"x{column}" for column in range(10)), sep=",", file=file)
    for _ in range(int(sys.argv[2]) // 10**4):
        file.write((",".join([sys.argv[3]] * 10) + "\\n") * 10**4 % tuple(random.normal(size=10**5).tolist()))
"""
READERS = {
    "htcalg": "import htcalg, sys; print(htcalg.read_data(sys.argv[1], [f'x{i}' for i in range(10)]).matrix[0][1])",
    "pandas": "import pandas, sys; print(pandas.read_csv(sys.argv[1]).cov().iloc[0, 1])",
}


def measure(code, path):
    """(CPU seconds, peak memory in MB, the covariance of the first two columns), with start-up and imports."""
    output = path.with_suffix(".out")
    run = run_process(sys.executable, "-c", code, path, output=output)
    return run.seconds, run.megabytes, float(output.read_text())


def read():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        for label, pattern in (("6 decimals", "%.6f"), ("17 digits", "%.17g")):
            subprocess.run([sys.executable, "-c", WRITE, path, str(ROWS), pattern], check=True)
            seconds, megabytes, answer = measure(READERS["htcalg"], path)
            print(f"{label}, {path.stat().st_size >> 20} MB: htcalg {seconds:.2f} s, {megabytes:.0f} MB")
            if importlib.util.find_spec("pandas") is None:
                print("  pandas is not installed")
                continue
            their_seconds, their_megabytes, theirs = measure(READERS["pandas"], path)
            if abs(answer - theirs) > 1e-12:
                sys.exit(f"the answers differ: {answer} and {theirs}")
            slower, larger = seconds / their_seconds, megabytes / their_megabytes
            verdict = "met" if slower <= TIME_TARGET and larger <= MEMORY_TARGET else "MISSED"
            print(
                f"  pandas {their_seconds:.2f} s, {their_megabytes:.0f} MB: {slower:.1f} times its time and "
                f"{larger:.1f} times its memory (targets {TIME_TARGET} and {MEMORY_TARGET}: {verdict})"
            )


if __name__ == "__main__":
    run_parts(read)
