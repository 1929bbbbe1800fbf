"""Dual numbers: arithmetic that carries a derivative along, over residues or floats."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Dual:
    """A value, and its rate of change along one direction, or along several as an array."""

    value: Any
    rate: Any

    def __bool__(self) -> bool:
        return bool(self.value)

    def __add__(self, other: Dual) -> Dual:
        return Dual(self.value + other.value, self.rate + other.rate)

    def __sub__(self, other: Dual) -> Dual:
        return Dual(self.value - other.value, self.rate - other.rate)

    def __mul__(self, other: Dual) -> Dual:
        return Dual(self.value * other.value, self.value * other.rate + self.rate * other.value)

    def __truediv__(self, other: Dual) -> Dual:
        quotient = self.value / other.value
        return Dual(quotient, (self.rate - quotient * other.rate) / other.value)
