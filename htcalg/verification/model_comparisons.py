"""Checkers for what `check` and `compare` say of models as they were written."""

from __future__ import annotations

from collections.abc import Iterator

from htcalg.algebra.polynomial import Polynomial
from htcalg.comparison.model_relations import compare_models, on_same_moments
from htcalg.errors import LimitError
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.ideals.model_check import check_on_model, is_nonzero_at
from htcalg.models.model import Model, parameter_map
from htcalg.models.moments import random_fields, random_moment_point
from htcalg.verification.audit import Audit, check_removed, read_graph, read_polynomial, read_table
from htcalg.verification.claims import NO_ANSWER, Claim, require


def _table_beside(saved: Claim, graph: MixedGraph | None) -> Model:
    """The table is the question, not a claim; but the graph beside it must be its own."""
    model = read_table(saved)
    if graph is not None:
        is_own = model.graph.latent_projection() == graph and model.observed == graph.vertices
        require(is_own, "the graph is not the latent projection of the model")
    return model


def _first_table(audit: Audit) -> Model:
    saved = audit.saved
    model = _table_beside(saved["model"], None if saved.get("graph") is None else audit.graph)
    check_removed(saved, model)
    for seed in saved["model"].present("seed"):
        seed.setting(int)
    for limit in saved["model"].present("limit"):
        limit.match(None, "it reports a limit of the run")
    return model


def _answers(saved: Claim, *absent: str) -> list[Claim]:
    """Where the model's answer stands. With no graph, the result repeats it, and the graph's own keys are null."""
    if saved.get("graph") is not None:
        return [saved["model"]]
    for claim in saved.present(*absent):
        claim.confirm(None)
    return [saved["model"], saved]


def _check_proved(answer: Claim, proved_again: bool) -> None:
    for proved in answer.present("proved"):
        proved.of_type(bool)
        proved.match(proved_again, "the new computation agrees, but its evidence is of the other kind")


def check_model_membership(audit: Audit) -> Iterator[str]:
    model = _first_table(audit)
    polynomial = read_polynomial(audit.saved, model.observed, means=True)
    again = check_on_model(model, polynomial, audit.new_seed(), audit.deadline)
    if again.limit:
        raise LimitError(again.limit)
    for answer in _answers(audit.saved, "random_points", "in_model_ideal"):
        answer.confirm_if_answered({"vanishes": again.vanishes}, "vanishes")
        _check_proved(answer, again.proved)
    yield f"vanishing on the model as written: computed again ({'proved' if again.proved else 'Monte Carlo'})"


def _vanishes(polynomial: Polynomial, model: Model, audit: Audit) -> bool:
    inner = parameter_map(model)
    fields = random_fields(inner, audit.random, 62)
    return not any(is_nonzero_at(polynomial, random_moment_point(inner, next(fields), audit.random)) for _ in range(2))


def check_model_comparison(audit: Audit) -> Iterator[str]:
    saved, model = audit.saved, _first_table(audit)
    other = _table_beside(saved["model"]["other"], None if saved.get("graph") is None else read_graph(saved["other"]))
    require(set(model.observed) == set(other.observed), "the models have different observed variables")
    sides = dict(zip(("first", "second"), on_same_moments(model, other), strict=True))
    answers = _answers(saved, "other", "random_points")
    for witnesses in (claim for answer in answers for claim in answer.present("witnesses")):
        for witness in witnesses:
            polynomial, side = read_polynomial(witness, model.observed, means=True), witness["vanishes_on"]
            if [name for name, each in sides.items() if _vanishes(polynomial, each, audit)] != [side.value]:
                side.refute()
            side.accept()
            yield f"a witness: zero on the {side.value} model as written only, at new random points (Monte Carlo)"
        if not witnesses.value:
            witnesses.accept()
    if all(answer.get("relation") == "undecided" for answer in answers):
        for answer in answers:
            answer.confirm_keys({"proved": False}, "proved")
            for claim in answer.present("relation", "dimensions", "moments"):
                claim.leave(NO_ANSWER)
        return
    again = compare_models(model, other, audit.new_seed(), audit.deadline)
    if again.limit:
        raise LimitError(again.limit)
    truth = again.to_dict()
    saved["model"].confirm_keys(truth, "dimensions", "moments")
    for answer in answers:
        answer.confirm_keys(truth, "relation")
        _check_proved(answer, again.proved)
    yield f"relation of the models as written: computed again ({'proved' if again.proved else 'Monte Carlo'})"
