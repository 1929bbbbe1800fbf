"""Results that go to standard output, a pipe or a device. They cannot be read back, so there is no resuming."""

from __future__ import annotations

import os
import select
import stat

from htcalg.batch.tasks import STATUSES
from htcalg.errors import InputError
from htcalg.formats.files import Path

_MOST_LINKS = 40


def is_stream(path: Path) -> bool:
    if not isinstance(path, str | os.PathLike):
        return False
    if _descriptor(path) is not None:
        return True
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def _descriptor(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout stands for. Opening it anew would lose its position."""
    if path == "-":
        return 1
    place = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(place)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(place):
            break
        place = os.path.join(folder, os.readlink(place))
    return None


def write_all(descriptor: int, text: str) -> None:
    content = memoryview(text.encode())
    while content:
        try:
            content = content[os.write(descriptor, content) :]
        except BlockingIOError:
            select.select([], [descriptor], [])


class ResultStream:
    def __init__(self, path: Path) -> None:
        self.name = "standard output" if path == "-" else os.fspath(path)
        self.statuses: dict[str, int] = dict.fromkeys(STATUSES, 0)
        inherited = _descriptor(path)
        try:
            self._descriptor = os.open(path, os.O_WRONLY) if inherited is None else os.dup(inherited)
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None

    def has(self, number: int) -> bool:
        return False

    def append(self, statuses: list[str], text: str) -> None:
        try:
            write_all(self._descriptor, text)
        except BrokenPipeError:
            raise  # The reader has seen enough, as `head` does.
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None
        for status in statuses:
            self.statuses[status] += 1

    def close(self) -> None:
        os.close(self._descriptor)
