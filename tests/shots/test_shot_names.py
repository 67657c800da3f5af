"""Names and counts are never lost on the way, whatever holds them: frames, series, tables and nested JSON."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from suture import Decoder, InputError, read_shots
from suture.problems.slack import Constraint, compile_problem

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["x(1_1)", "x(1_2)", "x(2_1)", "x(2_2)"]
PROBLEM = compile_problem(NAMES, [Constraint("on", {0: 1}, 1, 1)], [(2**j, (j,)) for j in range(4)])
SHOTS = [[1, 0, 1, 0]] * 3 + [[1, 1, 1, 0]] * 2
COUNTS = {"0101": 3, "0111": 2}
ORDER = [3, 0, 2, 1]
FRAME = pd.DataFrame(SHOTS, columns=NAMES).iloc[:, ORDER]
COUNTED = FRAME.value_counts().reset_index()
INDEXED = pd.DataFrame.from_dict(COUNTS, orient="index", columns=["counts"])


def saved(folder, content):
    (folder / "shots").write_text(content if isinstance(content, str) else json.dumps(content))
    return read_shots(folder / "shots", PROBLEM).tolist()


@pytest.mark.parametrize(
    "make",
    [
        lambda: FRAME.rename(columns=str.upper),
        lambda: FRAME.rename(columns=lambda name: f"x[{name[2]},{name[4]}]"),
        lambda: FRAME.rename(columns=lambda name: f"x_({name[2]},_{name[4]})"),
        lambda: FRAME.to_records(index=False),
        lambda: pytest.importorskip("pyarrow").Table.from_pandas(FRAME),
    ],
)
def test_every_table_is_repaired_and_scored_by_name(make):
    assert Decoder.from_problem(PROBLEM).repair(make()).bits.tolist() == read_shots(make(), PROBLEM).tolist() == SHOTS
    assert PROBLEM.objective(make()).tolist() == [5, 5, 5, 7, 7]


@pytest.mark.parametrize(
    "shots",
    [
        *(FRAME.to_dict(orient) for orient in ("list", "records", "dict")),
        INDEXED,
        INDEXED["counts"],
        pd.Series(["0101"] * 3 + ["0111"] * 2),
    ],
)
def test_columns_rows_and_counts_by_index_are_repaired(shots):
    assert Decoder.from_problem(PROBLEM).repair(shots).bits.tolist() == SHOTS


def test_keys_that_are_not_text_are_read_as_a_file_would_have_them():
    assert read_shots({"rates": [{0: 0.1, 1: 0.2}], "runs": {7: COUNTS}}, PROBLEM).tolist() == SHOTS


def test_the_quasi_distributions_of_a_first_version_sampler_are_repaired():
    from qiskit.result import QuasiDistribution

    result = SimpleNamespace(quasi_dists=[QuasiDistribution({5: 0.6, 7: 0.4})], metadata=[{"shots": 5}])
    assert Decoder.from_problem(PROBLEM).repair(result).bits.tolist() == SHOTS


def test_a_reversed_frame_without_names_stays_reversed():
    frame = pd.DataFrame(np.array(SHOTS)[:, ::-1]).iloc[:, ::-1]
    with pytest.warns(UserWarning, match="numbered out of order"):
        assert Decoder.from_problem(PROBLEM).repair(frame).bits.tolist() == SHOTS
    with pytest.warns(UserWarning, match="numbered out of order"):
        assert PROBLEM.objective(frame).tolist() == [5, 5, 5, 7, 7]


@pytest.mark.parametrize(
    "content",
    [
        *(frame.to_json(orient=orient) for frame in (FRAME, COUNTED) for orient in ("index", "columns", "split")),
        *(FRAME.set_axis(ORDER, axis=1).to_json(orient=orient) for orient in ("records", "columns", "table")),
        INDEXED.to_json(orient="split"),
        INDEXED.reset_index().to_csv(),
        {"variable_names": list(FRAME), "samples": FRAME.to_numpy().tolist()},
        [{"assignment": dict(zip(NAMES, SHOTS[row], strict=True)), "count": n} for row, n in ((0, 3), (3, 2))],
        [{"x": SHOTS[0], "count": 3}, {"x": SHOTS[3], "count": 2}],
        {"variables": NAMES, "counts": COUNTS},
        {"jobs": [{"initial": "1111", "shots": 5}], "raw": COUNTS},
    ],
)
def test_saved_tables_keep_their_names_and_counts(tmp_path, content):
    assert saved(tmp_path, content) == SHOTS


@pytest.mark.parametrize("noted", [list(FRAME), dict(zip(NAMES, ORDER, strict=True))])
def test_another_order_noted_beside_counts_is_warned_of(tmp_path, noted):
    with pytest.warns(UserWarning, match="model/layout has the variables in another order"):
        assert saved(tmp_path, {"model": {"layout": noted}, "counts": COUNTS}) == SHOTS


def test_the_numbers_of_the_rows_are_not_taken_for_outcomes(tmp_path):
    frame = pd.DataFrame({"sample": FRAME.to_dict("records"), "energy": 1.5, "num_occurrences": 1})
    with pytest.raises(InputError, match="no column holds bits"):
        saved(tmp_path, frame.to_csv())
