"""The checker for a model's constraints up to a degree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from htcalg.algebra.minors import minor_json
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.algebra.variables import moment_name
from htcalg.errors import LimitError
from htcalg.models.model import Model, parameter_map, plain_graph
from htcalg.models.moment_equations import Moment
from htcalg.models.moments import random_fields, random_moment_point
from htcalg.verification.audit import Audit, read_table, read_unscaled
from htcalg.verification.claims import Claim, require

_POINTS = 2


def check_constraints(audit: Audit) -> Iterator[str]:
    from htcalg.ideals.graded.listing import constraints, is_homogeneous

    saved, model = audit.saved["constraints"], read_table(audit.saved["model"])
    audit.saved.confirm_keys({"observed": list(model.observed)}, "observed")
    if audit.saved.get("graph") is not None:
        graph = plain_graph(model)
        require(graph == audit.graph and audit.graph.vertices == model.observed, "the graph is not that of the model")
    for seed in saved.present("seed"):
        seed.setting(int)
    generators = [read_generator(claim, model, audit) for claim in saved["generators"]]
    _check_vanishing(generators, model, audit)
    yield f"constraints: {len(generators):,} vanish at new random points and primes (Monte Carlo)"

    degrees = [generator.degree for generator in generators]
    saved.confirm_keys(
        {"degrees": degrees, "homogeneous": all(map(is_homogeneous, generators))}, "degrees", "homogeneous"
    )
    for minors in saved.present("minors"):
        for claim, generator in minors.beside(generators):
            audit.deadline.check()
            claim.confirm(minor_json(generator))
    yield "their degrees and minors: read from the polynomials"

    if (reach := saved["max_degree"].of_type(int)) < max([1, *degrees]):
        saved["max_degree"].refute()
    again = constraints(model, max_degree=reach, seed=audit.new_seed(), timeout=audit.time_left())
    if again.limit:
        raise LimitError(again.limit)
    listed, needed = Counter(degrees), Counter(again.degrees)
    for degree in sorted(listed | needed):
        counts = f"{listed[degree]:,} generators of degree {degree} are listed, but the model has {needed[degree]:,}"
        require(listed[degree] == needed[degree], counts)
    require(len(set(saved["generators"].value)) == len(generators), "a generator is listed twice")
    saved.confirm_keys({"codimension": again.codimension}, "codimension")
    if saved["generators"].value != list(map(str, again.generators)):
        saved.leave("a new computation gives other generators, so these may not generate the same ideal")
        return
    saved["generators"].accept()
    saved["max_degree"].accept()
    saved.confirm_keys({"rank": again.rank}, "rank")
    for claim in saved.present("complete"):
        if claim.of_type(bool) and again.rank < again.codimension:
            claim.refute(False)
        claim.match(again.complete, "a new computation does not show the same")
    for claim in saved.present("proved"):
        # A list that is not called proved claims no more than was checked.
        claim.match(claim.of_type(bool) and again.proved, "a new computation does not prove the list")
    yield f"the list up to degree {reach}, its rank and the codimension: computed again, at new random points"


def read_generator(claim: Claim, model: Model, audit: Audit) -> Polynomial:
    audit.deadline.check()
    if not (polynomial := read_unscaled(claim)):
        claim.refute()
    raw, ring, _ = flint_form(polynomial)
    return Polynomial(raw, ring, model.observed)


def _check_vanishing(generators: list[Polynomial], model: Model, audit: Audit) -> None:
    if not generators:
        return
    inner = parameter_map(model)
    size = range(inner.observed)
    moments: list[Moment] = [(i, j) for i in size for j in size if i <= j]
    moments += [(i, None) for i in size if inner.has_means]
    for _ in range(_POINTS):
        field = next(random_fields(inner, audit.random, 62))
        point = random_moment_point(inner, field, audit.random)
        values = {moment_name(*moment): int(point.moment(moment)) for moment in moments}
        for k, (raw, ring, _) in enumerate(map(flint_form, generators), start=1):
            audit.deadline.check()
            for name in ring.variables:
                require(name in values, f"generator {k} uses {name}, which is no moment of the model")
            value = raw(*[values[name] for name in ring.variables] or [0])
            require(not value % field.modulus, f"generator {k} does not vanish on the model")
