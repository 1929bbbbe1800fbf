"""What `verify` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from htcalg.graphs.mixed_graph import MixedGraph
from htcalg.graphs.presentation import header
from htcalg.report import Block, Result, abridge


@dataclass(frozen=True, repr=False)
class Verification(Result):
    """What was rechecked, and what was not. A false claim raises `CertificateError` instead."""

    graph: MixedGraph | None
    checked: tuple[str, ...]
    unchecked: tuple[str, ...] = ()
    _limit: str | None = None

    @property
    def verified(self) -> bool:
        """Whether every claim was checked."""
        return not self.unchecked

    def to_dict(self) -> dict[str, Any]:
        lists = {"checked": list(self.checked), "unchecked": list(self.unchecked)}
        return header(self.graph) | {"verified": self.verified} | lists

    def _blocks(self, full: bool) -> Iterator[Block]:
        if not self.verified:
            yield "INCOMPLETE: nothing wrong was found, but not every claim could be checked."
        title = "Verified:" if self.verified else "Checked:"
        for heading, lines in ((title, self.checked), ("Not checked:", self.unchecked)):
            shown, rest = abridge(lines, full, "lines")
            yield "\n  ".join([heading, *shown, rest]).rstrip() if lines else ""


def limit_reached(verification: Verification) -> str | None:
    """The first limit that stopped a check."""
    return verification._limit  # noqa: SLF001
