"""The layered schedule on routed circuits: against Aer, in the emulator, on a sampler, and on the device path."""

import shutil
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from device_bench import Bench, stop
from emulate_fidelity import emulate_fidelity
from hardware_cases import experiment, soft_pack, transition_pack
from plan_hardware import plan_hardware
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler
from scipy import stats
from stand_in_service import BACKEND, noisy, program_of

import suture
from suture._base.storage import read_table, write_table
from suture.chain.pack import Transition
from suture.hardware.emulator import Emulator
from suture.hardware.local import LocalSampler, _noise_model, marrakesh_target
from suture.hardware.rounds import conduct
from suture.hardware.routing import route_pack
from suture.hardware.sampler import segment_circuit, segment_pub, turns
from suture.hardware.snapshot import marrakesh
from suture.hardware.user_sampler import SegmentSampler
from suture_paper.claims.hardware import CHECKS
from suture_paper.figures.hardware import _heading, _liveness, experiment_rows
from suture_paper.tables import NotRunError, Tables

LAYERED = {"schedule": "layered"}
MIXED = [((0, 5), (-1, 1)), ((1, 3, 6, 8), (1, -1, -1, 1)), ((2, 7, 9), (1, 1, -1))]
MOVABLE = np.uint8([1, 0, 1, 1, 1, 0, 1, 1, 0, 0])


def layer_pack(size, moves, angles):
    transitions = tuple(Transition(*move) for move in moves)
    chain = {"transitions": transitions, "angles": np.array(angles, dtype=float), "inputs": (None,) * len(moves)}
    return replace(transition_pack(size, *moves[0]), **chain)


def one_after_another(pack, bits):
    """The exact distribution, by each string's number, from the definition of a transition."""
    chances = {tuple(bits): 1.0}
    for (active, signs), angle in zip(pack.transitions, pack.angles, strict=True):
        before, chances = chances, {}
        for string, chance in before.items():
            moved = np.array(string)
            moved[list(active)] ^= 1
            can = len({string[j] == (sign > 0) for j, sign in zip(active, signs, strict=True)}) == 1
            for each, share in ((tuple(moved), can * np.sin(angle) ** 2), (string, 1 - can * np.sin(angle) ** 2)):
                chances[each] = chances.get(each, 0) + chance * share
    return np.bincount(np.array(list(chances)) @ (1 << np.arange(len(bits))), list(chances.values()), 1 << len(bits))


def aers_probabilities(routed, angles, bits, **simulator):
    circuit = segment_circuit(routed, angles, 156).assign_parameters(turns(bits))
    circuit.remove_final_measurements()
    circuit.save_probabilities(list(routed.end))
    return np.array(AerSimulator(**simulator).run(circuit, shots=1).result().data()["probabilities"])


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = Bench(tmp_path, monkeypatch)
    bench.reset(segments=8)
    return bench


@pytest.mark.parametrize("layout", ["path", "best", "authors"])
@pytest.mark.parametrize("style", ["paper", "lean"])
def test_on_aer_a_routed_layer_does_what_its_transitions_do_one_after_another(style, layout):
    pack = layer_pack(10, MIXED, [0.3, 0.8, 1.2])
    routes = route_pack(pack, marrakesh(), style=style, layout=layout, **LAYERED)
    (routed,) = routes.transitions
    assert routes.layers == ((0, 1, 2),) and all(set(a).isdisjoint(b) for a, b in combinations(routed.sites, 2))
    segment_pub(routed, pack.angles, MOVABLE[None], marrakesh_target())
    assert np.count_nonzero(one_after_another(pack, MOVABLE)) == 8
    for bits in (MOVABLE, 1 - MOVABLE, MOVABLE ^ np.eye(10, dtype=np.uint8)[3]):
        found = aers_probabilities(routed, routes.angles(0, pack.angles), bits, method="statevector")
        np.testing.assert_allclose(found, one_after_another(pack, bits), atol=1e-9)


