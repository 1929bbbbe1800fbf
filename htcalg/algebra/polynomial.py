"""Polynomials as users see them: immutable, hashable and picklable, which FLINT's own are not."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq_mpoly, fmpz_mpoly

from htcalg.algebra.labels import find_variables
from htcalg.algebra.numbers import MatrixLike, Number, as_number, symmetric_matrix, to_fmpq, to_fraction
from htcalg.algebra.ring import Ring, moved, rename
from htcalg.algebra.variables import display, entry_name, mean_of, moment_name, sigma_position, sort_key
from htcalg.errors import InputError, excerpt
from htcalg.report import count, for_notebook

_LONGEST_SHOWN_WHOLE = 12
_SHOWN_OF_LONG = 4
_LATEX_LINE_FACTORS = 16


class FlintForm(NamedTuple):
    """`ring` names the variables of `raw` by position, and `vertices`, unless empty, names the positions."""

    raw: fmpz_mpoly
    ring: Ring
    vertices: tuple[str, ...]


class Polynomial:
    """A polynomial with integer coefficients.

    `str` gives the whole of it in the JSON form, `s1_1*s3_4 - 2*s1_3^2`. `to_text` and `to_latex` use the
    graph's vertex names, and abridge long polynomials unless `full=True`. Polynomials of different graphs are
    compared and combined by vertex name. Caveat: `str` goes by position, as does `to_sympy` without `names=True`.
    """

    __slots__ = ("_form",)

    def __init__(self, raw: fmpz_mpoly, ring: Ring, vertices: tuple[str, ...] = ()) -> None:
        self._form = FlintForm(raw, ring, vertices)

    @property
    def degree(self) -> int:
        """The total degree; -1 for zero."""
        return int(self._form.raw.total_degree())

    @property
    def terms(self) -> int:
        """The number of terms."""
        return len(self._form.raw)

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self._form.ring.used(self._form.raw))

    def evaluate(self, point: MatrixLike | Mapping[str, object]) -> Number:
        """The value at a covariance matrix, or at a mapping from variables such as "s1_2" to numbers."""
        values = variable_values(point, self.variables, self._form.vertices)
        arguments = [to_fmpq(values.get(name, 0.0)) for name in self._form.ring.variables or ("",)]
        # Floats are evaluated exactly too and rounded once, since the terms nearly cancel on the model.
        value = to_fraction(fmpq_mpoly(self._form.raw)(*arguments))
        return float(value) if any(isinstance(number, float) for number in values.values()) else value

    def to_sympy(self, names: bool = False) -> Any:
        """A sympy expression in the symbols `s1_1`, `s1_2`, ...; with `names`, in those of `to_text`, as `σ(x,y)`."""
        import sympy

        _, ring, vertices = self._form
        symbols = [sympy.Symbol(display(name, vertices, latex=False) if names else name) for name in ring.variables]
        return sympy.Add(
            *(
                sympy.Mul(int(coefficient), *(x ** int(e) for x, e in zip(symbols, powers, strict=False) if e))
                for powers, coefficient in self._form.raw.terms()
            )
        )

    def size_text(self) -> str:
        return f"a polynomial of degree {self.degree} ({count(self.terms, 'term')})"

    def to_text(self, full: bool = False) -> str:
        names = [display(name, self._form.vertices, latex=False) for name in self._form.ring.variables]
        text, cut = self._leading_text(full)
        return rename(text, names) + (f" + ... ({self.terms:,} terms)" if cut else "")

    def to_latex(self, full: bool = False) -> str:
        names = [display(name, self._form.vertices, latex=True) for name in self._form.ring.variables]
        text, cut = self._leading_text(full)
        terms = re.split(r" (?=[+-])", re.sub(r"\^([0-9]+)", r"^{{\1}}", text))
        if cut:
            terms.append(rf"+ \cdots\ (\text{{{{{self.terms:,} terms}}}})")
        step = max(2, _LATEX_LINE_FACTORS // max(1, self.degree))
        lines = [" ".join(terms[start : start + step]) for start in range(0, len(terms), step)]
        body = rename(" \\\\\n&".join(lines).replace("*", " "), names)
        return body if len(lines) == 1 else rf"\begin{{aligned}}[t]&{body}\end{{aligned}}"

    def _leading_text(self, full: bool) -> tuple[str, bool]:
        raw = self._form.raw
        if full or len(raw) <= _LONGEST_SHOWN_WHOLE:
            return str(raw), False
        leading = {raw.monomial(k): raw.coefficient(k) for k in range(_SHOWN_OF_LONG)}
        return str(self._form.ring.context.from_dict(leading)), True

    def __str__(self) -> str:
        return rename(str(self._form.raw), self._form.ring.variables)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_latex_(self) -> str:
        return f"${for_notebook(self.to_latex())}$"

    def __bool__(self) -> bool:
        return not self._form.raw.is_zero()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int):
            return self._form.raw == self._form.ring.context.constant(other)
        if not isinstance(other, Polynomial):
            return NotImplemented
        if self._named_variables() != other._named_variables():
            return False
        _, (mine, theirs) = common_ring([self, other])
        return mine == theirs

    def __hash__(self) -> int:
        if self._form.raw.is_constant():
            return hash(int(self._form.raw.leading_coefficient()))
        return hash((self.terms, self._named_variables()))

    def _named_variables(self) -> frozenset[object]:
        """The variables by their vertices' names, whatever the order of the vertices."""

        def named(letter: str, i: int, j: int) -> object:
            ends = tuple(self._form.vertices[v] if 0 <= v < len(self._form.vertices) else str(v + 1) for v in (i, j))
            return letter, ends if letter == "l" else frozenset(ends)

        means = {name: mean_of(name, self._form.vertices) for name in self.variables}
        return frozenset(named(*sort_key(name)) if of is None else ("m", of) for name, of in means.items())

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (str(self._form.raw), self._form.ring.variables, self._form.vertices)

    def _combine(self, other: Polynomial | int, operation: Callable[[Any, Any], fmpz_mpoly]) -> Polynomial:
        if isinstance(other, int):
            return Polynomial(operation(self._form.raw, other), self._form.ring, self._form.vertices)
        if not isinstance(other, Polynomial):
            return NotImplemented
        both = aligned([self, other])
        ring, (mine, theirs) = common_ring(both)
        return Polynomial(operation(mine, theirs), ring, flint_form(both[0]).vertices)

    def __add__(self, other: Polynomial | int) -> Polynomial:
        return self._combine(other, lambda a, b: a + b)

    def __sub__(self, other: Polynomial | int) -> Polynomial:
        return self._combine(other, lambda a, b: a - b)

    def __rsub__(self, other: int) -> Polynomial:
        return -self + other

    def __mul__(self, other: Polynomial | int) -> Polynomial:
        return self._combine(other, lambda a, b: a * b)

    def __neg__(self) -> Polynomial:
        return self * -1

    def __pow__(self, exponent: int) -> Polynomial:
        return Polynomial(self._form.raw**exponent, self._form.ring, self._form.vertices)

    __radd__ = __add__
    __rmul__ = __mul__


