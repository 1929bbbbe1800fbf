import copy
import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import combinations, permutations
from random import Random

import numpy
import psutil
import pytest
from helpers import ROOT, install_singular, require, shared, wait_until

import htcalg
from htcalg import CertificateError, HtcalgWarning, InputError, MixedGraph, census, identify
from htcalg.batch.census import run
from htcalg.batch.census.criteria import criteria
from htcalg.batch.census.family import Family
from htcalg.batch.census.tally import fibre_degrees, tally
from htcalg.errors import EngineError
from htcalg.graphs.counting import class_counts
from htcalg.groebner.singular_engine import SingularEngine

TRIANGLE = MixedGraph.parse("1->2->3->1")


@cache
def saved(n):
    return census(n, jobs=1).to_dict()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "census.jsonl"


def test_the_reference_counts(engine):
    expected = json.loads(shared("reference/census.json").read_text())
    found = census(3, jobs=1, engine=engine).to_dict()["census"] | census(4, jobs=1, engine=engine).to_dict()["census"]
    assert found == {group: row for group, row in expected.items() if group < "5"}


@pytest.mark.parametrize(
    ("part", "most"),
    [
        ("1->2->3->4->1", None),
        ("1->2->1, 2->3->4", None),
        ("1->{2 3 4}, 5", None),
        ("1->2->3->4->5->1, 1->3, 2->4", None),
        ("1->2->1, 3->4->3, 2->3, 4->5", 120),
        ("1->{2 3 4 5}, 2->{3 4 6}, 3->{4 5}, 4->6", 120),
    ],
)
def test_each_graph_of_a_family_as_identify_has_it(part, most):
    require(shutil.which("Singular") or "5" not in part, "Singular")
    family = Family(MixedGraph.parse(part))
    facts, everyone = criteria(family), range(len(family.arcs))
    chosen = numpy.array(Random(0).sample(everyone, most or len(everyone)))
    # Also where a criterion settles the graph, so that ranks and equations are tried on more of them.
    degrees = fibre_degrees(family, chosen, facts.solved[chosen], "auto", Random(0), None)
    for k, degree in zip(chosen, degrees, strict=True):
        truth = identify(family.member(k))
        assert facts.solved[k] == sum(1 << int(v) - 1 for v in truth.certificate.order)
        assert (facts.no_subset_cycles[k], facts.quasi_linear[k]) == (truth.no_subset_cycles, truth.quasi_linear)
        assert degree == (truth.degree or 0)
        assert truth.htc_infinite_to_one or not facts.lacks_sources[k]


def by_brute_burnside(n, acyclic):
    """The average, over the relabellings, of the labelled graphs that each one fixes."""
    arrows, arcs, most = list(permutations(range(n), 2)), list(combinations(range(n), 2)), n * (n - 1) // 2
    parts = [set(d) for k in range(most + 1) for d in combinations(arrows, k)]
    parts = [d for d in parts if MixedGraph(d, vertices=range(n)).is_acyclic == acyclic]
    bidirected = [set(b) for k in range(most + 1) for b in combinations(arcs, k)]
    fixed, relabellings = Counter(), list(permutations(range(n)))
    for p in relabellings:
        sizes = [len(b) for b in bidirected if {tuple(sorted((p[v], p[w]))) for v, w in b} == b]
        fixed.update(len(d) + size for d in parts if {(p[v], p[w]) for v, w in d} == d for size in sizes)
    return [fixed[edges] // len(relabellings) for edges in range(most + 1)]


@pytest.mark.parametrize("n", [1, 2, 3, 4])
@pytest.mark.parametrize("kind", ["acyclic", "cyclic"])
def test_totals_by_edges_are_burnsides(n, kind):
    expected, rows = by_brute_burnside(n, kind == "acyclic"), saved(n)["by_edges"].get(f"{n} {kind}", {})
    assert class_counts(n, kind == "acyclic") == expected
    assert {int(edges): row["graphs"] for edges, row in rows.items()} == {k: x for k, x in enumerate(expected) if x}


def test_the_table_of_six_vertices():
    with open(ROOT / "docs/census-6.csv") as file:
        rows = [{name: int(value) for name, value in row.items()} for row in csv.DictReader(file)]
    assert [row["graphs"] for row in rows] == class_counts(6, True)
    for row in rows:
        assert row["graphs"] == row["infinite_to_one"] + sum(row[name] for name in row if name.startswith("degree"))
    totals = {name: sum(row[name] for row in rows) for name in list(rows[0])[1:]}
    columns = [f"{number:,}" for name, number in totals.items() if not name.startswith("degree")]
    degrees = [f"{name[7:]}: {number:,}" for name, number in totals.items() if name.startswith("degree")]
    assert f"| 6 | acyclic | {' | '.join(columns)} | {'; '.join(degrees)} |" in (ROOT / "docs/sweeps.md").read_text()


@pytest.mark.parametrize("n", [0, 7, True, 3.0, "3"])
def test_other_sizes_are_refused(n):
    with pytest.raises(InputError, match="1 to 6 vertices"):
        census(n)


def test_six_with_cycles_says_its_cost_before_it_starts(monkeypatch):
    monkeypatch.setattr(run, "directed_parts", lambda n, acyclic: [MixedGraph(vertices=range(1, n + 1))])
    with pytest.warns(HtcalgWarning, match="811,689,860 cyclic graphs"):
        assert census(6, jobs=1).counts["6 acyclic"]["graphs"] == 156


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)])
def test_a_stopped_run_resumes(out, stop, code):
    command = [sys.executable, "-m", "htcalg", "census", "-n", "4", "-j", "1", "-o", out]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        assert wait_until(lambda: out.exists() and out.stat().st_size)
        children = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, stop)
        assert process.wait(60) == code
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        assert ("the same command resumes" in process.stderr.read()) == (stop == signal.SIGINT)
    kept = out.read_text()
    kept = kept[: kept.rindex("\n") + 1]
    out.write_text(kept + kept[:70])
    assert census(4, output=out, jobs=1).to_dict() == saved(4)
    assert out.read_text().startswith(kept)


