"""The emulator, against the runtime's Sampler on Aer and against exact density matrices."""

from dataclasses import replace

import numpy as np
import pytest
from hardware_cases import experiment, soft_pack, transition_pack
from qiskit_aer import AerSimulator
from scipy import stats

from suture.hardware.emulator import Emulator
from suture.hardware.local import LocalSampler, _noise_model
from suture.hardware.rounds import conduct
from suture.hardware.routing import route_pack
from suture.hardware.sampler import segment_circuit
from suture.hardware.snapshot import marrakesh


def scaled(*, gates, readout):
    device = marrakesh()
    return replace(
        device,
        sx_errors=tuple(min(0.3, 10 * gates * error) for error in device.sx_errors),
        x_errors=tuple(min(0.3, 20 * gates * error) for error in device.x_errors),
        cz_errors={pair: min(0.3, gates * error) for pair, error in device.cz_errors.items()},
        readout_errors=(readout,) * len(device.sx_errors),
    )


def backend(kind, pack, device=None, style="paper", layout="path"):
    routes = route_pack(pack, marrakesh(), style=style, layout=layout)
    return kind(replace(routes, device=device or marrakesh()), pack.angles, ["test"])


@pytest.mark.parametrize("kind", [Emulator, LocalSampler])
@pytest.mark.parametrize("layout", ["path", "best"])
def test_without_noise_each_shot_is_its_own_input_with_the_swap_applied(kind, layout):
    inputs = np.random.default_rng(0).integers(2, size=(12, 36), dtype=np.uint8)
    sampler = backend(kind, soft_pack(12, 24, angle=np.pi / 2), scaled(gates=0, readout=(0, 0)), layout=layout)
    expected = inputs.copy()
    expected[:, [9, 11]] = inputs[:, [11, 9]]
    np.testing.assert_array_equal(sampler.sample(7, inputs), expected)


@pytest.mark.parametrize("kind", [Emulator, LocalSampler])
def test_readout_is_asymmetric(kind):
    sampler = backend(kind, soft_pack(2, 1, angle=0), scaled(gates=0, readout=(0, 1)))
    assert not sampler.sample(0, np.array([[1, 0, 1, 1, 0, 0]], dtype=np.uint8)).any()


@pytest.mark.parametrize("layout", ["path", "best"])
@pytest.mark.parametrize("style", ["paper", "lean"])
@pytest.mark.parametrize("bits", [(1, 1, 0, 0, 1), (0, 0, 1, 1, 1)])
def test_the_emulator_samples_the_density_matrix_of_the_submitted_circuit(bits, style, layout):
    pack, up, down = transition_pack(5, (0, 2, 3, 4), (1, -1, -1, 1)), 0.02, 0.07
    device = scaled(gates=2, readout=(up, down))
    routed = route_pack(pack, marrakesh(), style=style, layout=layout).of(0)
    circuit = segment_circuit(routed, 0.6, 156).assign_parameters(np.pi * (1 - np.array(bits)))
    circuit.remove_final_measurements()
    circuit.save_probabilities(list(routed.end))
    simulator = AerSimulator(method="density_matrix", noise_model=_noise_model(routed, device))
    exact = np.array(simulator.run(circuit, shots=1).result().data()["probabilities"]).reshape((2,) * 5)
    for axis in range(5):
        exact = np.moveaxis(np.tensordot([[1 - up, down], [up, 1 - down]], exact, (1, axis)), 0, axis)
    shots = backend(Emulator, pack, device, style, layout).sample(0, np.tile(bits, (100_000, 1)))
    counts = np.bincount(shots @ (1 << np.arange(5)), minlength=32)
    assert stats.chisquare(counts, exact.ravel() / exact.sum() * len(shots)).pvalue > 1e-3


def test_a_36_qubit_chain_on_the_runtimes_sampler_agrees_with_the_emulator():
    pack, seen = soft_pack(12, 3), []
    local, emulator = backend(LocalSampler, pack), backend(Emulator, pack)

    def sample(segment, inputs):
        shots, repeated = local.sample(segment, inputs), np.tile(inputs, (100, 1))
        seen.append((shots ^ inputs, emulator.sample(segment, repeated) ^ repeated))
        return shots

    found = conduct(experiment(shots=48), pack, sample)
    assert [row["completed"] for row in found.runs] == [True] * 4
    flips, emulated = (np.concatenate(part).astype(int) for part in zip(*seen, strict=True))
    per_variable = [
        stats.binomtest(k, len(flips), p).pvalue for k, p in zip(flips.sum(0), emulated.mean(0), strict=True)
    ]
    assert min(per_variable) > 0.01 / 36
    assert stats.ttest_ind(flips.sum(axis=1), emulated.sum(axis=1)).pvalue > 1e-3


@pytest.mark.parametrize("kind", [Emulator, LocalSampler])
def test_a_segments_shots_repeat_and_another_segments_differ(kind):
    sampler, inputs = backend(kind, soft_pack(1, 4)), np.tile(np.array([1, 0, 0], dtype=np.uint8), (40, 1))
    first, again, next_round = (sampler.sample(segment, inputs) for segment in (0, 0, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, next_round)
