import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit.primitives import BitArray
from reference import nearest_repairs
from scipy import sparse

import suture
from suture import Decoder, InputError
from suture._base.jit import kernel
from suture._base.streams import draw_word, new_stream
from suture.problems.slack import Constraint, compile_problem, without_slack

# Asymmetric: only 1000 and 0110 are feasible, and neither reads the same backwards as the other.
C, B = [[1, 1, 0, 0], [0, 1, -1, 0], [0, 0, 0, 1]], [1, 0, 0]


def test_counts_and_bit_arrays_put_variable_zero_last_and_keep_multiplicities():
    counts = {"0001": 2, "10 01": 3}
    expected = Decoder(C, B).repair([[1, 0, 0, 0]] * 2 + [[1, 0, 0, 1]] * 3)
    for shots in (counts, BitArray.from_counts({"0001": 2, "1001": 3})):
        result = Decoder(C, B).repair(shots)
        assert result.bits.tolist() == expected.bits.tolist() == [[1, 0, 0, 0]] * 5
        assert result.flips.tolist() == [0, 0, 1, 1, 1]
        assert result.counts() == {"0001": 5}


def test_each_occurrence_of_a_string_gets_its_own_draw():
    assert len(Decoder([[1, 1, 1]], [1]).repair({"000": 100}, rng=0).counts()) == 3


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.coo_array, lambda C: np.array(C, dtype=float)])
def test_matrix_forms_and_seeds_give_the_same_repairs_and_leave_the_shots_alone(form):
    shots = np.random.default_rng(0).integers(2, size=(300, 4), dtype=np.uint8)
    before = shots.copy()
    assert (Decoder(form(C), B).repair(shots, 7).bits == Decoder(C, B).repair(shots.astype(bool), 7).bits).all()
    assert (shots == before).all()


def test_next_register_resamples_survivors_or_reports_death():
    decoder = Decoder(C, B, max_flips=0)
    assert decoder.next_register([[1, 0, 0, 0], [1, 1, 1, 1], [0, 0, 0, 0]]).tolist() == [[1, 0, 0, 0]] * 3
    assert decoder.next_register([[1, 1, 1, 1]]) is None
    assert decoder.next_register([[0, 1, 1, 0], [1, 0, 0, 0]]).tolist() == [[0, 1, 1, 0], [1, 0, 0, 0]]


def test_shots_without_slack_are_repaired_against_the_inequalities():
    edges = [(0, 1), (0, 2), (0, 3), (1, 4), (1, 5)]
    problem = compile_problem("abcdef", [Constraint(f"e{u}{v}", {u: 1, v: 1}, None, 1) for u, v in edges], [])
    rows, lower, upper = without_slack(problem)
    matrix = rows.times(np.eye(6, dtype=np.uint8)).T
    shots = np.array(list(np.ndindex(*[2] * 6)), dtype=np.uint8)
    result = Decoder.from_problem(problem).repair(shots, rng=0)
    assert result.ok.all()
    for shot, bits in zip(shots, result.bits, strict=True):
        assert tuple(bits) in nearest_repairs(matrix, lower, shot, 6, upper - lower)


def test_no_shots_and_no_rows_are_fine():
    assert Decoder(C, B).repair(np.zeros((0, 4))).bits.shape == (0, 4)
    assert Decoder(np.zeros((0, 3)), []).repair([[1, 0, 1]]).ok.tolist() == [True]


def test_a_decoder_works_after_a_trip_through_read_only_buffers():
    buffers = []
    pickled = pickle.dumps(Decoder(C, B), protocol=5, buffer_callback=buffers.append)
    assert pickle.loads(pickled, buffers=map(bytes, buffers)).repair([[1, 0, 0, 1]]).flips.tolist() == [1]


def test_a_decoder_can_be_shared_by_threads():
    decoder = Decoder(np.kron(np.eye(40), [1, 1, 1]), np.ones(40), budget="component")
    shots = np.random.default_rng(0).integers(2, size=(3000, 120))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: decoder.repair(shots, rng=1).bits.tobytes(), range(4)))
    assert results == [decoder.repair(shots, rng=1).bits.tobytes()] * 4


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Decoder([[1, 0.5]], [1]), r"C\[0, 1\] = 0.5 is not an integer"),
        (lambda: Decoder(sparse.csr_array([[1, np.nan]]), [1]), r"C\[0, 1\] = nan is not an integer"),
        (lambda: Decoder([[1, 1]], [1.5]), r"b\[0\] = 1.5 is not an integer"),
        (lambda: Decoder([[1, 2**70]], [1]), "too large"),
        (lambda: Decoder([[2**60] * 9], [1]), "row 0 of C is too large"),
        (lambda: Decoder([1, 1], [1]), "C must be a matrix"),
        (lambda: Decoder([[1], [1, 1]], [1, 1]), "rectangular"),
        (lambda: Decoder([["1"]], [1]), "must hold integers"),
        (lambda: Decoder(C, [1, 0]), r"b must have shape \(3,\)"),
        (lambda: Decoder(C, B, -1), "max_flips must be a non-negative integer"),
        (lambda: Decoder(C, B, budget="block"), "budget must be 'shot' or 'component'"),
        (lambda: Decoder(C, B).repair([1, 0, 0, 0]), r"shape \(S, 4\)"),
        (lambda: Decoder(C, B).repair([[1, 0, 0]]), r"shape \(S, 4\).*not \(1, 3\)"),
        (lambda: Decoder(C, B).repair([[1, 0, 256, 0]]), "shot 0 has 256 in column 2"),
        (lambda: Decoder(C, B).repair([[1, 0, 0.5, 0]]), "must be binary"),
        (lambda: Decoder(C, B).repair({"001": 1}), "'001' has 3 bits"),
        (lambda: Decoder(C, B).repair({"0021": 1}), "binary strings"),
        (lambda: Decoder(C, B).repair({"0001": 0.5}), "non-negative integer"),
        (lambda: Decoder(C, B).repair({"0001": 10**12}), "exceed the limit"),
        (lambda: Decoder(C, B).repair([[1, 0, 0, 0]], rng="x"), "rng must be"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(action, message):
    with pytest.raises(InputError, match=message):
        action()


def test_the_stream_is_numpys_sfc64():
    stream, reference = new_stream(np.random.SeedSequence(5)), np.random.SFC64(5)
    draw = kernel(lambda stream: draw_word(stream))
    assert [draw(stream) % 2**64 for _ in range(50)] == reference.random_raw(50).tolist()


def test_importing_the_package_and_the_decoder_loads_no_heavy_library():
    code = "import sys, suture; suture.Decoder; print({'qiskit', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
    assert all(hasattr(suture, name) for name in suture.__all__)
