"""Rational numbers from their residues."""

from __future__ import annotations

from fractions import Fraction
from math import isqrt


def rational_from(residue: int, modulus: int) -> Fraction | None:
    """The fraction of small height with this residue (Wang's reconstruction)."""
    bound = isqrt(modulus // 2)
    (top, bottom), (previous, cofactor) = (residue, 1), (modulus, 0)
    while top > bound:
        quotient = previous // top
        (top, bottom), (previous, cofactor) = (previous - quotient * top, cofactor - quotient * bottom), (top, bottom)
    return Fraction(top, bottom) if abs(bottom) <= bound else None
