"""The checker for verdicts on a model as it was written, and on total effects."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from flint import fmpz

from htcalg.errors import LimitError
from htcalg.identification.model_result import ModelIdentification
from htcalg.identification.model_verdicts import identify_model
from htcalg.models.model import Model
from htcalg.verification.audit import Audit, check_removed, read_table
from htcalg.verification.claims import NO_ANSWER, Claim, require

_COUNTS = ("degree", "degree_up_to_sign")
_DIMENSIONS = ("fibre_dimension", "dimension", "df")
_FROM_THE_JACOBIAN = ("moving_groups", "unscaled", "sign_flips")


def check_model(audit: Audit) -> Iterator[str]:
    saved = audit.saved
    if "model" in saved:
        _check_table(audit)
    else:
        require("latent_projection" not in saved, "the effects are the latent model's, but it is missing")
    effects = list(saved["effects"]) if "effects" in saved else []
    if "model" in saved and _gave_up_at_once(saved["model"]) and not any(map(_says_anything, effects)):
        saved["model"].leave(NO_ANSWER)
        for effect in effects:
            effect.leave(NO_ANSWER)
        return
    again = identify_again(audit)
    truth, reached = again.to_dict(), []
    for claim in saved.present("effects"):
        for effect, fresh in claim.beside(truth.get("effects", [])):
            effect.confirm_keys(fresh, "from", "to")
            reached.append(_check_verdict(effect, fresh))
    for claim in saved.present("model"):
        reached += _check_figures(claim, truth["model"])
        for row, fresh in claim["parameters"].beside(truth["model"]["parameters"]):
            reached.append(_check_verdict(row, fresh))
    if not all(reached):
        raise LimitError(again.limit)
    what = " and ".join(name for key, name in (("model", "the model"), ("effects", "total effects")) if key in saved)
    yield f"verdicts on {what}: computed again" + (", at new random points (Monte Carlo)" if again.primes else "")


def identify_again(audit: Audit) -> ModelIdentification:
    """The saved model, or else the graph's, and the saved effects, at new random points."""
    if audit.identification is None:
        saved = audit.saved
        model = Model.from_dict(saved["model"].of_type(dict)) if "model" in saved else Model.from_graph(audit.graph)
        effects = [effect for table in saved.present("effects") for effect in table]
        pairs = [(effect["from"].of_type(str), effect["to"].of_type(str)) for effect in effects]
        audit.identification = identify_model(model, effects=pairs, seed=audit.new_seed(), timeout=audit.time_left())
    return audit.identification


def _check_table(audit: Audit) -> None:
    """The table is the question, not a claim; but the graph beside it must be its own."""
    saved = audit.saved
    model = read_table(saved["model"])
    if saved.get("graph") is not None:
        require(model.graph.latent_projection() == audit.graph, "the graph is not the latent projection of the model")
        check_removed(saved, model)


def _says_anything(saved: Claim) -> bool:
    return saved.get("verdict") not in ("undecided", "fixed") or saved.get("degree") is not None


def _gave_up_at_once(saved: Claim) -> bool:
    """Then there is nothing to compute again, and the attempt would only meet the same limit."""
    silent = not any(map(_says_anything, [saved, *saved["parameters"]]))
    return silent and bool(saved.get("limit")) and all(saved.get(key) is None for key in _DIMENSIONS)


def _check_figures(saved: Claim, truth: dict[str, Any]) -> Iterator[bool]:
    saved.confirm_keys(truth, "free_parameters", "moments")
    yield _check_verdict(saved, truth, "evidence", "proved")
    for limit in saved.present("limit"):
        limit.match(None, "it reports a limit of the run")
    if truth["fibre_dimension"] is None:
        yield all(saved.get(key) is None for key in _DIMENSIONS)
        return
    saved.confirm_if_answered(truth, *_DIMENSIONS)
    if saved.get("limit") and saved.get("fibre_dimension") is None:
        saved.leave(NO_ANSWER)
        return
    saved.confirm_keys(truth, *_FROM_THE_JACOBIAN)
    for points in saved.present("random_points"):
        if truth["random_points"] is None:
            points.confirm(None)
            continue
        points["seed"].setting(int)
        for prime, _ in points["primes"].beside(truth["random_points"]["primes"]):
            if not (0 < prime.of_type(int) < 2**64 and fmpz(prime.value).is_prime()):
                prime.refute()
        points["primes"].setting(list)


def _check_verdict(saved: Claim, truth: dict[str, Any], *more: str) -> bool:
    """False if the new computation reached no verdict to compare with."""
    if truth.get("finite") is not None:
        saved.confirm_if_answered(truth, "finite")
    if saved.get("verdict") == "undecided":
        saved.confirm_keys(dict.fromkeys((*_COUNTS, "evidence")) | {"proved": False}, *_COUNTS, *more)
        for claim in saved.present("verdict", "finite"):
            claim.leave(NO_ANSWER)
        return True
    if truth["verdict"] == "undecided":
        return False
    saved.confirm_keys(truth, "verdict", *_COUNTS, *more)
    return True
