"""The labels of rows and columns that summarise variables: means, standard deviations, totals and the like."""

from __future__ import annotations

from htcalg.algebra.labels import loose_name

_LABELS = {
    "mean": "m mean average avg",
    "sd": "sd std stdev stddev stdeviation stddeviation standarddev standarddeviation",
    "n": "n nobs count validn samplesize",
    "min": "min minimum",
    "max": "max maximum",
    "other": "total grandtotal sum median variance se stderr stderror standarderror skewness kurtosis",
}
_KINDS = {
    label + plural: kind
    for kind, labels in _LABELS.items()
    for label in labels.split()
    for plural in ("", "s" * (len(label) > 1))
}


def summary_kind(label: str) -> str | None:
    """One of "mean", "sd", "n", "min", "max" and "other", or None for any other label."""
    return _KINDS.get(loose_name(label))
