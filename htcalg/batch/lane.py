"""One worker process, and the limits that are enforced on it from outside.

Graphs travel in chunks, so that a cheap task is not drowned by dispatch. A chunk gets only a short time. If it
overruns, or takes the worker down, its graphs are sent again one by one, and only then is one of them blamed.
"""

from __future__ import annotations

import ctypes
import itertools
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, wait
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import cloudpickle
import psutil
from pebble import ProcessExpired, ProcessPool

from htcalg.batch.tasks import Job, Line, describe_error
from htcalg.errors import FallbackWarning, SetupError
from htcalg.groebner import incidents
from htcalg.groebner.process import describe_exit

# A worker hands back what it has after this long, so that results are written as they come.
CHUNK_SECONDS = 0.2
_CHUNK_PATIENCE = 2.0
_MEMORY_POLL_SECONDS = 0.1
# python-flint 0.9 never frees the text of a printed polynomial, so workers are replaced now and then.
_CHUNKS_PER_WORKER = 400
_PR_SET_PDEATHSIG = 1
_START_SECONDS = 120
_MOST_STARTS = 3
_WORKER_NAME = "htcalg-worker"
# The exit code of a spawned worker that finds itself running the user's script.
_UNGUARDED = 86
_GUARD_ADVICE = 'workers import your script, so it must start a batch only under `if __name__ == "__main__":`'


class Outcome(NamedTuple):
    """The statuses and records of the chunk's first graphs. None at all means: send them again one by one."""

    statuses: list[str]
    text: str
    seconds: float
    notes: tuple[str, ...] = ()


def refuse_unguarded_script() -> None:
    """A spawned process imports the main script, and must not start that script's batch a second time."""
    process = multiprocessing.current_process()
    if getattr(process, "_inheriting", False):
        if process.name == _WORKER_NAME:
            os._exit(_UNGUARDED)  # The lane reports it, once.
        raise SetupError(_GUARD_ADVICE)


class _Context:
    """A multiprocessing context that starts one process at a time: libraries' fork handlers assume as much."""

    _starting = threading.Lock()

    def __init__(self, start_method: str) -> None:
        self._context = multiprocessing.get_context(start_method)
        self._forks = start_method == "fork"
        self.starts = 0
        self.exit_code: int | None = None
        self._latest: Any = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def Process(self, **options: Any) -> Any:
        self.note_exit()
        self.starts += 1
        process = self._latest = self.__getattr__("Process")(**options | {"name": _WORKER_NAME})
        if self._forks:
            process.start = partial(self._start, process)
        return process

    def note_exit(self) -> None:
        if self._latest is not None and self._latest.exitcode is not None:
            self.exit_code = self._latest.exitcode

    def _start(self, process: Any) -> None:
        with self._starting:
            type(process).start(process)


