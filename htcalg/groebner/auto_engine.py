"""Singular if it starts, and otherwise sympy. The choice is made when it is first needed."""

from __future__ import annotations

import time
import warnings
from contextlib import suppress

from htcalg.errors import EngineStartError, FallbackWarning, LimitError
from htcalg.groebner import incidents
from htcalg.groebner.engine import ChildEngine, Engine
from htcalg.limits import Deadline

_START_SECONDS = 10.0


class AutoEngine(Engine):
    def __init__(self, singular: ChildEngine, sympy: ChildEngine) -> None:
        self._chosen, self._sympy = singular, sympy
        self._tried = False

    @property
    def name(self) -> str:
        if not self._tried:
            with suppress(LimitError):
                self._choose(Deadline(None))
        return self._chosen.name

    def started(self, deadline: Deadline) -> ChildEngine:
        if self._chosen is not self._sympy and not self._chosen.works:
            self._choose(deadline)
        return self._chosen.started(deadline)

    def _choose(self, deadline: Deadline) -> None:
        self._tried, start = True, time.monotonic()
        try:
            self._chosen.started(deadline.within(_START_SECONDS))
        except EngineStartError as error:
            self._fall_back(str(error))
        except LimitError:
            if time.monotonic() - start < _START_SECONDS:
                raise  # The caller's time ran out first.
            self._fall_back(f"Singular does not start: it gave no answer in {_START_SECONDS:g} s")

    def _fall_back(self, cause: str) -> None:
        self._chosen = self._sympy
        note = f"{cause}; sympy is used instead"
        incidents.fallback_notes.append(note)
        warnings.warn(note, FallbackWarning, stacklevel=2)
