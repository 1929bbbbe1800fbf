"""How far a long loop has come. The library only reports; the command line listens and shows."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

INTERVAL = 0.2
listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def tracked(items: Collection[T], noun: str) -> Iterable[T]:
    """The items, reported as "12 of 300 NOUN" a few times a second if anyone listens."""
    report = listener.get()
    return items if report is None else _reporting(items, noun, report)


def _reporting(items: Collection[T], noun: str, report: Callable[[str], None]) -> Iterator[T]:
    last, reported = time.monotonic(), False
    try:
        for done, item in enumerate(items):
            if (now := time.monotonic()) - last > INTERVAL:
                report(f"{done:,} of {len(items):,} {noun}")
                last, reported = now, True
            yield item
    finally:
        if reported:
            report("")