@pytest.mark.parametrize(("style", "layout"), [("lean", "path"), ("paper", "best")])
def test_the_emulator_samples_the_density_matrix_of_a_layer(style, layout):
    pack, bits = layer_pack(6, [((0, 4), (-1, 1)), ((1, 3, 5), (1, -1, 1))], [0.5, 1.0]), np.uint8([1, 1, 1, 0, 0, 1])
    routes = route_pack(pack, marrakesh(), style=style, layout=layout, **LAYERED)
    misread = tuple((0.01 + 0.01 * (qubit % 5),) * 2 for qubit in range(156))
    device = replace(routes.device, cz_errors=dict.fromkeys(routes.device.cz_errors, 0.01), readout_errors=misread)
    routed = routes.of(0)
    exact = aers_probabilities(
        routed, pack.angles, bits, method="density_matrix", noise_model=_noise_model(routed, device)
    )
    for variable, qubit in enumerate(routed.end):
        exact += misread[qubit][0] * (exact[np.arange(64) ^ (1 << variable)] - exact)
    shots = Emulator(replace(routes, device=device), pack.angles, ["test"]).sample(0, np.tile(bits, (100_000, 1)))
    counts = np.bincount(shots @ (1 << np.arange(6)), minlength=64)
    assert stats.chisquare(counts, exact / exact.sum() * len(shots)).pvalue > 1e-3


@pytest.mark.parametrize("kind", [Emulator, LocalSampler])
def test_each_transition_of_a_wide_layer_gets_its_own_angle(kind):
    pack = replace(soft_pack(12, 24), angles=np.pi / 2 * (np.arange(24) % 3 == 1))
    routes = route_pack(pack, marrakesh(), style="lean", layout="best", **LAYERED)
    perfect = {"sx_errors": (0,) * 156, "x_errors": (0,) * 156, "readout_errors": ((0, 0),) * 156}
    device = replace(marrakesh(), cz_errors=dict.fromkeys(marrakesh().cz_errors, 0), **perfect)
    sample = kind(replace(routes, device=device), pack.angles, ["test"]).sample
    assert sample(1, sample(0, pack.seed[None])).reshape(12, 3).argmax(axis=1).tolist() == [2, 0, 1] * 4


