"""Functions on a finite fibre, with the square roots that a `Gauge` removed put back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import nmod, nmod_mat

from htcalg.errors import LimitError
from htcalg.graphs.bits import members

_MAX_VALUES = 512


class FibreFunction:
    """The sum of `parts[mask]` times the t_c of the mask, where t_c² is `squares[c]`.

    Each part is the matrix of multiplication by a function on the gauge's fibre. On a generic fibre a function that is
    zero anywhere is zero everywhere, so these divide as a field does.
    """

    def __init__(self, parts: Mapping[int, Any], squares: Mapping[int, Any]) -> None:
        self.parts, self.squares = parts, squares

    def scaled(self, matrix: Any, weights: Sequence[int]) -> FibreFunction:
        """The matrix over Π t_c^weights[c]."""
        mask = 0
        for c, weight in enumerate(weights):
            mask |= weight % 2 << c
            if power := -((weight + 1) // 2):
                matrix = matrix * (self.squares[c] if power > 0 else self.squares[c].inv()) ** abs(power)
        return FibreFunction({mask: matrix}, self.squares)

    def __bool__(self) -> bool:
        return any(any(part.entries()) for part in self.parts.values())

    def __add__(self, other: FibreFunction) -> FibreFunction:
        shared = {mask: part + other.parts[mask] for mask, part in self.parts.items() if mask in other.parts}
        return FibreFunction({**self.parts, **other.parts, **shared}, self.squares)

    def __sub__(self, other: FibreFunction) -> FibreFunction:
        return self + other * Fraction(-1)

    def __mul__(self, other: FibreFunction | Fraction) -> FibreFunction:
        if isinstance(other, Fraction):
            prime = next(iter(self.parts.values())).modulus()
            factor = nmod(other.numerator, prime) / other.denominator
            return FibreFunction({mask: part * factor for mask, part in self.parts.items()}, self.squares)
        if len(self.parts) * len(other.parts) > 16 * _MAX_VALUES:
            raise LimitError("it mixes the signs of too many latent variables")
        parts: dict[int, Any] = {}
        for one, x in self.parts.items():
            for two, y in other.parts.items():
                term = x * y
                for c in members(one & two):
                    term *= self.squares[c]
                parts[one ^ two] = parts[one ^ two] + term if one ^ two in parts else term
        return FibreFunction(parts, self.squares)

    def __truediv__(self, other: FibreFunction) -> FibreFunction:
        top, bottom = self, other
        for c in self.squares:
            # The conjugate takes t_c out of the denominator.
            if any(mask >> c & 1 for mask in bottom.parts):
                conjugate = FibreFunction({m: -x if m >> c & 1 else x for m, x in bottom.parts.items()}, self.squares)
                top, bottom = top * conjugate, bottom * conjugate
                bottom = FibreFunction({m: x for m, x in bottom.parts.items() if not m >> c & 1}, self.squares)
        return top * FibreFunction({0: bottom.parts[0].inv()}, self.squares)

    def count_values(self) -> int:
        """The degree of the minimal polynomial."""
        parts = {mask: part for mask, part in self.parts.items() if any(part.entries())}
        if not any(parts):
            return int(parts[0].minpoly().degree()) if parts else 1
        this = FibreFunction(parts, self.squares)
        if len(parts) == 1:
            return 2 * (this * this).count_values()
        power, powers = this / this, list[dict[tuple[int, int], Any]]()
        while len(powers) <= _MAX_VALUES:
            for _ in range(len(powers) + 2):
                powers.append({(m, k): x[k, 0] for m, x in power.parts.items() for k in range(x.nrows())})
                power *= this
            places = sorted(set().union(*powers))
            rank = nmod_mat(
                [[row.get(k, 0) for k in places] for row in powers], power.parts[max(power.parts)].modulus()
            )
            if rank.rank() < len(powers):
                return int(rank.rank())
        raise LimitError(f"it takes more than {_MAX_VALUES} values")
