"""Which bit is which, where the constraints read the same backwards: known orders, assumed ones, and the options."""

import json
import random
import shlex
import warnings
from collections import Counter

import numpy as np
import pytest

from suture import Decoder, InputError, backend_flip_rates, read_shots
from suture.cli.main import main
from suture.cli.repair_weights import read_probabilities
from suture.problems.slack import Constraint, compile_problem
from suture.shots.objects import shots_and_jobs
from suture.shots.records import Request

NAMES = [f"x{j}" for j in range(12)]
GROUPS = [Constraint(f"g{at}", dict.fromkeys(range(at, at + 6), 1), 1, 1) for at in (0, 6)]
PROBLEM = compile_problem(NAMES, GROUPS, [(cost, (j,)) for j, cost in enumerate([1, 2, 3, 5, 8, 13] * 2)])
FIRST = {"100000100000": 30, "001000010000": 10}
LAST = {key[::-1]: count for key, count in FIRST.items()}
SHOTS = [list(map(int, key)) for key, count in FIRST.items() for _ in range(count)]
COLUMNS = np.array(SHOTS).T.tolist()
TEXT_ORDER = sorted(range(12), key=str)


@pytest.fixture
def read(tmp_path):
    """The shots, and their warnings as one text."""

    def saved(content, problem=PROBLEM, **options):
        if isinstance(content, str) or type(content) in (dict, list):
            (tmp_path / "shots").write_text(content if isinstance(content, str) else json.dumps(content))
            content = tmp_path / "shots"
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            shots = read_shots(content, problem, **options).tolist()
        return shots, "\n".join(str(each.message) for each in caught)

    return saved


def pulser(atoms, counts):
    return {
        "atom_order": atoms,
        "tagmap": {"bitstrings": "u"},
        "results": {"u": [LAST, counts]},
        "times": {"u": [0, 1]},
    }


def bloqade(shots, parallel=None):
    images = [{"pre_sequence": [1] * len(shot), "post_sequence": [1 - bit for bit in shot]} for shot in shots]
    result = {"task_status": "Completed", "shot_outputs": [{"shot_status": "Completed"} | each for each in images]}
    task = {"parallel_decoder": parallel, "task_result_ir": result if shots else None}
    return {"bloqade.analog.task.batch.RemoteBatch": {"tasks": [[0, {"bloqade.analog.task.quera.QuEraTask": task}]]}}


def openqaoa(outcomes):
    steps = {"angles": [[0.1, 0.2]], "cost": [9.0], "measurement_outcomes": [{"0" * 12: 1}]}
    best = {"angles": [0.3, 0.4], "cost": 4.0, "measurement_outcomes": outcomes}
    states = {"solutions_bitstrings": list(FIRST)}
    return {"data": {"result": {"most_probable_states": states, "intermediate": steps, "optimized": best}}}


