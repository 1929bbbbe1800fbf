"""A long-lived child process that answers in lines, is stopped at a deadline, and never outlives its parent.

A reply is framed: BEGIN and the request's nonce, the number of lines, the lines, END and the nonce. Wrappers and
start-up files may print what they like outside the frame.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import secrets
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import IO, TypeVar

from htcalg.errors import EngineError, excerpt
from htcalg.limits import Deadline

BEGIN, END = "begin-", "end-"
# The guard's input closes when the parent ends, even by kill -9; it then kills the child's process group.
_GUARD = 'read line; kill -s KILL -- "-$0"'
_POSIX = os.name == "posix"
_MESSAGE_LENGTH = 200
_Answer = TypeVar("_Answer")


class Child:
    def __init__(self, name: str, command: Sequence[str], environment: Mapping[str, str] | None = None) -> None:
        self.name, self.command, self.environment = name, command, environment
        self.processes: list[subprocess.Popen[str]] = []
        self._inherited: list[subprocess.Popen[str]] = []
        self._stderr: IO[bytes] | None = None
        self._last_line = ""
        self._lock = threading.Lock()
        atexit.register(self.stop)
        if _POSIX:
            os.register_at_fork(after_in_child=self._disown)

    def ask(self, request: Callable[[str], str], read: Callable[[list[str]], _Answer], deadline: Deadline) -> _Answer:
        """Send `request(nonce)` and `read` the lines of the reply. `read` refuses them with a ValueError."""
        remaining = deadline.remaining()
        if not self._lock.acquire(timeout=-1 if remaining is None else remaining):
            raise deadline.error()
        try:
            deadline.check()
            try:
                return read(_counted(self._frame(request, deadline)))
            except BaseException:
                self.stop()
                raise
        except ValueError as error:
            raise EngineError(f"{self.name} gave an unexpected reply: {error}") from None
        finally:
            self._lock.release()

    def _frame(self, request: Callable[[str], str], deadline: Deadline) -> list[str]:
        while True:
            # A child that has served before may have died while idle, and gets one successor.
            fresh, nonce = not self.processes, secrets.token_hex(8)
            lines = self._exchange(request(nonce), nonce, deadline.remaining())
            if lines is not None:
                return lines
            deadline.check()
            if fresh:
                raise EngineError(self._cause_of_death())
            self.stop()

    def _exchange(self, request: str, nonce: str, seconds: float | None) -> list[str] | None:
        process = self.processes[0] if self.processes else self._start()
        assert process.stdout
        timer = threading.Timer(seconds or 0, _kill, [process])
        timer.daemon = True
        if seconds is not None:
            timer.start()
        # A child that prints before it has read everything must not block on us, nor we on it.
        writer = threading.Thread(target=_send, args=[process, request], daemon=True)
        writer.start()
        lines: list[str] | None = None
        try:
            for line in map(str.strip, process.stdout):
                if line.endswith(END + nonce):
                    writer.join()
                    return lines if lines is not None and line == END + nonce else [line]
                if lines is None and line.endswith(BEGIN + nonce):
                    lines = []
                elif line:
                    self._last_line = line
                    if lines is not None:
                        lines.append(line)
        except OSError:
            pass
        finally:
            timer.cancel()
        return None

    def _cause_of_death(self) -> str:
        process = self.processes[0]
        try:
            cause = f"{self.name} {describe_exit(process.wait(1))}"
        except subprocess.TimeoutExpired:
            cause = f"{self.name} closed its output"
        if _POSIX:
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        said = []
        if self._stderr is not None:
            self._stderr.seek(max(0, self._stderr.seek(0, os.SEEK_END) - 4096))
            said = self._stderr.read().decode(errors="replace").strip().splitlines()
        message = said[-1].strip() if said else self._last_line
        return f"{cause}; its last message was {excerpt(message, _MESSAGE_LENGTH)}" if message else cause

    def _start(self) -> subprocess.Popen[str]:
        self._last_line = ""
        with contextlib.suppress(OSError):
            # A file, since a pipe that nobody reads would block a talkative child.
            self._stderr = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        try:
            self._spawn(self.command, subprocess.PIPE, self._stderr or subprocess.DEVNULL)
            if _POSIX:
                guard = ["/bin/sh", "-c", _GUARD, str(self.processes[0].pid)]
                self._spawn(guard, subprocess.DEVNULL, subprocess.DEVNULL)
        except OSError as error:
            raise EngineError(f"{self.command[0]} could not be run: {error.strerror}") from None
        return self.processes[0]

    def _spawn(self, command: Sequence[str], stdout: int, stderr: int | IO[bytes]) -> None:
        self.processes.append(
            subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=stdout,
                stderr=stderr,
                env=self.environment,
                encoding="ascii",
                errors="replace",
                start_new_session=True,
            )
        )

    def stop(self) -> None:
        for process in self.processes:
            _kill(process)
        while self.processes:
            with contextlib.suppress(OSError), self.processes.pop() as process:
                process.wait()
        self._close_stderr()

    def _close_stderr(self) -> None:
        if self._stderr is not None:
            self._stderr.close()
            self._stderr = None

    def _disown(self) -> None:
        """A forked copy must neither talk to its parent's child nor keep the guard's pipe open."""
        nowhere = os.open(os.devnull, os.O_RDWR)
        for process in self.processes:
            for pipe in filter(None, (process.stdin, process.stdout)):
                os.dup2(nowhere, pipe.fileno(), inheritable=False)
        os.close(nowhere)
        self._close_stderr()
        # Kept, since a Popen that is collected would try to wait for a process that is not ours.
        self._inherited += self.processes
        self.processes, self._lock = [], threading.Lock()


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"ended with exit code {code}"
    hint = ", as happens when memory runs out" if code == -signal.SIGKILL else ""
    return f"was ended by signal {-code}{hint}"


def unexpected(line: str) -> ValueError:
    return ValueError(excerpt(line, _MESSAGE_LENGTH))


def _counted(frame: list[str]) -> list[str]:
    count, *lines = frame or [""]
    if not count.isdigit():
        raise unexpected(count)
    if int(count) != len(lines):
        raise ValueError(f"it announced {count} lines and sent {len(lines)}")
    return lines


def _send(process: subprocess.Popen[str], request: str) -> None:
    assert process.stdin
    # The reader finds out why a child stopped listening.
    with contextlib.suppress(OSError, ValueError):
        process.stdin.write(request + "\n")
        process.stdin.flush()


def _kill(process: subprocess.Popen[str]) -> None:
    with contextlib.suppress(OSError):
        if not _POSIX:
            process.kill()
        elif process.returncode is None:
            os.killpg(process.pid, signal.SIGKILL)
