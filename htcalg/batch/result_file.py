"""The result file: JSON Lines, one record for each graph, only ever appended to by one run at a time."""

from __future__ import annotations

import errno
import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

from htcalg.batch.locking import locked, remove
from htcalg.batch.result_stream import write_all
from htcalg.batch.tasks import STATUSES, UNFINISHED
from htcalg.errors import InputError, excerpt
from htcalg.formats.files import Path, located
from htcalg.groebner.engines import NO_SINGULAR
from htcalg.report import SCHEMA

_RECORD_START = b'{"schema": '
_SYNC_SECONDS = 5


def read_results(path: Path) -> Iterator[dict[str, Any]]:
    """The records of a result file, in the order written. A torn last line is not a record, and is skipped."""
    with located(path):
        yield from (record for record, _ in _scan(path))


def is_result_file(path: Path) -> bool:
    with suppress(InputError):
        return os.path.isfile(path) and any(read_results(path))
    return False


def _scan(path: Path) -> Iterator[tuple[dict[str, Any], bytes]]:
    with open(path, "rb") as file:
        for number, line in enumerate(file, start=1):
            try:
                record = json.loads(line) if line.strip() else None
            except (ValueError, RecursionError):
                torn = line.rstrip(b"\0")
                if not line.endswith(b"\n") and (number > 1 or _RECORD_START.startswith(torn) or b'"run"' in torn[:20]):
                    return
                record = {}
            if record is None and not line.strip():
                continue
            if not (isinstance(record, dict) and {"schema", "run", "id", "task", "status", "seconds"} <= set(record)):
                raise InputError(f"line {number} is not a batch record")
            if record["schema"] != SCHEMA:
                raise InputError(f"line {number} has schema {excerpt(record['schema'])}; this version reads {SCHEMA}")
            if record["status"] not in STATUSES or not isinstance(record["id"], int) or record["id"] < 1:
                raise InputError(f"line {number} has a damaged id or status")
            yield record, line


class ResultFile:
    """A result file that this run holds the lock of."""

    def __init__(self, path: str, run: str, task: str, last_id: int, retry: bool) -> None:
        self.path = path
        self.statuses: dict[str, int] = dict.fromkeys(STATUSES, 0)
        self._done = bytearray(last_id // 8 + 1)
        if os.path.exists(path):
            self._resume(run, task, last_id, retry)
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0), 0o666)
        self._synced = time.monotonic()

    def has(self, number: int) -> bool:
        return bool(self._done[number // 8] >> number % 8 & 1)

    def _resume(self, run: str, task: str, last_id: int, retry: bool) -> None:
        """Nothing is changed until the whole file has proved to be this run's."""
        size, tidy = 0, True
        for record, line in _scan(self.path):
            number = record["id"]
            if record["task"] != task:
                raise InputError(f"it holds results of the task {record['task']}, not {task}; choose another file")
            if record["run"] != run or number > last_id:
                raise InputError("it holds results for another input or other options; choose another file")
            if self.has(number):
                raise InputError(f"it has two records for id {number}")
            size += len(line)
            # Stored files may blame a graph for a worker's missing Singular.
            if retry and (record["status"] in UNFINISHED or record.get("message") == NO_SINGULAR):
                tidy = False
            else:
                tidy &= line.endswith(b"\n")
                self._done[number // 8] |= 1 << number % 8
                self.statuses[record["status"]] += 1
        with open(self.path, "rb") as file:
            file.seek(max(0, size - 1))
            tail = file.read()
        if tidy and b"\n" not in tail[1:] and (not size or tail.startswith(b"\n")):
            # Cutting off a torn line needs no free space.
            os.truncate(self.path, size)
        else:
            self._rewrite()

    def _rewrite(self) -> None:
        temporary = self.path + ".rewriting"
        try:
            with open(temporary, "wb") as file:
                file.writelines(line.rstrip() + b"\n" for record, line in _scan(self.path) if self.has(record["id"]))
                file.flush()
                _sync(file.fileno())
            shutil.copymode(self.path, temporary)
            os.replace(temporary, self.path)
        finally:
            remove(temporary)

    def append(self, statuses: list[str], text: str) -> None:
        try:
            write_all(self._descriptor, text)
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                _sync(self._descriptor)
                self._synced = time.monotonic()
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}; once that is mended, the same command resumes") from None
        for status in statuses:
            self.statuses[status] += 1

    def close(self) -> None:
        os.close(self._descriptor)


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
            raise


@contextmanager
def open_results(path: Path, run: str, task: str, last_id: int, retry: bool) -> Iterator[ResultFile]:
    with ExitStack() as held:
        with located(path):
            real = os.path.realpath(path)
            if os.path.exists(real) and not os.path.isfile(real):
                raise InputError("results go to a regular file, a pipe or standard output")
            if not os.path.isdir(os.path.dirname(real)):
                raise InputError("its folder does not exist")
            held.enter_context(locked(real))
            results = held.enter_context(closing(ResultFile(real, run, task, last_id, retry)))
        yield results
