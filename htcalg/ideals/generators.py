"""The generators b_ij of the paper, and the model ideal of their polynomials.

A *generator* is the rational function b_ij(Σ) of a free pair. Its *polynomial* is the one irreducible factor of
its numerator that vanishes on the model. The polynomials generate the *model ideal*, which depends on the
sets S_v and describes the model only generically: it may have further components, for one where a
denominator of Λ(Σ) is zero.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from htcalg.algebra.budget import Budget
from htcalg.algebra.minors import CONSTRAINT_COLUMNS, Described, constraint_row, minor_json
from htcalg.algebra.numbers import MatrixLike, Number
from htcalg.algebra.polynomial import Polynomial
from htcalg.algebra.rational_function import RationalFunction
from htcalg.algebra.variables import Subscripted
from htcalg.criteria.certificate import CertifiedResult, HalfTrekCertificate, indexed_certificate
from htcalg.criteria.half_trek import complete_certificate
from htcalg.errors import LimitError
from htcalg.formats.graphs.graph_argument import GraphLike
from htcalg.frozen import SymmetricMap
from htcalg.graphs.mixed_graph import Edge, indexed
from htcalg.graphs.presentation import header, headline
from htcalg.limits import DEFAULT_MAX_TERMS, MAX_GENERATORS
from htcalg.models.equations import generator_count
from htcalg.recovery.algorithm2 import free_pairs
from htcalg.recovery.expansion import Expansion, Pair, unexpanded_note
from htcalg.recovery.numeric import NumericRecovery
from htcalg.report import Block, Formula, abridge, count, frame


@dataclass(frozen=True)
class _Formulas:
    """Shared by an ideal and its generators, and expanded once for all of them."""

    certificate: HalfTrekCertificate
    max_terms: int

    @cached_property
    def expanded(self) -> dict[Pair, tuple[RationalFunction, Polynomial | None]]:
        certificate = indexed_certificate(self.certificate)
        pairs = free_pairs(certificate)
        expansion = Expansion(certificate, self.max_terms, {v for pair in pairs for v in pair})
        functions = expansion.entries_of_b(pairs)
        return {pair: (b, expansion.vanishing_factor(b.numerator)) for pair, b in functions.items()}


@dataclass(frozen=True, repr=False)
class Generator:
    """The constraint b_ij = 0 of one free pair."""

    pair: Edge
    _formulas: _Formulas = field(hash=False)

    @property
    def function(self) -> RationalFunction | None:
        """b_ij in lowest terms; None if it is beyond the size budget."""
        return self._formulas.expanded.get(self._positions, (None, None))[0]

    @property
    def polynomial(self) -> Polynomial | None:
        """The irreducible factor that vanishes on the model; None if it is beyond the size budget."""
        return self._formulas.expanded.get(self._positions, (None, None))[1]

    def evaluate(self, covariance: MatrixLike) -> Number:
        """The value of b_ij, by Algorithm 2 on numbers with nothing expanded."""
        return NumericRecovery(self._formulas.certificate, covariance, self._positions).entry_of_b(*self._positions)

    @property
    def _positions(self) -> Pair:
        position = indexed(self._formulas.certificate.graph).position
        return position[self.pair[0]], position[self.pair[1]]

    def to_dict(self) -> dict[str, Any]:
        polynomial = self.polynomial
        if polynomial is None:
            return {"pair": list(self.pair), "polynomial": None, "degree": None, "terms": None, "minor": None}
        sizes = {"degree": polynomial.degree, "terms": polynomial.terms, "minor": minor_json(polynomial)}
        return {"pair": list(self.pair), "polynomial": str(polynomial), **sizes}

    def __repr__(self) -> str:
        body = "not expanded" if self.polynomial is None else self.polynomial.to_text()
        return f"<generator of ({', '.join(self.pair)}): {body}>"


@dataclass(frozen=True, repr=False)
class ModelIdeal(CertifiedResult):
    """The C(n,2) − |D| − |B| generators. Their polynomials are expanded when one is first read."""

    max_terms: int

    @cached_property
    def generators(self) -> tuple[Generator, ...]:
        names, formulas = self.graph.vertices, _Formulas(self.certificate, self.max_terms)
        return tuple(
            Generator((names[i], names[j]), formulas) for i, j in free_pairs(indexed_certificate(self.certificate))
        )

    @property
    def polynomials(self) -> tuple[Polynomial, ...]:
        """The polynomials of all the generators; `LimitError` if one is beyond the size budget."""
        for generator in self.generators:
            if generator.polynomial is None:
                raise LimitError(
                    f"the generator of the pair ({', '.join(generator.pair)}) is beyond the size budget "
                    f"(--max-terms {self.max_terms})"
                )
        return tuple(each.polynomial for each in self.generators if each.polynomial is not None)

    def evaluate(self, covariance: MatrixLike) -> Mapping[Edge, Number]:
        """Every b_ij at one matrix, by pair, with nothing expanded."""
        numbers = NumericRecovery(self.certificate, covariance)
        index = numbers.graph.index
        return SymmetricMap({each.pair: numbers.entry_of_b(*map(index, each.pair)) for each in self.generators})

    def to_dict(self) -> dict[str, Any]:
        return header(self.graph) | {
            "htc": self.certificate.to_dict(),
            "max_terms": self.max_terms,
            "generators": [generator.to_dict() for generator in self.generators],
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each generator."""
        rows = ({"pair": each.pair} | constraint_row(each.polynomial) for each in self.generators)
        return frame(rows, ("pair", *CONSTRAINT_COLUMNS))

    def _blocks(self, full: bool) -> Iterator[Block]:
        yield headline(self.graph, full)
        yield from self._body(full)

    def _body(self, full: bool) -> Iterator[Block]:
        if not self.generators:
            yield "Constraints: none. The model has full dimension."
            return
        rows = [(each.pair, Described(each.polynomial) if each.polynomial else None) for each in self.generators]
        if not full:
            rows.sort(key=lambda row: (row[1] is None, row[1] and row[1].simplicity))
        shown, rest = abridge(rows, full, "generators")
        yield f"{count(len(self.generators), 'constraint')} f = 0, one for each free pair:"
        yield [Formula(Subscripted("f", pair), described or "not expanded") for pair, described in shown]
        yield rest
        yield unexpanded_note(sum(each.polynomial is None for each in self.generators), self.max_terms)


def model_ideal(
    graph: GraphLike, *, certificate: HalfTrekCertificate | None = None, max_terms: int = DEFAULT_MAX_TERMS
) -> ModelIdeal:
    """The paper's equality constraints on Σ, for an HTC-identifiable graph.

    >>> (generator,) = model_ideal("1->2->3").generators
    >>> generator.pair, generator.polynomial
    (('1', '3'), σ12*σ23 - σ13*σ22)
    """
    return ideal_of(complete_certificate(graph, certificate), max_terms)


def ideal_of(certificate: HalfTrekCertificate, max_terms: int) -> ModelIdeal:
    """`model_ideal` for a certificate that is known to be valid and complete."""
    number = generator_count(indexed(certificate.graph))
    if number > MAX_GENERATORS:
        raise LimitError(f"the graph has {number:,} generators; at most {MAX_GENERATORS:,} are listed")
    return ModelIdeal(certificate, Budget(max_terms).max_terms)
