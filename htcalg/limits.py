"""Limits on size and time. docs/limits.md explains each figure."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from htcalg.errors import InputError, LimitError, excerpt

MAX_VERTICES = 10_000
MAX_EDGES = 500_000
MAX_NAME_LENGTH = 200
MAX_GRAPH_BYTES = 16 * 2**20
MAX_DATA_BYTES = 256 * 2**20
MAX_NESTING = 50
MAX_DENSE_VERTICES = 1_000
MAX_FIBRE_VERTICES = 500
MAX_VANISHING_VERTICES = 20
MAX_GENERATORS = 100_000
DEFAULT_MAX_TERMS = 100_000
DEFAULT_FORMULA_TERMS = 2_000
DEFAULT_TIMEOUT = 60.0
# For a model, when its graph has an answer already and nobody gave a time limit.
MODEL_SECONDS = 20.0
# The rest of a time limit is for writing the answer.
MODEL_SHARE = 0.8
# A model's Jacobian cannot be interrupted. It takes about this long, times the square of the number of free parameters.
JACOBIAN_SECONDS = 5e-6


class _NotGiven(float):
    """A number of seconds that nobody asked for. It bounds each hard step, and not the whole."""


TIMEOUT_NOT_GIVEN: float = _NotGiven(DEFAULT_TIMEOUT)


def is_given(timeout: float | None) -> bool:
    """By type, since `TIMEOUT_NOT_GIVEN` may have crossed into another process."""
    return not isinstance(timeout, _NotGiven)


def time_share(seconds: float, share: float) -> float:
    """A step's part of a time limit: to two digits, as messages quote it, and never 0, which `Deadline` refuses."""
    return max(float(f"{seconds * share:.2g}"), 1e-3)


def require_dense_size(vertices: int, job: str) -> None:
    """Refuse work that needs dense n × n matrices when n is too large for them."""
    if vertices > MAX_DENSE_VERTICES:
        raise LimitError(f"{job} is limited to {MAX_DENSE_VERTICES:,} vertices; this graph has {vertices:,}")


class Deadline:
    """The moment at which a computation must give up; never, if `seconds` is None.

    It is no later than that of the `time_limit` around it.
    """

    def __init__(self, seconds: float | None) -> None:
        if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
            raise InputError(f"the time limit must be a positive number of seconds, not {excerpt(seconds)}")
        self.seconds = None if seconds is None or seconds > 10**6 else seconds
        self.start = time.monotonic()
        outer = _enclosing.get()
        if outer is not None and outer.end() < self.end():
            self.seconds, self.start = outer.seconds, outer.start

    def end(self) -> float:
        return float("inf") if self.seconds is None else self.start + self.seconds

    def remaining(self) -> float | None:
        return None if self.seconds is None else max(0.0, self.end() - time.monotonic())

    def within(self, seconds: float) -> Deadline:
        """This deadline, or one that many seconds from now if that comes first."""
        left = self.remaining()
        return self if left is not None and left <= seconds else Deadline(seconds)

    def error(self) -> LimitError:
        return LimitError(f"the time limit of {self.seconds:g} s was reached")

    def check(self) -> None:
        if self.remaining() == 0:
            raise self.error()


_enclosing: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[Deadline]:
    """One deadline for a whole job, which also bounds every `Deadline` made inside it."""
    deadline = Deadline(seconds if is_given(seconds) else None)
    token = _enclosing.set(deadline)
    try:
        yield deadline
    finally:
        _enclosing.reset(token)
