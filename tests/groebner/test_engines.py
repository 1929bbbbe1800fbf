"""One body of tests for every Gröbner engine."""

import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from helpers import ROOT, install_singular, is_alive, require, wait_until

import htcalg
from htcalg.algebra.polynomial import normalised
from htcalg.algebra.ring import context
from htcalg.errors import EngineError
from htcalg.groebner.engine import Order
from htcalg.groebner.engines import get_engine
from htcalg.groebner.sympy_engine import SympyEngine
from htcalg.limits import Deadline

t, x, y = context(3).gens()
NEVER = Deadline(None)


def basis(engine, polynomials, order, modulus=0):
    return {str(normalised(f)) for f in get_engine(engine).basis(polynomials, order, NEVER, modulus)}


def answers(engine):
    return get_engine(engine).contains([x * y - 1, x - t], [t * y - 1, t * y, x * 0], NEVER) == [True, False, True]


def run_forever(engine, deadline):
    v = context(11).gens()
    cyclic = [sum(v[i] * v[(i + k) % 11] ** k * v[i - 1] for i in range(11)) - k for k in range(1, 11)]
    get_engine(engine).basis(cyclic, Order((1,) * 11), deadline)


def test_elimination(engine):
    assert str(x**3 - y**2) in basis(engine, [x - t**2, y - t**3], Order((1, 1, 1), eliminated=1))


def test_weights_choose_the_leading_term(engine):
    assert basis(engine, [t * x - y, t], Order((1, 1, 2))) == {str(t), str(y)}
    assert basis(engine, [x**2 - y, y**2], Order((1, 1, 3))) == {str(x**2 - y), str(x**4)}


def test_rationals_residues_and_trivial_ideals(engine):
    order = Order((1, 1, 1))
    assert basis(engine, [3 * x - 10**30 * y, x * 0], order) == {str(3 * x - 10**30 * y)}
    assert basis(engine, [x + 1, x + 8], order) == {"1"}
    assert basis(engine, [x + 1, x + 8], order, modulus=7) == {str(x + 1)}
    assert basis(engine, [7 * x], order, modulus=7) == basis(engine, [], order) == set()


def test_the_time_limit_holds_in_any_thread(engine):
    with ThreadPoolExecutor() as pool, pytest.raises(htcalg.LimitError, match="time limit"):
        pool.submit(run_forever, engine, Deadline(1)).result()
    assert answers(engine)


def test_one_process_serves_until_it_dies(engine):
    assert answers(engine)
    process = get_engine(engine).child.processes[0]
    assert answers(engine) and get_engine(engine).child.processes[0] is process
    process.kill()
    assert answers(engine)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_forked_workers_get_processes_of_their_own(engine):
    assert answers(engine)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert all(pool.map(answers, [engine] * 20, chunksize=1))
    assert answers(engine)


def test_a_busy_engine_does_not_outlive_a_killed_parent(engine):
    script = "import sys; sys.path.append('groebner'); from test_engines import *; "
    script += f"answers({engine!r}); print(flush=True); run_forever({engine!r}, NEVER)"
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT / "tests", stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children(recursive=True)
        assert wait_until(lambda: any(child.status() == psutil.STATUS_RUNNING for child in children))
        parent.kill()
    assert wait_until(lambda: not any(map(is_alive, children)))


