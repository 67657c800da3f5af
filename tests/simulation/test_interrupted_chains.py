"""Ctrl-C, as a real signal, in simulations that would take minutes. Nothing is timed but the generous wait."""

import signal
import subprocess
import sys
import threading
import time

CHILD = """
import signal
from dataclasses import replace
import numpy as np
import suture

signal.signal(signal.SIGINT, signal.default_int_handler)
short = suture.build_chain(suture.read_problem("data/examples/petersen.col", colors=3))
long = replace(short, angles=np.tile(short.angles, 100))
for policy, schedule in (("purify", "sequential"), ("repair", "layered"), ("informed", "layered")):
    suture.run_chain(short, policy=policy, shots=8)
    try:
        print("begun", flush=True)
        suture.run_chain(long, policy=policy, schedule=schedule, noise=4, shots=500_000)
    except KeyboardInterrupt:
        print("stopped", flush=True)
"""


def test_a_long_compiled_run_stops_under_every_policy():
    with subprocess.Popen([sys.executable, "-c", CHILD], stdout=subprocess.PIPE, text=True) as child:
        try:
            for _ in range(3):
                assert child.stdout.readline() == "begun\n"
                time.sleep(1.5)
                child.send_signal(signal.SIGINT)
                guard = threading.Timer(20, child.kill)
                guard.start()
                answer = child.stdout.readline()
                guard.cancel()
                assert answer == "stopped\n"
        finally:
            child.kill()
