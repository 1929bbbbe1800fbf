"""All the parameter values that produce one rational Σ."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count as integers_from
from typing import Any

from flint import fmpq_mat, fmpq_poly, fmpz_mpoly

from htcalg.algebra.fields import Rationals
from htcalg.algebra.numbers import Matrix, MatrixLike, matrix_json, readable_number, symmetric_matrix, to_fmpq
from htcalg.algebra.quotient import NotFinite, Quotient
from htcalg.algebra.roots import Approximation, value_text, values_at_roots
from htcalg.algebra.variables import Subscripted
from htcalg.errors import InputError, LimitError, NotApplicableError, excerpt
from htcalg.formats.graphs.graph_argument import GraphLike, observed
from htcalg.frozen import FrozenMap, SymmetricMap
from htcalg.graphs.mixed_graph import Edge, MixedGraph, indexed
from htcalg.graphs.presentation import header, headline
from htcalg.groebner.engine import Engine
from htcalg.groebner.engines import get_engine
from htcalg.identification.fibre_equations import EmptyFibre, FibreEquations
from htcalg.limits import DEFAULT_TIMEOUT, Deadline, require_dense_size
from htcalg.models.equations import entry_of_b, error_pairs
from htcalg.models.parameters import error_names, value_rows
from htcalg.report import Block, Result, Table, abridge, count, frame

_MAX_DIGITS = 1_000
# The exact linear algebra cannot be interrupted, and its cost grows like a high power of this.
_MAX_SOLUTIONS = 32


@dataclass(frozen=True)
class Solution:
    """One (Λ, Ω). Rational values are Fractions; the others are `Approximation`s, which `complex` accepts."""

    real: bool
    coefficients: Mapping[Edge, Fraction | Approximation]
    error_covariances: Mapping[Edge, Fraction | Approximation]

    @property
    def exact(self) -> bool:
        return all(isinstance(value, Fraction) for value in self.coefficients.values())

    def to_dict(self) -> dict[str, Any]:
        slopes, errors = self.coefficients.items(), self.error_covariances.items()
        return {
            "real": self.real,
            "exact": self.exact,
            "coefficients": [{"from": v, "to": w, "value": value_text(value)} for (v, w), value in slopes],
            "error_covariances": [{"pair": list(pair), "value": value_text(value)} for pair, value in errors],
        }


@dataclass(frozen=True, repr=False)
class Fibre(Result):
    """The distinct solutions, real ones first. There are none if Σ is not in the model."""

    graph: MixedGraph
    solutions: tuple[Solution, ...]
    digits: int
    _covariance: Matrix | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        keys = header(self.graph) | {"digits": self.digits, "solutions": [s.to_dict() for s in self.solutions]}
        if self._covariance is not None:
            keys["covariance"] = matrix_json(self.graph.vertices, self._covariance)
        return keys

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each parameter of each solution, counted from 1."""
        rows = (
            {"solution": number, "real": each.real} | row
            for number, each in enumerate(self.solutions, start=1)
            for row in value_rows(each.coefficients, each.error_covariances)
        )
        return frame(rows, ("solution", "real", "kind", "from", "to", "value"))

    def _blocks(self, full: bool) -> Iterator[Block]:
        yield headline(self.graph, full)
        if not self.solutions:
            yield "No parameter values produce exactly this matrix (proved): it is not in the model."
            return
        real = sum(solution.real for solution in self.solutions)
        yield (
            f"{count(len(self.solutions), 'complex solution')}, {real} of them real (proved). "
            f"Fractions are exact; decimals have a relative error below 1e-{self.digits}."
        )
        if not real:
            yield "No real parameter values produce this matrix, so it is not in the model."
        for number, solution in enumerate(self.solutions, start=1):
            parts = (("λ", solution.coefficients), ("ω", solution.error_covariances))
            rows = [
                (Subscripted(letter, pair).to_text(), readable_number(x) if isinstance(x, Fraction) else str(x))
                for letter, part in parts
                for pair, x in part.items()
            ]
            shown, rest = abridge(rows, full, "parameters")
            yield Table((f"solution {number}", "real" if solution.real else "not real"), shown)
            yield rest