TWO_COPIES = [
    {"cluster_index": [at // 12, 0], "global_location_index": 23 - at, "cluster_location_index": at % 12}
    for at in range(24)
]
PRINTED = "{ 100000100000:30 001000010000:10 }\n"


@pytest.mark.parametrize(
    "content",
    [
        LAST,
        [[{"circuit_metadata": {}}, LAST]],
        {"counts": LAST, "unrepaired_counts": {}},
        pulser([f"q{j}" for j in range(12)], FIRST),
        pulser(NAMES[::-1], LAST),
        {"counter": FIRST, "raw": ["".join(map(str, shot)) for shot in SHOTS]},
        openqaoa(FIRST),
        {"resultData": {"measurementCounts": LAST}},
        {"resultData": {"measurementCounts": [{key: count} for key, count in LAST.items()]}},
        {"num_measured_qubits": 12, "measurement_counts": LAST, "measurements": [shot[::-1] for shot in SHOTS]},
        {"measured_qubits": list(range(12)), "measurement_counts": FIRST},
        PRINTED,
        "Energy: -3.2\ncounts = { 100000100000:30 }\nagain\n{ 001000010000:10 }\n",
        f"{{ \n  __global__ : {PRINTED}   a : {{ 1:40 }}\n}}\n",
        f"SampleResult({FIRST})",
        bloqade(SHOTS),
        bloqade([(SHOTS[at] + SHOTS[at + 1])[::-1] for at in range(0, 40, 2)], {"mapping": TWO_COPIES}),
        [{f"{'za'[j // 6]}_6_{j // 6}_{j % 6}": [[bit] for bit in COLUMNS[j]] for j in range(11, -1, -1)}],
        [{"measurement_keys": [f"c_12_0_{j}" for j in range(11, -1, -1)], "counts": LAST}],
        {f"m_q{j}": list(map(str, COLUMNS[j])) for j in TEXT_ORDER},
        {f"m{j}": COLUMNS[j] for j in TEXT_ORDER},
        {f"m{j}": [[bit] for bit in COLUMNS[j]] for j in TEXT_ORDER},
        {"results": [{"data": {f"c{j}": {"samples": list(map(hex, COLUMNS[j])), "num_bits": 1} for j in TEXT_ORDER}}]},
    ],
    ids=range(23),
)
def test_a_format_that_states_its_order_is_read_without_a_word(read, content):
    assert read(content) == (SHOTS, "")


def test_vendors_files_with_a_part_altered_are_read_or_refused_but_never_crash(read):
    draws, outcomes = random.Random(0), set()
    clear = test_a_format_that_states_its_order_is_read_without_a_word.pytestmark[0].args[1]
    documents = [json.dumps(content) for content in clear if not isinstance(content, str)]
    for _ in range(400):
        node = document = json.loads(draws.choice(documents))
        while True:
            key = draws.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not node[key] or not isinstance(node[key], dict | list) or draws.random() < 0.3:
                break
            node = node[key]
        node[key] = draws.choice([None, [], {}, "", "x", -1, 2, 0.5, [[]], [None], {"": 1}, True, 10**30])
        try:
            outcomes.add(set(np.unique(read(document)[0])) <= {0, 1})
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    ("content", "right"),
    [
        ({"result": {"counts": LAST}}, "qiskit"),
        ({"result": {"counts": FIRST}}, "variables"),
        ([{"device": "new"}, FIRST], "variables"),
        ({"memory": [key for key, count in FIRST.items() for _ in range(count)]}, "variables"),
        ({"measurement_counts": LAST}, "qiskit"),
        ({"measurementCounts": FIRST}, "variables"),
        ({"counter": LAST}, "qiskit"),
        ("bitstring,count\n" + "".join(f"{key},{count}\n" for key, count in LAST.items()), "qiskit"),
        (Counter(LAST), "qiskit"),
        (list(LAST.items()), "qiskit"),
        ({"shots": 40, "shares": {str(int(key, 2)): count / 40 for key, count in LAST.items()}}, "qiskit"),
        (str(Counter(LAST)), "qiskit"),
        (FIRST, "variables"),
        (np.array(SHOTS)[:, ::-1], "qiskit"),
    ],
    ids=range(14),
)
def test_an_assumed_order_gets_the_answer_under_both_readings_until_it_is_given(read, content, right):
    said = read(content)[1]
    assert "assumed" in said and "2 (mean 2.75)" in said and "13 (mean 22.75)" in said
    assert read(content, bit_order=right) == (SHOTS, "")


def test_an_assumed_order_is_quiet_if_the_constraints_confirm_it_or_nothing_depends_on_it(read):
    lopsided = compile_problem(NAMES, [Constraint("off", {11: 1, 9: 1}, 0, 0)], PROBLEM.terms)
    level = compile_problem(NAMES, GROUPS, [(1, (j,)) for j in range(12)])
    assert read({"counts": LAST}, lopsided) == read({"counts": LAST}, level) == (SHOTS, "")


def test_bare_counts_of_noise_are_seldom_questioned(read):
    draws, eye = np.random.default_rng(0), np.eye(6, dtype=int)
    noise = (np.hstack([eye[draws.integers(6, size=size)] for _ in "ab"]) for size in [10, 100, 1000] * 40)
    assert sum(bool(read(shots)[1]) for shots in noise) <= 3


def test_registers_without_an_order_are_questioned(read):
    halves = {"left": [shot[:6] for shot in SHOTS], "right": [shot[6:] for shot in SHOTS]}
    uneven = compile_problem(NAMES, GROUPS, [(j * j, (j,)) for j in range(12)])
    for content in (halves, dict(reversed(halves.items()))):
        assert "in which order its registers are joined" in read(content, uneven)[1]
        assert read(content, uneven, register="left,right") == (SHOTS, "")


def test_cirqs_keys_go_by_their_qubits_and_not_by_their_moments(read):
    cirq = pytest.importorskip("cirq")
    qubits = cirq.LineQubit.range(1, 13)

    def run(*measurements):
        built = cirq.Circuit(cirq.X(qubits[2]), cirq.X(qubits[7]), *map(cirq.Moment, measurements))
        return cirq.ClassicalStateSimulator().run(built)

    by_default = run(cirq.measure(*qubits[5:]), cirq.measure(*qubits[:5]))
    by_number = run(cirq.measure(*qubits[5:], key="m10"), cirq.measure(*qubits[:5], key="m9"))
    assert read(by_default) == read(by_default, qubits="1-12") == read(by_number) == (SHOTS[-1:], "")
    backwards = run(cirq.measure(*qubits[::-1]))
    assert "order in which they were measured" in read(backwards)[1]
    assert read(backwards, qubits="1-12") == (SHOTS[-1:], "")


PLACES = [3, 14, 2, 7, 5, 6, 0, 9, 10, 11, 12, 8]
WIDE = np.zeros((40, 16), dtype=int)
WIDE[:, PLACES], WIDE[:, 15] = SHOTS, 1
WIDE_COUNTS = dict(Counter("".join(map(str, shot[::-1])) for shot in WIDE))


@pytest.mark.parametrize(
    "content",
    [
        WIDE,
        WIDE_COUNTS,
        {hex(int(key, 2)): count for key, count in WIDE_COUNTS.items()},
        {f"{key} 000": count for key, count in WIDE_COUNTS.items()},
        "\n".join(",".join(map(str, shot)) for shot in WIDE),
        {f"m_q{j}": list(map(str, WIDE[:, j])) for j in range(15, 1, -1)} | {"m_q0": list(map(str, WIDE[:, 0]))},
    ],
    ids=range(6),
)
def test_wide_shots_are_refused_until_the_qubits_are_given(read, content):
    with pytest.raises(InputError, match="qubits=LIST") as refusal:
        read(content)
    assert "ignore_slack" not in str(refusal.value)
    assert read(content, qubits=PLACES) == read(content, qubits="3,14,2,7,5,6,0,9-12,8") == (SHOTS, "")


def test_dropping_what_is_no_slack_is_warned_of_without_advice_to_mirror(read):
    loose = compile_problem(NAMES, [*GROUPS, Constraint("most", {0: 1, 1: 1, 11: 1}, None, 1)], PROBLEM.terms)
    for problem in (PROBLEM, loose):
        said = read(WIDE_COUNTS, problem, ignore_slack=True)[1]
        assert "qubits=LIST" in said and "bit_order" not in said
    assert read(np.c_[SHOTS, WIDE[:, :4]], loose, ignore_slack=True) == (SHOTS, "")


@pytest.mark.parametrize(
    ("qubits", "cause"),
    [
        ("0-10", "11 qubits are given, but the variables take 12"),
        ("0-10,3", "qubit 3 is given twice"),
        ("5-16", "need at least 17"),
        ("a,b", "numbers or ranges"),
        ([-1, *range(11)], "whole number"),
        ([0.5] * 12, "whole number"),
        (7, "must be a list"),
    ],
)
def test_bad_qubits_are_refused(read, qubits, cause):
    with pytest.raises(InputError, match=cause):
        read(WIDE, qubits=qubits)


def test_a_transpiled_circuit_or_its_layout_says_where_routing_left_the_variables(read):
    qiskit = pytest.importorskip("qiskit")
    from qiskit.primitives import StatevectorSampler
    from qiskit.transpiler import CouplingMap

    problem, built = compile_problem("abc", [], []), qiskit.QuantumCircuit(3)
    built.x(0)
    built.cx(0, 1)
    options = {"coupling_map": CouplingMap.from_line(6), "initial_layout": [5, 1, 0], "seed_transpiler": 0}
    late, early = (qiskit.transpile(each, **options) for each in (built, built.measure_all(inplace=False)))
    late.measure_all()
    wide, narrow = StatevectorSampler().run([late, early], shots=2).result()
    assert late.layout.final_index_layout() != [5, 1, 0]
    for result, qubits in ((wide, late), (wide, late.layout), (narrow, early)):
        assert read(result, problem, qubits=qubits) == ([[1, 1, 0]] * 2, "")
    with pytest.raises(InputError, match="measured before it was transpiled need no qubits"):
        read(narrow, problem, qubits=early.layout)


def test_qubits_that_only_shuffle_good_shots_are_questioned(read):
    assert "in order already" in read(LAST, qubits=[6, 1, 2, 3, 4, 5, 11, 7, 8, 9, 10, 0][::-1])[1]


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (LAST, {"spins": "ising"}),
        (LAST, {"count_column": "n"}),
        (LAST, {"ignore_slack": True}),
        (np.array(SHOTS), {"keys": "decimal"}),
        (np.array(SHOTS), {"select": "raw"}),
        (dict(zip(NAMES, COLUMNS, strict=True)), {"bit_order": "variables"}),
        (dict(zip(NAMES, COLUMNS, strict=True)), {"qubits": PLACES}),
    ],
    ids=range(7),
)
def test_an_option_that_did_nothing_says_so(read, content, option):
    shots, said = read(content, **option)
    assert shots == SHOTS and said.startswith(*option) and "did nothing" in said


