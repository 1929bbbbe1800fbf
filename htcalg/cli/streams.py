"""The standard streams of the process, which may be closed or full."""

from __future__ import annotations

import io
import os
import sys

# Opened the wrong way round, a stand-in for input or output fails when used, like the closed one. Notes are dropped.
_STAND_INS = (("stdin", "r", os.O_WRONLY), ("stdout", "w", os.O_RDONLY), ("stderr", "w", os.O_WRONLY))


def prepare_streams() -> None:
    """Write UTF-8, and fill the place of each closed stream, which the next file to be opened would take."""
    for descriptor, (name, mode, access) in enumerate(_STAND_INS):
        if getattr(sys, name) is None:
            _point_nowhere(descriptor, access)
            setattr(sys, name, os.fdopen(descriptor, mode, closefd=False))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def drop_unwritable() -> None:
    """Discard what is buffered and cannot be written, or Python would complain of it on exit."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            _point_nowhere(stream.fileno(), os.O_WRONLY)


def _point_nowhere(descriptor: int, access: int) -> None:
    nowhere = os.open(os.devnull, access)
    if nowhere != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)
    os.set_inheritable(descriptor, True)
