"""Checkers for a polynomial against a model, and for models against each other."""

from __future__ import annotations

from collections.abc import Iterator

from htcalg.comparison.relations import compare, equivalence_classes
from htcalg.criteria.half_trek import half_trek_certificate
from htcalg.errors import LimitError
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.ideals import polynomial_check
from htcalg.identification.fibre_size import PRIMES
from htcalg.verification.audit import Audit, read_graph, read_polynomial
from htcalg.verification.claims import NO_ANSWER, require
from htcalg.verification.model_comparisons import check_model_comparison, check_model_membership

MEMBERSHIP_KEYS = ("polynomial", "vanishes", "in_model_ideal")
COMPARISON_KEYS = ("other", "relation", "witnesses")


def _check_evidence(audit: Audit, proved_again: bool, primes: tuple[int, ...]) -> None:
    """An answer may call itself Monte Carlo though a proof exists. It may not call itself proved without one."""
    saved = audit.saved
    for proved in saved.present("proved"):
        if proved.of_type(bool) and not proved_again:
            proved.leave("the new computation agrees at random points, but found no proof")
        else:
            proved.accept()
    audit.check_random_points(not saved.get("proved") if "proved" in saved else not proved_again, primes)


def check_membership(audit: Audit) -> Iterator[str]:
    if "model" not in audit.saved or audit.saved.get("graph") is not None:
        yield from _check_membership_on_graph(audit)
    if "model" in audit.saved:
        yield from check_model_membership(audit)


def check_comparison(audit: Audit) -> Iterator[str]:
    if "model" not in audit.saved or audit.saved.get("graph") is not None:
        yield from _check_comparison_of_graphs(audit)
    if "model" in audit.saved:
        yield from check_model_comparison(audit)


def _check_membership_on_graph(audit: Audit) -> Iterator[str]:
    saved, graph = audit.saved, audit.graph
    polynomial = read_polynomial(saved, graph.vertices)
    certificate = audit.certificate if "htc" in saved else half_trek_certificate(graph)
    vanishes, proved, member, limit = False, True, False if certificate.complete else None, None
    if audit.vanish([polynomial], graph):
        again = polynomial_check.check_polynomial(
            graph, polynomial, certificate=certificate, seed=audit.new_seed(), timeout=audit.time_left()
        )
        vanishes, proved, member, limit = again.vanishes, again.proved, again.in_model_ideal, again.limit
    saved.confirm_keys({"vanishes": vanishes}, "vanishes")
    _check_evidence(audit, proved, polynomial_check.PRIMES)
    yield f"vanishing of the polynomial: computed again ({'proved' if proved else 'Monte Carlo, with new primes'})"
    for claim in saved.present("in_model_ideal"):
        if claim.of_type(bool, type(None)) is None:
            claim.match(None if limit else member, NO_ANSWER)
        elif limit:
            raise LimitError(limit)
        elif vanishes and certificate.complete and "htc" not in saved and claim.value != member:
            claim.leave("the default sets give the opposite, and the run's own sets are not saved")
        else:
            claim.confirm(member)
            yield "membership of the model ideal: computed again" + ", for the default sets" * ("htc" not in saved)


def _check_comparison_of_graphs(audit: Audit) -> Iterator[str]:
    saved, graph, other = audit.saved, audit.graph, read_graph(audit.saved["other"])
    require(set(graph.vertices) == set(other.vertices) and not other.latent, "the graphs have different vertices")
    models = {"first": graph, "second": MixedGraph(other.directed, other.bidirected, vertices=graph.vertices)}
    for witnesses in saved.present("witnesses"):
        for witness in witnesses:
            polynomial, side = read_polynomial(witness, graph.vertices), witness["vanishes_on"]
            if [name for name, model in models.items() if audit.vanish([polynomial], model)] != [side.value]:
                side.refute()
            side.accept()
            yield f"a witness: zero on the {side.value} model only, at new random points and primes (Monte Carlo)"
        if not witnesses.value:
            witnesses.accept()
    if saved.get("relation") == "undecided":
        saved["relation"].leave(NO_ANSWER)
        _check_evidence(audit, False, PRIMES)
        return
    again = compare(graph, other, seed=audit.new_seed(), timeout=audit.time_left())
    if again.limit:
        raise LimitError(again.limit)
    saved.confirm_keys(again.to_dict(), "relation")
    _check_evidence(audit, again.proved, PRIMES)
    yield f"relation: computed again ({'proved' if again.proved else 'Monte Carlo, at new random points'})"


def check_classes(audit: Audit) -> Iterator[str]:
    saved = audit.saved["classes"]
    members = sorted((member for part in saved for member in part), key=lambda member: member["index"].of_type(int))
    graphs = [MixedGraph.parse(member["graph"].value) for member in members]
    again = equivalence_classes(graphs, seed=audit.new_seed(), timeout=audit.time_left())
    truth = [[{"index": k, "graph": members[k]["graph"].value} for k in part] for part in again.classes]
    saved.confirm(truth)
    audit.check_random_points(True, PRIMES)
    yield "classes: computed again, at new random points (Monte Carlo)"