class Lane:
    def __init__(self, job: Job, start_method: str) -> None:
        self.job = job
        self.context: Any = _Context(start_method)
        self.pool: Any = None
        self.closed = False
        self.chunks_run = itertools.count()
        self.lock = threading.Lock()

    def run(self, chunk: list[Line], first_try: bool = True) -> Outcome:
        if next(self.chunks_run) % _CHUNKS_PER_WORKER == 0:
            self._stop_pool()
        job, start = self.job, time.perf_counter()
        timeout = job.timeout if len(chunk) == 1 else min(job.timeout or _CHUNK_PATIENCE, _CHUNK_PATIENCE)
        killed_for_memory = False
        try:
            future = self._schedule(chunk, timeout)
            pool, starts, polls = self.pool, self.context.starts, 0
            while not wait([future], _MEMORY_POLL_SECONDS).done and not self.closed:
                killed_for_memory |= self._kill_if_too_large()
                polls += 1
                if not (future.running() or future.done()):
                    # A pool that broke while it accepted the chunk never answers. And one replaces a worker that
                    # leaves with exit code 0, without end.
                    if pool is None or not pool.active or self.context.starts - starts >= _MOST_STARTS:
                        raise BrokenExecutor
                    if polls * _MEMORY_POLL_SECONDS > _START_SECONDS:
                        raise SetupError(f"a worker did not start within {_START_SECONDS} s")
            outcome: Outcome = future.result(0)
            return outcome
        except (TimeoutError, ProcessExpired, BrokenExecutor) as error:
            if isinstance(error, BrokenExecutor):
                # The worker died before it took the chunk, which is not the chunk's fault.
                self.context.note_exit()
                code = self.context.exit_code
                self._stop_pool()
                if not self.closed:
                    if not first_try or code == _UNGUARDED:
                        raise _start_failure(error.__cause__, code) from None
                    return self.run(chunk, first_try=False)
            seconds = time.perf_counter() - start
            if len(chunk) > 1 or self.closed:
                return Outcome([], "", seconds)
            if killed_for_memory:
                message = f"the memory limit of {job.memory:,} MB was reached"
                status, text = job.failure(chunk[0], "memory", message, seconds)
            elif isinstance(error, TimeoutError):
                status, text = job.timed_out(chunk[0], seconds)
            else:
                message = f"the worker ended with code {getattr(error, 'exitcode', 'unknown')}"
                status, text = job.failure(chunk[0], "crashed", message, seconds)
            return Outcome([status], text, seconds)

    def _schedule(self, chunk: list[Line], timeout: float | None) -> Any:
        with self.lock:
            if self.closed:
                raise BrokenExecutor
            try:
                if self.pool is None:
                    self.worker = self.context.RawArray("q", 2)  # Its process id, and its memory at the start.
                    setup = (self.job, os.getpid(), self.worker)
                    self.pool = ProcessPool(1, initializer=_start_worker, initargs=setup, context=self.context)
                return self.pool.schedule(_work, [chunk], timeout=timeout)
            except (OSError, ImportError) as error:
                raise _start_failure(error, None) from None
            except RuntimeError as error:
                # How a pool refuses work once its worker has died idle.
                raise BrokenExecutor from error.__cause__

    def _kill_if_too_large(self) -> bool:
        """What the worker held when it started does not count; the Gröbner engine that it has started does."""
        pid, baseline = self.worker
        with suppress(psutil.Error):
            if self.job.memory is not None and pid:
                worker = psutil.Process(pid)
                if sum(map(_resident, [worker, *worker.children(recursive=True)])) - baseline > self.job.memory * 2**20:
                    worker.kill()
                    return True
        return False

    def _stop_pool(self) -> None:
        with self.lock:
            pool, self.pool = self.pool, None
        if pool is not None:
            pool.stop()
            pool.join()

    def close(self) -> None:
        self.closed = True
        self._stop_pool()


def _start_failure(cause: BaseException | None, code: int | None) -> SetupError:
    if code == _UNGUARDED:
        return SetupError(f"a worker could not start: {_GUARD_ADVICE}")
    if cause is not None and not isinstance(cause, LookupError):
        return SetupError(f"a worker could not start: {describe_error(cause)}")
    return SetupError("a worker could not start" + ("" if code is None else f": it {describe_exit(code)}"))


_worker_state: list[tuple[Job, Callable[..., Any]] | SetupError] = []


def _start_worker(job: Job, parent: int, worker: Any) -> None:
    # The system's own SIGTERM ends a worker even inside FLINT.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_leave_with, args=[parent], daemon=True).start()
    # The parent gives this note, once for all workers.
    warnings.simplefilter("ignore", FallbackWarning)
    incidents.fallback_notes.clear()
    try:
        _worker_state[:] = [(job, cloudpickle.loads(job.packed_function))]
    except Exception as error:
        _worker_state[:] = [SetupError(f"a worker could not load the task: {describe_error(error)}")]
    worker[1], worker[0] = _resident(psutil.Process()), os.getpid()


def _resident(process: psutil.Process) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0


def _leave_with(parent: int) -> None:
    while os.getppid() == parent and psutil.pid_exists(parent):
        time.sleep(1)
    os._exit(1)


def _work(chunk: list[Line]) -> Outcome:
    (state,) = _worker_state
    if isinstance(state, SetupError):
        raise state
    job, function = state
    start, records = time.perf_counter(), []
    for line in chunk:
        records.append(job.record(line, function))
        if time.perf_counter() - start > CHUNK_SECONDS:
            break
    statuses, texts = zip(*records, strict=True)
    return Outcome(list(statuses), "".join(texts), time.perf_counter() - start, tuple(incidents.fallback_notes))
