"""What the checkers of one saved result share: its ledger, its graph and certificate, and randomness."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from functools import cached_property
from random import Random
from typing import Any

from htcalg.algebra.fields import Residues, random_prime
from htcalg.algebra.minors import minor_json
from htcalg.algebra.parsing import as_polynomial
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.criteria.certificate import HalfTrekCertificate, certificate_from_dict
from htcalg.criteria.checker import check_certificate
from htcalg.graphs.mixed_graph import MixedGraph, indexed
from htcalg.identification.model_result import ModelIdentification
from htcalg.limits import DEFAULT_MAX_TERMS, Deadline
from htcalg.models.model import Model
from htcalg.models.points import random_points
from htcalg.verification.claims import Claim, Ledger, require

_POINTS = 2


class Audit:
    """`random` is seeded by a hash of the content, so a run repeats, but no file can be fitted to its draws."""

    def __init__(self, data: dict[str, Any], deadline: Deadline) -> None:
        self.saved, self.deadline = Claim(data, Ledger()), deadline
        self.random = Random(hashlib.sha256(json.dumps(data, sort_keys=True).encode()).digest())
        # Several checkers need the verdicts on the model.
        self.identification: ModelIdentification | None = None

    @cached_property
    def graph(self) -> MixedGraph:
        graph = read_graph(self.saved["graph"])
        require(not graph.latent, "the graph has latent variables, but an answer is about their projection")
        return graph

    @cached_property
    def certificate(self) -> HalfTrekCertificate:
        """The saved one, once the plain checker has passed it."""
        require("htc" in self.saved, "the half-trek certificate is missing")
        certificate = certificate_from_dict(self.graph, self.saved["htc"].value)
        check_certificate(self.graph, certificate)
        return certificate

    @cached_property
    def max_terms(self) -> int:
        return max([DEFAULT_MAX_TERMS, *(claim.setting(int) for claim in self.saved.present("max_terms"))])

    def time_left(self) -> float | None:
        self.deadline.check()
        return self.deadline.remaining()

    def new_seed(self) -> int:
        return self.random.getrandbits(63)

    def vanish(self, polynomials: Sequence[Polynomial], graph: MixedGraph) -> bool:
        """Whether all are zero at random points of the model, each modulo a new prime. False is proved."""
        for _ in range(_POINTS if polynomials else 0):
            point = next(random_points(indexed(graph), Residues(random_prime(self.random, 62)), self.random))
            if any(point.value(f.raw, f.ring) for f in map(flint_form, polynomials)):
                return False
        return True

    def check_random_points(self, sampled: bool, primes: Sequence[int]) -> None:
        """The record of a Monte Carlo answer's points, which is null for any other answer."""
        for claim in self.saved.present("random_points"):
            if not sampled:
                claim.confirm(None)
                continue
            claim["seed"].setting(int)
            claim["primes"].match(list(primes), "this version draws its points modulo other primes")


def read_graph(claim: Claim) -> MixedGraph:
    """A graph is the question, not a claim. But s1_2 counts vertices, so their order must be the one it is read in."""
    graph = MixedGraph.from_dict(claim.value)
    claim["vertices"].confirm(list(graph.vertices))
    for part in claim.present("directed", "bidirected", "latent"):
        part.accept()
    return graph


def read_table(claim: Claim) -> Model:
    """A model's table is the question, not a claim. But it must be saved as it is read."""
    model = Model.from_dict(claim.of_type(dict))
    table = model.to_dict()
    claim.confirm_keys(table, "observed", "latent", "equalities")
    for row, read in claim["parameters"].beside(table["parameters"]):
        row.confirm_keys(read, *read, slack=0.0)
    return model


def read_polynomial(saved: Claim, vertices: Sequence[str], means: bool = False) -> Polynomial:
    """The polynomial is the question; the minor beside it is a claim."""
    polynomial = as_polynomial(saved["polynomial"].of_type(str), vertices, means=means)
    saved["polynomial"].accept()
    saved.confirm_keys({"minor": minor_json(polynomial)}, "minor")
    return polynomial


def read_unscaled(claim: Claim) -> Polynomial:
    """A polynomial whose scale matters. Fractions are refuted, since reading would scale them away."""
    if set(claim.of_type(str)) & set("/.="):
        claim.refute()
    return as_polynomial(claim.value)


def check_removed(saved: Claim, model: Model) -> None:
    """A latent projection removes the model's latent variables."""
    for projection in saved.present("latent_projection"):
        if sorted(projection["removed"].of_type(list)) != sorted(model.latent):
            projection["removed"].refute(list(model.latent))