def test_inverted_bits_are_noticed_and_read(read):
    assert "100% with invert=True" in read(1 - np.array(SHOTS))[1]
    assert read(1 - np.array(SHOTS), invert=True) == (SHOTS, "")
    assert "Rydberg atom is 1 already" in read(bloqade(SHOTS), invert=True)[1]


DISPLAYS = [str(SHOTS[0]), str(SHOTS[-1])]
ORDER = [4, 0, 11, 2, 1, 3, 5, 6, 7, 8, 9, 10]


def labelled(step):
    rows = [[f"{1 + step * j}" for j in ORDER], *(map(str, np.array(SHOTS)[at, ORDER]) for at in (0, -1))]
    return "".join(f"{','.join([*row, n])}\n" for row, n in zip(rows, ("num_occurrences", "30", "10"), strict=True))


@pytest.mark.parametrize(
    ("content", "options", "doubt"),
    [
        (labelled(1), {}, "labels, from 1 to 12, name no variable"),
        (labelled(3), {}, "labels, from 1 to 34, name no variable"),
        (dict(zip(LAST, [29.8, 10.3], strict=True)), {"shots": 40}, "mitigation"),
        *(
            (content, options, "10 of the 50 shots lost a qubit")
            for lost in (DISPLAYS[0].replace("0", mark, 1) for mark in ("-", "2", "Loss", "'-'"))
            for content, options in (
                ({"Histogram": [DISPLAYS[0], 0.6, lost, 0.2, DISPLAYS[1], 0.2]}, {"shots": 50}),
                ({lost: 10, DISPLAYS[0]: 30, DISPLAYS[1]: 10}, {}),
            )
        ),
    ],
    ids=range(11),
)
def test_what_is_read_only_with_a_warning(read, content, options, doubt):
    shots, said = read(content, **options)
    assert shots == SHOTS and doubt in said


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (dict(zip(LAST, [29.8, 10.3], strict=True)), "mitigated counts.*shots=N"),
        (dict(zip(LAST, [43.5, -3.5], strict=True)), "mitigated counts.*raw counts"),
        (bloqade([]), "fetch"),
        (openqaoa(["(0.5+0j)"] * 4), "state vector"),
        (pulser(NAMES, FIRST) | {"tagmap": {"energy": "u"}}, r"add BitStrings\(\)"),
        (PRINTED + PRINTED[:20], "line 2: CUDA-Q's counts are cut off"),
        ([[*SHOTS[0][1:], "-"]], "lost qubit"),
        ('{"__type__": "PrimitiveResult", "__value__": {"metadata": ', "pub.data for pub in result"),
    ],
    ids=range(8),
)
def test_a_refusal_gives_a_way_forward(read, content, advice):
    with pytest.raises(InputError, match=advice):
        read(content)


