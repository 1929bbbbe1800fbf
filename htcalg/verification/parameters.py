"""Checkers for values of (Λ, Ω): those recovered from a matrix, and the solutions of a fibre."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat

from htcalg.algebra.labels import are_default_labels
from htcalg.algebra.numbers import Number, as_number, to_fmpq, to_fraction
from htcalg.criteria.half_trek import half_trek_certificate
from htcalg.errors import SingularSystemError
from htcalg.graphs.mixed_graph import Edge, MixedGraph, indexed
from htcalg.identification.fibre_solutions import fibre
from htcalg.inference.covariance import Covariance, covariance_of, default_names
from htcalg.limits import require_dense_size
from htcalg.models.membership import membership
from htcalg.models.parameters import Parameters, error_names
from htcalg.recovery.rational_map import recover
from htcalg.verification.audit import Audit
from htcalg.verification.claims import Claim, Ledger, require

ROUNDING = 1e-9
_NO_MATRIX = "no covariance matrix is saved with them"
_FRACTION = re.compile(r"-?[0-9]+(/[0-9]+)?")
_DECIMAL = r"[0-9]+(?:\.[0-9]+)?(?:E[+-]?[0-9]{1,6})?"
_COMPLEX = re.compile(rf"(-?{_DECIMAL})(?:([+-]{_DECIMAL})j)?")


def read_number(claim: Claim) -> Number:
    # FLINT reads integers of any length.
    if isinstance(claim.value, str) and _FRACTION.fullmatch(claim.value):
        return to_fraction(fmpq(claim.value))
    return as_number(claim.value, "a saved value")


def read_covariance(saved: Claim) -> Covariance:
    """The matrix is the question, not a claim."""
    rows = [[read_number(entry) for entry in row] for row in saved["matrix"]]
    names = tuple(name.of_type(str) for name in saved["names"])
    for claim in saved.present("names", "matrix"):
        claim.accept()
    require(len(names) == len(rows) and all(len(row) == len(rows) for row in rows), "the saved matrix is not square")
    if any(isinstance(entry, float) for row in rows for entry in row):
        rows = [list(row) for row in covariance_of({"names": names, "matrix": rows}).matrix]
    named = not (are_default_labels(names) or names == default_names(len(names)))
    return Covariance(names, tuple(map(tuple, rows)), named=named)


def _tables(saved: Claim, graph: MixedGraph) -> tuple[dict[Edge, Claim], dict[Edge, Claim]]:
    """The values of Λ and of Ω, once their labels have proved to be the graph's."""
    slopes, errors = {}, {}
    for row, (v, w) in saved["coefficients"].beside(list(graph.directed)):
        row.confirm({"from": v, "to": w})
        slopes[v, w] = row["value"]
    for row, pair in saved["error_covariances"].beside(error_names(graph)):
        row.confirm({"pair": list(pair)})
        errors[pair] = row["value"]
    return slopes, errors


def _parameters(saved: Claim, graph: MixedGraph) -> Parameters:
    slopes, errors = ({pair: read_number(claim) for pair, claim in part.items()} for part in _tables(saved, graph))
    return Parameters(graph, slopes, errors)


def check_values(audit: Audit) -> Iterator[str]:
    saved, graph = audit.saved, audit.graph
    values = _parameters(saved, graph)
    saved.confirm_keys({"exact": values.exact}, "exact")
    if "covariance" not in saved:
        for claim in saved.present("coefficients", "error_covariances", "in_model", "violated_pairs"):
            claim.leave(_NO_MATRIX)
        yield "parameters: one number for each edge and each vertex of the graph"
        return
    covariance = read_covariance(saved["covariance"])
    certificate = audit.certificate if "htc" in saved else half_trek_certificate(graph)
    truth: dict[str, Any] = {}
    with suppress(*[SingularSystemError] * ("htc" not in saved)):
        truth = recover(graph, certificate=certificate).evaluate(covariance).to_dict()
    # Outside the model, other sets give other values.
    if "htc" not in saved and not truth.get("in_model") and truth.get("coefficients") != saved.get("coefficients"):
        for claim in saved.present("coefficients", "error_covariances", "in_model", "violated_pairs"):
            claim.leave("the default sets do not give them, and the run's own sets are not saved")
        saved.confirm_keys(truth, "in_model")
        if values.exact:
            yield _check_without_sets(saved, values, covariance)
        return
    for key in ("coefficients", "error_covariances"):
        for row, true_row in saved[key].beside(truth[key]):
            row.confirm(true_row, None if values.exact else ROUNDING * unit(true_row, graph, covariance))
    saved.confirm_keys(truth, "in_model", "violated_pairs")
    yield "parameters: computed again from the saved matrix"