@pytest.mark.parametrize(
    ("size", "style", "layout"), [(156, "lean", "best"), (153, "paper", "best"), (60, "paper", "path")]
)
def test_a_layer_without_room_for_its_sites_or_ancillas_is_split(size, style, layout):
    pack = layer_pack(size, [((j, j + 1, j + 2), (1, -1, 1)) for j in range(0, size, 3)], [1] * (size // 3))
    routes = route_pack(pack, marrakesh(), style=style, layout=layout, **LAYERED)
    assert len(pack.layers) == 1 < len(routes.layers) < size // 3
    assert sorted(segment for layer in routes.layers for segment in layer) == list(range(size // 3))
    for routed in routes.transitions:
        assert len(set(routed.start)) == len(set(routed.end)) == size and not routed.dead_parts(marrakesh())
        assert sum(map(len, routed.sites)) == len(set().union(*routed.sites))


def line(qubits):
    couplers = [[qubit, qubit + 1] for qubit in range(qubits - 1)]
    return BackendSamplerV2(backend=GenericBackendV2(qubits, coupling_map=couplers, noise_info=False))


@pytest.mark.filterwarnings("ignore:.*(noise|QubitProperties)")
@pytest.mark.parametrize(
    ("make", "own_passes", "jobs"),
    [(StatevectorSampler, False, 1), (AerSampler, False, 1), (lambda: line(11), False, 2), (lambda: line(11), True, 2)],
)
def test_any_sampler_runs_a_layer_and_splits_it_if_its_ancillas_do_not_fit(make, own_passes, jobs):
    pack, sampler = layer_pack(10, MIXED, [np.pi / 2, 0, np.pi / 2]), make()
    passes = generate_preset_pass_manager(1, sampler.backend, seed_transpiler=0) if own_passes else None
    sample, shots = SegmentSampler(pack, sampler, "paper", passes, "layered"), np.uint8([MOVABLE, [0] * 10, MOVABLE])
    for number in range(len(sample.layers)):
        shots = sample(number, shots)
    moved = [0, 0, 0, 1, 1, 1, 1, 0, 0, 1]
    assert (len(sample.layers), shots.tolist()) == (jobs, [moved, [0] * 10, moved])


def test_a_state_vector_runs_layers_that_no_state_vector_holds():
    pack = soft_pack(40, 80, np.pi / 4)
    outcome = suture.run_chain(pack, sampler=StatevectorSampler(seed=0), shots=200, rng=0, policy="informed", **LAYERED)
    colours = outcome.register.reshape(-1, 40, 3).argmax(axis=2)
    assert outcome.segments == 2 and np.bincount(colours.ravel()) / 8000 == pytest.approx([0.25, 0.5, 0.25], abs=0.02)
    assert (colours[:, 1:] == colours[:, :-1]).mean() == pytest.approx(0.375, abs=0.02)


def test_the_device_path_runs_a_job_a_layer_as_planned_and_labels_every_row(bench, capsys):
    files = {"packs": [bench.pack], "journals": bench.journals}
    plan_hardware(designs=bench.designs(**LAYERED), backend=BACKEND, budget=99, **files)
    plan = capsys.readouterr().out
    assert "NOT the paper's protocol" in plan and plan.split("total")[1].split()[:2] == ["0", "4"]
    rows = bench.run(LAYERED)
    circuits = [program_of(job["params"]).items[0].circuit for job in bench.server.jobs.values()]
    assert [circuit.count_ops()["cz"] for circuit in circuits] == [12] * 4 and "(4 of 4)" in capsys.readouterr().out
    expected = conduct(experiment(**LAYERED), soft_pack(2, 8), lambda _, inputs: noisy(inputs)).runs
    assert [{key: row[key] for key in expected[0]} for row in rows["runs"]] == expected
    assert {row["schedule"] for table in rows.values() for row in table} == {"layered"}


def test_a_layered_journal_is_never_resumed_as_a_sequential_one_nor_the_reverse(bench):
    bench.run(LAYERED)
    assert not any("schedule" in row for table in bench.run().values() for row in table)
    assert len(bench.server.jobs) == 4 + 8
    sequential, layered = sorted(file.parent for file in bench.journals.rglob("experiment.json"))
    for source, target in (
        (sequential, bench.folder / "aside"),
        (layered, sequential),
        (bench.folder / "aside", layered),
    ):
        source.rename(target)
    stop(bench, "`schedule` was layered and is now sequential")
    stop(bench, "`schedule` was sequential and is now layered", LAYERED)


def test_layers_are_routed_anew_around_a_coupler_that_dies(bench, monkeypatch):
    stop(bench, "stopped before", LAYERED, budget_seconds=12)
    bench.server.dead_couplers = {(0, 1)}
    stop(bench, "coupler 0-1 as dead", LAYERED)
    monkeypatch.setenv("SUTURE_REROUTE", BACKEND)
    rounds = bench.run(LAYERED)["rounds"]
    assert {(row["segment"], row["routing"]) for row in rounds} == {(0, 0), (1, 1), (2, 1), (3, 1)}


def test_a_stored_layered_journal_replays_to_its_table_which_decides_no_claim_and_is_drawn_labelled(
    bench, pytestconfig
):
    """Never regenerate these files. A failure means that users' journals no longer open."""
    stored = pytestconfig.rootpath / "tests" / "stored" / "v1_layered"
    shutil.copytree(stored / "journals", bench.journals)
    bench.sign_out()
    bench.withdraw_consent()
    arms = ["purify", "suture_c", "suture_g", "informed", "a0"]
    for name, rows in bench.run(LAYERED | {"name": "quality", "arms": arms}).items():
        write_table(bench.folder / "hardware" / f"{name}.csv", rows)
    tables, expected = Tables(bench.folder), read_table(stored / "runs.csv")
    assert tables["hardware/runs.csv"][expected.columns].equals(expected)
    assert tables["hardware/latency_times.csv"]["resource_units"].tolist() == [0.2]
    with pytest.raises(NotRunError, match="layered, which is not the paper's protocol"):
        CHECKS["H3"](tables, SimpleNamespace(qubits=6, shots=4, runs=2))
    assert "not the paper’s protocol" in _heading(experiment_rows(tables, "circuits"))
    runs = experiment_rows(tables, "runs").query("arm == 'informed'")
    longer = runs.assign(setting="path", schedule=None, segments=8)
    curves = _liveness(pd.concat([runs, longer], ignore_index=True))
    assert curves.groupby("setting")["alive"].agg(list).tolist() == [[1] * 9, [1] * 5]


def test_the_emulated_table_gains_schedules_and_keeps_its_sequential_rows(tmp_path):
    soft_pack(4, 16).save(tmp_path / "pack.json")
    settings = {"campaign": "test", "packs": [tmp_path / "pack.json"], "style": "lean", "layouts": ["best"]}
    settings |= {"decoder": {}, "shots": [100], "seeds": 2, "arms": ["informed"], "random_seed": 0}
    emulate_fidelity(**settings, out=tmp_path / "plain.csv")
    emulate_fidelity(**settings, out=tmp_path / "both.csv", schedules=["sequential", "layered"])
    plain, both = read_table(tmp_path / "plain.csv"), read_table(tmp_path / "both.csv")
    assert both.loc[:1, plain.columns].equals(plain) and (both["distance"] < 0.1).all()
    bills = both[["schedule", "jobs", "billed_seconds"]].drop_duplicates().to_numpy().tolist()
    assert bills == [["sequential", 16, 32.56], ["layered", 4, 8.14]]
