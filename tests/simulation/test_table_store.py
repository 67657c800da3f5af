import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from suture import InputError, channel_table
from suture.chain.pack import Pack, Transition
from suture.circuits.gates import STYLES
from suture.simulation import table_store
from suture.simulation.noise import NoiseModel
from suture.simulation.table_store import TableStore


def pack_of(*moves, rounds=2):
    """A chain of (signs, inputs). Tables read neither the problem nor the seed."""
    return Pack(
        name="chain",
        family="test",
        problem=None,
        seed=None,
        transitions=tuple(Transition(tuple(range(len(signs))), signs) for signs, _ in moves),
        angles=np.random.default_rng(1).uniform(-7, 7, rounds * len(moves)),
        inputs=tuple(inputs for _, inputs in moves),
    )


PACK = pack_of(
    ((1, -1), None),
    ((1, 0), (0, 1, 3)),
    ((1, -1, 1, 1), (13, 2, 7)),
    ((-1,), None),
    ((1, -1, 1, 1), None),
    ((1, 1, -1, 1, -1, -1, 1), (75, 3)),
    ((1, -1), None),
)


def as_bytes(tables):
    return [table.tobytes() for table in tables]


@pytest.fixture
def computed(monkeypatch):
    """The widths of the cores that are computed rather than read."""
    widths, compute = [], table_store.core_polynomial

    def recording(core, width, rates):
        widths.append(width)
        return compute(core, width, rates)

    monkeypatch.setattr(table_store, "core_polynomial", recording)
    return widths


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("scale", [0, 1, 16])
def test_interpolated_tables_equal_those_computed_at_each_angle(scale, style):
    tables = TableStore(None, style=style).segment_tables(PACK, scale)
    assert len(tables) == PACK.segments
    for segment, table in enumerate(tables):
        inputs = PACK.inputs[segment % len(PACK.inputs)]
        expected = channel_table(PACK.transition(segment).signs, PACK.angles[segment], scale, style, inputs)
        np.testing.assert_allclose(table, expected, rtol=0, atol=1e-12)
        assert scale or np.array_equal(table == 0, expected == 0)


def test_tables_are_the_same_bytes_with_no_store_a_miss_and_a_hit(tmp_path):
    expected = as_bytes(TableStore(None).segment_tables(PACK, 2))
    for _ in range(2):
        assert as_bytes(TableStore(tmp_path).segment_tables(PACK, 2)) == expected
    assert TableStore(None).prepare([2, 4, 7], 2) == []


def test_prepared_files_serve_other_signs_rows_and_angles(tmp_path, computed):
    names = TableStore(tmp_path).prepare([2, 4, 7], 1)
    assert sorted(names) == sorted(path.name for path in tmp_path.glob("*.npz"))
    TableStore(tmp_path).segment_tables(pack_of(((-1, -1, 1, -1), (0, 9)), rounds=3), 1)
    assert computed == [4, 7]


def test_other_styles_scales_and_models_have_files_of_their_own(tmp_path):
    choices = [({}, 1), ({}, 2), ({"style": "lean"}, 1), ({"model": NoiseModel(two_qubit=0.001)}, 1)]
    names = [name for options, scale in choices for name in TableStore(tmp_path, **options).prepare([2, 4, 7], scale)]
    assert len(set(names)) == 2 * len(choices)


@pytest.mark.parametrize(
    "damage", [lambda old: b"", lambda old: old[:-40], lambda old: old[:9000] + b"12" + old[9002:]]
)
def test_a_corrupt_file_is_rebuilt(tmp_path, damage, computed):
    store = TableStore(tmp_path)
    expected = as_bytes(store.segment_tables(PACK, 1))
    path = tmp_path / store.prepare([2, 4, 7], 1)[-1]
    path.write_bytes(damage(path.read_bytes()))
    for _ in range(2):
        assert as_bytes(store.segment_tables(PACK, 1)) == expected
    assert computed.count(7) == 2


def test_concurrent_jobs_compute_each_core_once(tmp_path, computed):
    with ThreadPoolExecutor(4) as pool:
        names = list(pool.map(lambda _: TableStore(tmp_path).prepare([2, 4, 7], 1), range(4)))
    assert names == [names[0]] * 4
    assert sorted(computed) == [4, 7]


def test_a_transition_too_wide_for_a_table_is_refused(tmp_path):
    with pytest.raises(InputError, match="at most 10 active variables, not 12"):
        TableStore(tmp_path).segment_tables(pack_of(((1, -1) * 6, None)), 1)


def test_the_store_imports_no_heavy_library():
    script = "import sys, suture.simulation.table_store; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded
    assert not {"numba", "qiskit", "scipy", "pandas"} & set(loaded)
