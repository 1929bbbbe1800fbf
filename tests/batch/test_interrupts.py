"""Ctrl-C ends a batch wherever it lands."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import ROOT

from htcalg import all_graphs, run_batch
from htcalg.batch.interrupts import DeferredInterrupt

# Interrupts one batch at each place where a function of the threading libraries returns to the main thread.
AT_EVERY_LOCK = """
import os, signal, sys
from htcalg import run_batch

signal.signal(signal.SIGINT, signal.default_int_handler)
tried = set()

def interrupt_somewhere_new(frame, event, value):
    place = frame.f_code, frame.f_back and frame.f_back.f_code
    shared = frame.f_globals["__name__"].startswith(("concurrent.futures", "threading"))
    if event == "return" and shared and place not in tried:
        tried.add(place)
        sys.setprofile(None)
        signal.raise_signal(signal.SIGINT)

def run():
    run_batch(["a->b", "b->c", "c->d"], "identify", os.path.join(sys.argv[1], str(len(tried))), jobs=1, progress=False)

run()  # Imports are not what is tested.
tried.add(None)
while True:
    before = len(tried)
    sys.setprofile(interrupt_somewhere_new)
    try:
        run()
        break
    except KeyboardInterrupt:
        pass
sys.setprofile(None)
assert len(tried) == before, "an interrupt was lost"
print(*(code.co_qualname for code, _ in tried - {None}))
"""


@pytest.fixture(autouse=True)
def pythons_own_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_an_interrupt_inside_a_lock_ends_the_batch(tmp_path):
    command = [sys.executable, "-c", AT_EVERY_LOCK, tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    assert {"wait", "Condition.__enter__", "ThreadPoolExecutor.shutdown"} <= set(done.stdout.split())


def test_one_interrupt_waits_for_the_end_of_the_block():
    steps = []
    with pytest.raises(KeyboardInterrupt), DeferredInterrupt():
        signal.raise_signal(signal.SIGINT)
        steps.append("went on")
    assert steps == ["went on"]


def test_a_second_interrupt_does_not_wait():
    with DeferredInterrupt():
        signal.raise_signal(signal.SIGINT)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_an_interrupt_does_not_wait_where_it_is_allowed():
    with DeferredInterrupt() as interrupt, interrupt.allowed(), pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_the_users_own_handler_is_called_once():
    calls = []
    signal.signal(signal.SIGINT, lambda number, frame: calls.append(number))
    with DeferredInterrupt() as interrupt:
        signal.raise_signal(signal.SIGINT)
        assert not calls
        interrupt.deliver()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    assert calls == [signal.SIGINT]


def test_a_batch_runs_outside_the_main_thread(tmp_path):
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(run_batch, all_graphs(3), "identify", tmp_path / "out", jobs=1).result() == {"ok": 28}