def test_a_braket_program_set_is_read_from_its_folder(tmp_path):
    schemas = pytest.importorskip("braket.task_result")
    (folder := tmp_path / "programs" / "0" / "executables").mkdir(parents=True)
    for at in range(20):
        part = {"measurements": SHOTS[2 * at : 2 * at + 2], "measuredQubits": list(range(12))}
        (folder / f"{at}.json").write_text(schemas.ProgramSetExecutableResult(inputsIndex=at, **part).json())
    index = schemas.ProgramSetTaskResult(programResults=["programs/0/results.json"], taskMetadata="metadata.json")
    (tmp_path / "results.json").write_text(index.json())
    assert read_shots(tmp_path, PROBLEM).tolist() == SHOTS
    with pytest.raises(InputError, match=r"programs/\*/executables"):
        read_shots(tmp_path / "results.json", PROBLEM)


def test_each_result_is_a_job():
    for results in ([LAST, {"0" * 12: 2}], [np.array(SHOTS), np.zeros((2, 12))]):
        assert shots_and_jobs(results, [12])[1].tolist() == [0] * 40 + [1] * 2
    assert shots_and_jobs(LAST, [12])[1] is None


@pytest.mark.parametrize(
    "text",
    [
        "variable,prob_meas0_prep1,prob_meas1_prep0\n-,-,-\na,0.05,0.01\nb,0.2,0.02\n",
        "Calibration\nname,P(0|1),P(1|0)\ntext,ratio,ratio\nb,0.2,0.02\na,0.05,0.01\n",
        "name,prob_meas1_prep0,prob_meas0_prep1\n,%,%\na,1,5\nb,2,20\n",
        "name,P(0|1) [%],P(1|0) [%]\na,5,1\nb,20,2\n",
        "name,P(0|1),P(1|0)\n,%,\na,5,0.01\nb,20,0.02\n",
        "# prob_meas0_prep1 prob_meas1_prep0\n0.05 0.01\n0.2 0.02\n",
        "# b,a\n0.02,0.01\n0.2,0.05\n",
        "# a and b were calibrated\n0.01 0.05\n0.02 0.2\n",
        ",a,b\nP(0|1),0.05,0.2\nP(1|0),0.01,0.02\n",
        "b,a\n-,-\n0.02,0.01\n0.2,0.05\n",
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_row_of_units_neither_hides_the_header_nor_is_lost(tmp_path, text):
    (tmp_path / "rates").write_text(text)
    rates = read_probabilities(str(tmp_path / "rates"), "", Request(widths=(2,), names=("a", "b")), 2, 2)
    assert rates.tolist() == [[0.01, 0.05], [0.02, 0.2]]


def test_one_labelled_pair_is_for_all_bits_and_a_label_without_a_direction_is_warned_of(tmp_path):
    (tmp_path / "rates").write_text("P(0|1),readout_error\n0.05,0.01\n")
    with pytest.warns(UserWarning, match="'readout_error' is read as P.read 1"):
        rates = read_probabilities(str(tmp_path / "rates"), "", Request(widths=(2,), names=("a", "b")), 2, 2)
    assert rates.tolist() == [[0.01, 0.05]] * 2


def test_counts_by_tuple_have_an_assumed_order_inside_an_unknown_wrapper(read):
    counts = {str(tuple(map(int, key))): count for key, count in FIRST.items()}
    assert read(counts) == (SHOTS, "")
    assert "assumed to be the first bit" in read({"run": counts})[1]


def test_one_shot_does_not_show_that_bits_are_inverted(read):
    assert read({"011111011111": 1}, bit_order="variables")[1] == ""
    assert "seem to be swapped" in read({"011111011111": 10}, bit_order="variables")[1]


def test_dimods_records_labelled_from_1_go_by_their_numbers(read):
    shots, said = read([{str(j + 1): row[j] for j in TEXT_ORDER} | {"num_occurrences": 1} for row in SHOTS])
    assert shots == SHOTS
    assert "from 1 to 12, name no variable" in said


@pytest.mark.parametrize("rates", ["0.1,0.2,0.3,0.4", "1=0.2,3=0.4", "0.4,0.2", "b=0.2,a=0.4"])
def test_a_devices_rates_follow_the_qubits(rates):
    request = Request.of(compile_problem("ab", [], []), qubits=[3, 1])
    assert read_probabilities(rates, "", request, 2, 2)[:, 0].tolist() == [0.4, 0.2]


def test_fidelities_and_circuits_that_are_not_transpiled_are_warned_of():
    built = pytest.importorskip("qiskit").QuantumCircuit(2)
    built.measure_all()
    with pytest.warns(UserWarning, match="give the transpiled circuit"):
        backend_flip_rates(pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeManilaV2(), built)
    with pytest.warns(UserWarning, match="fidelities"):
        Decoder([[1, 1]], [1], flip_rates=[0.98, 0.97])


@pytest.mark.parametrize(
    ("case", "more", "feasible", "best", "doubt"),
    [
        ("azure-pasqal", "", 90, 13, "--bit-order variables"),
        ("bloqade-save", "", 9, 3, ""),
        ("braket-measure-order", "", 20, 3, "--qubits 0-5"),
        ("braket-program-set", "", 90, 3, ""),
        ("cudaq-print", "", 90, 3, ""),
        ("dimod-csv-labels-from-1", "", 90, 3, "name no variable"),
        ("fidelity-as-flip-rate", "", 90, 3, "fidelities"),
        ("iqm-measurements", "", 90, 3, ""),
        ("measure-all-wide", "", 6, 7, "--qubits LIST"),
        ("measure-all-wide", "--qubits 3,1,2,7,5,6", 90, 3, "--ignore-slack did nothing"),
        ("mitigated-counts", "", 1000, 3, "mitigation"),
        ("openqaoa-dump", "", 90, 3, ""),
        ("pulser-results", "", 90, 3, ""),
        ("qbraid-counts", "", 90, 3, ""),
        ("registers-sorted-as-text", "", 20, 3, ""),
        ("spins-ignored-on-bits", "--invert", 95, 3, "--spins ising did nothing"),
    ],
)
def test_reported_files_on_the_command_line(shared, monkeypatch, capsys, case, more, feasible, best, doubt):
    monkeypatch.chdir(folder := shared / "inputs" / "readings" / case)
    main([*shlex.split((folder / "EXPECTED").read_text().split(" => ")[0])[1:], *more.split(), "--json"])
    report = json.loads(capsys.readouterr().out)
    assert (report["feasible_shots"], report["best_measured"]["objective"]) == (feasible, best)
    assert [doubt in warning for warning in report["warnings"]] == [True] * bool(doubt)


@pytest.mark.filterwarnings("error")
def test_real_devices_shots_get_no_warning(shared):
    from suture import read_problem

    for model in shared.glob("shots/*/problem.lp"):
        assert len(read_shots([*model.parent.glob("*.json"), *model.parent.glob("shots.*")], read_problem(model))) > 999
