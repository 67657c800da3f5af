"""A chain's segments on any Qiskit SamplerV2: one job per segment, and its shots in the order of the inputs."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.transpiler import generate_preset_pass_manager

from suture._base.errors import InputError
from suture.chain.pack import Pack, Transition
from suture.circuits.export import transition_circuit
from suture.circuits.gates import checked_style, qubit_count

_GATES = {"cx", "rz", "sx", "x"}
_REGISTER = "shot"


class SegmentSampler:
    """A sampler as the function (segment, (S, n) inputs) -> (S, n) shots, where shot s comes from input s.

    >>> import suture
    >>> pack = suture.build_chain(suture.read_problem("data/examples/projects.lp"))
    >>> shots = SegmentSampler(pack, StatevectorSampler(seed=1), "lean")(0, np.tile(pack.seed, (8, 1)))
    >>> pack.problem.feasible(shots).tolist() == [True] * 8
    True
    """

    def __init__(self, pack: Pack, sampler: Any, style: str, pass_manager: Any = None) -> None:
        if not isinstance(sampler, BaseSamplerV2):
            advice = "; wrap a backend in one" if hasattr(sampler, "target") else ""
            raise InputError(f"sampler must be a Qiskit SamplerV2 or a function, not {type(sampler).__name__}{advice}")
        if pass_manager is not None and not hasattr(pass_manager, "run"):
            raise InputError(f"pass_manager must be a Qiskit pass manager, not {type(pass_manager).__name__}")
        self._pack, self._sampler, self._style = pack, sampler, checked_style(style)
        # Without noise a spectator reads as it was prepared, and leaving it out halves the state vector.
        self._noiseless = type(sampler) is StatevectorSampler and pass_manager is None
        self._backend: Any = next(filter(None, map(_backend_of, _nested(sampler))), None)
        self._check_size()
        self._passes = _passes_for(self._backend) if pass_manager is None else pass_manager
        self._theta = Parameter("theta")
        self._circuits: dict[Transition, QuantumCircuit] = {}

    def __call__(self, segment: int, inputs: np.ndarray) -> np.ndarray:
        transition = self._pack.transition(segment)
        variables = self._variables(transition)
        if transition not in self._circuits:
            self._circuits[transition] = self._circuit(transition, variables)
        angle = {self._theta: float(self._pack.angles[segment])}
        circuit = self._circuits[transition].assign_parameters(angle, strict=False)
        shots = inputs.copy()
        shots[:, variables] = self._sample(segment, circuit, inputs[:, variables])
        return shots

    def _check_size(self) -> None:
        """Before the first job, so that nothing is paid for a chain that cannot finish."""
        needed = max(map(self._width, self._pack.transitions), default=0)
        available = getattr(self._backend, "num_qubits", None)
        if available and needed > available:
            advice = "; Aer holds more with method='matrix_product_state'" * ("aer" in self._backend.name)
            raise InputError(f"the chain needs {needed} qubits, and {self._backend.name} has {available}{advice}")

    def _variables(self, transition: Transition) -> list[int]:
        return list(transition.active if self._noiseless else range(self._pack.problem.qubits))

    def _width(self, transition: Transition) -> int:
        active = len(transition.active)
        return len(self._variables(transition)) + qubit_count(active, self._style) - active

    def _circuit(self, transition: Transition, variables: list[int]) -> QuantumCircuit:
        """Qubit, clbit and parameter j belong to the j-th of `variables`. Any ancilla is last."""
        size, width = len(variables), self._width(transition)
        circuit = QuantumCircuit(width)
        circuit.add_register(ClassicalRegister(size, _REGISTER))
        for qubit, turn in enumerate(ParameterVector("turn", size)):
            circuit.sx(qubit)
            circuit.rz(turn, qubit)
            circuit.sx(qubit)
        places = [*map(variables.index, transition.active), *range(size, width)]
        circuit.compose(transition_circuit(transition.signs, self._theta, self._style), places, inplace=True)
        circuit.measure(range(size), range(size))
        return circuit if self._passes is None else self._passes.run(circuit)

    def _sample(self, segment: int, circuit: QuantumCircuit, inputs: np.ndarray) -> np.ndarray:
        """IBM's service wants one number of shots per job, so equal inputs share a binding only in equal blocks."""
        distinct, kinds, counts = np.unique(inputs, axis=0, return_inverse=True, return_counts=True)
        block = int(counts.max() if self._noiseless else np.gcd.reduce(counts))
        blocks = -(-counts // block)
        # Two sx make a 1, and a half turn between them makes a 0.
        turns = np.pi * (1.0 - np.repeat(distinct, blocks, axis=0))
        with ExitStack() as seeds:
            for sampler in _nested(self._sampler):
                seeds.enter_context(_reseeded(sampler, segment))
            result = self._sampler.run([(circuit, turns, block)]).result()
        expected = (len(turns), block, inputs.shape[1])
        found: Any = result[0].data[_REGISTER] if result and _REGISTER in result[0].data else None
        if not hasattr(found, "to_bool_array") or (bits := found.to_bool_array(order="little")).shape != expected:
            raise InputError(f"segment {segment}: the sampler did not return {block} shots of {len(turns)} bindings")
        firsts = block * (np.cumsum(blocks) - blocks)
        rows = np.concatenate([first + np.arange(count) for first, count in zip(firsts, counts, strict=True)])
        shots = np.empty_like(inputs)
        shots[np.argsort(kinds.ravel(), kind="stable")] = bits.reshape(-1, inputs.shape[1])[rows]
        return shots


def _nested(sampler: Any) -> list[Any]:
    """The sampler and those that it holds, as a wrapper that logs or counts jobs does."""
    found = [sampler]
    for outer in found:
        found += [held for held in vars(outer).values() if isinstance(held, BaseSamplerV2) and held not in found]
    return found


def _backend_of(sampler: Any) -> Any:
    """The runtime's Sampler has a method, BackendSamplerV2 a property, and Aer's only a private attribute."""
    backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    return backend() if callable(backend) else backend


def _passes_for(backend: Any) -> Any:
    """None where the circuits run as they are, which keeps every gate that a user's noise model may name."""
    target = getattr(backend, "target", None)
    if target is None or (target.build_coupling_map() is None and set(target.operation_names) >= _GATES):
        return None
    return generate_preset_pass_manager(optimization_level=1, backend=backend, seed_transpiler=0)


@contextmanager
def _reseeded(sampler: Any, segment: int) -> Iterator[None]:
    """Give a seeded simulator, for one job, a seed that derives from its own and from the segment's number.

    It would otherwise draw the same numbers in every job, and the same shots would move in every segment.
    """
    options = getattr(sampler, "options", None)
    holders = [options, getattr(options, "simulator", None), getattr(_backend_of(sampler), "options", None)]
    places = [(sampler, "_seed"), *((holder, "seed_simulator") for holder in holders)]
    seeds = [(getattr(holder, name, None), partial(setattr, holder, name)) for holder, name in places]
    if isinstance(run_options := getattr(options, "run_options", None), dict):
        seeds.append((run_options.get("seed_simulator"), partial(run_options.__setitem__, "seed_simulator")))
    with ExitStack() as restore:
        for seed, assign in seeds:
            if isinstance(seed, Integral):
                rng = np.random.default_rng([abs(int(seed)), segment])
                restore.callback(assign, seed)
                # Given a number, StatevectorSampler would also repeat its draws for every binding.
                assign(rng if isinstance(sampler, StatevectorSampler) else int(rng.integers(1, 2**31)))
        yield