def unit(row: dict[str, Any], graph: MixedGraph, covariance: Covariance) -> float:
    """The natural size of a row's value: a product of standard deviations for a pair, their ratio for an effect."""
    names = covariance.names if set(graph.vertices) <= set(covariance.names) else graph.vertices
    matrix = covariance.matrix if names is covariance.names else covariance.select(names)
    places = map(names.index, row["pair"] if "pair" in row else (row["from"], row["to"]))
    tail, head = (math.sqrt(abs(float(matrix[k][k]))) or 1.0 for k in places)
    return tail * head if "pair" in row else head / tail


def _check_without_sets(saved: Claim, values: Parameters, covariance: Covariance) -> str:
    """Whatever the sets, Ω is part of (I − Λ)ᵀ Σ (I − Λ), and a Λ that produces Σ is right."""
    graph, rows = values.graph, covariance.select(values.graph.vertices)
    sigma, slopes = (fmpq_mat([list(map(to_fmpq, row)) for row in part]) for part in (rows, values.coefficient_matrix))
    structure = slopes**0 - slopes
    b = structure.transpose() * sigma * structure
    for (v, w), claim in _tables(saved, graph)[1].items():
        claim.confirm(str(b[indexed(graph).index(v), indexed(graph).index(w)]))
    problem, violated = membership(indexed(graph), values.coefficients, rows)
    saved.confirm_keys({"violated_pairs": list(map(list, violated))}, "violated_pairs")
    if not problem or saved.get("in_model") is not False:
        saved.confirm_keys({"in_model": not problem}, "in_model")
    for claim in _tables(saved, graph)[0].values() if not problem else ():
        claim.accept()
    return "error covariances and violated pairs: they follow from the saved coefficients and matrix"


def check_fibre(audit: Audit) -> Iterator[str]:
    saved, graph = audit.saved, audit.graph
    solutions, digits = saved["solutions"], saved["digits"].setting(int)
    require(1 <= digits <= 1000, "the number of digits must be from 1 to 1,000")
    if "covariance" in saved:
        again = fibre(graph, read_covariance(saved["covariance"]), digits=digits, timeout=audit.time_left())
        solutions.confirm(again.to_dict()["solutions"])
        yield "fibre: computed again from the saved matrix"
        return
    solutions.leave(_NO_MATRIX)
    rational = next((each for each in solutions if each["exact"].of_type(bool)), None)
    if rational is not None:
        again = fibre(graph, _parameters(rational, graph).covariance(), digits=digits, timeout=audit.time_left())
        # A ledger of its own, since it is not known that this is the matrix which the file was made from.
        Claim(solutions.value, Ledger(), solutions.place).confirm(again.to_dict()["solutions"])
        yield "fibre: the solutions are all those of one matrix"
    elif solutions.value:
        with ctx.workprec(4 * digits + 64), suppress(ZeroDivisionError):
            first, *others = (_enclose_covariance(each, graph, digits) for each in solutions)
            require(all(map(first.overlaps, others)), "the solutions give different covariance matrices")
            yield "fibre: the solutions give one matrix, as far as their digits tell"


def _enclose_covariance(solution: Claim, graph: MixedGraph, digits: int) -> Any:
    """Σ in ball arithmetic. `ZeroDivisionError` if the digits are too few to invert I − Λ."""
    size = len(graph.vertices)
    require_dense_size(size, "computing Σ")
    slopes, errors, real = acb_mat(size, size), acb_mat(size, size), True
    for matrix, table in zip((slopes, errors), _tables(solution, graph), strict=True):
        for (v, w), claim in table.items():
            if parts := _COMPLEX.fullmatch(claim.of_type(str)):
                value, real = acb(arb(parts[1]), arb(parts[2] or "0")), real and not parts[2]
                radius = arb(0, (abs(value) * arb(10) ** (1 - digits)).upper())
                value += acb(radius, radius)
            else:
                value = acb(to_fmpq(Fraction(read_number(claim))))
            i, j = indexed(graph).index(v), indexed(graph).index(w)
            matrix[i, j] = value
            if matrix is errors:
                matrix[j, i] = value
    require(real or solution["real"].value is False, "a solution is called real, but has an imaginary part")
    paths = (slopes**0 - slopes).inv()
    return paths.transpose() * errors * paths
