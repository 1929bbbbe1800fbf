"""A second process that shows progress and ends the command at its time limit.

FLINT holds the interpreter's lock, so neither a thread nor a Python signal handler can act during one of its calls.
The watchdog reads progress from a pipe and leaves when that closes, so it never outlives the command.
"""

from __future__ import annotations

import os
import select
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

from htcalg import progress
from htcalg.cli.output import CLEAR_LINE, LIMIT_REACHED

_QUIET_SECONDS = 1.0
_running = ExitStack()


class Stop(NamedTuple):
    """When to end the command, on the monotonic clock, and what to say then."""

    moment: float
    message: str

    def announce(self) -> None:
        _write(f"htcalg: {self.message}\n")


@contextmanager
def watching(command: str, stop: Stop | None, show_progress: bool) -> Iterator[None]:
    with _running:
        if hasattr(os, "fork") and (stop or show_progress):
            with suppress(OSError):
                _start_process(command, stop, show_progress)
                stop = None
        if stop:
            _start_timer(stop)
        yield


def dismiss() -> None:
    """After this the command is not stopped. Call it before writing a file, so that none is left half written."""
    _running.close()


def _start_process(command: str, stop: Stop | None, show_progress: bool) -> None:
    reading, writing = os.pipe()
    parent, child = os.getpid(), os.fork()
    if not child:
        try:
            os.close(writing)
            if _watch(reading, command, stop, show_progress) and stop:
                stop.announce()
                os.kill(parent, signal.SIGQUIT)
        finally:
            os._exit(0)
    os.close(reading)
    if stop:
        _exit_on_sigquit()
    # A watchdog that has already decided to stop us does so during this wait, before anything is written.
    _running.callback(_wait_for, child)
    _running.callback(os.close, writing)
    if show_progress:
        os.set_blocking(writing, False)
        _running.callback(progress.listener.reset, progress.listener.set(_reporter(writing)))


def _exit_on_sigquit() -> None:
    """Make C's `_exit` the handler. It gets the signal's number, and SIGQUIT's is 3, the exit code of a limit."""
    import ctypes

    libc = ctypes.CDLL(None)
    libc.signal(int(signal.SIGQUIT), libc["_exit"])
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGQUIT])


def _wait_for(child: int) -> None:
    with suppress(ChildProcessError):
        os.waitpid(child, 0)


def _reporter(pipe: int) -> Callable[[str], None]:
    def report(text: str) -> None:
        with suppress(OSError):
            os.write(pipe, f"{text}\n".encode())

    return report


def _watch(pipe: int, command: str, stop: Stop | None, show_progress: bool) -> bool:
    """Whether the time ran out before the command ended."""
    start, state, shown = time.monotonic(), "", False
    try:
        while (left := stop.moment - time.monotonic() if stop else progress.INTERVAL) > 0:
            if select.select([pipe], [], [], min(left, progress.INTERVAL))[0]:
                if not (news := os.read(pipe, 2**16)):
                    return False
                state = news.decode(errors="replace").splitlines()[-1]
            elapsed = time.monotonic() - start
            if show_progress and elapsed > _QUIET_SECONDS and _in_foreground():
                _write(f"{CLEAR_LINE}htcalg {command}: {state or 'working'}, {elapsed:.0f} s")
                shown = True
        return True
    finally:
        if shown:
            _write(CLEAR_LINE)


def _in_foreground() -> bool:
    try:
        return os.tcgetpgrp(2) == os.getpgrp()
    except OSError:  # A terminal without job control.
        return True


def _start_timer(stop: Stop) -> None:
    """Without a second process, a thread stops the command as soon as FLINT's current call returns."""

    def end() -> None:
        stop.announce()
        os._exit(LIMIT_REACHED)

    timer = threading.Timer(stop.moment - time.monotonic(), end)
    timer.start()
    _running.callback(timer.join)
    _running.callback(timer.cancel)


def _write(text: str) -> None:
    with suppress(OSError):
        os.write(2, text.encode())
