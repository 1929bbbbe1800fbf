"""Matching a graph's vertices to the labels of a matrix or table."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence

from htcalg.errors import InputError, excerpt
from htcalg.report import FROM_FILE, name_list


def are_default_labels(labels: Sequence[str]) -> bool:
    """Whether these are the 0, 1, 2, ... that pandas gives to what has no name."""
    return all(label == str(position) for position, label in enumerate(labels))


def canonical_name(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip()


def loose_name(name: str) -> str:
    """What is left of a name without case, spacing and punctuation. It finds near misses, never matches."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold())) or name


def caseless_name(name: str) -> str:
    return canonical_name(name).casefold()


def find_columns(vertices: Sequence[str], labels: Sequence[str], named: bool, what: str, notes: list[str]) -> list[int]:
    """As `find_variables`, but a vertex that is not there takes the one free label in another case, with a note."""
    wanted, present = set(map(canonical_name, vertices)), set(map(canonical_name, labels))
    free: dict[str, list[str]] = {}
    for label in labels:
        if canonical_name(label) not in wanted:
            free.setdefault(caseless_name(label), []).append(label)
    spelled = {
        vertex: free.pop(caseless_name(vertex))[0]
        for vertex in vertices
        if named and canonical_name(vertex) not in present and len(free.get(caseless_name(vertex), ())) == 1
    }
    places = find_variables([spelled.get(vertex, vertex) for vertex in vertices], labels, named, what)
    if spelled:
        pairs = name_list([f"{label} as {vertex}" for vertex, label in spelled.items()], style=FROM_FILE)
        notes.append(f"Names that differ only in case were matched: {pairs}.")
    return places


def checked_names(names: Sequence[str]) -> list[str]:
    """The names that a user gives to the columns."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names must be a list of names, not {excerpt(names)}")
    return [canonical_name(str(name)) for name in names]


def find_variables(vertices: Sequence[str], labels: Sequence[str], named: bool, what: str) -> list[int]:
    """Where each vertex stands among the labels."""
    places: dict[str, list[int]] = {}
    for position, label in enumerate(labels):
        places.setdefault(canonical_name(label), []).append(position)
    if not named and not all(canonical_name(vertex) in places for vertex in vertices):
        if len(labels) != len(vertices):
            raise InputError(
                f"{what} has {len(labels)} unnamed variables, but the graph has {len(vertices)} "
                f"({name_list(vertices, style=FROM_FILE)}); give the variables names, in the file or with --names"
            )
        return list(range(len(labels)))
    found: dict[int, str] = {}
    for vertex in vertices:
        matches = places.get(canonical_name(vertex), [])
        if not matches:
            near = [label for label in labels if loose_name(label) in (loose_name(vertex), "x" + loose_name(vertex))]
            hint = (
                f"did you mean {excerpt(near[0])}? Names must match"
                if near
                else f"it has {name_list(labels, style=FROM_FILE)}"
            )
            raise InputError(f"{what} has no variable {excerpt(vertex)}; {hint}")
        if len(matches) > 1:
            matches = [position for position in matches if labels[position] == vertex]
        if len(matches) != 1:
            raise InputError(f"{what} has two variables called {excerpt(vertex)}")
        if found.setdefault(matches[0], vertex) != vertex:
            raise InputError(f"{what} has one variable for both {excerpt(found[matches[0]])} and {excerpt(vertex)}")
    return list(found)


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def position_note(vertices: Sequence[str]) -> str:
    return f"The columns have no names, and were taken in the order {name_list(vertices, style=FROM_FILE)}."