def flint_form(polynomial: Polynomial) -> FlintForm:
    """The polynomial as FLINT holds it, for the package's algorithms."""
    return polynomial._form  # noqa: SLF001


def on_vertices(polynomial: Polynomial, vertices: tuple[str, ...]) -> Polynomial:
    """The same polynomial for a graph that lists its vertices otherwise. One without names goes by position."""
    form = flint_form(polynomial)
    if vertices[: len(form.vertices)] == form.vertices:
        return Polynomial(form.raw, form.ring, vertices)
    position = {name: place for place, name in enumerate(vertices)}
    renamed = {}
    for name in polynomial.variables:
        letter, *ends = sort_key(name)
        mean = mean_of(name, form.vertices)
        names = [form.vertices[v] for v in ends if v >= 0] if mean is None else [mean]
        for vertex in set(names).difference(position):
            raise InputError(f"the polynomial names {excerpt(vertex)}, which is not a vertex")
        if mean is None:
            renamed[name] = entry_name(letter, *(position[vertex] for vertex in names)) if names else name
        else:
            renamed[name] = moment_name(position[mean], None)
    ring = Ring(renamed.values())
    places = {form.ring.index[old]: ring.index[new] for old, new in renamed.items()}
    return Polynomial(moved(form.raw, ring.context, places), ring, vertices)


def _restore(text: str, variables: tuple[str, ...], vertices: tuple[str, ...]) -> Polynomial:
    ring = Ring(variables)
    return Polynomial(fmpz_mpoly(text, ring.context), ring, vertices)


def aligned(polynomials: Sequence[Polynomial]) -> list[Polynomial]:
    """The polynomials on one list of vertices, matched by name."""
    orders = dict.fromkeys(flint_form(polynomial).vertices for polynomial in polynomials)
    vertices = tuple(dict.fromkeys(name for order in orders for name in order))
    return [on_vertices(polynomial, vertices) for polynomial in polynomials]


def common_ring(polynomials: Sequence[Polynomial]) -> tuple[Ring, list[fmpz_mpoly]]:
    """The ring of just the variables that occur, and the polynomials in it."""
    polynomials = aligned(polynomials)
    ring = Ring(name for polynomial in polynomials for name in polynomial.variables)
    return ring, [ring.embed(form.raw, form.ring) for form in map(flint_form, polynomials)]


def normalised(raw: fmpz_mpoly) -> fmpz_mpoly:
    """The multiple with coprime coefficients whose leading one is positive."""
    primitive = raw.primitive()[1]
    return -primitive if primitive.leading_coefficient() < 0 else primitive


def variable_values(
    point: MatrixLike | Mapping[str, object], variables: Iterable[str], vertices: Sequence[str]
) -> dict[str, Number]:
    """Each variable's value at a covariance matrix or in a mapping."""
    values: dict[str, Fraction | float] = {}
    if isinstance(point, Mapping):
        given = {str(name): value for name, value in point.items()}
        for name in variables:
            if name not in given:
                raise InputError(f"no value is given for {name}")
            values[name] = as_number(given[name], name)
        return values
    sigma = symmetric_matrix(point, vertices or None)
    for name in variables:
        if (vertex := mean_of(name, vertices)) is not None:
            if getattr(point, "means", None) is None:
                raise InputError(f"{name} is the mean of {vertex}: give a Covariance with means, or a mapping")
            places = find_variables(vertices, point.names, point.named, "the means")
            values[name] = point.means[places[vertices.index(vertex)]]
            continue
        place = sigma_position(name)
        if place is None or place[1] >= len(sigma):
            raise InputError(f"{name} is not an entry of this {len(sigma)} × {len(sigma)} covariance matrix")
        values[name] = sigma[place[0]][place[1]]
    return values
