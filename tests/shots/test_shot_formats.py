"""Results that the vendors' own packages write, from circuits whose outcome is known."""

import json
import pickle
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from suture import Decoder, InputError, read_shots
from suture.problems.slack import Constraint, compile_problem

# Eleven bits take two bytes, and x10 sorts before x2. No string reads the same backwards.
NAMES = [f"x{j}" for j in range(11)]
ONES = [0, 1, 3, 9]
SHOT = [int(j in ONES) for j in range(11)]
OTHER = [0, 0, 1, *SHOT[3:]]
PROBLEM = compile_problem(NAMES, [Constraint("one", {1: 1, 2: 1}, 1, 1), Constraint("off", {10: 1}, 0, 0)], [(1, (0,))])

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def read(tmp_path):
    def saved(content, name="result.json", problem=PROBLEM, **options):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return read_shots(tmp_path / name, problem, **options).tolist()

    return saved


def circuit(*registers, measure_all=False):
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

    built = QuantumCircuit(QuantumRegister(11), *(ClassicalRegister(size, name) for name, size in registers))
    built.x(ONES)
    if measure_all:
        built.measure_all()
    else:
        built.measure([clbit % 11 for clbit in range(built.num_clbits)], range(built.num_clbits))
    return built


def sampled(*pubs):
    from qiskit.primitives import StatevectorSampler

    return StatevectorSampler().run(pubs, shots=3).result()


def encoded(result):
    return json.dumps(result, cls=pytest.importorskip("qiskit_ibm_runtime").RuntimeEncoder)


@pytest.mark.parametrize(
    ("registers", "measure_all"), [([], True), ([("z", 4), ("a", 7)], False), ([("unused", 11)], True)]
)
def test_sampler_results_whole_and_in_parts_as_files_and_as_objects(read, registers, measure_all):
    result = sampled(circuit(*registers, measure_all=measure_all))
    for part in (result, result[0], result[0].data):
        assert read(encoded(part)) == read_shots(part, PROBLEM).tolist() == [SHOT] * 3
        assert Decoder.from_problem(PROBLEM).repair(part).bits.tolist() == [SHOT] * 3
    assert read(json.dumps(json.loads(encoded(result)), sort_keys=True)) == [SHOT] * 3
    assert read(json.dumps(encoded(result))) == [SHOT] * 3


def test_registers_that_both_fit_need_choosing(read):
    text = encoded(sampled(circuit(("first", 11), ("second", 11))))
    with pytest.raises(InputError, match=r"registers first \(11 bits\), second \(11 bits\).*register=NAME"):
        read(text)
    assert read(text, register="second") == [SHOT] * 3
    with pytest.raises(InputError, match="no register 'third'"):
        read(text, register="third")


def test_circuits_and_parameter_settings_are_pooled_or_selected(read):
    from qiskit.circuit import Parameter

    swept = circuit(("c", 11))
    swept.data = []
    swept.x([3, 9])
    swept.rx(angle := Parameter("t"), [0, 1])
    swept.rx(np.pi - angle, 2)
    swept.measure(range(11), range(11))
    result = sampled((swept, [[np.pi], [0]]), circuit(measure_all=True))
    assert read(encoded(result)) == read_shots(result, PROBLEM).tolist() == [SHOT] * 3 + [OTHER] * 3 + [SHOT] * 3
    assert read(encoded(result), select="pub_results/1") == read(encoded(result), select=1) == [SHOT] * 3


def test_ibms_download_has_the_hexadecimal_samples_of_a_bit_array(read):
    data = sampled(circuit(("z", 4), ("a", 7)))[0].data
    fields = {
        name: {"samples": [hex(int(string, 2)) for string in array.get_bitstrings()], "num_bits": array.num_bits}
        for name, array in data.items()
    }
    assert read({"results": [{"data": fields, "metadata": {}}], "metadata": {"version": 2}}) == [SHOT] * 3


@pytest.mark.parametrize("model", ["TensorModel", "CompressedTensorModel"])
def test_ibms_executor_result_has_its_twirling_undone(read, model):
    tensor = getattr(pytest.importorskip("ibm_quantum_schemas.common.tensor"), model)
    flips = np.random.default_rng(0).random((2, 1, 11)) < 0.5
    arrays = {"c": np.array([[SHOT], [OTHER]], dtype=bool) ^ flips, "measurement_flips.c": flips}
    results = {name: tensor.from_numpy(array).model_dump() for name, array in arrays.items()}
    assert read({"schema_version": "v2.0", "data": [{"results": results, "metadata": {}}]}) == [SHOT, OTHER]


