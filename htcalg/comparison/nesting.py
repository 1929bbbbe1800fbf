"""Whether one parameter table is another with parameters fixed or tied, which proves an inclusion."""

from __future__ import annotations

from itertools import chain, islice, permutations

from htcalg.algebra.sparse import Terms, substituted
from htcalg.limits import Deadline
from htcalg.models.parameter_map import ERROR, SLOPE, Entry, ParameterMap

_RENAMINGS = 720


def is_nested(inner: ParameterMap, outer: ParameterMap, deadline: Deadline) -> bool:
    """Up to renaming latent variables. Both list the same observed variables, in one order."""
    if inner.size > outer.size:
        return False
    own, places = inner.names[inner.observed :], range(outer.observed, outer.size)
    by_name = [tuple(map(outer.names.index, own))] if set(own) <= set(outer.names[outer.observed :]) else []
    for renaming in chain(by_name, islice(permutations(places, len(own)), _RENAMINGS)):
        deadline.check()
        if _is_special_case(inner, outer, (*range(inner.observed), *renaming)):
            return True
    return False


def _is_special_case(inner: ParameterMap, outer: ParameterMap, place: tuple[int, ...]) -> bool:
    wanted: dict[Entry, Terms] = {}
    for (kind, i, j), terms in inner.values.items():
        ends = (place[i], place[j])
        wanted[Entry(kind, *sorted(ends) if kind == ERROR else ends)] = terms
    # A latent variable of the outer model alone is made zero throughout, so its effects on the rest do not matter.
    used = set(place)
    binding = {e: terms for e, terms in outer.values.items() if e.kind != SLOPE or e.i in used or e.j not in used}
    if not wanted.keys() <= binding.keys():
        return False
    images: dict[int, Terms] = {k: {} for k in range(outer.free)}
    for entry, terms in binding.items():
        (monomial, c), *others = terms.items()
        if len(monomial) == 1 and c == 1 and not others:
            images[monomial[0]] = wanted.get(entry, {})
    return all(substituted(terms, images) == wanted.get(entry, {}) for entry, terms in binding.items())
