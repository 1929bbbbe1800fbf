"""Batches on machines that are not as they should be, and with outputs that are not plain files."""

import errno
import json
import multiprocessing
import os
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import Future

import pebble
import psutil
import pytest
from helpers import ROOT, install_singular, wait_until
from test_batch import SMALL, answers, write_graphs

import htcalg
from htcalg import InputError, run_batch
from htcalg.batch import lane
from htcalg.batch.memory import usable_memory

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks, pipes and control groups")
# Most small vanishing ideals are found without a Gröbner basis.
NEEDS_AN_ENGINE = ["2->3, 3->4, 4->2, 1<->3, 4<->5"] * 4


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.jsonl"


class Unloadable:
    def __init__(self, *recipe):
        self.recipe = recipe

    def __call__(self, graph):
        return True

    def __reduce__(self):
        return self.recipe


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        (Unloadable(__import__, ("absent_module",)), "could not load the task.*absent_module"),
        (Unloadable(os._exit, (5,)), "could not start.*exit code 5"),
        (Unloadable(os._exit, (0,)), "could not start.*exit code 0"),
        (lambda graph, lock=threading.Lock(): True, "cannot be sent"),  # noqa: B008
        (lambda graph: __import__("absent_module"), "lacks a module"),
    ],
)
def test_a_task_that_cannot_run_blames_no_graph(out, task, cause):
    with pytest.raises(InputError, match=cause):
        run_batch(SMALL, task, out)
    assert not out.exists() or not out.read_text()


@pytest.mark.parametrize("chunk_is_lost", [False, True])
def test_a_worker_that_dies_before_its_chunk_is_sent(out, monkeypatch, chunk_is_lost):
    class SlowPool(pebble.ProcessPool):
        def schedule(self, *arguments, **options):
            assert wait_until(lambda: not self.active)
            # A pool that breaks just after accepting a chunk never completes its future.
            return Future() if chunk_is_lost else super().schedule(*arguments, **options)

    monkeypatch.setattr(lane, "ProcessPool", SlowPool)
    with pytest.raises(InputError, match=r"could not start.*exit code 5"):
        run_batch(SMALL, Unloadable(os._exit, (5,)), out, jobs=1)


def test_a_worker_that_is_killed_between_chunks_is_replaced(out, monkeypatch):
    schedule, calls = pebble.ProcessPool.schedule, []

    def kill_before_the_second_chunk(pool, *arguments, **options):
        calls.append(pool)
        if len(calls) == 2:
            for worker in multiprocessing.active_children():
                if worker.name == "htcalg-worker":
                    worker.kill()
            assert wait_until(lambda: not pool.active)
        return schedule(pool, *arguments, **options)

    monkeypatch.setattr(pebble.ProcessPool, "schedule", kill_before_the_second_chunk)
    assert run_batch(SMALL, "identify", out, jobs=1) == {"ok": len(SMALL)}
    assert calls[2] is not calls[1]


def test_a_script_without_a_main_guard(tmp_path, out):
    (tmp_path / "script.py").write_text(
        "import htcalg, htcalg.batch.backends as backends\n"
        "backends._START_METHOD = 'spawn'\n"
        f"htcalg.run_batch(['verma'] * 5, 'identify', {str(out)!r}, jobs=1)\n"
    )
    run = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=60)
    assert run.stderr.count("Traceback") == 1 and "__main__" in run.stderr.splitlines()[-1]
    assert not out.read_text()


def test_inside_a_daemonic_pool(out):
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(InputError, match="daemonic"):
        pool.apply(run_batch, (["verma"], "identify", out))
    assert not out.read_text()


def test_a_singular_that_does_not_start(cli, tmp_path, out, monkeypatch):
    install_singular(tmp_path, monkeypatch, "echo 'no libntl' >&2; exit 127")
    command = ("batch", write_graphs(tmp_path / "in", NEEDS_AN_ENGINE), "--task", "vanishing", "-o", out, "-j", 2)
    assert cli(*command, "--engine", "singular").refused("exit code 127", "no libntl") and not out.read_text()
    assert cli(*command).err.count("sympy is used") == 1
    assert [record["vanishing_ideal"]["engine"] for record in answers(out)] == ["sympy"] * 4


def test_an_engine_that_dies_on_a_graph_is_not_blamed_on_memory(tmp_path, out, monkeypatch):
    trial = """read a; n=${a#*+ \\"}; n=${n%%\\"*}; printf 'begin-%s\\n2\\n1\\n0\\nend-%s\\n' $n $n"""
    install_singular(tmp_path, monkeypatch, f"mkdir {tmp_path}/once && {{ {trial}; }}; echo broken >&2; exit 9")
    assert run_batch(NEEDS_AN_ENGINE[:1], "vanishing", out, engine="singular", jobs=1) == {"crashed": 1}
    assert "exit code 9" in answers(out)[0]["message"]


