"""Each line of code in the docs' table of what to save, run on the tool's own class and read back."""

import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from suture import Decoder, read_shots
from suture.problems.slack import Constraint, compile_problem

# The constraints read the same backwards, so only the format can give the order.
NAMES = [f"x{j}" for j in range(5)]
PROBLEM = compile_problem(NAMES, [Constraint("two", dict.fromkeys(range(5), 1), 2, 2)], [(j, (j,)) for j in range(5)])
SHOT, ONES = [1, 0, 0, 1, 0], [0, 3]

PAGE = (Path(__file__).parents[2] / "docs" / "shots.md").read_text()
ROWS = re.findall(r"^\| (.+?) \| (.+) \| .+ \|$", PAGE.split("## What to save")[1].split("\n## ")[0], re.MULTILINE)
LINES = [(tool, code) for tool, how in ROWS for code in re.findall("`(.+?)`", how)]
# Bloqade and CUDA-Q are too large for the locks, and are tried where they are installed.
NEEDS_PYTHON_3_10 = {"OpenQAOA"}

pytestmark = pytest.mark.filterwarnings("error::UserWarning:suture", "error:.*feasible as read")


def circuit():
    built = pytest.importorskip("qiskit").QuantumCircuit(5)
    built.x(ONES)
    built.measure_all()
    return built


def aer():
    result = pytest.importorskip("qiskit_aer").AerSimulator(max_parallel_threads=1).run(circuit(), shots=3).result()
    return {"result": result, "counts": result.get_counts()}


def runtime():
    ibm, simulator = pytest.importorskip("qiskit_ibm_runtime"), pytest.importorskip("qiskit_aer").AerSimulator()
    result = ibm.SamplerV2(mode=simulator).run([circuit()], shots=3).result()
    return {"result": result, "RuntimeEncoder": ibm.RuntimeEncoder}


def dimod():
    sample = dict(zip(NAMES[::-1], SHOT[::-1], strict=True))
    return {"sampleset": pytest.importorskip("dimod").SampleSet.from_samples(sample, "BINARY", 0, num_occurrences=[3])}


def pytket():
    bits = [pytest.importorskip("pytket").Bit(j) for j in range(5)]
    from pytket.backends.backendresult import BackendResult
    from pytket.utils.outcomearray import OutcomeArray

    return {"result": BackendResult(c_bits=bits, shots=OutcomeArray.from_readouts([SHOT] * 3))}


def cirq():
    cirq = pytest.importorskip("cirq")
    qubits = cirq.LineQubit.range(5)
    built = cirq.Circuit([cirq.X(qubits[j]) for j in ONES], map(cirq.measure, qubits))
    return {"result": cirq.Simulator().run(built, repetitions=3), "cirq": cirq}


def pennylane():
    qml = pytest.importorskip("pennylane")

    @qml.set_shots(3)
    @qml.qnode(qml.device("default.qubit", wires=5))
    def run():
        qml.BasisState(np.array(SHOT), range(5))
        return qml.sample()

    return {"samples": run()}


def pulser():
    backend = pytest.importorskip("pulser.backend")
    return {"results": backend.Results.from_final_bitstrings([f"q{j}" for j in range(5)], 100, Counter({"10010": 3}))}


def qbraid():
    runtime = pytest.importorskip("qbraid.runtime")
    return {"result": runtime.Result("device", "job", True, runtime.GateModelResultData(aer()["counts"]))}


def bloqade():
    atoms = pytest.importorskip("bloqade.analog").start.add_position([(40 * j, 0) for j in range(5)])
    batch = atoms.rydberg.rabi.amplitude.location(ONES).constant(np.pi, 1.0).bloqade.python().run(3)
    return {"batch": batch, "bloqade": pytest.importorskip("bloqade")}


def cudaq():
    cudaq = pytest.importorskip("cudaq")
    kernel = cudaq.make_kernel()
    qubits = kernel.qalloc(5)
    for j in ONES:
        kernel.x(qubits[j])
    return {"result": cudaq.sample(kernel, shots_count=3)}


TOOLS = {
    "Qiskit counts": aer,
    "Qiskit Sampler, IBM Runtime": runtime,
    "Qiskit Aer": aer,
    "dimod, D-Wave": dimod,
    "pytket": pytket,
    "Cirq": cirq,
    "PennyLane": pennylane,
    "Pulser": pulser,
    "qBraid": qbraid,
    "Bloqade": bloqade,
    "CUDA-Q": cudaq,
    "NumPy": lambda: {"array": np.array([SHOT] * 3)},
    "pandas": lambda: {"frame": pd.DataFrame([SHOT] * 3, columns=NAMES).iloc[:, ::-1]},
}


def test_no_line_of_the_table_is_left_out():
    assert {tool for tool, _ in LINES} == TOOLS.keys() | NEEDS_PYTHON_3_10


@pytest.mark.parametrize(("tool", "code"), [line for line in LINES if line[0] in TOOLS])
def test_a_documented_way_to_save_reads_back_and_the_object_is_repaired_as_it_is(tool, code, tmp_path):
    names = TOOLS[tool]()
    with (tmp_path / "file").open("w") as file:
        exec(code, names | {"json": json, "np": np, "file": file, "path": str(tmp_path / "path")})
    (saved,) = (path for path in tmp_path.iterdir() if path.stat().st_size)
    assert read_shots(saved, PROBLEM).tolist() == [SHOT] * 3
    assert Decoder.from_problem(PROBLEM).repair(next(iter(names.values()))).bits.tolist() == [SHOT] * 3
