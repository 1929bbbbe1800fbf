"""What makes two runs the same run, so that one may resume the other's file."""

from __future__ import annotations

import hashlib
import inspect
import json
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

# An option at this value stays out of the fingerprint, so that later options cannot orphan stored files.
_NEUTRAL_OPTIONS = {"max_terms": 100_000, "method": "jacobian", "seed": 0, "max_degree": None}


def fingerprint(task: object, options: Mapping[str, Any], input_digest: str) -> str:
    """Of everything that changes the answers. Limits, workers and the engine may differ between sittings."""
    changed = {name: options[name] for name, usual in _NEUTRAL_OPTIONS.items() if options.get(name, usual) != usual}
    identity = json.dumps([_describe(task, ()), changed, input_digest], sort_keys=True)
    # The letter keeps pandas from reading the digits as a number.
    return "r" + hashlib.sha256(identity.encode()).hexdigest()[:15]


def _describe(value: Any, outer: tuple[Any, ...]) -> Any:
    """A value, or a function with the values that it uses, in a form that is alike in every process."""
    if isinstance(value, str | int | float | None):
        return value
    if any(value is other for other in outer) or len(outer) > 20:
        return "..."

    def each(parts: Any) -> list[Any]:
        return [_describe(part, (*outer, value)) for part in parts]

    if isinstance(value, partial):
        return each([value.func, value.args, value.keywords])
    if isinstance(value, list | tuple):
        return each(value)
    if isinstance(value, set | frozenset | Mapping):
        return sorted(each(value.items() if isinstance(value, Mapping) else value), key=json.dumps)
    if inspect.ismethod(value):
        return each([value.__func__, value.__self__])
    if inspect.iscode(value):
        return each([value.co_code.hex(), value.co_names, value.co_consts])
    if inspect.isfunction(value) and not _is_from_a_library(value):
        source: Any = value.__code__
        with suppress(OSError):
            source = inspect.getsource(value).strip()
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        return each([value.__name__, source, value.__defaults__, value.__kwdefaults__, cells, used])
    if hasattr(value, "__name__"):
        return value.__name__
    for method in ("tolist", "to_dict"):
        if hasattr(value, method):
            return each([getattr(value, method)()])
    if " at 0x" not in str(value):
        return str(value)
    return each([type(value).__name__, getattr(value, "__dict__", None)])


def _is_from_a_library(function: Any) -> bool:
    """Then its name stands for it, and an upgrade does not orphan a run."""
    return (function.__module__ or "").startswith("htcalg.") or "site-packages" in function.__code__.co_filename


def _names(code: Any) -> set[str]:
    return set(code.co_names).union(*map(_names, filter(inspect.iscode, code.co_consts)))
