"""What an exported script says in each language, around its steps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

_PYTHON = '''"""A model's parameters as functions of its covariance matrix. Written by htcalg.

sigma and means follow OBSERVED, or are matched by name if they have labels. A value is NaN where its system is
singular, or if it needs means that are not given. Off the model, the values are only consistent estimates.
"""

import numpy as np

OBSERVED = [@NAMES@]


def places(labels, size):
    labels = [str(label) for label in labels]
    if all(labels.count(name) == 1 for name in OBSERVED):
        return [labels.index(name) for name in OBSERVED]
    if labels and labels != [str(k) for k in range(size)]:
        raise ValueError(f"the labels must have each of {OBSERVED} once")
    if size != len(OBSERVED):
        raise ValueError(f"there are {size} variables in place of {len(OBSERVED)}")
    return list(range(size))


def moments(sigma, means):
    s = np.asarray(sigma, dtype=float)
    if s.ndim != 2 or s.shape[0] != s.shape[1]:
        raise ValueError("sigma must be a square matrix")
    down = across = places(getattr(sigma, "columns", ()), len(s))
    if hasattr(sigma, "columns") and list(getattr(sigma, "index", range(len(s)))) != list(range(len(s))):
        down = places(sigma.index, len(s))
    s = s[np.ix_(down, across)]
    if (abs(s - s.T) > 1e-9 * np.sqrt(abs(np.outer(s.diagonal(), s.diagonal())))).any():
        raise ValueError("sigma must be symmetric")
    if means is None:
        return s, np.full(len(s), np.nan)
    labels = list(means.keys()) if hasattr(means, "keys") else []
    m = np.asarray([value for _, value in means.items()] if labels else means, dtype=float).ravel()
    return s, m[places(labels, len(m))]


def ratio(top, bottom):
    return top / bottom if bottom else np.nan


def zeros(rows, columns):
    return np.zeros((rows, columns))


def solution(a):
    """X from [A | B]. The rows are scaled, since their units can differ widely."""
    size = len(a)
    scale = abs(a[:, :size]).max(axis=1, keepdims=True)
    if np.isfinite(a).all() and scale.all():
        try:
            return np.linalg.solve(a[:, :size] / scale, a[:, size:] / scale)
        except np.linalg.LinAlgError:
            pass
    return np.full_like(a[:, size:], np.nan)

'''

_R = """# A model's parameters as functions of its covariance matrix. Written by htcalg.
#
# sigma and means follow `observed`, or are matched by name if they have names. A value is NaN where its system is
# singular, or if it needs means that are not given. Off the model, the values are only consistent estimates.

# The helpers have an environment of their own, so that sourcing this file overwrites nothing else.
.htcalg <- local({
  observed <- c(@NAMES@)

  places <- function(labels, size) {
    if (is.null(labels)) {
      if (size != length(observed)) stop("there are ", size, " variables in place of ", length(observed))
      return(seq_len(size))
    }
    if (!all(observed %in% labels) || anyDuplicated(labels[labels %in% observed])) {
      stop("the names must have each of these once: ", paste(observed, collapse = ", "))
    }
    match(observed, labels)
  }

  covariances <- function(sigma) {
    s <- as.matrix(sigma)
    if (!is.numeric(s) || nrow(s) != ncol(s)) stop("sigma must be a square matrix of numbers")
    across <- places(if (is.null(colnames(s))) rownames(s) else colnames(s), ncol(s))
    down <- if (is.null(rownames(s))) across else places(rownames(s), nrow(s))
    s <- matrix(as.double(s[down, across]), length(observed))
    if (any(abs(s - t(s)) > 1e-9 * sqrt(abs(outer(diag(s), diag(s)))), na.rm = TRUE)) stop("sigma must be symmetric")
    s
  }

  mean_vector <- function(means) {
    if (is.null(means)) return(rep(NaN, length(observed)))
    means <- drop(unlist(means))
    as.double(means)[places(names(means), length(means))]
  }

  ratio <- function(top, bottom) if (isTRUE(bottom != 0)) top / bottom else NaN

  zeros <- function(rows, columns) matrix(0, rows, columns)

  # X from [A | B]. The rows are scaled, since their units can differ widely.
  solution <- function(a) {
    left <- seq_len(nrow(a))
    a <- a / apply(abs(a[, left]), 1, max)
    singular <- matrix(NaN, nrow(a), ncol(a) - nrow(a))
    if (!all(is.finite(a))) return(singular)
    tryCatch(solve(a[, left], a[, -left, drop = FALSE], tol = 0), error = function(e) singular)
  }

  environment()
})
"""

_PURPOSES = {
    "parameters": "The value of each parameter that has a formula.",
    "minimal_polynomials": "For each parameter with several values, its monic polynomial, from the constant up.",
}


class Language(NamedTuple):
    """`function(name, statements, keys, values)` writes one function of the script."""

    opening: str
    assign: str
    first_index: int
    string: Callable[[str], str]
    vector: Callable[[Sequence[str]], str]
    function: Callable[[str, Sequence[str], Sequence[str], Sequence[str]], str]


def _python_function(name: str, statements: Sequence[str], keys: Sequence[str], values: Sequence[str]) -> str:
    value = "float({})" if name == "parameters" else "[float(c) for c in {}]"
    entries = [f"    {key}: {value.format(each)}," for key, each in zip(keys, values, strict=True)]
    body = [f'"""{_PURPOSES[name]}"""', "s, m = moments(sigma, means)", *statements, "return {", *entries, "}"]
    return "\n    ".join([f"def {name}(sigma, means=None):", *body]) + "\n\n"


def _r_function(name: str, statements: Sequence[str], keys: Sequence[str], values: Sequence[str]) -> str:
    start = "numeric()" if name == "parameters" else "list()"
    entries = [f"result[[{key}]] <- {value}" for key, value in zip(keys, values, strict=True)]
    body = ["s <- covariances(sigma)", "m <- mean_vector(means)", *statements, f"result <- {start}", *entries, "result"]
    # Run as an expression: R would otherwise compile a long function, which takes far longer than running it.
    head = f"# {_PURPOSES[name]}\n{name} <- local(function(sigma, means = NULL) eval(quote({{"
    return "\n  ".join([head, *body]) + "\n})), .htcalg)\n"


def _r_string(text: str) -> str:
    return '"' + "".join(c if " " <= c <= "~" and c not in '"\\' else f"\\U{ord(c):08x}" for c in text) + '"'


LANGUAGES = {
    "python": Language(_PYTHON, "=", 0, ascii, lambda parts: f"[{', '.join(parts)}]", _python_function),
    "r": Language(_R, "<-", 1, _r_string, lambda parts: f"c({', '.join(parts)})", _r_function),
}
