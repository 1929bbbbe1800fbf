"""Minors of Σ, and what their vanishing means."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from flint import fmpz_mat, fmpz_mpoly

from htcalg.algebra.budget import Budget, Polynomials
from htcalg.algebra.polynomial import Polynomial, flint_form
from htcalg.algebra.ring import Ring
from htcalg.algebra.variables import entry_name, quoted, sigma_position
from htcalg.errors import InputError, LimitError, excerpt
from htcalg.limits import DEFAULT_MAX_TERMS
from htcalg.report import latex_name

Places = tuple[tuple[int, ...], tuple[int, ...]]
CONSTRAINT_COLUMNS = ("polynomial", "degree", "terms", "meaning")


@dataclass(frozen=True, repr=False)
class Minor:
    """`sign` · det Σ[rows, columns]. The vertices common to both come last."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    sign: int

    @property
    def kind(self) -> str:
        if len(self.rows) == 1:
            return "vanishing covariance"
        if self.rows[1:] == self.columns[1:]:
            return "conditional independence"
        return "tetrad" if len(self.rows) == 2 else "minor"

    @property
    def meaning(self) -> str:
        if self.rows[1:] != self.columns[1:]:
            return self.kind
        statement = f"{quoted(self.rows[0])} ⊥ {quoted(self.columns[0])}"
        return statement + (f" | {', '.join(map(quoted, self.rows[1:]))}" if self.rows[1:] else "")

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "rows": list(self.rows), "columns": list(self.columns), "sign": self.sign}

    def to_text(self, full: bool = False) -> str:
        rows, columns = (",".join(map(quoted, names)) for names in (self.rows, self.columns))
        return f"{'-' * (self.sign < 0)}det Σ[{rows}; {columns}]"

    def to_latex(self, full: bool = False) -> str:
        rows, columns = (",".join(map(latex_name, names)) for names in (self.rows, self.columns))
        return rf"{'-' * (self.sign < 0)}\det\Sigma_{{\{{{rows}\}},\{{{columns}\}}}}"

    def __repr__(self) -> str:
        return f"{self.to_text()}  ({self.meaning})"


@dataclass(frozen=True)
class Described:
    """A constraint for display: as its determinant where it is one, and with `full` expanded as well."""

    polynomial: Polynomial

    @cached_property
    def minor(self) -> Minor | None:
        return as_minor(self.polynomial)

    def in_words(self) -> str:
        """The independence that it states, if any."""
        return self.minor.meaning if self.minor and self.minor.rows[1:] == self.minor.columns[1:] else ""

    def size_text(self) -> str:
        return f"a minor of order {len(self.minor.rows)}" if self.minor else self.polynomial.size_text()

    @property
    def simplicity(self) -> tuple[bool, bool, int]:
        """Sorts independences first, then other minors, then by length."""
        return not self.in_words(), self.minor is None, self.polynomial.terms

    def to_text(self, full: bool = False) -> str:
        minor = self.minor
        if minor is None:
            return self.polynomial.to_text(full)
        return f"{' = '.join(form.to_text(full) for form in self._forms(minor, full))}   ({minor.meaning})"

    def to_latex(self, full: bool = False) -> str:
        minor = self.minor
        if minor is None:
            return self.polynomial.to_latex(full)
        forms = " = ".join(form.to_latex(full) for form in self._forms(minor, full))
        return rf"{forms} \qquad ({latex_name(minor.meaning)})"

    def _forms(self, minor: Minor, full: bool) -> list[Minor | Polynomial]:
        return [self.polynomial] if len(minor.rows) == 1 else [minor, self.polynomial] if full else [minor]


def determinant(ring: Ring, places: Places, budget: Budget) -> fmpz_mpoly:
    rows, columns = places
    return Polynomials(ring.context.constant(1), budget).determinant(
        [[ring.sigma(i, j) for j in columns] for i in rows]
    )


def minors_of_degree(degree: dict[int, int]) -> Iterator[Places]:
    """The minors, other than principal ones, in which each vertex occurs that often."""
    single, common = (tuple(v for v in sorted(degree) if degree[v] == times) for times in (1, 2))
    if single and max(degree.values()) <= 2:
        for others in combinations(single[1:], len(single) // 2 - 1):
            yield (single[0], *others, *common), (*(v for v in single[1:] if v not in others), *common)


def vertex_degrees(raw: fmpz_mpoly, ring: Ring) -> dict[int, int]:
    """How often each vertex occurs in the leading term."""
    degree: dict[int, int] = {}
    for name, power in zip(ring.variables, raw.monomial(0), strict=False):
        for v in (sigma_position(name) or ()) if power else ():
            degree[v] = degree.get(v, 0) + int(power)
    return degree


def as_minor(polynomial: Polynomial) -> Minor | None:
    """The minor that the polynomial equals, if any: guessed from its variables, then checked by expanding it."""
    if not isinstance(polynomial, Polynomial):
        raise InputError(f"expected a Polynomial, not {excerpt(polynomial)}")
    raw, ring, names = flint_form(polynomial)
    degree = vertex_degrees(raw, ring) if raw and names else {}
    if not degree or max(degree.values()) > 2 or 1 not in degree.values():
        return None
    single, common = (tuple(v for v in sorted(degree) if degree[v] == times) for times in (1, 2))
    used = set(polynomial.variables)
    # The first row meets every column, and no other row that is not a column too.
    across = tuple(v for v in single[1:] if entry_name("s", single[0], v) in used)
    rows, columns = (*(v for v in single if v not in across), *common), (*across, *common)
    if len(rows) != len(columns) or used != {entry_name("s", i, j) for i in rows for j in columns}:
        return None
    values = {name: pow(7, 3 * k + 1, 1009) for k, name in enumerate(ring.variables)}
    value = fmpz_mat([[values[entry_name("s", i, j)] for j in columns] for i in rows]).det()
    if abs(raw(*values.values())) != abs(value):
        return None
    try:
        expanded = determinant(ring, (rows, columns), Budget(max(DEFAULT_MAX_TERMS, 10 * len(raw)), overlap=10))
    except LimitError:
        return None
    if raw not in (expanded, -expanded):
        return None
    return Minor(tuple(names[v] for v in rows), tuple(names[v] for v in columns), 1 if raw == expanded else -1)


def constraint_row(polynomial: Polynomial | None) -> dict[str, Any]:
    """A constraint's cells in a DataFrame."""
    if polynomial is None:
        return dict.fromkeys(CONSTRAINT_COLUMNS)
    minor = as_minor(polynomial)
    cells = polynomial.to_text(full=True), polynomial.degree, polynomial.terms, minor and minor.meaning
    return dict(zip(CONSTRAINT_COLUMNS, cells, strict=True))


def minor_json(polynomial: Polynomial | None) -> dict[str, Any] | None:
    minor = None if polynomial is None else as_minor(polynomial)
    return None if minor is None else minor.to_dict()
