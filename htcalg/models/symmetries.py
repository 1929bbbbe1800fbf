"""Rescaling latent variables, which never changes the observed moments.

Multiplying each variable v by t_v multiplies Λ[i, j] by t_j / t_i, Ω[i, j] by t_i t_j and an intercept by t_i. These
exponents are an entry's *weight*. A rescaling is a symmetry of the model if it respects every fixed value and equality.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from htcalg.algebra.fields import ExactField, Rationals, Residues
from htcalg.algebra.sparse import Terms, substituted
from htcalg.graphs.bits import mask_of
from htcalg.models.parameter_map import ERROR, MEAN, SLOPE, Entry, ParameterMap


def weight(entry: Entry, scaled: int) -> int:
    """The power of t that multiplies the entry when the variables in the mask are multiplied by t."""
    kind, i, j = entry
    return (scaled >> j & 1) + {SLOPE: -1, ERROR: 1, MEAN: 0}[kind] * (scaled >> i & 1)


def _free_entries(model: ParameterMap) -> list[Entry]:
    return [model.entries[row] for row in model.free_rows]


def _solutions(model: ParameterMap, entries: Iterable[Entry], field: ExactField[Any]) -> Iterator[dict[int, Any]]:
    """A basis of the exponents of the latent variables under which these entries' polynomials scale as they must."""
    free, latent, conditions = _free_entries(model), range(model.observed, model.size), set()
    for entry in entries:
        for monomial in model.values[entry]:
            excess: Counter[int] = Counter()
            for sign, factor in ((-1, entry), *((1, free[k]) for k in monomial)):
                excess.update({v: sign * weight(factor, 1 << v) for v in {factor.i, factor.j}})
            if any(excess[v] for v in excess if v >= model.observed):
                conditions.add(tuple(excess[v] for v in latent))
    if latent:
        for vector in field.kernel(field.matrix(sorted(conditions) or [[0] * len(latent)])).values():
            yield {v: x for v, x in zip(latent, vector, strict=True) if x}


def sign_flips(model: ParameterMap) -> list[int]:
    """Sets of latent variables that can change sign together, independent in their effect on the parameters."""
    free, basis, flips = _free_entries(model), list[int](), []
    for flip in map(mask_of, _solutions(model, model.values, Residues(2))):
        effect = mask_of(k for k, entry in enumerate(free) if weight(entry, flip) % 2)
        for earlier in basis:
            effect = min(effect, effect ^ earlier)
        if effect:
            basis.append(effect)
            flips.append(flip)
    return flips


def _scaling_classes(model: ParameterMap) -> dict[int, list[Entry]]:
    """Disjoint sets of latent variables whose common scale is held at most by fixed (co)variances inside the set."""
    pins = [e for e, terms in model.values.items() if e.kind == ERROR and e.i >= model.observed and set(terms) == {()}]
    classes: dict[int, list[Entry]] = {}
    for exponents in _solutions(model, model.values.keys() - pins, Rationals()):
        scaled = mask_of(exponents)
        own = [entry for entry in pins if weight(entry, scaled)]
        is_common = all(x == 1 for x in exponents.values()) and all(weight(entry, scaled) == 2 for entry in own)
        if is_common and not any(scaled & other for other in classes):
            classes[scaled] = own
    return classes


def unscaled_variables(model: ParameterMap) -> list[int]:
    """The latent variables that some continuous symmetry rescales."""
    return sorted({v for exponents in _solutions(model, model.values, Rationals()) for v in exponents})


@dataclass(frozen=True)
class Gauge:
    """The model with a marker loading in place of each fixed latent variance, which removes that sign flip.

    The variables of `classes[c]` are multiplied by t_c. Their marker θ_k, for k = `markers[c]`, becomes 1, and θ_k
    stands for t_c² instead. An entry of the user's model is its value in `model` over Π t_c^weight.
    """

    model: ParameterMap
    classes: tuple[int, ...]
    markers: tuple[int, ...]

    def weights(self, entry: Entry) -> list[int]:
        return [weight(entry, scaled) for scaled in self.classes]


def marker_gauge(model: ParameterMap) -> Gauge:
    free = _free_entries(model)
    waiting = {scaled: pins for scaled, pins in _scaling_classes(model).items() if pins}
    # An observed indicator with few other causes makes the most equations linear.
    candidates = sorted(
        (k for k, entry in enumerate(free) if waiting and model.values.get(entry) == {(k,): 1}),
        key=lambda k: (free[k].kind != SLOPE, free[k].j >= model.observed, len(model.parent_lists[free[k].j])),
    )
    chosen: dict[int, int] = {}
    pinned: dict[Entry, int] = {}
    progress = True
    while progress:
        progress = False
        for k in candidates:
            # Each marker involves one new class, so that the t's can be solved for in turn.
            moved = [scaled for scaled in waiting if weight(free[k], scaled)]
            if len(moved) == 1 and abs(weight(free[k], moved[0])) == 1:
                pinned |= dict.fromkeys(waiting.pop(moved[0]), k)
                chosen[moved[0]], progress = k, True
    ones: dict[int, Terms] = {k: {(): 1} for k in chosen.values()}
    values: dict[Entry, Terms] = {
        entry: {(pinned[entry],): terms[()]} if entry in pinned else substituted(terms, ones)
        for entry, terms in model.values.items()
    }
    return Gauge(model.with_values(values) if chosen else model, tuple(chosen), tuple(chosen.values()))