@pytest.mark.parametrize(("registers", "measure_all"), [([("z", 4), ("a", 7)], False), ([("unused", 11)], True)])
def test_aer_results_counts_and_memory(read, registers, measure_all):
    simulator = pytest.importorskip("qiskit_aer").AerSimulator(max_parallel_threads=1)
    result = simulator.run([circuit(*registers, measure_all=measure_all)] * 2, shots=2, memory=True).result()
    for saved in (result.to_dict(), encoded(result), result.get_counts(), str(result.get_counts())):
        assert read(saved) == [SHOT] * 4
    assert read_shots(result, PROBLEM).tolist() == read_shots(result.get_counts(), PROBLEM).tolist() == [SHOT] * 4
    assert read(result.get_memory(0)) == [SHOT] * 2
    if not measure_all:
        assert read("\n".join(result.get_memory(0)), "memory.txt", bit_order="qiskit") == [SHOT] * 2


def test_qiskits_quasi_distributions_take_their_shots_from_the_metadata(read):
    from qiskit.primitives import SamplerResult
    from qiskit.result import QuasiDistribution

    keys = ["".join(map(str, shot[::-1])) for shot in (SHOT, OTHER)]
    result = SamplerResult([QuasiDistribution(dict(zip(keys, [0.75, 0.25], strict=True)))], [{"shots": 4}])
    assert read(vars(result)) == read_shots(result, PROBLEM).tolist() == [SHOT] * 3 + [OTHER]


def braket_result(**fields):
    schemas = pytest.importorskip("braket.task_result")
    about = {"id": "task", "shots": 4, "deviceId": "device"}
    return schemas.GateModelTaskResult(taskMetadata=about, additionalMetadata={}, **fields).json()


def test_braket_results_are_in_the_order_of_measurement_unless_the_qubits_are_given(read):
    qubits = [3, 10, 0, 1, 2, 4, 5, 6, 7, 8, 9]
    assert read(braket_result(measurements=[SHOT, OTHER], measuredQubits=qubits)) == [SHOT, OTHER]
    rows = [[shot[qubit] for qubit in qubits] for shot in (SHOT, OTHER)]
    saved = braket_result(measurements=rows, measuredQubits=qubits)
    with pytest.warns(UserWarning, match=r"0% of the shots are feasible as read, 100% with qubits=\[0, 1, 2,"):
        read(saved)
    assert read(saved, qubits=range(11)) == [SHOT, OTHER]
    shares = {"".join(map(str, row)): share for row, share in zip(rows, [0.75, 0.25], strict=True)}
    saved = braket_result(measurementProbabilities=shares, measuredQubits=[100 + qubit for qubit in qubits])
    assert read(saved, qubits="100-110") == [SHOT] * 3 + [OTHER]
    with pytest.raises(InputError, match="qubit 0 was not measured"):
        read(saved, qubits="0-10")
    with pytest.warns(UserWarning, match="order in which they were measured.*in read_shots gives the other"):
        Decoder.from_problem(PROBLEM).repair(SimpleNamespace(measurements=np.array(rows), measured_qubits=qubits))


def test_braket_analog_results_count_rydberg_atoms(read):
    schemas = pytest.importorskip("braket.task_result")
    ground = [1 - bit for bit in SHOT]
    runs = [("Success", [1] * 11, ground), ("Success", [1] * 10 + [0], [*ground[:10], 0]), ("Failure", None, None)]
    measurements = [
        {"shotMetadata": {"shotStatus": status}, "shotResult": {"preSequence": before, "postSequence": after}}
        for status, before, after in runs
    ]
    about = {"id": "task", "shots": 3, "deviceId": "device"}
    with pytest.warns(UserWarning, match="1 failed shots|1 shots began with an atom missing") as caught:
        result = schemas.AnalogHamiltonianSimulationTaskResult(taskMetadata=about, measurements=measurements)
        assert read(result.json()) == [SHOT] * 2
    assert len(caught) == 2


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_dimod_sample_sets_go_by_name_however_they_are_saved(read, vartype):
    dimod = pytest.importorskip("dimod")
    names = [f"x{j}" for j in range(40)]  # More than one packed word.
    problem, draws = compile_problem(names, [], []), np.random.default_rng(1)
    rows, order = draws.integers(2, size=(3, 40)), draws.permutation(40)
    given = (rows[:, order], [names[j] for j in order])
    samples = dimod.SampleSet.from_samples(given, "BINARY", [0.5, 1, 2], num_occurrences=[2, 1, 3], sort_labels=False)
    samples, expected = samples.change_vartype(vartype, inplace=False), np.repeat(rows, [2, 1, 3], axis=0).tolist()
    frame, nested = samples.to_pandas_dataframe(), samples.to_pandas_dataframe(sample_column=True)
    for pack in (True, False):
        assert read(samples.to_serializable(pack_samples=pack), problem=problem) == expected
    for text in (frame.to_csv(), frame.to_csv(index=False, sep=";", decimal=","), frame.to_markdown()):
        assert read(text, "samples.csv", problem) == expected
    for text in (
        *(frame.to_json(orient=way) for way in ("columns", "records", "split")),
        nested.to_json(orient="records"),
    ):
        assert read(text, problem=problem) == expected
    for shots in (samples, frame, nested):
        assert Decoder.from_problem(problem).repair(shots).bits.tolist() == expected


