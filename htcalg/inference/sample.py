"""The sample that a user gave, as a matrix or as raw data, checked and put in the order of the model's variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy

from htcalg.algebra.numbers import MatrixLike, Means, mean_vector
from htcalg.errors import InputError, excerpt
from htcalg.inference.covariance import Covariance, as_covariance, notes_for, require_positive_definite
from htcalg.inference.raw_data import sample_covariance


class CheckedSample(NamedTuple):
    """`used` has just the model's variables, and the sample size that counts. `notes` say what was assumed."""

    given: Covariance
    used: Covariance
    notes: list[str]


def checked_sample(
    names: Sequence[str],
    covariance: MatrixLike | None,
    sample_size: int | None,
    data: MatrixLike | None,
    means: Means = None,
) -> CheckedSample:
    if (covariance is None) == (data is None):
        raise InputError("give either a covariance matrix or raw data")
    if data is not None and (sample_size is not None or means is not None):
        raise InputError("raw data bring their own sample size" + " and means" * (means is not None))
    given = as_covariance(covariance, names) if data is None else sample_covariance(data, names)
    matrix = given.select(names)
    require_positive_definite(matrix, names)
    size = given.sample_size if sample_size is None else sample_size
    if size is not None and not (isinstance(size, int | numpy.integer) and len(names) < size < 10**18):
        raise InputError(
            f"the sample size must be a whole number above the {len(names)} variables, not {excerpt(size)}"
        )
    notes = notes_for(given, names)
    if given.sample_size not in (None, size):
        notes.append(f"the sample size {size:,} was used, not the {given.sample_size:,} that came with the matrix")
    chosen = mean_vector(means, given, names)
    used = Covariance(tuple(names), matrix, size and int(size), means=None if chosen is None else tuple(chosen))
    return CheckedSample(given, used, notes)
