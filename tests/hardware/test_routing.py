from itertools import pairwise

import numpy as np
import pytest
from hardware_cases import soft_pack, transition_pack
from qiskit.quantum_info import Statevector
from qiskit_ibm_runtime.fake_provider import FakeMarrakesh, FakeSherbrooke

from suture._base.errors import InputError
from suture._base.storage import read_json, write_json
from suture.circuits.export import circuit_of
from suture.circuits.native import cx, relabelled
from suture.hardware.device import Device
from suture.hardware.layout import authors_path, first_path
from suture.hardware.local import marrakesh_target
from suture.hardware.routed import Routed, Routes
from suture.hardware.routing import route_pack
from suture.hardware.sampler import segment_pub
from suture.hardware.snapshot import marrakesh

COMBINATIONS = [(style, layout) for style in ("paper", "lean") for layout in ("path", "best", "authors")]
HARD_EDGE = (0, 1, 21, 22, 24, 25, 42, 43), (-1, 1, 1, -1, 1, -1, 1, -1)


def routed(pack, style, layout):
    return route_pack(pack, marrakesh(), style=style, layout=layout).of(0)


def test_the_snapshot_is_fake_marrakesh_without_its_dead_couplers():
    device, properties = marrakesh(), FakeMarrakesh().properties()
    assert device.to_json() == Device.from_properties(properties.to_dict()).to_json()
    working = {tuple(sorted(pair)): gate.error for pair, gate in marrakesh_target()["cz"].items() if gate.error < 1}
    assert device.cz_errors == working
    up, down = (properties.qubit_property(5, name)[0] for name in ("prob_meas1_prep0", "prob_meas0_prep1"))
    assert device.readout_errors[5] == (up, down)


def test_a_device_without_cz_is_refused():
    with pytest.raises(InputError, match="no working CZ"):
        Device.from_properties(FakeSherbrooke().properties().to_dict())


def test_the_path_follows_working_couplers_and_repeats_no_qubit():
    path = first_path(marrakesh(), 79)
    assert len(set(path)) == 79
    assert all(marrakesh_target()["cz"][pair].error < 1 for pair in pairwise(path))


def test_the_authors_path_is_the_one_that_their_rule_gives_on_fake_marrakesh():
    rows = [*range(3, 16), 19, *range(35, 20, -1), 36, *range(41, 56), 59, *range(75, 60, -1), 76, *range(81, 90)]
    assert authors_path(marrakesh(), len(rows)) == rows


def test_on_the_authors_path_a_pair_stays_on_its_vertex_and_a_wide_transition_moves_to_the_start():
    path, routes = (
        authors_path(marrakesh(), 36),
        route_pack(soft_pack(12, 1), marrakesh(), style="paper", layout="authors"),
    )
    for number, circuit in enumerate(routes.transitions):
        assert circuit.two_qubit_gates == 2
        assert all(set(circuit.start[j : j + 3]) == set(path[j : j + 3]) for j in range(0, 36, 3))
        assert bool(circuit.dead_parts(marrakesh())) == (number // 2 == 8)
    wide = routed(transition_pack(48, *HARD_EDGE), "paper", "authors")
    assert [wide.start[variable] for variable in HARD_EDGE[0]] == path[:8] and path[8] not in wide.start


def test_a_pack_too_large_for_the_device_is_refused():
    with pytest.raises(InputError, match="needs 180 qubits"):
        routed(soft_pack(60, 1), "paper", "best")


@pytest.mark.parametrize(("style", "layout"), COMBINATIONS)
@pytest.mark.parametrize("signs", [(-1, 1), (1, 1, -1), (1, 0, -1), (1, -1, -1, -1, 1), HARD_EDGE[1]])
def test_the_routed_native_circuit_is_the_ideal_transition(signs, style, layout):
    size, angle, rng = len(signs) + 1, 0.6, np.random.default_rng(len(signs))
    active = (0, *range(2, size))
    circuit = routed(transition_pack(size, active, signs), style, layout)
    place = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    gates = circuit_of(relabelled(circuit.native(), place), len(place), angle)
    coupled = [np.insert(np.array(signs) == sign, 1, 1) for sign in (1, -1)]

    def index(bits, qubits):
        return sum(1 << place[qubit] for qubit, bit in zip(qubits, bits, strict=True) if bit)

    for bits in [*coupled, *rng.integers(2, size=(2, size)).astype(bool)]:
        expected = np.zeros(2 ** len(place))
        moves = any(np.array_equal(bits[list(active)], pattern[list(active)]) for pattern in coupled)
        expected[index(bits ^ coupled[0] ^ coupled[1], circuit.end)] = moves * np.sin(angle) ** 2
        expected[index(bits, circuit.end)] = 1 - expected.sum()
        state = Statevector.from_int(index(bits, circuit.start), len(expected)).evolve(gates)
        np.testing.assert_allclose(state.probabilities(), expected, atol=1e-9)


@pytest.mark.parametrize(("style", "layout"), COMBINATIONS)
def test_a_hard_edge_circuit_fits_the_target_and_has_the_reported_size(style, layout):
    circuit = routed(transition_pack(48, *HARD_EDGE), style, layout)
    submitted, _, _ = segment_pub(circuit, 0.6, np.zeros((1, 48)), marrakesh_target())
    assert (submitted.count_ops()["cz"], submitted.depth()) == (circuit.two_qubit_gates, circuit.depth)
    assert len(set(circuit.start)) == len(set(circuit.end)) == 48
    assert (circuit.two_qubit_gates < 250) == (style == "lean")


def test_a_gate_off_the_coupling_map_is_refused():
    stray = Routed(gates=(cx(0, 5),), start=(0, 5), end=(0, 5))
    with pytest.raises(InputError, match="does not fit the device"):
        segment_pub(stray, 0.1, np.zeros((1, 2)), marrakesh_target())


def test_the_best_layout_reads_out_better_than_the_path():
    path, best = (routed(soft_pack(24, 1), "paper", layout).end for layout in ("path", "best"))
    errors = np.array(marrakesh().readout_errors).mean(axis=1)
    assert path != best and errors[list(best)].sum() < errors[list(path)].sum() / 2


def test_routes_survive_storage(tmp_path):
    routes = route_pack(soft_pack(2, 4), marrakesh(), style="lean", layout="best")
    write_json(tmp_path / "routes.json", "routes", routes.to_json())
    again = Routes.from_json(read_json(tmp_path / "routes.json", "routes"))
    assert (again.transitions, again.device.to_json()) == (routes.transitions, routes.device.to_json())