def test_dimods_labels_may_be_numbers_or_tuples(read):
    dimod = pytest.importorskip("dimod")
    samples = dimod.SampleSet.from_samples(([SHOT[::-1]], range(10, -1, -1)), "BINARY", 0, sort_labels=False)
    assert read(samples.to_serializable()) == read(samples.to_pandas_dataframe().to_csv(), "s.csv") == [SHOT]
    labels = [("x", j) for j in range(11)]
    samples = samples.relabel_variables(dict(enumerate(labels)))
    assert read(samples.to_serializable(), problem=compile_problem(list(map(str, labels)), [], [])) == [SHOT]


def test_repairs_convert_back_to_a_bit_array_and_a_sample_set():
    dimod = pytest.importorskip("dimod")
    model, (x, n) = dimod.ConstrainedQuadraticModel(), (dimod.Binary(("x", 1)), dimod.Integer("n", upper_bound=5))
    model.set_objective(2 * n - 3 * x)
    model.add_constraint(n + x <= 4)
    measured = dimod.SampleSet.from_samples_cqm([{"n": 3, ("x", 1): 1}, {"n": 5, ("x", 1): 0}], model)
    result = Decoder.from_problem(model).repair(measured, rng=0)
    samples = result.to_sample_set(model)
    assert result.flips.tolist() == samples.record.flips.tolist() == [0, 1]
    assert (samples.record.energy == model.objective.energies(samples)).all() and samples.record.energy[0] == 3
    assert all(map(model.check_feasible, samples.samples()))
    result = Decoder.from_problem(PROBLEM).repair([SHOT, OTHER, SHOT])
    assert result.to_bit_array().get_counts() == result.counts()
    assert read_shots(result.to_sample_set(), PROBLEM).tolist() == [SHOT, OTHER, SHOT]


def test_pytket_results_and_counts(read):
    pytket = pytest.importorskip("pytket")
    from pytket.backends.backendresult import BackendResult
    from pytket.utils.outcomearray import OutcomeArray

    bits = [pytket.Bit("a", j) for j in range(4)] + [pytket.Bit("b", j) for j in range(7)]
    rows = [shot[::-1] for shot in (SHOT, SHOT, OTHER)]
    by_shot = BackendResult(c_bits=bits[::-1], shots=OutcomeArray.from_readouts(rows))
    by_count = BackendResult(c_bits=bits[::-1], counts=Counter(OutcomeArray.from_readouts([row]) for row in rows))
    expected = by_shot.get_shots().tolist()
    assert expected == [SHOT, SHOT, OTHER]
    for result in (by_shot, by_count):
        assert read(result.to_dict()) == read_shots(result, PROBLEM).tolist() == expected
        counts = result.get_counts()
        assert (
            sorted(read(str(counts), "counts.txt")) == sorted(read_shots(counts, PROBLEM).tolist()) == sorted(expected)
        )
        assert sorted(read({str(key): int(count) for key, count in counts.items()})) == sorted(expected)


def test_cirq_results_with_one_key_or_a_key_a_qubit(read):
    cirq = pytest.importorskip("cirq")
    qubits = cirq.LineQubit.range(11)
    for measurements in (
        [cirq.measure(*qubits[:5], key="z"), cirq.measure(*qubits[5:], key="a")],
        [cirq.measure(qubit) for qubit in qubits[::-1]],
        [cirq.measure(qubits[j], key=NAMES[j]) for j in range(10, -1, -1)],
        [cirq.measure(*qubits, key="m")],
    ):
        result = cirq.Simulator().run(
            cirq.Circuit([cirq.X(qubits[j]) for j in ONES], cirq.Moment(measurements)), repetitions=3
        )
        assert read(cirq.to_json(result)) == read_shots(result, PROBLEM).tolist() == [SHOT] * 3
    assert read(result.histogram(key="m"), bit_order="variables") == [SHOT] * 3
    assert read(result.data.to_csv(), "data.csv", bit_order="variables") == [SHOT] * 3
    with pytest.warns(UserWarning, match="bit_order='variables'"):
        read(result.histogram(key="m"))


