"""The failures that a caller can expect. Each message is one line."""

from collections.abc import Iterable
from numbers import Rational
from typing import Any


class HtcalgError(Exception):
    """Base of every expected failure."""


class InputError(HtcalgError, ValueError):
    """A graph, matrix, polynomial, file or option is malformed."""


class CertificateError(InputError):
    """Sets, an order or a saved witness do not prove what they should."""


class SetupError(InputError):
    """The machine, the cluster or the calling script cannot run the work. No graph is at fault."""


class NotApplicableError(HtcalgError):
    """The question does not apply to this graph or this matrix."""


class SingularSystemError(NotApplicableError):
    """The linear system of `vertex` in Algorithm 2 is singular at the given Σ."""

    def __init__(self, vertex: str) -> None:
        super().__init__(vertex)
        self.vertex = vertex

    def __str__(self) -> str:
        return (
            f"the linear system for vertex {self.vertex} is singular at this covariance matrix, "
            "so its sources do not determine its coefficients"
        )


class LimitError(HtcalgError):
    """A limit on time or size was reached. This is never a verdict."""


class EngineError(LimitError):
    """A Gröbner engine died, or its reply made no sense. Like a limit, this is never a verdict."""


class EngineStartError(EngineError):
    """A Gröbner engine fails whatever it is asked."""


class HtcalgWarning(UserWarning):
    """The input was read, or the work was done, but not quite as asked."""


class FallbackWarning(HtcalgWarning):
    """sympy takes the place of a Singular that does not start."""


def as_list(values: Any, what: str) -> Iterable[Any]:
    """The argument, once it is known to be a collection and not one item or a string."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"expected a list of {what}, not {excerpt(values)}")
    return values


def excerpt(value: object, length: int = 40) -> str:
    """A short, quoted, one-line form of something the user wrote."""
    if isinstance(value, str):
        return repr(value if len(value) <= length else value[:length] + "...")
    text = str(value) if isinstance(value, Rational) else " ".join(repr(value).split())
    return text if len(text) <= length else text[:length] + "..."
