"""A real scheduler and two workers that have no Singular, on loopback."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from importlib.util import find_spec
from types import SimpleNamespace

import psutil
import pytest
from helpers import ROOT, is_alive, require, wait_until
from test_batch import EXPECTED, MISCHIEF, SMALL, answers, misbehave, write_graphs
from test_batch_setup import Unloadable

from htcalg import InputError, all_graphs, census, run_batch


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    require(find_spec("distributed"), "Dask distributed")
    folder = tmp_path_factory.mktemp("dask")
    card = folder / "scheduler.json"
    processes = []

    def start(program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--host", "127.0.0.1", *arguments]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", card]
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(str(ROOT / folder) for folder in ("tests", "tests/batch")),
            "PATH": "",
        }
        processes.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL))

    start("scheduler", "--port", "0")
    try:
        assert wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        start("worker", "--nthreads", "1")
        start("worker", "--nthreads", "1", "--no-nanny")
        yield json.loads(card.read_text())["address"], psutil.Process(processes[-1].pid), processes[0]
    finally:
        for process in reversed(processes):
            # A worker would wait long for a scheduler that a test has killed.
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    child.kill()
            process.kill()
            process.wait()


def test_the_same_limits_hold(cluster, tmp_path):
    run_batch([*SMALL, *MISCHIEF], misbehave, tmp_path / "out", timeout=5, memory=60, scheduler=cluster[0])
    assert [record["status"] for record in answers(tmp_path / "out")] == ["ok"] * 28 + EXPECTED


def test_a_census_on_the_cluster(cluster):
    assert census(3, scheduler=cluster[0]) == census(3, jobs=1)


def test_the_same_records_arrive_when_a_worker_is_killed(cluster, tmp_path):
    address, worker, _ = cluster
    graphs, out = list(all_graphs(4)) * 4, tmp_path / "cluster"
    with ThreadPoolExecutor() as pool:
        run = pool.submit(run_batch, graphs, "identify", out, scheduler=address)
        assert wait_until(lambda: out.exists() and out.stat().st_size > 500_000 and worker.children())
        helpers = worker.children(recursive=True)
        worker.kill()
        assert not run.done()
        assert run.result() == {"ok": len(graphs)}
    assert wait_until(lambda: not any(map(is_alive, helpers)))
    run_batch(graphs, "identify", tmp_path / "local")
    assert answers(out) == answers(tmp_path / "local")


def test_the_slurm_recipe_with_this_cluster_in_slurms_place(cluster, tmp_path, monkeypatch):
    slurm = SimpleNamespace(scale=lambda jobs: None, scheduler_address=cluster[0])
    monkeypatch.setitem(sys.modules, "dask_jobqueue", SimpleNamespace(SLURMCluster=lambda **_: nullcontext(slurm)))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "graphs.txt").write_text("verma\ngadget\n")
    exec((ROOT / "docs/batch.md").read_text("utf-8").split("```python")[1].split("```")[0], {})
    assert [record["generators"][0]["terms"] for record in answers("ideals.jsonl")] == [8, 4]


def test_faults_of_a_worker_blame_no_graph(cluster, tmp_path):
    out = tmp_path / "out"
    with pytest.raises(InputError, match=r"Dask worker.*could not load the task.*absent_module"):
        run_batch(SMALL, Unloadable(__import__, ("absent_module",)), out, scheduler=cluster[0])
    with pytest.raises(InputError, match=r"Dask worker.*Singular is not on the PATH"):
        run_batch(SMALL, "identify", out, scheduler=cluster[0], engine="singular")
    assert not out.read_text()


def test_a_lost_scheduler_stops_the_run_with_one_line(cluster, tmp_path):
    """This ends the cluster, so it comes last."""
    source, out = write_graphs(tmp_path / "in", list(all_graphs(4)) * 50), tmp_path / "out"
    script = "import htcalg.batch.backends as b, htcalg.cli.main as m; b._CONNECT_SECONDS = 2; m.run()"
    command = [sys.executable, "-c", script, "batch", source, "--task", "identify", "-o", out]
    with subprocess.Popen([*command, "--scheduler", cluster[0]], stderr=subprocess.PIPE, text=True) as process:
        assert wait_until(lambda: out.exists() and out.stat().st_size)
        cluster[2].kill()
        message = process.stderr.read()
    assert process.returncode == 2 and message.count("\n") == 1 and "scheduler was lost" in message
    assert {record["status"] for record in answers(out)} == {"ok"}
