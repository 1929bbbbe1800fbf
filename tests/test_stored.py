"""What users stored under schema 1 must open, whole, in every later release."""

import json
import pickle

import pytest
from helpers import ROOT

import htcalg

STORED = ROOT / "tests/stored"


def test_the_result_file_opens_whole():
    lines = (STORED / "analyze.jsonl").read_text().splitlines()
    assert list(htcalg.read_results(STORED / "analyze.jsonl")) == list(map(json.loads, lines))
    assert htcalg.summarize(STORED / "analyze.jsonl").counts["status"] == {"ok": 5, "invalid": 1}


def test_the_result_file_resumes(tmp_path):
    lines = (STORED / "analyze.jsonl").read_text().splitlines(keepends=True)
    out = tmp_path / "out.jsonl"
    out.write_text("".join(lines[:3]) + lines[3][:50])
    assert htcalg.run_batch(STORED / "graphs.txt", "analyze", out) == {"ok": 5, "invalid": 1}
    assert out.read_text().startswith("".join(lines[:3]))
    resumed = {record["id"]: record for record in htcalg.read_results(out)}
    for stored in map(json.loads, lines):
        assert set(stored) <= set(resumed[stored["id"]]) and stored.get("verdict") == resumed[stored["id"]].get(
            "verdict"
        )


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json*")), ids=lambda path: path.name)
def test_saved_results_still_verify(cli, path):
    assert cli("verify", path, "--json").json["verified"]


def test_a_pickled_verification_opens():
    # As the first release wrote Verification(None, ("a check",)).
    stored = (
        b"ccopy_reg\n_reconstructor\n(chtcalg.model.verification\nVerification\nc__builtin__\nobject\nNtR"
        b"(dVgraph\nNsVchecked\n(Va check\ntsb."
    )
    verification = pickle.loads(stored)
    assert verification == htcalg.Verification(None, ("a check",)) and verification.to_dict()["verified"]