def test_a_missing_singular_is_named_and_auto_falls_back(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert get_engine("auto").name == "sympy"
    with pytest.raises(htcalg.InputError, match="not on the PATH"):
        htcalg.identify(htcalg.paper_graph("verma"), engine="singular")


posix = pytest.mark.skipif(os.name != "posix", reason="shell scripts")
MEMBER = ("check", "1->2->3", "s11*(s12*s23-s13*s22)")


@posix
@pytest.mark.parametrize("noise", ["echo hello", "printf 0", "echo end-of-answer; yes 0 | head -50000"])
def test_noise_around_singulars_reply_is_harmless(cli, tmp_path, monkeypatch, noise):
    require(real := shutil.which("Singular"), "Singular")
    install_singular(tmp_path, monkeypatch, f'{noise}; exec {real} "$@"')
    assert "In the model ideal: yes" in cli(*MEMBER, "--engine", "singular").out
    assert answers("singular") and basis("singular", [x + 1, x + 8], Order((1, 1, 1))) == {"1"}


def test_noise_around_sympys_reply_is_harmless(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('0\\nhello', end='')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    engine = SympyEngine()
    assert engine.contains([x], [x * y, y], NEVER) == [True, False]
    engine.child.stop()


def scripted(action):
    """An engine that passes its trial question, and then acts."""
    program = f"""if True:
        import json, os, sys
        def reply(*lines):
            nonce = json.loads(request)[0]
            print("begin-" + nonce, *lines, "end-" + nonce, sep="\\n", flush=True)
        for request in sys.stdin:
            if json.loads(request)[1] == ["v0_"]:
                reply(2, 1, 0)
            else:
                {action}"""
    engine = SympyEngine()
    engine.child.command = [sys.executable, "-S", "-c", program]
    return engine


@pytest.mark.parametrize("reply", ["", "0", "1", "2, 0, 1", "1, 0, 1", "1, 2", "1, 'no'", "'? error', 1, 0"])
def test_a_strange_membership_reply_is_a_failure(reply):
    with pytest.raises(EngineError, match="unexpected reply"):
        scripted(f"reply({reply})").contains([y], [x * y], NEVER)


@pytest.mark.parametrize("reply", ["0", "1, 0", "1, 1, 'v1_'", "2, 'v1_'", "1, 'v7_'", "1, 'v1_ +'", "1, '1/0'"])
def test_a_strange_basis_is_a_failure(reply):
    with pytest.raises(EngineError, match="unexpected reply"):
        scripted(f"reply({reply})").basis([y], Order((1, 1, 1)), NEVER)


def test_a_reply_to_another_request_is_not_taken():
    engine = scripted("print('begin-00', 1, 0, 'end-00', sep='\\n'); reply(1, 1)")
    assert engine.contains([y], [x * y], NEVER) == [True]
    engine.child.stop()


@posix
@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("print('a\\nno licence', file=sys.stderr); sys.exit(7)", "code 7; its last message was 'no licence'$"),
        ("os.kill(os.getpid(), 15)", "signal 15$"),
    ],
)
def test_a_death_is_reported_with_its_cause(action, message):
    with pytest.raises(EngineError, match=message):
        scripted(action).contains([y], [x], NEVER)


def test_an_error_inside_singular_is_a_failure():
    require(shutil.which("Singular"), "Singular")
    with pytest.raises(EngineError, match="unexpected reply: '\\?"):
        get_engine("singular").basis([x], Order((1,) * 5), NEVER)
    assert answers("singular")


@posix
@pytest.mark.parametrize(
    ("script", "cause"),
    [("echo 'no libntl' >&2; exit 127", "exit code 127; its last message was 'no libntl'"), ("sleep 60", "no answer")],
)
def test_auto_falls_back_when_singular_does_not_start(cli, tmp_path, monkeypatch, script, cause):
    install_singular(tmp_path, monkeypatch, script)
    monkeypatch.setattr("htcalg.groebner.auto_engine._START_SECONDS", 1)
    run = cli("vanishing", "1->2->3->4", "--json")
    assert run.code == 0 and run.json["vanishing_ideal"]["engine"] == "sympy"
    assert run.err.count("\n") == 1 and cause in run.err and "sympy is used" in run.err
    assert "In the model ideal: yes" in cli(*MEMBER).out


@posix
def test_a_singular_that_was_asked_for_is_not_replaced(cli, tmp_path, monkeypatch):
    install_singular(tmp_path, monkeypatch, "echo 'no libntl' >&2; exit 127")
    run = cli(*MEMBER, "--engine", "singular")
    assert run.code == 3 and "no libntl" in " ".join((run.out + run.err).split())
    assert "In the model ideal: no " not in run.out


def test_two_thousand_variables(engine):
    v = context(2000).gens()
    member = (v[0] * v[1] - v[-1]) * sum(v[::30])
    ideal = [v[0] * v[1] - v[-1], v[0] - v[2]]
    assert get_engine(engine).contains(ideal, [member, member + v[5]], NEVER) == [True, False]
