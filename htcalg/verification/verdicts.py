"""Checkers for half-trek certificates and for verdicts on identifiability."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from htcalg.criteria.half_trek import half_trek_certificate
from htcalg.errors import LimitError
from htcalg.identification.fibre_size import PRIMES
from htcalg.identification.verdicts import identify
from htcalg.verification.audit import Audit
from htcalg.verification.claims import NO_ANSWER, Claim, require

_CRITERIA = ("no_subset_cycles", "infinite_to_one")
_FACTS = ("quasi_linear", "globally_identifiable", "proved")
_UNDECIDED = {"verdict": "undecided", "degree": None, "evidence": None}


def holds_verdicts(saved: Claim) -> bool:
    keys = ("edges", "fibre_dimension", "quasi_linear", "globally_identifiable", *_UNDECIDED)
    return bool(saved.present(*keys)) or any(htc.present(*_CRITERIA) for htc in saved.present("htc"))


def check_half_treks(audit: Audit) -> Iterator[str]:
    saved, certificate = audit.saved["htc"], audit.certificate
    truth = certificate.to_dict()
    saved.confirm_keys(truth, "order", "systems")
    for v, sources in truth["sets"].items():
        saved["sets"][v].confirm(sorted(sources, key=saved["sets"][v].of_type(list).index))
    if not truth["sets"]:
        saved["sets"].confirm({})
    if certificate.complete or set(half_trek_certificate(audit.graph).order) == set(certificate.order):
        saved.confirm_keys(truth, "identifiable")
    else:
        # Sets of the user's choice may stop short, except under a verdict, which takes the best there are.
        require(not holds_verdicts(audit.saved), "more vertices can be solved")
        if saved["identifiable"].value is not False:
            saved["identifiable"].refute(False)
        saved["identifiable"].leave("it speaks of these sets alone; other sets solve more vertices")
    yield f"half-trek certificate: {len(certificate.order)} of {len(audit.graph.vertices)} vertices solved"


def check_bare_certificate(audit: Audit) -> Iterator[str]:
    saved = audit.saved
    order = saved["order"].of_type(list)
    sources = {v: sorted(trek["source"].value for trek in saved["systems"][v]) for v in order}
    require(len(sources) == len(order), "the order lists a vertex twice")
    sets = {v: sorted(members) for v, members in saved["sets"].of_type(dict).items()}
    require(sets == sources, "the sets are not the sources of the half-trek systems")
    for claim in saved.present("identifiable", "order", "sets", "systems"):
        claim.leave("the graph is not saved with them; check_certificate takes one")
    yield "half-trek certificate: its order, sets and systems agree with each other"


def check_verdicts(audit: Audit) -> Iterator[str]:
    saved, certificate = audit.saved, audit.certificate
    again = identify(audit.graph, certificate=certificate, seed=audit.new_seed(), timeout=audit.time_left())
    truth = again.to_dict()
    saved["htc"].confirm_keys(truth["htc"], *_CRITERIA)
    saved.confirm_keys(truth, *_FACTS)
    pairs = [(saved, truth)]
    for edges in saved.present("edges"):
        pairs += edges.beside(truth["edges"])
    for edge, true_edge in pairs[1:]:
        edge.confirm_keys(true_edge, "from", "to")
    reached = [_check_verdict(claim, fresh) for claim, fresh in pairs]
    if truth["fibre_dimension"] is None and saved.get("fibre_dimension") is not None:
        reached.append(False)
    else:
        saved.confirm_if_answered(truth, "fibre_dimension")
    gave_up = "fibre_dimension" in saved and saved.get("fibre_dimension") is None
    audit.check_random_points(not certificate.complete and not gave_up, PRIMES)
    if not all(reached):
        raise LimitError(again.limit)
    yield "verdicts: computed again" + (", at new random points (Monte Carlo)" if truth["random_points"] else "")


def _check_verdict(saved: Claim, truth: dict[str, Any]) -> bool:
    """False if the new computation reached no verdict to compare with."""
    if saved.get("verdict") == "undecided":
        saved.confirm_keys(_UNDECIDED, "degree", "evidence")
        saved["verdict"].leave(NO_ANSWER)
        return True
    if truth["verdict"] == "undecided":
        return False
    saved.confirm_keys(truth, *_UNDECIDED)
    return True
