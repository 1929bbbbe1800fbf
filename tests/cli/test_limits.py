import os
import select
import subprocess
import sys
from itertools import combinations, pairwise
from unittest.mock import patch

import networkx
import psutil
import pytest
from helpers import ROOT, is_alive, mixed_graphs, require, solved_by_networkx, wait_until
from hypothesis import given
from hypothesis import strategies as st

import htcalg
from htcalg import MixedGraph, progress
from htcalg.cli.main import COMMANDS, main
from htcalg.criteria import nearby_search
from htcalg.criteria.certificate import HalfTrekCertificate, indexed_certificate
from htcalg.criteria.checker import check_certificate
from htcalg.criteria.global_identifiability import is_globally_identifiable
from htcalg.criteria.search import search
from htcalg.graphs.mixed_graph import indexed
from htcalg.limits import TIMEOUT_NOT_GIVEN, Deadline, time_limit
from htcalg.pictures.compose import Marks
from htcalg.pictures.marks import mark_verdicts

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and terminals")
HTCALG = [sys.executable, "-m", "htcalg"]
# `convert` is made to print, start an engine, and enter one FLINT call of many minutes.
STUCK = """
import flint, htcalg
from htcalg.cli import file_commands, main

def convert(arguments):
    print("half an answer")
    htcalg.identify(htcalg.paper_graph("three-bows"))
    flint.fmpz((2**521 - 1) * (2**607 - 1) + 2**300 + 2).factor()

file_commands.convert = convert
main.run()
"""


@given(mixed_graphs(max_vertices=7), st.booleans(), st.sampled_from([1, 2, 16]))
def test_near_sources_solve_the_same_vertices(graph, subset_cycles, steps):
    with patch.object(nearby_search, "_NEAR_STEPS", steps):
        certificate = HalfTrekCertificate(graph, nearby_search.NearbySearch(indexed(graph), subset_cycles).run().steps)
    check_certificate(graph, certificate)
    if subset_cycles:
        assert set(certificate.order) == solved_by_networkx(graph)
    else:
        assert set(indexed_certificate(certificate).sources) == set(search(indexed(graph), False).sources)
        assert not certificate.has_subset_cycle


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("closed", [False, True])
def test_a_long_path_or_cycle_has_a_certificate_of_linear_size(backwards, closed):
    names = list(range(1200))[:: -1 if backwards else 1]
    graph = MixedGraph([*pairwise(names), *[(names[-1], names[1])] * closed])
    for subset_cycles in (False, True):
        certificate = htcalg.half_trek_certificate(graph, subset_cycles=subset_cycles)
        check_certificate(graph, certificate)
        assert sum(len(trek.right) for system in certificate.systems.values() for trek in system) < 20 * len(names)


@given(mixed_graphs(max_vertices=9))
def test_descendants_agree_with_networkx(graph):
    arrows = networkx.DiGraph(graph.directed)
    arrows.add_nodes_from(graph.vertices)
    for v, mask in zip(graph.vertices, indexed(graph).descendant_masks, strict=True):
        assert set(indexed(graph).names_in(mask)) == networkx.descendants(arrows, v) | {v}


def test_global_identifiability_by_its_definition():
    def obstructs(graph, subset):
        arrows, arcs = networkx.DiGraph(graph.directed), networkx.Graph(graph.bidirected)
        arrows.add_nodes_from(subset), arcs.add_nodes_from(subset)
        sinks = [v for v, children in arrows.subgraph(subset).out_degree if not children]
        return len(sinks) == 1 and networkx.is_connected(arcs.subgraph(subset))

    answers = set()
    for graph in htcalg.random_graphs(6, 60, acyclic=True, bow_free=True, min_edges=10):
        subsets = (subset for size in range(2, 7) for subset in combinations(graph.vertices, size))
        answers.add(expected := not any(obstructs(graph, subset) for subset in subsets))
        assert is_globally_identifiable(indexed(graph)) == expected
    assert answers == {True, False}


