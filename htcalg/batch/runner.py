"""Running one task over many graphs, so that it is safe to leave alone."""

from __future__ import annotations

import tempfile
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from itertools import islice
from typing import Any

from tqdm import tqdm

from htcalg.algebra.budget import Budget
from htcalg.batch.backends import Backend, available_cores, dask_backend, local_backend
from htcalg.batch.fingerprint import fingerprint
from htcalg.batch.inputs import Graphs, Spool
from htcalg.batch.interrupts import DeferredInterrupt
from htcalg.batch.lane import CHUNK_SECONDS, Outcome, refuse_unguarded_script
from htcalg.batch.memory import usable_memory
from htcalg.batch.result_file import ResultFile, is_result_file, open_results, read_results
from htcalg.batch.result_stream import ResultStream, is_stream
from htcalg.batch.tasks import MAX_TERMS_NOT_GIVEN, MODEL_TASKS, TASKS, Job, Line, pack
from htcalg.errors import FallbackWarning, InputError, excerpt
from htcalg.formats.files import Path
from htcalg.frozen import FrozenMap
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.groebner.engines import check_engine
from htcalg.limits import DEFAULT_FORMULA_TERMS, TIMEOUT_NOT_GIVEN, Deadline
from htcalg.minimality.decision import check_method

_LARGEST_CHUNK = 1_000
_MEMORY_SHARE = 0.8
_POLL_SECONDS = 0.1


def run_batch(
    graphs: Graphs,
    task: str | Callable[[MixedGraph], Any],
    output: Path,
    *,
    timeout: float | None = TIMEOUT_NOT_GIVEN,
    memory: int | None = None,
    jobs: int | None = None,
    retry: bool = False,
    scheduler: str | None = None,
    progress: bool | None = None,
    engine: str = "auto",
    max_terms: int = MAX_TERMS_NOT_GIVEN,
    method: str = "jacobian",
    seed: int = 0,
    max_degree: int | None = None,
) -> Mapping[str, int]:
    """Write a record for each graph to `output`, and return how many there are of each status.

    `graphs` is an iterable of graphs, models or text, or a file with one a line. `task` is a command's name, or your
    function of a graph, whose value is stored under "value". `timeout` (seconds) and `memory` (MB) hold for each
    graph. The same call resumes an interrupted run; with `retry` it also redoes the graphs that did not finish.
    `progress` shows a bar, by default on a terminal. The last five options are passed to the named tasks;
    unless `max_terms` is given, "formulas" takes its own default.
    A pipe, a device or "-" as `output` gets the records as they come, and cannot resume. A fault of the set-up
    stops the run with an `InputError`, and is recorded against no graph.
    """
    refuse_unguarded_script()
    for label, number in (("jobs", jobs), ("memory", memory), ("max_degree", max_degree)):
        if number is not None and (not isinstance(number, int) or number < 1):
            raise InputError(f"{label} must be a positive whole number, not {excerpt(number)}")
    check_method(method)
    if max_degree is not None and task != "constraints":
        raise InputError("a largest degree goes only with the task constraints")
    if scheduler is None:
        check_engine(engine)
    if task == "formulas" and max_terms is MAX_TERMS_NOT_GIVEN:
        max_terms = DEFAULT_FORMULA_TERMS
    given = {"engine": engine, "max_terms": int(Budget(max_terms).max_terms), "method": method, "seed": seed}
    name, function, options = _resolve(task, given | {"timeout": None, "max_degree": max_degree})
    timeout, jobs = Deadline(timeout).seconds, jobs or available_cores()
    if memory is None and scheduler is None:
        memory = max(1, int(usable_memory() * _MEMORY_SHARE / jobs) >> 20)

    with ExitStack() as held:
        # A stream is opened first: if its descriptor is closed, a file of ours would take that number.
        results: ResultFile | ResultStream | None = None
        if is_stream(output):
            results = held.enter_context(closing(ResultStream(output)))
        spool = Spool(graphs, held.enter_context(tempfile.TemporaryFile()), name in MODEL_TASKS)
        run = fingerprint(task, options, spool.digest)
        if results is None and spool.graph_digest != spool.digest and is_result_file(output):
            released = fingerprint(task, options, spool.graph_digest)
            run = released if next(read_results(output))["run"] == released else run
        job = Job(name, pack(function), options, run, timeout, memory)
        results = results or held.enter_context(open_results(output, job.run, name, spool.last_id, retry))
        done = sum(results.statuses.values())
        if done < spool.total:
            hidden = None if progress is None else not progress
            noted: set[str] = set()
            unit = getattr(task, "progress_unit", "graphs")
            with (
                DeferredInterrupt() as interrupt,
                local_backend(job, jobs) if scheduler is None else dask_backend(job, scheduler) as backend,
                tqdm(total=spool.total, initial=done, unit=f" {unit}", smoothing=0.02, disable=hidden) as bar,
            ):
                for outcome in _outcomes((line for line in spool if not results.has(line[0])), backend, interrupt):
                    with interrupt.allowed():
                        results.append(outcome.statuses, outcome.text)
                    bar.update(len(outcome.statuses))
                    for note in set(outcome.notes) - noted:
                        noted.add(note)
                        warnings.warn(note, FallbackWarning, stacklevel=2)
        return FrozenMap({status: number for status, number in results.statuses.items() if number})


def _resolve(task: str | Callable[[MixedGraph], Any], given: dict[str, Any]) -> tuple[str, Any, dict[str, Any]]:
    if callable(task):
        return "function", task, {}
    if task not in TASKS:
        raise InputError(f"the task must be a function or one of {', '.join(TASKS)}, not {excerpt(task)}")
    function, accepted = TASKS[task]
    return task, function, {name: given[name] for name in accepted}


def _outcomes(lines: Iterator[Line], backend: Backend, interrupt: DeferredInterrupt) -> Iterator[Outcome]:
    """Keep every slot busy with chunks sized by the pace so far. Only those in flight are held in memory."""
    running: dict[Future[Outcome], list[Line]] = {}
    returned: deque[Line] = deque()
    suspects: deque[Line] = deque()
    size, slots, counted = 1, 0, 0.0
    while True:
        interrupt.deliver()
        if not slots or time.monotonic() - counted > 1:
            slots, counted = backend.slots(), time.monotonic()
        while len(running) < 2 * slots:
            if suspects:
                chunk = [suspects.popleft()]
            elif returned:
                chunk = [returned.popleft() for _ in range(min(size, len(returned)))]
            else:
                with interrupt.allowed():
                    chunk = list(islice(lines, size))
            if not chunk:
                break
            running[backend.submit(chunk)] = chunk
        if not running:
            return
        for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
            chunk, outcome = running.pop(future), backend.result(future)
            finished = len(outcome.statuses)
            (returned if finished else suspects).extend(chunk[finished:])
            if finished:
                fitting = int(finished * CHUNK_SECONDS / 2 / max(outcome.seconds, 1e-6))
                size = max(1, min(4 * size, fitting, _LARGEST_CHUNK))
                yield outcome
