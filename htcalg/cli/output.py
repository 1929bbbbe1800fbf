"""Printing results, and the exit codes."""

from __future__ import annotations

import argparse
import json
import sys
from contextlib import suppress

from htcalg import progress
from htcalg.report import Result

ANSWERED, BAD_INPUT, LIMIT_REACHED, INTERRUPTED = 0, 2, 3, 130
CLEAR_LINE = "\r\x1b[K"


def show(result: Result, arguments: argparse.Namespace, limit_reached: object = False) -> int:
    if arguments.json:
        print(json.dumps(result.to_dict()))
    else:
        print((result.to_latex if arguments.latex else result.to_text)(arguments.full))
    return LIMIT_REACHED if limit_reached else ANSWERED


def say(message: object) -> None:
    """One line on standard error, if that can be written."""
    start = CLEAR_LINE if progress.listener.get() else ""
    with suppress(OSError):
        sys.stderr.write(f"{start}htcalg: {' '.join(str(message).splitlines())}\n")
