"""The checker for minimality witnesses."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpz

from htcalg.algebra.fields import Residues
from htcalg.algebra.numbers import as_number, to_fmpq
from htcalg.algebra.parsing import as_polynomial
from htcalg.algebra.polynomial import Polynomial, common_ring
from htcalg.criteria.certificate import HalfTrekCertificate, indexed_certificate
from htcalg.errors import CertificateError, LimitError, NotApplicableError, excerpt
from htcalg.graphs.mixed_graph import MixedGraph, indexed
from htcalg.ideals.generators import model_ideal
from htcalg.limits import require_dense_size
from htcalg.minimality import jacobian, proofs
from htcalg.minimality.decision import METHODS
from htcalg.models.equations import error_pairs, generator_count
from htcalg.models.points import Entries, ModelPoint
from htcalg.verification.audit import Audit
from htcalg.verification.claims import Claim, require
from htcalg.verification.formulas import check_engine_name

BY_LEMMA = "which rests on the lemma in docs/open-questions.md, since the generators are too large to differentiate"


def check_minimality(audit: Audit) -> Iterator[str]:
    saved = audit.saved["minimality"]
    witness = saved["witness"]
    kind, polynomials = witness["kind"].of_type(str), None
    if "polynomials" in saved:
        names = None if audit.saved.get("graph") is None else audit.graph.vertices
        polynomials = [as_polynomial(text.of_type(str), names) for text in saved["polynomials"]]
        saved["polynomials"].accept()
    else:
        require(audit.certificate.complete, "minimality is claimed, but the half-trek certificate is not complete")
    if kind == "limit":
        saved.confirm_keys({"minimal": None}, "minimal")
        if saved.get("method") in METHODS:
            saved["method"].setting(str)
        witness.leave("it reports a limit of the run")
        return
    if kind == "model-point" and polynomials is None:
        minimal, how = True, _check_model_point(witness, audit.certificate)
    else:
        if polynomials is None:
            ideal = model_ideal(audit.graph, certificate=audit.certificate, max_terms=audit.max_terms)
            polynomials = list(ideal.polynomials)
        minimal, how = _check_list(witness, kind, polynomials, audit)
    witness["kind"].accept()
    truth = {"minimal": minimal, "method": "groebner" if kind == "groebner" else "jacobian"}
    saved.confirm_keys(truth, *truth)
    yield f"{'minimal' if minimal else 'not minimal'}: {how}"


def _check_list(witness: Claim, kind: str, polynomials: list[Polynomial], audit: Audit) -> tuple[bool, str]:
    ring, raw = common_ring(polynomials)
    if kind == "common-zero":
        point = {name: to_fmpq(as_number(witness["point"][name].accept(), name)) for name in ring.variables}
        if not point:
            witness["point"].confirm({})
        full_rank = jacobian.gradient_rank(raw, ring, point) == len(raw)
        require(full_rank, "the witness is no common zero with independent gradients")
        witness["rank"].confirm(len(raw))
        return True, "independent gradients at the saved common zero"
    if kind == "identity":
        _check_identity(witness, polynomials)
        return False, "the saved identity holds"
    require(kind in ("groebner", "graded-linear-algebra"), f"a witness of kind {excerpt(kind)} proves nothing here")
    minimal, again = (proofs.by_groebner if kind == "groebner" else proofs.by_cofactors)(raw, ring, audit.deadline)
    require(again["kind"] == kind, "a new computation does not match the witness")
    witness.confirm_keys({"index": again.get("index")}, "index")
    check_engine_name(witness)
    return minimal, "computed again"


def _integer(claim: Claim) -> int:
    claim.of_type(str, int)
    return int(fmpz(claim.accept()))


def _entries(table: Claim, graph: MixedGraph, pairs: set[tuple[int, int]]) -> Entries:
    rows = [(indexed(graph).index(v.value), indexed(graph).index(w.value), _integer(value)) for v, w, value in table]
    entries = {(i, j): value for i, j, value in rows}
    require(set(entries) == pairs and len(rows) == len(pairs), "the witness is no point of this model")
    table.accept()
    return entries


def _check_model_point(witness: Claim, certificate: HalfTrekCertificate) -> str:
    """Full rank modulo any prime is a proof, so the file may choose this prime and this point."""
    graph, prime = certificate.graph, _integer(witness["prime"])
    require(1 < prime < 2**63 and fmpz(prime).is_prime(), "the witness's modulus is not a prime below 2^63")
    require_dense_size(len(graph.vertices), "computing at a point of the model")
    slopes = _entries(witness["lambda"], graph, set(indexed(graph).arrows))
    errors = _entries(witness["omega"], graph, set(error_pairs(indexed(graph))))
    field, number = Residues(prime), generator_count(indexed(graph))
    try:
        point = ModelPoint(len(graph.vertices), slopes, errors, field)
    except NotApplicableError:
        raise CertificateError("I − Λ is singular at the witness") from None
    try:
        rank = jacobian.differentiated_rank(indexed_certificate(certificate), point, field)
        how = "by differentiating the generators themselves"
    except LimitError:
        rank = jacobian.generator_rank(indexed_certificate(certificate), point, field)
        how = BY_LEMMA
    require(rank is not None, "a system of Algorithm 2 is singular at the witness")
    require(rank == number, f"the witness has rank {rank}, but needs {number}")
    witness["rank"].confirm(number)
    if witness.get("rank_by") in ("lemma", "lemma" if how == BY_LEMMA else "differentiation"):
        witness["rank_by"].setting(str)
    return f"the Jacobian has full rank {number} at the saved point, {how}"


def _check_identity(witness: Claim, polynomials: list[Polynomial]) -> None:
    index, multiplier = witness["index"].of_type(int), _integer(witness["multiplier"])
    cofactors = [as_polynomial(text.of_type(str)) for text in witness["cofactors"]]
    well_formed = len(cofactors) == len(polynomials) and index in range(len(cofactors)) and multiplier != 0
    require(well_formed and not cofactors[index], "the witness is no identity among these polynomials")
    combination = sum(cofactor * polynomial for cofactor, polynomial in zip(cofactors, polynomials, strict=True))
    require(polynomials[index] * multiplier == combination, "the witness's identity does not hold")
    for claim in witness.present("index", "cofactors"):
        claim.accept()
