"""NumPy arrays, and arithmetic on arrays of residues."""

from __future__ import annotations

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def reduced(values: Array, prime: int) -> Array:
    """The residues, in place. NumPy divides by a constant several times faster than it takes a remainder."""
    values -= values // prime * prime
    return values
