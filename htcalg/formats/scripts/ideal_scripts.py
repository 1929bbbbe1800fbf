"""Ideals as scripts that define a ring R and an ideal I in Macaulay2, Singular or Sage."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from htcalg.algebra.parsing import PolynomialLike, as_polynomials
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.algebra.ring import Ring, rename
from htcalg.algebra.variables import entry_name, moment_name, sort_key
from htcalg.errors import InputError, excerpt
from htcalg.ideals.generators import ModelIdeal
from htcalg.ideals.graded.listing import Constraints
from htcalg.ideals.vanishing import VanishingIdeal
from htcalg.models.model import parameter_map


class _System(NamedTuple):
    comment: str
    entry: Callable[[str, int, int], str]
    generator: str
    script: str


SYSTEMS = {
    "macaulay2": _System(
        "--", "{}_({},{})".format, "{}", "R = QQ[{names}];\nI = ideal matrix(R, {{{{\n  {ideal}}}}});"
    ),
    "singular": _System("//", "{}{}_{}".format, "{}", "ring R = 0, ({names}), dp;\nideal I =\n  {ideal};"),
    # Sage parses strings itself; Python could not compile a sum of many thousand terms.
    "sage": _System(
        "#",
        "{}{}_{}".format,
        'R("{}")',
        'R = PolynomialRing(QQ, "{names}")\nR.inject_variables()\nI = R.ideal([\n  {ideal}])',
    ),
}
_MAX_FULL_RING = 60


def format_ideal(ideal: ModelIdeal | VanishingIdeal | Constraints | Iterable[PolynomialLike], to: str) -> str:
    """A script for "macaulay2", "singular" or "sage". Users' names appear only in comments, escaped."""
    if to not in SYSTEMS:
        raise InputError(f"unknown system {excerpt(to)}; the systems are {', '.join(SYSTEMS)}")
    system, notes, means = SYSTEMS[to], [], []
    polynomials: Iterable[Polynomial]
    if isinstance(ideal, ModelIdeal | VanishingIdeal):
        vertices = ideal.graph.vertices
        polynomials = ideal.polynomials if isinstance(ideal, ModelIdeal) else ideal.generators
        if isinstance(ideal, VanishingIdeal) and not ideal.complete:
            notes.append("INCOMPLETE: a limit was reached, so this may be less than the vanishing ideal")
    elif isinstance(ideal, Constraints):
        vertices, polynomials, notes = ideal.model.observed, ideal.generators, list(_caveats(ideal))
        means = [moment_name(v, None) for v in range(len(vertices) * parameter_map(ideal.model).has_means)]
    else:
        polynomials = as_polynomials(ideal)
        vertices = next((f.vertices for f in map(flint_form, polynomials) if f.vertices), ())
    notes += [f"vertex {k}: {json.dumps(name)}" for k, name in enumerate(vertices, start=1)]
    size = range(len(vertices) if len(vertices) <= _MAX_FULL_RING else 1)
    ring = Ring([*(entry_name("s", i, j) for i in size for j in size), *(x for f in polynomials for x in f.variables)])

    # A plain symbol could be a command of the other system, so it is numbered instead.
    names: dict[str, str] = {}
    for name in [name for name in ring.variables if name not in means] or ("x",):
        letter, i, j = sort_key(name)
        names[name] = system.entry(letter, i + 1, j + 1) if i >= 0 else f"x{len(names) + 1}"
        notes += [f"{names[name]}: {json.dumps(name)}"] * (i < 0)
    names |= {name: name for name in means}
    notes += ["m1, m2, ...: the means of the vertices"] * bool(means)
    texts = [
        rename(str(raw), [names.get(name, "") for name in own.variables])
        for raw, own, _ in map(flint_form, polynomials)
    ]
    body = ",\n  ".join(map(system.generator.format, texts or ["0"]))
    lines = [f"{system.comment} {note}" for note in notes]
    return "\n".join([*lines, system.script.format(names=", ".join(names.values()), ideal=body)])


def _caveats(result: Constraints) -> Iterator[str]:
    if not result.complete:
        yield f"The constraints up to degree {result.max_degree}; this may be less than the vanishing ideal"
    if not result.proved:
        yield f"Monte Carlo, seed {result.seed}: not all were checked symbolically"
    if result.limit:
        yield f"INCOMPLETE: {result.limit}"
