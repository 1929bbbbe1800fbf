"""What a batch does to one line of its input, and the record that results."""

from __future__ import annotations

import json
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import cloudpickle

from htcalg.algebra.polynomial import Polynomial
from htcalg.algebra.rational_function import RationalFunction
from htcalg.analysis import analyze_reading
from htcalg.answers import answer
from htcalg.errors import (
    EngineStartError,
    HtcalgWarning,
    InputError,
    LimitError,
    NotApplicableError,
    SetupError,
    excerpt,
)
from htcalg.formats.graphs.dispatch import parse_graph_line
from htcalg.formats.graphs.model_files import Reading, parse_reading_line
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.groebner import incidents
from htcalg.ideals.generators import model_ideal
from htcalg.ideals.vanishing import vanishing_ideal
from htcalg.limits import DEFAULT_MAX_TERMS, time_limit, time_share
from htcalg.minimality.decision import check_minimality
from htcalg.recovery.formulas import NOT_RATIONAL
from htcalg.recovery.rational_map import recover
from htcalg.report import SCHEMA, Result

# An input line: its number, from 1, and its text.
Line = tuple[int, str]

STATUSES = ("ok", "not-applicable", "invalid", "timeout", "memory", "crashed")
UNFINISHED = ("timeout", "memory", "crashed")

# The rest of a time limit is for writing what was found.
_SEARCH_SHARE = 0.7


class _NotGiven(int):
    """A size budget that nobody asked for, so that each task takes its own."""


MAX_TERMS_NOT_GIVEN: int = _NotGiven(DEFAULT_MAX_TERMS)


def _formulas(reading: Reading, *, timeout: float | None, supervised: bool, **options: Any) -> Result:
    from htcalg.recovery.formulas.search import formulas

    seconds = _search_time(timeout, supervised)
    with time_limit(seconds):
        return formulas(reading.as_model(), timeout=seconds, **options)


def _constraints(reading: Reading, *, timeout: float | None, supervised: bool, **options: Any) -> Result:
    from htcalg.ideals.graded.listing import constraints

    return constraints(reading.as_model(), timeout=_search_time(timeout, supervised), **options)


def _search_time(timeout: float | None, supervised: bool) -> float | None:
    return time_share(timeout, _SEARCH_SHARE) if supervised and timeout is not None else timeout


# Each task's function, and the options that it takes. The time limit is enforced from outside, not passed on.
TASKS: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "analyze": (analyze_reading, ("engine", "max_terms", "seed", "timeout")),
    "identify": (answer, ("engine", "seed", "timeout")),
    "recover": (recover, ("max_terms",)),
    "formulas": (_formulas, ("engine", "max_terms", "seed", "timeout")),
    "ideal": (model_ideal, ("max_terms",)),
    "constraints": (_constraints, ("max_degree", "seed", "timeout")),
    "vanishing": (vanishing_ideal, ("engine", "max_terms", "timeout")),
    "minimal": (check_minimality, ("method", "max_terms", "seed", "timeout")),
}
# These take a `Reading`, and are told the time limit, so that the model stops in time for the rest to be kept.
MODEL_TASKS = ("analyze", "identify", "formulas", "constraints")


def pack(function: Callable[..., Any]) -> bytes:
    try:
        return bytes(cloudpickle.dumps(function))
    except Exception as error:
        raise SetupError(f"the task cannot be sent to a worker: {describe_error(error)}") from None


def describe_error(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")


@dataclass(frozen=True)
class Job:
    """A task with its limits. `run` is the fingerprint of the task and the input, which every record carries."""

    task: str
    # Only the worker unpacks it, so that a scheduler needs none of the user's modules.
    packed_function: bytes
    options: Mapping[str, Any]
    run: str
    timeout: float | None
    memory: int | None

    def record(self, line: Line, function: Callable[..., Any]) -> tuple[str, str]:
        """The status, and the JSON text of the record. A fault that is not the graph's raises `SetupError`."""
        incidents.failures.clear()
        record = self._attempt(line, function)
        for failure in incidents.failures:
            if isinstance(failure, EngineStartError):
                raise SetupError(str(failure))
        return record

    def _attempt(self, line: Line, function: Callable[..., Any]) -> tuple[str, str]:
        start = time.perf_counter()
        try:
            keys = self._answer(line[1], function)
            seconds = time.perf_counter() - start
            if self.timeout is not None and seconds > self.timeout:
                return self.timed_out(line, seconds)
            reasons = dict.fromkeys(keys.get("not_computed", {}).values())
            if limits := "; ".join(reason for reason in reasons if reason != NOT_RATIONAL):
                status = "timeout" if "time limit" in limits else _cut_short()
                return status, self._text(line, status, seconds, keys | {"message": limits})
            return "ok", self._text(line, "ok", seconds, keys)
        except SetupError:
            raise
        except ModuleNotFoundError as error:
            raise SetupError(f"a worker lacks a module: {error}") from None
        except InputError as error:
            status, message = "invalid", str(error)
        except NotApplicableError as error:
            status, message = "not-applicable", str(error)
        except (LimitError, MemoryError) as error:
            status, message = _cut_short(), str(error) or "out of memory"
        except Exception as error:  # A user's function may raise anything, and costs only its own graph.
            status, message = "crashed", f"{type(error).__name__}: {error}"
        return self.failure(line, status, message, time.perf_counter() - start)

    def _answer(self, text: str, function: Callable[..., Any]) -> dict[str, Any]:
        with warnings.catch_warnings(action="ignore", category=HtcalgWarning):
            given = parse_reading_line(text) if self.task in MODEL_TASKS else parse_graph_line(text)
        if isinstance(given, MixedGraph):
            value = function(given, **self.options)
        else:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*only the model itself", HtcalgWarning)
                value = function(given, **{**self.options, "timeout": self.timeout, "supervised": True})
        if isinstance(given, MixedGraph) and self.task not in TASKS:
            return {"graph": given.to_dict(), "value": value}
        return dict(value.to_dict())

    def timed_out(self, line: Line, seconds: float) -> tuple[str, str]:
        return self.failure(line, "timeout", f"the time limit of {self.timeout:g} s was reached", seconds)

    def failure(self, line: Line, status: str, message: str, seconds: float) -> tuple[str, str]:
        keys: dict[str, Any] = {"graph": None, "input": line[1][:200].encode(errors="replace").decode()}
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=HtcalgWarning):
            keys = {"graph": parse_graph_line(line[1]).to_dict()}
        return status, self._text(line, status, seconds, keys | {"message": message})

    def _text(self, line: Line, status: str, seconds: float, keys: dict[str, Any]) -> str:
        head = {"schema": SCHEMA, "run": self.run, "id": line[0], "task": self.task, "status": status}
        return json.dumps(head | {"seconds": round(seconds, 6)} | keys, default=_as_json) + "\n"


def _cut_short() -> str:
    return "crashed" if incidents.failures else "memory"


def _as_json(value: Any) -> Any:
    """For what users' functions return."""
    if isinstance(value, Polynomial | RationalFunction | Fraction | MixedGraph):
        return str(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset):
        return sorted(value)
    for method in ("tolist", "to_dict"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise TypeError(f"the function returned {excerpt(value)}, which cannot be written as JSON")
