"""Whether the Zariski closure of one model, as written, lies in that of another."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from random import Random

from htcalg.algebra.polynomial import Polynomial
from htcalg.comparison.containment import Containment
from htcalg.comparison.image import produces
from htcalg.comparison.nesting import is_nested
from htcalg.errors import LimitError
from htcalg.ideals.graded.listing import Constraints, constraints
from htcalg.ideals.model_check import is_nonzero_at, is_proved_zero
from htcalg.limits import JACOBIAN_SECONDS, Deadline, time_share
from htcalg.models.model import Model, parameter_map
from htcalg.models.moments import MomentPoint, random_fields, random_moment_point
from htcalg.models.symmetries import marker_gauge

# Constraints are listed for at most so many moments; and only briefly where the answer is known without them.
_MAX_MOMENTS = 1_000
_EXTRA_SECONDS = 3.0
_POINTS = 2


class Side:
    """What is computed about one model. Its `dimension` is a rank at a random point, so it is never too large."""

    def __init__(self, model: Model, random: Random, deadline: Deadline) -> None:
        self.model, self.random, self.written = model, random, parameter_map(model)
        left = deadline.remaining()
        if left is not None and left <= JACOBIAN_SECONDS * self.written.free**2:
            raise LimitError(f"{deadline.seconds:g} s are too few for {self.written.free:,} free parameters")
        # The same closure, with marker loadings for fixed variances, which makes more equations linear.
        self.marked = marker_gauge(self.written).model
        self.point = random_moment_point(self.written, next(random_fields(self.written, random, 62)), random)
        self.dimension = int(self.point.jacobian(random).rank())
        self.parameters = len({k for terms in self.marked.values.values() for monomial in terms for k in monomial})
        self.largest_dimension = min(self.parameters, self.written.moments)

    def points_for(self, other: Side) -> Iterator[MomentPoint]:
        """Modulo small primes that are special for neither model."""
        numbers = {c for terms in other.marked.values.values() for c in terms.values()}
        fields = random_fields(self.written, self.random, 31)
        usable = (f for f in fields if all(c.numerator * c.denominator % f.modulus for c in numbers))
        return (random_moment_point(self.written, next(usable), self.random) for _ in range(_POINTS))

    def listings(self, degrees: tuple[int | None, ...], deadline: Deadline) -> Iterator[Constraints]:
        for degree in degrees if self.written.moments <= _MAX_MOMENTS else ():
            deadline.check()
            left = deadline.remaining()
            listing = constraints(self.model, max_degree=degree, timeout=None if left is None else max(left, 1e-3))
            yield listing
            if listing.complete:
                return


def model_containment(inner: Side, outer: Side, deadline: Deadline) -> Containment | None:
    """None if no test decides."""
    if outer.dimension == outer.written.moments or _has_nested_table(inner, outer, deadline):
        return Containment(True, True)
    known = None
    if inner.dimension > outer.dimension:
        known = Containment(False, inner.dimension > outer.largest_dimension)
    elif shown := _by_constraints(inner, outer, (2,), _briefly(deadline)):
        return shown
    else:
        known = _by_image(inner, outer, deadline)
    if known is None:
        return _by_constraints(inner, outer, (None,), deadline)
    if known.holds:
        return known
    shown = _by_constraints(inner, outer, (2, 3, 4), _briefly(deadline))
    return shown._replace(proved=shown.proved or known.proved) if shown and not shown.holds else known


def _briefly(deadline: Deadline) -> Deadline:
    left = deadline.remaining()
    return Deadline(_EXTRA_SECONDS if left is None else min(_EXTRA_SECONDS, time_share(left, 1 / 4)))


def _has_nested_table(inner: Side, outer: Side, deadline: Deadline) -> bool:
    forms = ((a, b) for a in (inner.written, inner.marked) for b in (outer.written, outer.marked))
    return inner.dimension <= outer.dimension and any(is_nested(a, b, deadline) for a, b in forms)


def _by_image(inner: Side, outer: Side, deadline: Deadline) -> Containment | None:
    spare, answers = outer.parameters - outer.dimension, set()
    for point in inner.points_for(outer):
        try:
            answers.add(produces(outer.marked, point, spare, inner.random, deadline))
        except LimitError:
            deadline.check()
            return None
        if None in answers:
            return None
    if answers == {True}:
        return Containment(True, False)
    # A smaller model can lie in the closure and outside the image. One of the same dimension cannot.
    return Containment(False, False) if answers == {False} and inner.dimension == outer.dimension else None


def _by_constraints(
    inner: Side, outer: Side, degrees: tuple[int | None, ...], deadline: Deadline
) -> Containment | None:
    with suppress(LimitError):
        for listing in outer.listings(degrees, deadline):
            broken = (f for f in listing.generators if is_nonzero_at(f, inner.point))
            if (witness := min(broken, key=lambda f: (f.degree, f.terms), default=None)) is not None:
                return Containment(False, listing.proved or is_proved_zero(witness, outer.written), witness)
            if listing.complete:
                return Containment(True, listing.proved and _all_proved(listing.generators, inner, deadline))
    return None


def _all_proved(polynomials: tuple[Polynomial, ...], side: Side, deadline: Deadline) -> bool:
    return all(deadline.remaining() != 0 and is_proved_zero(f, side.written) for f in polynomials)
