"""What every Gröbner engine can do. Polynomials go in and come out on FLINT, all in one context."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from flint import fmpz_mpoly

from htcalg.algebra.ring import context
from htcalg.errors import EngineError, EngineStartError
from htcalg.groebner import incidents
from htcalg.groebner.process import Child, unexpected
from htcalg.limits import Deadline

# Only expanded polynomials reach FLINT's parser, which would also evaluate text such as 9^9^9.
_POWER = r"v\d++_(?:\^\d{1,9})?"
_TERM = rf"(?:\d++|{_POWER})(?:\*{_POWER})*+"
_POLYNOMIAL = re.compile(rf"-?{_TERM}(?: ?[+-] ?{_TERM})*+")
_Answer = TypeVar("_Answer")
# (systems, number of unknowns, prime, deadline) gives each one's number of solutions, or −1 for infinitely many.
# A system is polynomials in v0_, v1_, ..., as text and separated by commas.
Counter = Callable[[Sequence[str], int, int, Deadline], list[int]]


class Order(NamedTuple):
    """Weighted degree, then reverse lexicographic; the first `eliminated` variables outrank all others."""

    weights: tuple[int, ...]
    eliminated: int = 0


def graded_order(polynomial: fmpz_mpoly) -> Order:
    return Order((1,) * polynomial.context().nvars())


class Question(NamedTuple):
    """Without candidates it asks for a basis; with them, which of them lie in the ideal."""

    polynomials: Sequence[fmpz_mpoly]
    candidates: Sequence[fmpz_mpoly] | None
    order: Order
    modulus: int = 0


class Engine:
    """Both methods raise `LimitError` at the deadline, and `EngineError` on failure. Zero polynomials are ignored."""

    @property
    def name(self) -> str:
        raise NotImplementedError

    def basis(
        self, polynomials: Sequence[fmpz_mpoly], order: Order, deadline: Deadline, modulus: int = 0
    ) -> list[fmpz_mpoly]:
        """The reduced Gröbner basis, up to scalars, over ℚ or modulo a prime below 2³¹."""
        nonzero = [polynomial for polynomial in polynomials if not polynomial.is_zero()]
        if not nonzero:
            return []
        return self._answer(Question(nonzero, None, order, modulus), _read_basis, deadline)

    def contains(
        self, polynomials: Sequence[fmpz_mpoly], candidates: Sequence[fmpz_mpoly], deadline: Deadline
    ) -> list[bool]:
        """For each candidate, whether it lies in the ideal of the polynomials over ℚ."""
        nonzero = [polynomial for polynomial in polynomials if not polynomial.is_zero()]
        if not nonzero or not candidates:
            return [candidate.is_zero() for candidate in candidates]
        return self._answer(Question(nonzero, candidates, graded_order(nonzero[0])), _read_memberships, deadline)

    def _answer(
        self, question: Question, read: Callable[[Question, list[str]], _Answer], deadline: Deadline
    ) -> _Answer:
        try:
            return self.started(deadline).ask(question, read, deadline)
        except EngineError as error:
            incidents.failures.append(error)
            raise

    def started(self, deadline: Deadline) -> ChildEngine:
        """The engine that does the work, once it has shown that it can. Otherwise `EngineStartError`."""
        raise NotImplementedError


class ChildEngine(Engine):
    """An engine that is one long-lived child process."""

    def __init__(self, child: Child) -> None:
        self.child = child
        self.works = False

    @property
    def name(self) -> str:
        return self.child.name.lower()

    def started(self, deadline: Deadline) -> ChildEngine:
        if not self.works:
            x = context(1).gen(0)
            trial = Question([x], [x * x, x + 1], graded_order(x))
            try:
                if self.ask(trial, _read_memberships, deadline) != [True, False]:
                    raise EngineError("it answered a trial question wrongly")
            except EngineError as error:
                cause = re.sub(f"^{self.child.name} ", "it ", str(error))
                raise EngineStartError(f"{self.child.name} does not start: {cause}") from None
            self.works = True
        return self

    def ask(self, question: Question, read: Callable[[Question, list[str]], _Answer], deadline: Deadline) -> _Answer:
        try:
            return self.child.ask(partial(self._request, question), partial(read, question), deadline)
        except EngineError:
            self.works = False  # The next trial tells whether the question or the engine was at fault.
            raise

    def solution_counter(self) -> Counter | None:
        """A way to count the solutions of many small systems in one question, if this engine has one."""
        return None

    def _request(self, question: Question, nonce: str) -> str:
        """Text whose framed reply has each basis element, with integer coefficients; or 1 or 0 for each candidate."""
        raise NotImplementedError


def _read_basis(question: Question, lines: list[str]) -> list[fmpz_mpoly]:
    ring, basis = question.polynomials[0].context(), []
    for line in lines:
        if not _POLYNOMIAL.fullmatch(line):
            raise unexpected(line)
        try:
            basis.append(fmpz_mpoly(line, ring))
        except ValueError:
            raise unexpected(line) from None
    if not any(basis) and not question.modulus:
        raise ValueError("an empty basis for an ideal that is not zero")
    return list(filter(None, basis))


def _read_memberships(question: Question, lines: list[str]) -> list[bool]:
    for line in lines:
        if line not in ("0", "1"):
            raise unexpected(line)
    if len(lines) != len(question.candidates or ()):
        raise ValueError(f"{len(lines)} answers for {len(question.candidates or ())} polynomials")
    return [line == "1" for line in lines]