def test_retry_mends_a_stored_record_that_blames_a_graph_for_singular(out):
    run_batch(["verma"], "identify", out)
    message = "Singular is not on the PATH; install it, or use the sympy engine"
    out.write_text(json.dumps(json.loads(out.read_text()) | {"status": "invalid", "message": message}) + "\n")
    assert run_batch(["verma"], "identify", out, retry=True) == {"ok": 1}


@pytest.mark.parametrize(
    ("group", "root", "kind", "files", "megabytes"),
    [
        ("0::/a/b", "/", "cgroup2 none rw", {"a/b/memory.max": "max", "a/memory.max": 70 << 20}, 70),
        ("0::/", "/", "cgroup2 none rw", {"memory.max": 90 << 20, "memory.high": 80 << 20}, 80),
        ("4:memory:/a\n0::/", "/", "cgroup none rw,memory", {"a/memory.limit_in_bytes": 60 << 20}, 60),
        ("4:cpu,memory:/box/1", "/box/1", "cgroup none rw,cpu,memory", {"memory.limit_in_bytes": 50 << 20}, 50),
        ("4:memory:/", "/", "cgroup none rw,memory", {"memory.limit_in_bytes": 2**63 - 4096}, None),
        ("nonsense", "/", "cgroup2 none rw", {}, None),
    ],
)
def test_the_control_group_bounds_the_memory(tmp_path, out, monkeypatch, group, root, kind, files, megabytes):
    (tmp_path / "cgroup").write_text(group + "\n")
    (tmp_path / "mountinfo").write_text(f"36 32 0:33 {root} {tmp_path}/c\\040g rw shared:1 - {kind}\n")
    for name, limit in files.items():
        (tmp_path / "c g" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "c g" / name).write_text(f"{limit}\n")
    monkeypatch.setattr("htcalg.batch.memory._PROC", tmp_path)
    assert usable_memory() == (megabytes << 20 if megabytes else psutil.virtual_memory().total)
    if megabytes == 50:
        run_batch(["a->b"], lambda graph: [b"x" * 2**26, time.sleep(30)], out, jobs=1)
        assert "limit of 40 MB" in answers(out)[0]["message"]


@pytest.mark.parametrize("name", ["-", "/dev/stdout", "/dev/fd/1"])
def test_results_on_standard_output(capfd, name):
    os.write(1, b"earlier\n")
    assert run_batch(SMALL, "identify", name) == {"ok": 28}
    first, *lines = capfd.readouterr().out.splitlines()
    assert first == "earlier" and sorted(json.loads(line)["id"] for line in lines) == list(range(1, 29))


def test_results_into_devices_and_pipes(tmp_path):
    assert run_batch(SMALL, "identify", os.devnull) == {"ok": 28}
    for output, cause in (("/dev/full", "No space"), (tmp_path, "regular file")):
        with pytest.raises(InputError, match=cause):
            run_batch(SMALL, "identify", output)
    with pytest.raises(InputError, match="read back"):
        htcalg.find_counterexamples(lambda graph: False, SMALL, output=os.devnull)
    os.mkfifo(tmp_path / "pipe")
    with subprocess.Popen(["cp", tmp_path / "pipe", tmp_path / "copy"]):
        run_batch(SMALL, "identify", tmp_path / "pipe")
    assert len(answers(tmp_path / "copy")) == 28


def test_a_reader_that_leaves_ends_the_run_quietly(tmp_path):
    source = write_graphs(tmp_path / "in", SMALL * 200)
    command = [sys.executable, "-m", "htcalg", "batch", source, "--task", "identify", "-o", "/dev/stdout"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert json.loads(process.stdout.readline())["status"] == "ok"
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(tmp_path, out, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    def second_run(graph):
        return run_batch(SMALL, "identify", out)

    monkeypatch.setattr("fcntl.flock", flock)
    run_batch(SMALL[:1], second_run, out, jobs=1)
    assert "another run is still writing" in answers(out)[0]["message"]
    out.unlink()
    with subprocess.Popen(["true"]) as ended:
        pass
    owner = tmp_path / "out.jsonl.owner"
    owner.write_text(json.dumps(["elsewhere", ended.pid, time.time()]))
    with pytest.raises(InputError, match=r"a run on elsewhere.*delete"):
        run_batch(SMALL, "identify", out)
    owner.write_text(json.dumps([socket.gethostname(), ended.pid, time.time()]))
    assert run_batch(SMALL, "identify", out) == {"ok": 28} and list(tmp_path.iterdir()) == [out]
