"""The process behind `SympyEngine`: one JSON request a line in, a framed reply out."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import compress
from operator import mul
from typing import Any

import sympy
from flint import fmpz_mpoly
from sympy.polys.groebnertools import groebner
from sympy.polys.rings import PolyRing

from htcalg.algebra.ring import context
from htcalg.groebner.process import BEGIN, END

# sympy's division is quadratic in the number of terms. Normal forms are linear, so it is done in pieces.
_PIECE = 100
_CACHED_EXPONENTS = 2**25


def monomial_key(weights: tuple[int, ...], eliminated: int) -> Callable[[tuple[int, ...]], int]:
    """The `Order` as one integer for each monomial, cached: sympy spends most of its time asking for these."""
    base, size = 2**20, len(weights)
    scores = [weight * base**size - base**k for k, weight in enumerate(weights)]
    scores[:eliminated] = [score * base ** (size + 2) for score in scores[:eliminated]]
    cached = lru_cache(maxsize=min(2**20, _CACHED_EXPONENTS // size))
    return cached(lambda powers: sum(map(mul, compress(scores, powers), filter(None, powers))))


def answer(polynomials: list[str], candidates: list[str] | None, order: list[Any], modulus: int) -> Iterator[str]:
    weights, eliminated = tuple(order[0]), order[1]
    ring = context(len(weights))
    domain = sympy.GF(modulus) if modulus else sympy.QQ
    # The sparse ring behind sympy.groebner. Its `Poly` arguments are nested lists, one level for each variable.
    sparse = PolyRing(sympy.symbols(f"x:{len(weights)}"), domain, monomial_key(weights, eliminated))

    def terms(text: str) -> list[tuple[tuple[int, ...], int]]:
        return [(tuple(map(int, powers)), int(c)) for powers, c in fmpz_mpoly(text, ring).terms()]

    ideal = list(filter(None, (sparse.from_terms(terms(text)) for text in polynomials)))
    basis = groebner(ideal, sparse) if ideal else []
    if candidates is not None:
        for candidate in map(terms, candidates):
            pieces = (sparse.from_terms(candidate[k : k + _PIECE]) for k in range(0, len(candidate), _PIECE))
            yield "0" if sum((piece.rem(basis) for piece in pieces), sparse.zero) else "1"
        return
    for element in basis:
        whole = element if modulus else element.clear_denoms()[1]
        yield str(ring.from_dict({powers: int(c) for powers, c in whole.items()}))


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    for line in sys.stdin:
        nonce, *question = json.loads(line)
        lines = list(answer(*question))
        print("\n".join([BEGIN + nonce, str(len(lines)), *lines, END + nonce]), flush=True)