def test_checkpoints_belong_to_one_run(out, cli):
    census(3, output=out, jobs=1)
    kept = out.read_text()
    for other in (("-n", 4), ("-n", 3, "--seed", 1), ("-n", 3, "--acyclic")):
        assert cli("census", *other, "-o", out).refused("choose another file")
    assert out.read_text() == kept
    assert "checkpoint of a census" in cli("verify", out, "--json").json["unchecked"][0]
    assert cli("summary", out, "--json").json["status"] == {"ok": kept.count("\n")}
    out.write_text(kept.replace('"by_edges"', '"edges"', 1))
    assert cli("census", "-n", 3, "-o", out).refused("damaged", str(out))


def test_undecided_graphs_are_listed_and_tried_again(out, cli):
    first = cli("census", "-n", 3, "-j", 1, "-o", out, "--timeout", 1e-9, "--json")
    assert first.code == 3
    assert [identify(text).degree for text in first.json["undecided"]["3 cyclic"]] == [2]
    assert first.json["census"]["3 cyclic"]["by_degree"] == {"1": 2}
    assert any("undecided" in line for line in htcalg.verify(first.json).unchecked)
    assert census(3, output=out, jobs=1).to_dict() == saved(3)


def test_a_failed_or_wrong_count_is_done_as_identify_does_it(monkeypatch):
    require(shutil.which("Singular"), "Singular")

    def die(*_):
        raise EngineError("it died")

    expected = tally(TRIANGLE, "singular", 0, None)
    assert expected["by_edges"][3][-1] == {2: 1}
    for counter in (die, lambda systems, _, prime, __: [prime % 7 + 3] * len(systems), lambda *_: [-1]):
        monkeypatch.setattr(SingularEngine, "solution_counter", lambda _, counter=counter: counter)
        assert tally(TRIANGLE, "singular", 0, None) == expected


def test_a_broken_or_absent_singular(tmp_path, monkeypatch):
    def command(*options):
        arguments = [sys.executable, "-m", "htcalg", "census", "-n", "3", "-j", "1", "--json", *options]
        return subprocess.run(arguments, capture_output=True, text=True, timeout=100)

    expected = saved(3)
    install_singular(tmp_path, monkeypatch, "exit 1")
    refused = command("--engine", "singular")
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (2, "", 1)
    monkeypatch.setenv("PATH", "")
    assert json.loads(command().stdout) == expected


def leaves(value, path=()):
    if not isinstance(value, dict):
        yield path
    for key in value if isinstance(value, dict) else ():
        yield from leaves(value[key], (*path, key))


def test_verify_recounts_a_small_census():
    assert all(htcalg.verify(saved(n)).verified for n in (1, 2, 3))
    for *path, last in (path for path in leaves(saved(3)) if path[0] in ("census", "by_edges", "examples")):
        for delete in (False, True):
            place = mutant = copy.deepcopy(saved(3))
            for key in path:
                place = place[key]
            if delete:
                del place[last]
            else:
                place[last] = place[last] + 1 if isinstance(place[last], int) else "1->2->1, 3"
            with pytest.raises(CertificateError):
                htcalg.verify(mutant)
    # The sums still hold.
    mutant = copy.deepcopy(saved(3))
    for row in (mutant["census"]["3 acyclic"], mutant["by_edges"]["3 acyclic"]["3"]):
        row["quasi_linear"] += 1
    with pytest.raises(CertificateError, match="wrong quasi_linear"):
        htcalg.verify(mutant)


def test_verify_names_what_it_does_not_recount(monkeypatch):
    monkeypatch.setattr("htcalg.verification.census._MOST_RECOUNTED", 2)
    unchecked = " ".join(htcalg.verify(saved(3)).unchecked)
    assert all(name in unchecked for name in ("by_edges", "by_degree", "not counted again"))
    mutant = copy.deepcopy(saved(3))
    for row in (mutant["census"]["3 acyclic"], mutant["by_edges"]["3 acyclic"]["3"]):
        row["graphs"] += 1
        row["infinite_to_one"] += 1
    with pytest.raises(CertificateError, match="wrong graphs"):
        htcalg.verify(mutant)


def test_a_part_that_failed_is_reported_and_redone(out, cli):
    census(3, output=out, jobs=1)
    first, *rest = out.read_text().splitlines(keepends=True)
    failed = json.loads(first) | {"status": "memory", "message": "out of memory"}
    out.write_text("".join([json.dumps(failed) + "\n", *rest]))
    partial = run.added_up(out, 0)
    assert not partial.complete and "INCOMPLETE" in partial.to_text()
    assert not htcalg.verify(partial).verified
    assert census(3, output=out, jobs=1).to_dict() == saved(3)
