"""What every command gets without asking: `--timeout` for the whole of it, and progress on a terminal."""

from __future__ import annotations

import io
import os
import stat
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import redirect_stdout

from htcalg.cli.arguments import seconds
from htcalg.cli.watchdog import Stop, watching
from htcalg.limits import time_limit

# A command that declares `--timeout` itself heeds it, and gets this much longer to print a partial answer.
GRACE_SECONDS = 2.0
# Their `--timeout` is for each graph, and they have their own progress bar.
_UNSUPERVISED = ("batch", "census")
# These print line by line, for as long as they run.
_STREAMING = ("graphs",)


def add_time_limit(parser: ArgumentParser) -> None:
    if parser.get_default("timeout") is None:
        parser.add_argument("--timeout", metavar="S", type=seconds, help="seconds allowed for the whole command")
        parser.set_defaults(grace=0.0)


def supervised(handler: Callable[[Namespace], int], arguments: Namespace, own_process: bool) -> int:
    """Run a command. Only in its own process can it be watched, and stopped by force."""
    if arguments.command in _UNSUPERVISED:
        return handler(arguments)
    with time_limit(arguments.timeout) as deadline:
        stop = None
        if (left := deadline.remaining()) is not None:
            moment = time.monotonic() + left + getattr(arguments, "grace", GRACE_SECONDS)
            stop = Stop(moment, str(deadline.error()))
        show_progress = own_process and _terminal_is_free(arguments)
        if not own_process or not (stop or show_progress):
            return handler(arguments)
        watched = watching(arguments.command, stop, show_progress)
        if arguments.command in _STREAMING:
            if stop and isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(line_buffering=True)
            with watched:
                return handler(arguments)
        # Held back until the watchdog has left, so that an answer is printed whole or not at all.
        answer = io.StringIO()
        try:
            with watched, redirect_stdout(answer):
                return handler(arguments)
        finally:
            sys.stdout.write(answer.getvalue())


def _terminal_is_free(arguments: Namespace) -> bool:
    """Whether standard error is a terminal on which progress would overwrite neither typing nor output."""
    if not os.isatty(2) or os.environ.get("TERM") == "dumb":
        return False
    if os.isatty(0) and any(value in ("-", "/dev/stdin") for value in vars(arguments).values()):
        return False
    return arguments.command not in _STREAMING or stat.S_ISREG(os.fstat(1).st_mode)
