"""Checkers for what surrounds an answer, and for reports on runs whose input is not saved with them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from htcalg.criteria.half_trek import ADVICE, complete_certificate, half_trek_certificate
from htcalg.errors import NotApplicableError
from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.graphs.presentation import projection_note
from htcalg.verification.audit import Audit, read_graph
from htcalg.verification.claims import require

# A key that the answer of each batch task has.
_ANSWERS = {
    "analyze": "verdict",
    "identify": "verdict",
    "recover": "coefficients",
    "formulas": "formulas",
    "ideal": "generators",
    "constraints": "constraints",
    "vanishing": "vanishing_ideal",
    "minimal": "minimality",
    "function": "value",
}
# How the first release ended the same refusal.
_FIRST_ADVICE = " (identify, vanishing and fibre apply to any graph)"
_NEED_HALF_TREKS = ("recover", "ideal", "minimal")
_LIMIT = "it reports a limit or a failure of the run"


def check_header(audit: Audit) -> Iterable[str]:
    saved = audit.saved
    if saved["graph"].value is None:
        saved["graph"].accept()
        return ()
    graph = read_graph(saved["graph"])
    for projection in saved.present("latent_projection"):
        removed = tuple(name.of_type(str) for name in projection["removed"])
        require(removed and set(removed).isdisjoint(graph.vertices), "the removed variables are none, or still there")
        projection["removed"].setting(list)
        for note in projection.present("note"):
            note.match(projection_note(removed), "this version words it otherwise")
    return ()


def check_limits(audit: Audit) -> Iterable[str]:
    audit.saved["not_computed"].match({}, _LIMIT)
    return ()


def check_record(audit: Audit) -> Iterator[str]:
    """The keys that a batch puts around an answer, or in its place."""
    saved = audit.saved
    for key, types in (("run", [str]), ("id", [int]), ("seconds", [int, float])):
        for claim in saved.present(key):
            claim.setting(*types)
    task, status = saved["task"].of_type(str), saved["status"]
    if task in _ANSWERS:
        saved["task"].setting(str)
    for claim in saved.present("status", "message", "input"):
        claim.leave(_LIMIT)
    if task == "function":
        for claim in saved.present("value", "status", "message"):
            claim.leave("it comes from the user's own function")
    if status.value == "ok" and task in _ANSWERS:
        key = "model" if _ANSWERS[task] == "verdict" and saved.get("graph") is None else _ANSWERS[task]
        require(key in saved, f"the record has the status ok, but no answer to the task {task}")
        status.accept()
    elif status.value == "not-applicable" and task in _NEED_HALF_TREKS:
        certificate = half_trek_certificate(read_graph(saved["graph"]).latent_projection())
        require(not certificate.complete, "the task is called not applicable, but the graph is HTC-identifiable")
        status.accept()
        for message in saved.present("message"):
            try:
                complete_certificate(certificate.graph, None)
            except NotApplicableError as error:
                advice = _FIRST_ADVICE if str(message.value).endswith(_FIRST_ADVICE) else ADVICE
                message.match(str(error).removesuffix(ADVICE) + advice, "this version words it otherwise")
        yield "the task does not apply: the graph is not HTC-identifiable"


def check_summary(audit: Audit) -> Iterator[str]:
    saved = audit.saved
    total = sum(number.of_type(int) for number in saved["status"].present(*saved["status"].of_type(dict)))
    require(saved["records"].of_type(int) == total, "the counts by status do not add up to the number of records")
    saved.leave("a summary does not hold its records; verify the result file")
    yield "summary: the counts by status add up"


def check_counterexamples(audit: Audit) -> Iterator[str]:
    saved = audit.saved
    graphs = [MixedGraph.from_dict(graph.value) for graph in saved["counterexamples"]]
    undecided = saved["unresolved"].of_type(list) or not saved["confirmed"].of_type(int)
    holds = False if graphs else None if undecided else True
    if saved["holds"].value is not holds:
        saved["holds"].refute(holds)
    saved.leave("the conjecture is not saved with them")
    yield "counterexamples: the conclusion follows from the counts"


def check_report(audit: Audit) -> Iterator[str]:
    saved = audit.saved
    if saved["verified"].of_type(bool) == bool(saved.get("unchecked")):
        saved["verified"].refute()
    for claim in saved.present("verified", "checked", "unchecked"):
        claim.leave("a report of verify does not hold its result; verify that")
    yield "report of verify: its conclusion follows from its lists"