def test_pennylane_samples_counts_probabilities_and_spins(read, tmp_path):
    qml = pytest.importorskip("pennylane")

    @qml.set_shots(3)
    @qml.qnode(qml.device("default.qubit", wires=11))
    def run():
        for wire in ONES:
            qml.X(wire)
        return qml.sample(), qml.counts(), qml.probs(), *(qml.sample(qml.Z(wire)) for wire in range(11))

    samples, counts, probabilities, *spins = run()
    for array, options in ((samples, {}), (probabilities, {"shots": 3}), (np.transpose(spins), {"spins": "ising"})):
        np.save(tmp_path / "shots.npy", array)
        assert read_shots(tmp_path / "shots.npy", PROBLEM, **options).tolist() == [SHOT] * 3
    assert read(str(samples), "printed.txt") == read(repr(samples), "printed.txt") == [SHOT] * 3
    assert read(str(counts), "printed.txt", bit_order="variables") == [SHOT] * 3
    assert read_shots(counts, PROBLEM, bit_order="variables").tolist() == [SHOT] * 3
    with pytest.warns(UserWarning, match="100% with bit_order='variables'"):
        read(str(counts), "printed.txt")


NUMBERS = [str(sum(bit << j for j, bit in enumerate(shot))) for shot in (SHOT, OTHER)]
SHARES = dict(zip(NUMBERS, [0.75, 0.25], strict=True))
OUTCOMES = [{"Outcome": shot, "Display": str(shot), "Count": count} for shot, count in ((SHOT, 3), (OTHER, 1))]


# These clients need their services, so the cases follow the source of ionq-core, qiskit-ionq and azure-quantum.
@pytest.mark.parametrize(
    ("saved", "shots"),
    [
        (SHARES, 4),
        ({"histogram": SHARES}, 4),
        ({"id": "job", "qubits": 11, "shots": 4, "data": {"histogram": SHARES}}, None),
        ({"06a2099c-f845-7208-8000-8111ee2dccbc": SHARES}, 4),
        ([NUMBERS[0]] * 3 + [NUMBERS[1]], None),
        ({"shots": [{"registers": {"output_all": shot}} for shot in [SHOT] * 3 + [OTHER]]}, None),
        ({"histogram": {"registers": {"output_all": {"".join(map(str, SHOT)): 3, "".join(map(str, OTHER)): 1}}}}, None),
        ({"Histogram": [str(SHOT), 0.75, str(OTHER), 0.25]}, 4),
        ({"DataFormat": "microsoft.quantum-results.v2", "Results": [{"Histogram": OUTCOMES, "Shots": []}]}, None),
        ({str(SHOT): 0.75, str(OTHER): 0.25}, 4),
        ({str((shot[:4], shot[4:])): count for shot, count in ((SHOT, 3), (OTHER, 1))}, None),
        ({each["Display"]: {"outcome": each["Outcome"], "count": each["Count"]} for each in OUTCOMES}, None),
        ({"c": ["".join(map(str, shot[::-1])) for shot in [SHOT] * 3 + [OTHER]], "flag": ["0"] * 4}, None),
    ],
    ids=range(13),
)
def test_ionq_and_azure_results(read, saved, shots):
    assert read(saved, shots=shots) == [SHOT] * 3 + [OTHER]


def test_nothing_that_a_file_names_is_run(read, tmp_path):
    marker = tmp_path / "ran"

    class Touch:
        def __reduce__(self):
            return open, (str(marker), "w")

    (tmp_path / "counts.pkl").write_bytes(pickle.dumps(Touch()))
    np.savez(tmp_path / "only.npz", shots=np.array([Touch()]))
    for name in ("counts.pkl", "only.npz"):
        with pytest.raises(InputError, match="pickle"):
            read_shots(tmp_path / name, PROBLEM)
    np.savez(tmp_path / "also.npz", shots=[SHOT], settings=np.array([Touch()]))
    with pytest.warns(UserWarning, match="never loaded: settings"):
        assert read_shots(tmp_path / "also.npz", PROBLEM).tolist() == [SHOT]
    settings = {"__module__": "logging", "__class__": "FileHandler", "__value__": {"filename": str(marker)}}
    assert read({"noise": {"__type__": "settings", **settings}, "rows": [SHOT]}) == [SHOT]
    with pytest.raises(InputError, match="not valid JSON"):
        read(f"{{'0101': open({str(marker)!r}, 'w')}}", "printed.txt")
    assert not marker.exists()
