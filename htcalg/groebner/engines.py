"""The choice of engine. Each is made once, and keeps its process between questions."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from htcalg.errors import InputError, SetupError, excerpt

if TYPE_CHECKING:
    from htcalg.groebner.engine import ChildEngine, Engine

ENGINES = ("auto", "sympy", "singular")
NO_SINGULAR = "Singular is not on the PATH; install it, or use the sympy engine"


def check_engine(name: str) -> None:
    """Refuse a name that cannot work, whether or not this question turns out to need an engine."""
    if name not in ENGINES:
        raise InputError(f"the engine must be one of {', '.join(ENGINES)}, not {excerpt(name)}")
    if name == "singular" and _find_singular() is None:
        raise SetupError(NO_SINGULAR)


def get_engine(name: str) -> Engine:
    """With "auto", Singular if it is on the PATH and starts, and otherwise sympy."""
    check_engine(name)
    singular = None if name == "sympy" else _find_singular()
    return _auto_engine(singular) if singular and name == "auto" else _engine(singular)


def _find_singular() -> str | None:
    import shutil

    return shutil.which("Singular")


@cache
def _auto_engine(singular: str) -> Engine:
    from htcalg.groebner.auto_engine import AutoEngine

    return AutoEngine(_engine(singular), _engine(None))


@cache
def _engine(singular: str | None) -> ChildEngine:
    from htcalg.groebner.singular_engine import SingularEngine
    from htcalg.groebner.sympy_engine import SympyEngine

    return SympyEngine() if singular is None else SingularEngine(singular)
