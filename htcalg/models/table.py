"""The rows of a parameter table, named as lavaan names them."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from htcalg.algebra.numbers import number_text
from htcalg.frozen import FrozenMap

V = TypeVar("V")

LOADING, REGRESSION, COVARIANCE, INTERCEPT, DEFINED = OPERATORS = ("=~", "~", "~~", "~1", ":=")


class Parameter(NamedTuple):
    """`value` is None unless it is fixed. An intercept has an empty `rhs`, and a defined parameter its expression."""

    lhs: str
    op: str
    rhs: str
    label: str = ""
    value: Fraction | None = None

    @property
    def name(self) -> str:
        """Such as "f =~ x", "y ~ x", "x ~~ y" or "y ~1"; a defined parameter goes by its own name."""
        return self.lhs if self.op == DEFINED else f"{self.lhs} {self.op} {self.rhs}" if self.rhs else f"{self.lhs} ~1"

    @property
    def compact_name(self) -> str:
        """As R's coef() prints it: "y~x"."""
        return self.lhs if self.op == DEFINED else self.lhs + self.op + self.rhs

    @property
    def edge(self) -> tuple[str, str] | None:
        """(tail, head) of a loading or a regression."""
        return (self.lhs, self.rhs) if self.op == LOADING else (self.rhs, self.lhs) if self.op == REGRESSION else None

    def to_dict(self) -> dict[str, Any]:
        keys: dict[str, Any] = self._asdict()
        if self.value is not None:
            keys["value"] = int(self.value) if self.value.denominator == 1 else float(self.value)
            if Fraction(repr(keys["value"])) != self.value:
                keys["exact_value"] = number_text(self.value)
        return keys


class ByParameter(FrozenMap[str, V]):
    """Keyed by `Parameter.name`. It also answers to other spacing, a label, `y ~~ x` and `x ~ f` for `f =~ x`."""

    __slots__ = ("_aliases",)

    def __init__(self, items: Iterable[tuple[Parameter, V]] = ()) -> None:
        rows = list(items)
        super().__init__((row.name, value) for row, value in rows)
        self._aliases: dict[str, str] = {}
        for row, _ in reversed(rows):
            turned = {COVARIANCE: COVARIANCE, LOADING: REGRESSION, REGRESSION: LOADING}.get(row.op)
            spellings = [row.label, row.lhs + row.op + row.rhs, row.rhs + turned + row.lhs if turned else ""]
            self._aliases |= {"".join(spelling.split()): row.name for spelling in spellings if spelling}

    def __getitem__(self, key: str) -> V:
        name = " ".join(map(str, key)) if isinstance(key, tuple) else str(key)
        return super().__getitem__(name if name in self._items else self._aliases.get("".join(name.split()), name))