def fibre(
    graph: GraphLike,
    covariance: MatrixLike,
    *,
    digits: int = 15,
    engine: str = "auto",
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Fibre:
    """Every complex (Λ, Ω) that produces exactly this Σ, if there are finitely many.

    A real solution has a positive definite Ω exactly when Σ is positive definite.

    >>> result = fibre(MixedGraph.parse("1->2"), [[2, 1], [1, 2]])
    >>> [solution.coefficients[1, 2] for solution in result.solutions]
    [Fraction(1, 2)]
    """
    graph = observed(graph)
    if not isinstance(digits, int) or not 1 <= digits <= _MAX_DIGITS:
        raise InputError(f"digits must be from 1 to {_MAX_DIGITS:,}, not {excerpt(digits)}")
    require_dense_size(len(graph.vertices), "listing a fibre")
    rows = symmetric_matrix(covariance, graph.vertices)
    if isinstance(rows[0][0], float):
        raise InputError('the fibre needs an exact matrix: give integers, Fractions or strings such as "0.25"')
    inner = indexed(graph)
    sigma = fmpq_mat([[to_fmpq(entry) for entry in row] for row in rows])
    try:
        system = FibreEquations(inner, sigma, Rationals(), {}, Deadline(timeout))
        system.check_closed_part()
        minimal, columns = _univariate_form(system, get_engine(engine))
    except EmptyFibre:
        return Fibre(graph, (), digits, rows)
    except NotFinite:
        raise NotApplicableError(
            "infinitely many complex parameter values produce this covariance matrix; "
            "whether any of them is real is not decided"
        ) from None

    slopes = [-columns[w][system.supports[w].index(v)] for v, w in inner.arrows]
    errors = [entry_of_b(inner, i, j, columns, lambda a, b: sigma[a, b], system.field) for i, j in error_pairs(inner)]
    solutions = [
        Solution(
            real,
            FrozenMap(zip(graph.directed, values, strict=False)),
            SymmetricMap(zip(error_names(graph), values[len(slopes) :], strict=True)),
        )
        for factor, _ in minimal.factor()[1]
        for real, values in values_at_roots(factor, slopes + errors, digits)
    ]
    solutions.sort(key=lambda s: (not s.real, [(value.real, value.imag) for value in s.coefficients.values()]))
    return Fibre(graph, tuple(solutions), digits, rows)


def _univariate_form(system: FibreEquations, engine: Engine) -> tuple[fmpq_poly, dict[int, list[Any]]]:
    """m(u), and every column of I − Λ as polynomials in u, such that the roots of m are the solutions.

    u is a rational linear form in the λ's, so a solution is real exactly when its root is.
    """
    unknown = system.open_vertices()
    if not unknown:
        return fmpq_poly([0, 1]), {v: [fmpq_poly([x]) for x in space[0]] for v, space in enumerate(system.spaces)}
    total = system.offsets(unknown)[1]
    quotient = _reduced_quotient(system, system.polynomials(unknown), total, engine)
    for base in integers_from(1):
        system.deadline.check()
        times_u = quotient.multiplication([0, *(base**k for k in range(total))])
        minimal = times_u.minpoly()
        if minimal.degree() == quotient.dimension:
            break
    one = fmpq_mat([[int(i == 0)] for i in range(quotient.dimension)])
    powers = [one]
    while len(powers) < quotient.dimension:
        powers.append(times_u * powers[-1])
    in_powers = fmpq_mat([power.entries() for power in powers]).transpose().inv()
    return minimal, {
        v: [
            fmpq_poly((in_powers * (quotient.multiplication(f) * one)).entries())
            for f in system.linear_forms(v, unknown)
        ]
        for v in range(len(system.spaces))
    }


def _reduced_quotient(system: FibreEquations, equations: Sequence[fmpz_mpoly], total: int, engine: Engine) -> Quotient:
    """The quotient by the radical: add the square-free part of each minimal polynomial (Seidenberg's lemma)."""
    quotient = system.quotient(equations, total, engine)
    if not quotient.dimension:
        raise EmptyFibre
    if quotient.dimension > _MAX_SOLUTIONS:
        raise LimitError(f"there are {quotient.dimension} solutions; at most {_MAX_SOLUTIONS} are listed exactly")
    extra: list[Any] = []
    for k, symbol in enumerate(equations[0].context().gens()):
        minimal = quotient.multiplication([0] * (k + 1) + [1]).minpoly()
        repeated = minimal.gcd(minimal.derivative())
        if repeated.degree() > 0:
            extra.append(sum(c * symbol**e for e, c in enumerate((minimal // repeated).numer().coeffs())))
    return system.quotient([*equations, *extra], total, engine) if extra else quotient
