"""Time and peak memory of `htcalg analyze --json` on the published models."""

import tempfile
from pathlib import Path

from common import few, reference_rows, run_command, run_parts


def analyze():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph")
        for row in few(reference_rows("models"), 2):
            path.write_text(row["graph"])
            print(f"{row['id']:30} {run_command('analyze', path, '--json')}")


if __name__ == "__main__":
    run_parts(analyze)
