"""Ctrl-C, put off until the main thread holds no lock.

Python raises KeyboardInterrupt between any two steps, also inside `concurrent.futures`, filelock and tqdm. A lock
taken there is then never released, and the threads that need it wait for ever.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any


class DeferredInterrupt:
    """Keeps one SIGINT until `deliver`, `allowed` or the block's end. A second one is passed on at once."""

    def __init__(self) -> None:
        self._handler: Callable[[int, FrameType | None], Any] | None = None
        self._deferring, self._pending = True, False

    def __enter__(self) -> DeferredInterrupt:
        handler = signal.getsignal(signal.SIGINT)
        if callable(handler) and threading.current_thread() is threading.main_thread():
            self._handler = handler
            signal.signal(signal.SIGINT, self._receive)
        return self

    def __exit__(self, *_: object) -> None:
        if self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)
        self.deliver()

    def _receive(self, number: int, frame: FrameType | None) -> None:
        at_once = self._pending or not self._deferring
        self._pending = True
        if at_once:
            self.deliver(frame)

    def deliver(self, frame: FrameType | None = None) -> None:
        if self._pending and self._handler is not None:
            self._pending = False
            self._handler(signal.SIGINT, frame)

    @contextmanager
    def allowed(self) -> Iterator[None]:
        """For a step that takes no shared lock and may take long, such as writing to a full pipe."""
        self._deferring = False
        try:
            self.deliver()
            yield
        finally:
            self._deferring = True
