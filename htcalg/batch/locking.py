"""Keeping a second run away from a result file, with or without the file system's locks."""

from __future__ import annotations

import json
import os
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

import psutil

from htcalg.batch.interrupts import DeferredInterrupt
from htcalg.errors import InputError

_BUSY = "another run is still writing to it"
# The workers of a killed run need a moment to let go.
_PATIENCE = 1.5


@contextmanager
def locked(path: str) -> Iterator[None]:
    with _system_lock(path + ".lock") if _has_locks(os.path.dirname(path)) else _owner_file(path + ".owner"):
        yield


def remove(path: str) -> None:
    with suppress(OSError):
        os.remove(path)


def _has_locks(folder: str) -> bool:
    """Tried on a file of our own, where a refusal cannot mean that another run holds the lock."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as trial:
        try:
            fcntl.flock(trial.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


@contextmanager
def _system_lock(path: str) -> Iterator[None]:
    # filelock has a thread lock of its own, which every later fork of this process needs.
    with DeferredInterrupt() as interrupt, _acquired(path):
        try:
            with interrupt.allowed():
                yield
        finally:
            remove(path)


def _acquired(path: str) -> AbstractContextManager[object]:
    from filelock import FileLock, Timeout

    try:
        return FileLock(path).acquire(timeout=_PATIENCE)
    except Timeout:
        raise InputError(_BUSY) from None


@contextmanager
def _owner_file(path: str) -> Iterator[None]:
    """A file that names the run's process, so that a killed run can be told from a live one."""
    if os.path.exists(path):
        _remove_if_abandoned(path)
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
    except FileExistsError:
        raise InputError(_BUSY) from None
    try:
        with open(descriptor, "w") as file:
            json.dump([socket.gethostname(), os.getpid(), time.time()], file)
        yield
    finally:
        remove(path)


def _remove_if_abandoned(path: str) -> None:
    advice = f"this file system has no locks, so if that run has ended, delete {path}"
    try:
        with open(path) as file:
            host, pid, written = json.load(file)
        if host == socket.gethostname():
            owner = psutil.Process(pid)
            # A process that is younger than the file has only inherited the number.
            if owner.status() != psutil.STATUS_ZOMBIE and owner.create_time() < written + 2:
                return
    except (psutil.NoSuchProcess, FileNotFoundError):
        pass
    except (ValueError, TypeError, psutil.Error):
        raise InputError(f"another run may be writing to it; {advice}") from None
    else:
        if host != socket.gethostname():
            raise InputError(f"a run on {host} may be writing to it; {advice}")
    remove(path)
