"""`census`: a batch whose inputs are directed parts."""

from __future__ import annotations

import os
import tempfile
import warnings
from functools import partial
from random import Random
from typing import Any

from htcalg.batch.census.checkpoints import forget, undecided_parts
from htcalg.batch.census.table import Census, added_up
from htcalg.batch.census.tally import tally
from htcalg.batch.result_stream import is_stream
from htcalg.batch.runner import run_batch
from htcalg.errors import HtcalgWarning, InputError, excerpt
from htcalg.formats.files import Path
from htcalg.graphs.counting import class_counts
from htcalg.graphs.enumeration import directed_parts
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.groebner.engines import check_engine
from htcalg.limits import DEFAULT_TIMEOUT, Deadline
from htcalg.models.points import seeded

_MOST_VERTICES = 6


class _Task:
    progress_unit = "directed parts"

    def __init__(self, engine: str, seed: int, timeout: float | None) -> None:
        self.options = engine, seed, timeout
        # A batch knows a task by its name. So a run may resume with another engine or limit, but not another seed.
        self.__name__ = f"census, seed {seed}"

    def __call__(self, directed_part: MixedGraph) -> dict[str, Any]:
        return tally(directed_part, *self.options)


def census(
    n: int,
    *,
    acyclic: bool = False,
    output: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    memory: int | None = None,
    progress: bool | None = None,
    engine: str = "auto",
    seed: int = 0,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Census:
    """Count the mixed graphs on n vertices with at most C(n,2) edges, up to isomorphism, by their identifiability.

    `output` keeps a checkpoint for each directed part, and the same call then resumes, and tries the undecided graphs
    again. `timeout` is for one graph's degree. The other options are those of `run_batch`.
    Caveat: beyond the half-trek criterion the verdicts are Monte Carlo. Without Singular, degrees are many times
    slower.

    >>> census(3, jobs=1).counts["3 cyclic"]["by_degree"]
    {'1': 2, '2': 1}
    """
    if type(n) is not int or not 1 <= n <= _MOST_VERTICES:
        raise InputError(f"a census is taken on 1 to {_MOST_VERTICES} vertices, not {excerpt(n)}")
    if output is not None and is_stream(output):
        raise InputError("the checkpoints are read back, so they need a file, not a pipe or a device")
    if scheduler is None:
        check_engine(engine)
    seeded(seed)
    task = _Task(engine, int(seed), Deadline(timeout).seconds)
    if n == _MOST_VERTICES and not acyclic:
        cyclic = f"{sum(class_counts(n, False)):,} cyclic graphs on six vertices"
        warnings.warn(f"the {cyclic} take days; the acyclic ones alone take minutes", HtcalgWarning, stacklevel=2)
    # As text, since a million graphs would fill a gigabyte. The comma keeps a lone vertex from being read as a name.
    parts = [str(part) + "," * (n == 1) for part in directed_parts(n, bool(acyclic))]
    # Families differ a thousandfold in size. In a mixed order, the pace so far foretells the rest.
    Random(0).shuffle(parts)
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "census.jsonl") if output is None else output
        workers: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "memory": memory, "progress": progress}
        count_the_rest = partial(run_batch, parts, task, path, timeout=None, retry=True, **workers)
        undecided_before = undecided_parts(path)
        # The batch comes first, since it refuses a file of another run.
        count_the_rest()
        if undecided_before:
            forget(path, undecided_before)
            count_the_rest()
        return added_up(path, int(seed))
