"""Where chunks run: in lanes on this machine, or in lanes beside the workers of a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any, NamedTuple
from uuid import uuid4

from htcalg.batch.lane import Lane, Outcome
from htcalg.batch.tasks import Job, Line, describe_error
from htcalg.errors import SetupError

_CONNECT_SECONDS = 10
_SILENCE_SECONDS = 120
# Forking starts at once and needs no __main__ guard in the user's script, but is safe only on Linux.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"


class Backend(NamedTuple):
    submit: Callable[[list[Line]], Future[Any]]
    # How many chunks can run at once. A cluster's number changes as workers come and go.
    slots: Callable[[], int]
    result: Callable[[Future[Any]], Outcome] = Future.result


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_backend(job: Job, jobs: int) -> Iterator[Backend]:
    if multiprocessing.current_process().daemon:
        raise SetupError(
            "a batch cannot start its workers inside a daemonic process, such as a worker of multiprocessing.Pool; "
            "run it from the main process"
        )
    lanes = [Lane(job, _START_METHOD) for _ in range(jobs)]
    idle: SimpleQueue[Lane] = SimpleQueue()
    for lane in lanes:
        idle.put(lane)

    def run(chunk: list[Line]) -> Outcome:
        lane = idle.get()
        try:
            return lane.run(chunk)
        finally:
            idle.put(lane)

    threads = ThreadPoolExecutor(jobs)
    try:
        yield Backend(lambda chunk: threads.submit(run, chunk), lambda: jobs)
    finally:
        _close(lanes)
        threads.shutdown(cancel_futures=True)


def _close(lanes: list[Lane]) -> None:
    with ThreadPoolExecutor(max(1, len(lanes))) as closers:
        list(closers.map(Lane.close, lanes))


@contextmanager
def dask_backend(job: Job, address: str) -> Iterator[Backend]:
    try:
        import distributed
    except ImportError:
        raise SetupError("a scheduler needs Dask: install htcalg with its extra, as in pip install '.[dask]'") from None
    try:
        client: Any = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SetupError(f"cannot reach the scheduler at {address}: {error}") from None
    session = uuid4().hex
    executor = client.get_executor(pure=False, retries=3)
    lost = False

    @contextmanager
    def explained() -> Iterator[None]:
        """Graphs' own failures come back as records, so whatever is raised here is the cluster's."""
        nonlocal lost
        try:
            yield
        except Exception as error:
            lost = client.status != "running" or isinstance(error, OSError | CancelledError)
            what = "the connection to the scheduler was lost" if lost else "the cluster could not run the task"
            raise SetupError(f"{address}: {what} ({describe_error(error)[:300]})") from None

    def submit(chunk: list[Line]) -> Any:
        with explained():
            return executor.submit(_run_on_cluster, session, job, chunk)

    def slots() -> int:
        with explained():
            return max(1, int(sum(client.nthreads(callback_timeout=_SILENCE_SECONDS).values())))

    def result(future: Future[Any]) -> Outcome:
        with explained():
            outcome: Outcome | SetupError = future.result()
        if isinstance(outcome, SetupError):
            raise outcome
        return outcome

    try:
        yield Backend(submit, slots, result)
    finally:
        # The scheduler may go at any moment, and a failure to tidy up must not hide why the run ended.
        if not lost:
            with suppress(Exception):
                executor.shutdown(wait=False)
                client.run(_close_on_cluster, session, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
        with suppress(Exception):
            client.close(timeout=_CONNECT_SECONDS)


# In a Dask worker: a lane for each of its threads and each run.
_cluster_lanes: dict[tuple[str, int], Lane] = {}


def _run_on_cluster(session: str, job: Job, chunk: list[Line]) -> Outcome | SetupError:
    key = (session, threading.get_ident())
    if key not in _cluster_lanes:
        # A client that was killed could not close its lanes.
        _close([_cluster_lanes.pop(other) for other in list(_cluster_lanes) if other[1] == key[1]])
        # Dask marks its workers as daemons, which may have no children. Ours leave with their parent anyway.
        multiprocessing.current_process().daemon = False
        _cluster_lanes[key] = Lane(job, "spawn")
    try:
        return _cluster_lanes[key].run(chunk)
    except SetupError as error:
        # Returned, since Dask would try again what is raised.
        return SetupError(f"on the Dask worker at {socket.gethostname()}: {error}")


def _close_on_cluster(session: str) -> None:
    _close([_cluster_lanes.pop(key) for key in list(_cluster_lanes) if key[0] == session])
