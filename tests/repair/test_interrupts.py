"""Ctrl-C, as a real signal to a child process, during work that would take minutes or years.

Nothing is timed. A child that does not answer fails the test when the generous wait for it runs out.
"""

import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

from suture import Decoder
from suture.problems.coloring import coloring_problem
from suture.repair import pacing

WAIT = 30

CHILD = """
import signal, sys, threading
import numpy as np
from suture import Decoder
from suture.problems.coloring import coloring_problem
from suture.problems.optimum import find_feasible
from suture.problems.slack import Constraint, compile_problem
from suture.repair.search import anchors, choice

signal.signal(signal.SIGINT, signal.default_int_handler)
rng, endless = np.random.default_rng(0), 10**17
C, x = rng.integers(100, size=(7, 60)), rng.integers(2, size=60)
near, noise = x ^ np.eye(60, dtype=int)[rng.integers(60, size=5000)], rng.integers(2, size=(20_000, 60))
choice.MAX_CELLS, anchors.MAX_NODES, anchors.meet_in_the_middle = 1000, 1, lambda *_: ([], False)

def stop(action):
    try:
        print("begun", flush=True)
        action()
    except KeyboardInterrupt:
        for thread in set(threading.enumerate()) - {threading.current_thread()}:
            thread.join()
        print("stopped", flush=True)

def repair(decoder, easy, hard):
    before = decoder.repair(easy, 0)
    stop(lambda: decoder.repair(hard, 0))
    assert before.exact.all() and (decoder.repair(easy, 0).bits == before.bits).all()

Decoder(C, C @ x, complete=True, work_limit=0).repair(noise[:1])  # Compiles the local search.
repair(Decoder(C, C @ x, complete=True), near[:9], np.vstack([near, noise]))
repair(Decoder(C, C @ x, complete=True, work_limit=endless), near[:9], noise[:1])
repair(Decoder(C, C @ x, 30), near[:9], np.vstack([near, noise]))
repair(Decoder(C, C @ x, 30, work_limit=endless), near[:9], noise[:1])
repair(Decoder(C, C @ x, 30, work_limit=endless, prior=[0.3] * 60), near[:9], noise[:1])

graph = coloring_problem(60, [(u, v) for u in range(60) for v in range(u)], 3, "soft")
faulty = np.tile([1, 0, 0], (1, 60)) ^ (np.arange(180) == 1)
repair(Decoder.from_problem(graph, max_blocks=60, work_limit=endless), faulty, 0 * faulty)

anchors.MAX_NODES, anchors.MAX_SECONDS = 10**9, 1e9
stop(lambda: Decoder(C, C @ x, complete=True))

rows = [Constraint(f"r{i}", dict(enumerate(row.tolist())), int(row @ x), int(row @ x)) for i, row in enumerate(C)]
for seconds in (1e9, None):
    stop(lambda: find_feasible(compile_problem([f"x{j}" for j in range(60)], rows, []), seconds=seconds))
"""

STUCK = """
import hashlib, signal
from suture.cli.interrupt import exit_on_stuck_interrupt

signal.signal(signal.SIGINT, signal.default_int_handler)
exit_on_stuck_interrupt()
print("begun", flush=True)
"""


@contextmanager
def running(code):
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        try:
            yield child
        finally:
            child.kill()


def interrupt(child):
    assert child.stdout.readline() == "begun\n"
    time.sleep(0.5)
    child.send_signal(signal.SIGINT)


def test_every_search_stops_and_leaves_its_decoder_as_it_was():
    with running(CHILD) as child:
        for _ in range(9):
            interrupt(child)
            guard = threading.Timer(WAIT, child.kill)
            guard.start()
            answer = child.stdout.readline()
            guard.cancel()
            assert answer == "stopped\n"
        assert child.wait(WAIT) == 0


def test_a_command_that_is_stuck_in_native_code_is_ended():
    with running(STUCK + "hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1)") as child:
        interrupt(child)
        assert child.wait(WAIT) == 130


def test_a_command_that_hears_the_interrupt_may_take_its_time_to_clean_up():
    with running(STUCK + "import time\ntry: time.sleep(99)\nexcept KeyboardInterrupt: time.sleep(1.5)") as child:
        interrupt(child)
        assert child.wait(WAIT) == 0


@pytest.mark.parametrize("options", [{}, {"budget": "component"}, {"max_blocks": 6}, {"prior": [0.3] * 18}])
def test_calls_end_by_their_work_and_where_they_end_changes_nothing(options, monkeypatch):
    problem = coloring_problem(6, [(v, (v + 1) % 6) for v in range(6)], 3, "soft")
    decoder, shots = Decoder.from_problem(problem, **options), np.random.default_rng(0).integers(2, size=(300, 18))
    whole, calls = decoder.repair(shots, 0), []
    monkeypatch.setattr(pacing, "CALL_WORK", 50)
    monkeypatch.setattr(pacing, "_LONG_SHOT", 0)
    pieces = decoder.repair(shots, 0, progress=calls.append)
    assert (pieces.bits == whole.bits).all() and (pieces.ok == whole.ok).all() and whole.flips.any()
    assert sum(calls) == 300 and ("prior" in options or len(calls) > 30)
