import csv
import operator
import os
import signal
import subprocess
import sys
import time
from functools import partial

import pandas
import psutil
import pytest
from helpers import ROOT, is_alive, wait_until

import htcalg
from htcalg import InputError, all_graphs, read_results, run_batch

SMALL = list(all_graphs(3))
MISCHIEF = ["a->b", "hang->b", "abort->b", "a->", "hog->b", "raise->b", "c->d"]
EXPECTED = ["ok", "timeout", "crashed", "invalid", "memory", "crashed", "ok"]


def misbehave(graph):
    if "hang" in graph.vertices:
        time.sleep(600)
    if "abort" in graph.vertices:
        os.kill(os.getpid(), signal.SIGKILL)
    if "hog" in graph.vertices:
        ballast = b"x" * 2**27
        time.sleep(600)
        return len(ballast)
    return 1 // ("raise" not in graph.vertices)


def answers(path):
    records = sorted(read_results(path), key=lambda record: record["id"])
    return [{key: value for key, value in record.items() if key != "seconds"} for record in records]


def write_graphs(path, graphs):
    path.write_text("".join(f"{graph}\n" for graph in graphs))
    return path


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.jsonl"


@pytest.mark.parametrize("task", ["analyze", "identify", "recover", "ideal", "minimal", "vanishing"])
def test_a_record_is_the_commands_own_object(cli, tmp_path, out, task):
    (tmp_path / "in").write_bytes(b"\xef\xbb\xbf# a comment\r\nverma\r\n\r\n1->2->3, 1<->2\nstray prose\na->\xff\n")
    assert cli("batch", tmp_path / "in", "--task", task, "-o", out).code == 0
    records = answers(out)
    second = "ok" if task in ("analyze", "identify", "vanishing") else "not-applicable"
    assert [(r["id"], r["status"]) for r in records] == [(2, "ok"), (4, second), (5, "invalid"), (6, "invalid")]
    assert records[0] | cli(task, "verma", "--json").json == records[0]
    assert sorted(pandas.read_json(out, lines=True)["id"]) == [2, 4, 5, 6]
    assert cli("verify", out).code == 0


def test_results_do_not_depend_on_the_workers(tmp_path):
    for jobs in (1, 3):
        run_batch(all_graphs(4, min_edges=6, acyclic=False), "analyze", tmp_path / str(jobs), jobs=jobs)
    assert answers(tmp_path / "1") == answers(tmp_path / "3")


def test_a_bad_graph_costs_only_its_own_record_and_can_be_retried(out):
    graphs = [*SMALL * 10, *MISCHIEF, *SMALL]
    run_batch(graphs, misbehave, out, timeout=5, memory=60)
    assert [record["status"] for record in answers(out)] == ["ok"] * 280 + EXPECTED + ["ok"] * 28
    finished = [line for line in out.read_text().splitlines() if '"ok"' in line]
    statuses = run_batch(graphs, misbehave, out, timeout=0.3, retry=True)
    assert statuses["timeout"] == 2 and len(answers(out)) == len(graphs)
    assert set(finished) <= set(out.read_text().splitlines())


def test_replacing_a_worker_costs_no_graph(out, monkeypatch):
    monkeypatch.setattr("htcalg.batch.lane._CHUNKS_PER_WORKER", 2)
    assert run_batch(SMALL[:8], lambda graph: time.sleep(0.11) or os.getpid(), out, jobs=1) == {"ok": 8}
    assert len({record["value"] for record in read_results(out)}) == 4


@pytest.mark.parametrize("kept", [0, 5, 30, 0.5, -1, None])
def test_a_torn_file_resumes(out, kept):
    run_batch(SMALL, "identify", out)
    whole, content = answers(out), out.read_bytes()
    out.write_bytes(content[: int(len(content) * kept) if kept == 0.5 else kept])
    assert run_batch(SMALL, "identify", out) == {"ok": 28}
    assert answers(out) == whole and len(pandas.read_json(out, lines=True)) == 28


@pytest.mark.parametrize(
    ("graphs", "task", "options", "message"),
    [
        (SMALL, "ideal", {}, "task identify"),
        (SMALL[::-1], "identify", {}, "another input"),
        (SMALL, "identify", {"seed": 1}, "other options"),
    ],
)
def test_another_run_is_not_mixed_in(out, graphs, task, options, message):
    run_batch(SMALL, "identify", out)
    content = out.read_bytes()[:-9]
    out.write_bytes(content)
    with pytest.raises(InputError, match=message):
        run_batch(graphs, task, out, **options)
    assert out.read_bytes() == content


@pytest.mark.parametrize(
    "make",
    [
        lambda k: lambda graph: len(graph.directed) <= k,
        lambda k: lambda graph, *, bound=[k]: len(graph.directed) in bound,
        lambda k: partial(operator.eq, SMALL[k]),
        lambda k: SMALL[k].__eq__,
    ],
)
def test_another_function_is_not_mixed_in(out, make):
    assert htcalg.find_counterexamples(make(1), SMALL, output=out) == htcalg.find_counterexamples(
        make(1), SMALL, output=out
    )
    with pytest.raises(InputError, match="other options"):
        htcalg.find_counterexamples(make(2), SMALL, output=out)


