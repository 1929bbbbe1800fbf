"""The ledger of a saved result. Every leaf of the JSON is unchecked until a checker settles it."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NoReturn

from htcalg.errors import CertificateError, excerpt

Place = tuple[str | int, ...]

RELATIVE_ERROR = 1e-6
NO_ANSWER = "the run reached no answer"
_UNKNOWN = "no check covers it"


def require(condition: object, problem: str) -> None:
    if not condition:
        raise CertificateError(problem)


@dataclass
class Ledger:
    settled: set[Place] = field(default_factory=set)
    # Why the leaves at or below a place stay unchecked.
    reasons: dict[Place, str] = field(default_factory=dict)
    settings: dict[str, None] = field(default_factory=dict)


@dataclass(frozen=True)
class Claim:
    """One place in the saved JSON. Reading it settles nothing."""

    value: Any
    ledger: Ledger
    place: Place = ()

    def __contains__(self, key: str) -> bool:
        return isinstance(self.value, dict) and key in self.value

    def __getitem__(self, key: str) -> Claim:
        require(key in self, f"the saved result is damaged: {_name((*self.place, key))} is missing")
        return Claim(self.value[key], self.ledger, (*self.place, key))

    def __iter__(self) -> Iterator[Claim]:
        items = self.of_type(list)
        return (Claim(item, self.ledger, (*self.place, index)) for index, item in enumerate(items))

    def get(self, key: str) -> Any:
        """The value under a key, or None."""
        return self.value[key] if key in self else None

    def present(self, *keys: str) -> list[Claim]:
        return [self[key] for key in keys if key in self]

    def of_type(self, *types: type) -> Any:
        if type(self.value) not in types:
            self.refute()
        return self.value

    def refute(self, *truth: object) -> NoReturn:
        last = max((k for k, step in enumerate(self.place) if isinstance(step, str)), default=0)
        owner, key = _name(self.place[:last]) or "the result", _name(self.place[last:])
        correction = "".join(f", not {excerpt(value)}" for value in truth)
        raise CertificateError(f"{owner} has a wrong {key}: {excerpt(self.value)}{correction}")

    def accept(self) -> Any:
        """Settle a value that the caller has checked, or that is the question itself. Objects within stay open."""
        if isinstance(self.value, list) and self.value:
            for item in self:
                item.accept()
        elif not isinstance(self.value, dict):
            self.ledger.settled.add(self.place)
        return self.value

    def setting(self, *types: type) -> Any:
        """Settle a value that says how the run was made, and claims nothing about the model."""
        self.of_type(*types)
        self.ledger.settings[str(self.place[-1])] = None
        return self.accept()

    def leave(self, reason: str) -> None:
        """Say why whatever is not settled here stays unchecked."""
        self.ledger.reasons[self.place] = reason

    def confirm(self, truth: Any, slack: float | None = None) -> None:
        """Settle what equals the truth, and refute what differs. Keys that the truth lacks stay open.

        With `slack`, floats may differ by that much, or by `RELATIVE_ERROR`.
        """
        if self.value == truth and json.dumps(self.value) == json.dumps(truth):
            self.ledger.settled.add(self.place)
        elif isinstance(truth, dict) and isinstance(self.value, dict):
            self.confirm_keys(truth, *truth, slack=slack)
        elif isinstance(truth, list) and isinstance(self.value, list):
            for item, true_item in self.beside(truth):
                item.confirm(true_item, slack)
        elif type(truth) is float and type(self.value) in (int, float) and _close(self.value, truth, slack):
            self.accept()
        else:
            self.refute(truth)

    def confirm_keys(self, truth: dict[str, Any], *keys: str, slack: float | None = None) -> None:
        """Each of these keys that is present, whatever else is missing."""
        self.of_type(dict)
        for key in keys:
            if key in self and key in truth:
                self[key].confirm(truth[key], slack)

    def confirm_if_answered(self, truth: dict[str, Any], *keys: str) -> None:
        """For keys whose null means that no answer was reached."""
        for claim in self.present(*keys):
            if claim.value is None:
                claim.match(truth[str(claim.place[-1])], NO_ANSWER)
            else:
                claim.confirm(truth[str(claim.place[-1])])

    def beside(self, truth: list[Any]) -> Iterator[tuple[Claim, Any]]:
        """The items of a list, each with its counterpart."""
        size = len(self.of_type(list))
        require(size == len(truth), f"{_name(self.place)} has {size:,} items, but should have {len(truth):,}")
        if not truth:
            self.accept()
        return zip(self, truth, strict=True)

    def match(self, truth: Any, reason: str) -> None:
        """Settle a value if it equals the truth. A difference, as between wordings, refutes nothing."""
        if json.dumps(self.value) == json.dumps(truth):
            self.confirm(truth)
        else:
            self.leave(reason)

    def unchecked(self) -> list[str]:
        """One line for each reason, with the places that it concerns. `[*]` stands for several items of a list."""
        groups: dict[str, dict[str, set[Place]]] = {}
        for place, reason in self.unsettled(_UNKNOWN):
            groups.setdefault(reason, {}).setdefault(_name(place, any_item=True), set()).add(place)
        return [
            ", ".join(name if len(places) > 1 else _name(places.pop()) for name, places in names.items())
            + f": {reason}"
            for reason, names in groups.items()
        ]

    def unsettled(self, reason: str) -> list[tuple[Place, str]]:
        if self.place in self.ledger.settled:
            return []
        reason = self.ledger.reasons.get(self.place, reason)
        if not isinstance(self.value, dict | list) or not self.value:
            return [(self.place, reason)]
        children = list(self) if isinstance(self.value, list) else self.present(*self.value)
        found = [entry for child in children for entry in child.unsettled(reason)]
        whole = self.place and found == [(child.place, reason) for child in children]
        return [(self.place, reason)] if whole else found


def _close(value: float, truth: float, slack: float | None) -> bool:
    return value == truth if slack is None else math.isclose(value, truth, rel_tol=RELATIVE_ERROR, abs_tol=slack)


def _name(place: Place, any_item: bool = False) -> str:
    def step(key: str | int) -> str:
        if isinstance(key, int):
            return "[*]" if any_item else f"[{key}]"
        return f".{key}" if key.isidentifier() else f"[{json.dumps(key)}]"

    return "".join(map(step, place)).lstrip(".")
