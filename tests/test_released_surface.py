"""The surface of each release only grows. scripts/record_release.py wrote the records, which are never rewritten."""

import json
import math

import pytest
from helpers import ROOT

import htcalg
from scripts.record_release import describe_flags, describe_name, describe_run, describe_signature

RECORDS = {
    path.parent.name: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(ROOT.glob("tests/stored/*/surface.json"))
}
# These may be reworded, but not dropped.
PROSE = {"note", "notes", "warnings", "checked", "message", "reason", "limit", "not_computed", "meaning", "text"}
# Wrong results of a release, as (release, command, path): (the right value, why the recorded one is wrong).
CORRECTED = {}


def breaks(old, new, path="", prose=False):
    """Where `new` does not keep `old`, as (path, old value, new value). Objects may gain keys at any depth."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from breaks(value, new[key], f"{path}/{key}", prose or key in PROSE)
            else:
                yield f"{path}/{key}", value, "<missing>"
    elif type(old) is not type(new):
        yield path, old, new
    elif prose and isinstance(old, str | list):
        if old and not new:
            yield path, old, new
    elif isinstance(old, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from breaks(*pair, f"{path}/{index}")
    elif not (math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-12) if isinstance(old, float) else old == new):
        yield path, old, new


def signature_breaks(old, new):
    """The parameters, each [name, kind] or [name, kind, default], for which an old call could go wrong."""
    if old is None or new is None:
        return [] if old == new else ["the constructor"]
    places = {parameter[0]: place for place, parameter in enumerate(new)}
    broken = []
    for place, (name, kind, *default) in enumerate(old):
        if name not in places:
            broken.append(name)
            continue
        _, new_kind, *new_default = new[places[name]]
        moved = kind.startswith("POSITIONAL") and places[name] != place
        widened = new_kind == "POSITIONAL_OR_KEYWORD" and not kind.startswith("VAR")
        if moved or not (new_kind == kind or widened) or (default and default != new_default):
            broken.append(name)
    known = {parameter[0] for parameter in old}
    return broken + [name for name, kind, *default in new if not (name in known or default or kind.startswith("VAR"))]


def recorded(section):
    return [
        pytest.param(release, name, entry, id=f"{release}-{name}")
        for release, record in RECORDS.items()
        for name, entry in record[section].items()
    ]


def as_json(value):
    return json.loads(json.dumps(value))


@pytest.mark.parametrize(("release", "name", "old"), recorded("names"))
def test_a_name_keeps_its_signatures_and_attributes(release, name, old):
    assert name in htcalg.__all__
    new = describe_name(name)
    assert not signature_breaks(old.get("signature"), new.get("signature"))
    for method, signature in old.get("methods", {}).items():
        assert not signature_breaks(signature, new["methods"][method]), method
    assert not list(breaks({key: old[key] for key in old.keys() - {"signature", "methods"}}, new))


@pytest.mark.parametrize(("release", "command", "old"), recorded("commands"))
def test_a_command_keeps_its_flags(release, command, old):
    new = as_json(describe_flags(*command.split()))
    for kind in ("flags", "positionals"):
        for name, facts in new[kind].items():
            was = old[kind].get(name, {})
            assert was.get("required") or not facts["required"], f"{name} has become required"
            if was.get("required") and not facts["required"]:  # What every old call gave may become optional.
                facts |= {key: was[key] for key in ("required", "default")}
                facts["nargs"] = was["nargs"] if facts["nargs"] == "?" else facts["nargs"]
    assert not list(breaks(old, new))


@pytest.mark.parametrize(("release", "command", "run"), recorded("runs"))
def test_a_command_keeps_its_output_and_exit_code(release, command, run):
    found = list(breaks(run["was"], describe_run(run["arguments"], RECORDS[release]["files"])))
    corrected = {key[2]: right for key, (right, _why) in CORRECTED.items() if key[:2] == (release, command)}
    assert {path: new for path, _, new in found} == corrected, found


def test_the_first_release_is_on_record_and_every_correction_names_a_run():
    assert "689c3a8" in RECORDS
    assert all(command in RECORDS[release]["runs"] and why for (release, command, _), (_, why) in CORRECTED.items())


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        ({"a": [{"b": 1}]}, {"a": [{"b": 1, "c": 2}], "d": 3}, True),
        ({"a": [{"b": 1}]}, {"a": [{}]}, False),
        ([1], [1, 2], False),
        (1, True, False),
        (None, 0, False),
        ("x", "y", False),
        (1.0, 1 + 1e-11, True),
        (1.0, 1 + 1e-8, False),
        ({"notes": ["a"]}, {"notes": ["b", "c"]}, True),
        ({"notes": ["a"]}, {"notes": []}, False),
        ({"not_computed": {"ideal": "a"}}, {"not_computed": {"ideal": "b"}}, True),
        ({"not_computed": {"ideal": "a"}}, {"not_computed": {"recovery": "a"}}, False),
    ],
)
def test_growth_is_told_from_a_break(old, new, kept):
    assert (not list(breaks(old, new))) == kept


@pytest.mark.parametrize(
    ("function", "broken"),
    [
        (lambda a, b=1, d=0, *, e=0, c=2: 0, []),
        (lambda a=0, b=1, c=2, **more: 0, []),
        (lambda a, d=0, b=1, *, c=2: 0, ["b"]),
        (lambda a, *, b=1, c=2: 0, ["b"]),
        (lambda a, b=1, *, c=3: 0, ["c"]),
        (lambda a, b=1, *, c=2, d: 0, ["d"]),
        (lambda x, b=1, *, c=2: 0, ["a", "x"]),
    ],
)
def test_a_wider_signature_is_told_from_a_break(function, broken):
    assert signature_breaks(describe_signature(lambda a, b=1, *, c=2: 0), describe_signature(function)) == broken