def test_an_answer_cut_short_is_kept_but_is_not_ok(out):
    graphs = ["->".join(map(str, range(21))), "verma", htcalg.MixedGraph(vertices=["verma"])]
    assert run_batch(graphs, "vanishing", out, max_terms=0) == {"memory": 2, "ok": 1}
    too_large, not_compared, _ = (record["vanishing_ideal"] for record in answers(out))
    assert too_large["complete"] is False
    assert not_compared["complete"] and not_compared["equals_model_ideal"] is None


@pytest.mark.parametrize("content", ["my notes", "1->2\n", '{"schema": 1, "graph": null}', '{"a": 1}\n{"b'])
def test_someone_elses_file_is_left_alone(out, content):
    out.write_text(content)
    with pytest.raises(InputError, match="line 1 is not a batch record"):
        run_batch(SMALL, "identify", out)
    assert out.read_text() == content


def start_batch(source, out, **options):
    command = [sys.executable, "-m", "htcalg", "batch", source, "--task", "ideal", "-o", out, "--jobs", "2"]
    return subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True, start_new_session=True, **options)


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_leaves_no_process_and_resumes(cli, tmp_path, out, interruption):
    source = write_graphs(tmp_path / "in", list(all_graphs(4)) * 4)
    with start_batch(source, out) as process:
        assert wait_until(lambda: out.exists() and out.stat().st_size > 10_000)
        process.send_signal(signal.SIGSTOP)
        workers = psutil.Process(process.pid).children(recursive=True)
        assert cli("batch", source, "--task", "ideal", "-o", out).refused("another run")
        process.send_signal(signal.SIGCONT)
        (os.killpg if interruption == signal.SIGINT else os.kill)(process.pid, interruption)
        assert "Traceback" not in process.stderr.read()
    assert workers and wait_until(lambda: not any(map(is_alive, workers)))
    assert len(answers(out)) < 4 * 1433
    assert cli("batch", source, "--task", "ideal", "-o", out).code == 0
    assert [record["id"] for record in answers(out)] == list(range(1, 4 * 1433 + 1))


def test_a_full_disk_is_reported_and_the_run_resumes(tmp_path, out):
    resource = pytest.importorskip("resource")
    source = write_graphs(tmp_path / "in", all_graphs(4, acyclic=True))
    with start_batch(
        source, out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000,) * 2)
    ) as process:
        message = process.stderr.read()
    assert process.returncode == 2 and message.count("\n") == 1 and "resumes" in message
    with open(source) as lines, start_batch("-", out, stdin=lines) as process:
        assert "343 ok, 372 not-applicable" in process.stderr.read()
    assert len(answers(out)) == 715


def test_counterexamples_come_smallest_first():
    def identifiable(graph):
        return htcalg.half_trek_certificate(graph).complete

    result = htcalg.find_counterexamples(identifiable, [*all_graphs(4, max_edges=2), *SMALL[::-1]])
    sizes = [(len(g.vertices), len(g.directed + g.bidirected)) for g in result.graphs]
    assert result.holds is False and sizes == sorted(sizes) and sizes[0] == (3, 2) and sizes[-1] == (4, 2)
    assert not any(map(identifiable, result.graphs))


def test_no_answer_is_never_a_confirmation():
    assert htcalg.find_counterexamples(lambda graph: None, SMALL).holds is None
    result = htcalg.find_counterexamples(htcalg.check_minimality, SMALL)
    assert (result.holds, result.not_applicable) == (None, 9) and "must return True" in str(result)


def test_summary(cli, out):
    run_batch([*SMALL, "verma", "a->", '"=1+1"->b'], "analyze", out)
    data = cli("summary", out, "--json").json
    assert data["status"] == {"invalid": 1, "ok": 30} and data["degree"] == {"1": 21, "2": 1}
    assert data["verdict"] == {"finite-to-one": 1, "identifiable": 21, "infinite-to-one": 8}
    assert data["largest_polynomials"][0] == {"id": 29, "terms": 8, "graph": str(htcalg.paper_graph("verma"))}
    assert data["slowest"][0]["seconds"] == max(r["seconds"] for r in read_results(out) if r["graph"])
    assert ["status", "ok", "30", ""] in list(csv.reader(cli("summary", out, "--csv").out.splitlines()))
    assert "infinite-to-one  8" in cli("summary", out).out


def run_script(name, *arguments):
    command = [sys.executable, ROOT / "scripts" / name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def test_sweep_and_ideals_scripts(tmp_path, out):
    assert run_script("minimality_sweep.py", 4).startswith("0 counterexamples; 573 confirmed")
    source = write_graphs(tmp_path / "in", all_graphs(4, htc_identifiable=True))
    assert "ok      573" in run_script("ideals.py", source, out)
