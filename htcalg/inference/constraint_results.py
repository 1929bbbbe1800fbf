"""What `check_constraints` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from htcalg.algebra.minors import Described, Minor
from htcalg.algebra.polynomial import Polynomial
from htcalg.algebra.variables import Subscripted, mean_position, sigma_position
from htcalg.ideals.graded.listing import Constraints
from htcalg.inference.covariance import Covariance
from htcalg.inference.results import p_text
from htcalg.report import Block, Formula, Result, Table, abridge, count, frame, name_list

_LEVEL = 0.05


class ConstraintTest(NamedTuple):
    """The test of `generators[index]`. Where its gradient is zero at the sample, it has no z and no p-values."""

    index: int  # type: ignore[assignment]
    polynomial: Polynomial
    minor: Minor | None
    estimate: float | None
    std_error: float | None
    z: float | None
    p_value: float | None
    p_adjusted: float | None

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"polynomial": str(self.polynomial), "minor": self.minor and self.minor.to_dict()}


@dataclass(frozen=True, repr=False)
class ConstraintTests(Result):
    """A test for each of the `constraints`, worst first. `p_adjusted` has Holm's correction."""

    constraints: Constraints
    covariance: Covariance
    tests: tuple[ConstraintTest, ...]
    notes: tuple[str, ...]

    @property
    def sample_size(self) -> int | None:
        return self.covariance.sample_size

    def to_dict(self) -> dict[str, Any]:
        means = self.covariance.means
        return self.constraints.to_dict() | {
            "constraint_tests": [test.to_dict() for test in self.tests],
            "covariance": self.covariance.to_dict(),
            "means": None if means is None else list(map(float, means)),
            "sample_size": self.sample_size,
            "notes": list(self.notes),
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each test, worst first."""
        rows = (
            test._asdict() | {"polynomial": test.polynomial.to_text(True), "minor": test.minor and test.minor.to_text()}
            for test in self.tests
        )
        return frame(rows, ConstraintTest._fields)

    def _blocks(self, full: bool) -> Iterator[Block]:
        if not self.constraints.codimension:
            yield "The model has no constraints to test."
        else:
            yield "\n".join(self._summary(full))
        shown, rest = abridge(self.tests, full, "constraints")
        if shown:
            yield Table(("", "constraint", "estimate", "std. error", "z", "p", "adjusted p"), list(map(_cells, shown)))
            yield rest
            yield [Formula(_symbol(test), Described(test.polynomial)) for test in shown if full or not test.minor]
        yield "\n".join(f"Note: {note.rstrip('.')}." for note in self.notes)

    def _summary(self, full: bool) -> Iterator[str]:
        listed = self.constraints
        failures = [test for test in self.tests if test.p_adjusted is not None and test.p_adjusted < _LEVEL]
        if self.tests:
            yield (
                f"Wald tests of {count(len(self.tests), 'constraint')} g = 0, n = {self.sample_size:,}, worst first: "
                f"{len(failures):,} rejected at {_LEVEL:.0%} after Holm's correction."
            )
        if len(failures) > 1:
            common = set.intersection(*(_places(test.polynomial) for test in failures))
            if common and len(common) < len(listed.model.observed):
                names = [listed.model.observed[place] for place in sorted(common)]
                yield f"Every rejected constraint involves {name_list(names, full)}."
        if untested := sum(test.z is None for test in self.tests):
            yield f"{count(untested, 'constraint')} cannot be tested: the gradient is zero at this matrix."
        if listed.rank < listed.codimension:
            yield (
                f"The constraints up to degree {listed.max_degree} cover only {listed.rank:,} of the model's "
                f"{listed.codimension:,} degrees of freedom; fit tests them all."
            )
        if not listed.proved:
            yield f"That the constraints hold in the model is Monte Carlo (seed {listed.seed})."
        if listed.limit:
            yield f"INCOMPLETE: {listed.limit}."


def _symbol(test: ConstraintTest) -> Subscripted:
    return Subscripted("g", (str(test.index + 1),))


def _cells(test: ConstraintTest) -> tuple[str, ...]:
    minor = test.minor
    words = f"degree {test.polynomial.degree}"
    if minor is not None:
        words = minor.to_text() if minor.meaning == minor.kind else minor.meaning
    styles = ((test.estimate, " .4g"), (test.std_error, ".4g"), (test.z, " .2f"))
    numbers = ("" if number is None else format(number, style) for number, style in styles)
    tails = ("" if p is None else p_text(p) for p in (test.p_value, test.p_adjusted))
    return _symbol(test).to_text(), words, *numbers, *tails


def _places(polynomial: Polynomial) -> set[int]:
    places = (sigma_position(name) or (mean_position(name),) for name in polynomial.variables)
    return {place for pair in places for place in pair if place is not None}