def test_the_verdict_says_that_it_counts_complex_solutions():
    for name in ("three-bows", "quasi-linear"):
        result, marks = htcalg.identify(htcalg.paper_graph(name)), Marks()
        assert "to-one counts complex solutions" in result.to_text() and "complex solutions" in result.to_latex()
        mark_verdicts(marks, result)
        assert all(("complex" in row.text) == ("to-one" in row.text) for row in marks.legend)
    assert "complex" not in htcalg.identify(htcalg.paper_graph("verma")).to_text()


def test_a_time_limit_bounds_the_deadlines_inside_it():
    with time_limit(100):
        assert [Deadline(seconds).seconds for seconds in (None, 500, 1)] == [100, 100, 1]
    with time_limit(TIMEOUT_NOT_GIVEN):
        assert Deadline(None).remaining() is None


def test_a_given_timeout_bounds_all_the_classes_and_the_default_each_pair():
    graphs = [MixedGraph([edge], vertices=range(9)) for edge in combinations(range(9), 2)]
    ticks = iter(range(10**6))
    with patch("htcalg.limits.time") as clock:
        clock.monotonic = lambda: next(ticks)
        assert len(htcalg.equivalence_classes(graphs).classes) == len(graphs)
        with pytest.raises(htcalg.LimitError, match="60 s"):
            htcalg.equivalence_classes(graphs, timeout=60.0)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_takes_a_timeout(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert "--timeout S" in capsys.readouterr().out


def test_loops_report_progress_only_to_a_listener(monkeypatch):
    monkeypatch.setattr(progress, "INTERVAL", -1)
    items, heard = ["a", "b"], []
    assert progress.tracked(items, "graphs") is items
    token = progress.listener.set(heard.append)
    assert list(progress.tracked(items, "graphs")) == items
    progress.listener.reset(token)
    assert heard == ["0 of 2 graphs", "1 of 2 graphs", ""]


def stuck(*flags, stderr=subprocess.PIPE):
    command = [sys.executable, "-c", STUCK, "convert", "verma", "--to", "json", *flags]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=stderr, cwd=ROOT, env=os.environ | {"TERM": "xterm"}
    )


@posix
def test_the_timeout_ends_a_flint_call_and_leaves_nothing_behind():
    process, children = stuck("--timeout", "2"), set()

    def has_ended():
        children.update(psutil.Process(process.pid).children(recursive=True))
        return process.poll() is not None

    try:
        assert wait_until(has_ended)
    finally:
        process.kill()
    assert process.communicate() == (b"", b"htcalg: the time limit of 2 s was reached\n")
    assert process.returncode == 3
    assert children and wait_until(lambda: not any(map(is_alive, children)))


@posix
def test_a_terminal_shows_progress_and_the_watchdog_leaves_with_the_command():
    screen, terminal = os.openpty()
    process = stuck(stderr=terminal)
    try:
        assert select.select([screen], [], [], 60)[0] and b"htcalg convert: working, " in os.read(screen, 1000)
        children = psutil.Process(process.pid).children()
    finally:
        process.kill()
        process.communicate()
        os.close(screen), os.close(terminal)
    assert children and wait_until(lambda: not any(map(is_alive, children)))


@posix
def test_a_stopped_listing_ends_with_a_whole_line():
    done = subprocess.run([*HTCALG, "graphs", "-n", "6", "--timeout", "1"], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 3 and done.stderr.count("\n") == 1 and done.stdout[-1:] in ("", "\n")


@posix
@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("identify verma >&-", 2, "cannot write the output"),
        ("--help >&-", 2, "cannot write the output"),
        ("identify - <&-", 2, "standard input"),
        ("identify '1->' 2>&-", 2, ""),
        ("identify '1->' 2>/dev/full", 2, ""),
        ("identify three-bows --timeout 60 <&- 2>&- >/dev/null", 0, ""),
    ],
)
def test_closed_streams(line, code, message):
    require("/dev/full" not in line or os.path.exists("/dev/full"), "/dev/full")
    done = subprocess.run(["sh", "-c", f'"$@" {line}', "sh", *HTCALG], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, done.stdout) == (code, "")
    assert message in done.stderr and done.stderr.count("\n") == bool(message)
