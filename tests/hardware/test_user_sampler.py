from dataclasses import replace

import numpy as np
import pytest
from chain_oracles import plain_history, untrained_pack
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, StatevectorSampler
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from qiskit_ibm_runtime.utils import validate_isa_circuits

import suture
from suture.chain.pack import Pack, Transition
from suture.hardware.user_sampler import SegmentSampler
from suture.problems.slack import Constraint, compile_problem


class Wrapper(BaseSamplerV2):
    def __init__(self, inner):
        self.inner = inner

    def run(self, pubs, *, shots=None):
        return self.inner.run(pubs, shots=shots)


SEEDED = {
    "wrapped": lambda: Wrapper(Wrapper(StatevectorSampler(seed=1))),
    "wrapped device": lambda: Wrapper(Sampler(FakeManilaV2(), options={"simulator": {"seed_simulator": 1}})),
    "statevector": lambda: StatevectorSampler(seed=1),
    "aer": lambda: AerSampler(seed=1),
    "aer's run options": lambda: AerSampler(options={"run_options": {"seed_simulator": 1}}),
    "aer's backend": lambda: AerSampler.from_backend(AerSimulator(seed_simulator=1)),
    "backend": lambda: BackendSamplerV2(backend=AerSimulator(), options={"seed_simulator": 1}),
    "runtime": lambda: Sampler(mode=AerSimulator(), options={"simulator": {"seed_simulator": 1}}),
}


def small_pack(angles, moves=(((0, 3), (-1, 1)), ((0, 1, 2, 3), (1, -1, 1, -1)))):
    """Two of four variables are set."""
    problem = compile_problem(list("abcd"), [Constraint("two", dict.fromkeys(range(4), 1), 2, 2)], [(1.0, [0])])
    transitions = tuple(Transition(*move) for move in moves)
    chain = {"transitions": transitions, "angles": np.array(angles, dtype=float), "inputs": (None,) * len(moves)}
    return Pack(name="small", family="user", problem=problem, seed=np.array([1, 1, 0, 0], dtype=np.uint8), **chain)


@pytest.mark.parametrize("style", ["lean", "paper"])
@pytest.mark.parametrize("kind", ["statevector", "aer"])
def test_each_shot_comes_back_in_its_inputs_row(kind, style):
    inputs = np.array([[1, 0, 1, 0], [1, 1, 0, 0], [0, 1, 0, 1], [1, 0, 1, 0]] * 2, dtype=np.uint8)
    sample = SegmentSampler(small_pack([0, np.pi / 2]), SEEDED[kind](), style)
    assert (sample(0, inputs) == inputs).all()
    assert (sample(1, inputs) == inputs ^ np.array([1, 0, 1, 1] * 2)[:, None]).all()


@pytest.mark.parametrize("kind", SEEDED)
def test_a_seeded_sampler_repeats_its_run_but_not_its_draws_from_segment_to_segment(kind):
    pack, sampler = small_pack([np.pi / 4] * 2, [((0, 3), (-1, 1))]), SEEDED[kind]()
    inputs, sample = np.tile(pack.seed, (64, 1)), SegmentSampler(pack, sampler, "lean")
    first, second, again = sample(0, inputs), sample(1, inputs), sample(0, inputs)
    assert (first == again).all() and 16 < (first[:, 0] != second[:, 0]).sum() < 48
    assert getattr(sampler, "seed", None) in (None, 1)


def test_a_state_vector_follows_the_ideal_chain_at_a_size_that_no_state_vector_holds():
    pack = untrained_pack("soft_edge", vertices=20, rounds=1)
    pack = replace(pack, angles=np.random.default_rng(0).uniform(0.4, 1.2, 6))
    outcome = suture.run_chain(pack, policy="informed", sampler=StatevectorSampler(seed=0), shots=2000, rng=0)
    final = plain_history(pack)[-1]
    assert outcome.feasible_shots == 6 * 2000
    assert outcome.register.mean(axis=0) == pytest.approx(list(final.values()) @ np.array(list(final)), abs=0.04)


def test_aers_noise_reaches_the_spectators():
    model = NoiseModel()
    model.add_readout_error(ReadoutError([[0, 1], [1, 0]]), [1])
    pack, sampler = small_pack([np.pi / 2]), AerSampler(options={"backend_options": {"noise_model": model}})
    outcome = suture.run_chain(pack, policy="informed", sampler=sampler, shots=8, rng=0)
    assert outcome.repaired_shots == 8 and outcome.register.tolist() == [[0, 1, 0, 1]] * 8


@pytest.mark.parametrize("own_passes", [False, True])
def test_a_device_gets_one_job_a_segment_in_its_own_gates_and_no_more_shots_than_were_asked_for(own_passes):
    backend, jobs = FakeManilaV2(), []

    class Watched(Sampler):
        def run(self, pubs, **options):
            jobs.append(pubs)
            return super().run(pubs, **options)

    sampler = Watched(mode=backend, options={"simulator": {"seed_simulator": 1}})
    passes = generate_preset_pass_manager(1, backend, initial_layout=[4, 3, 2, 1], seed_transpiler=0)
    settings = {"policy": "informed", "shots": 32, "rng": 0, "pass_manager": passes if own_passes else None}
    outcome = suture.run_chain(small_pack([np.pi / 2] * 2), sampler=sampler, **settings)
    assert outcome.register.mean(axis=0) == pytest.approx([1, 0, 1, 0], abs=0.25)
    assert [len(turns) * shots for ((_, turns, shots),) in jobs] == [32, 32]
    validate_isa_circuits([pubs[0][0] for pubs in jobs], backend.target)
    assert not own_passes or jobs[0][0][0].layout.initial_index_layout(filter_ancillas=True) == [4, 3, 2, 1]


def test_what_cannot_run_is_refused_before_any_job():
    with pytest.raises(suture.InputError, match="needs 15 qubits, and fake_manila has 5"):
        suture.run_chain(untrained_pack("soft_edge"), sampler=Sampler(mode=FakeManilaV2()))
    with pytest.raises(suture.InputError, match="not AerSimulator; wrap a backend in one"):
        suture.run_chain(small_pack([1]), sampler=AerSimulator())
    with pytest.raises(suture.InputError, match="pass_manager applies only"):
        suture.run_chain(small_pack([1]), pass_manager=generate_preset_pass_manager(1))
