"""A chain's circuits for a user's Qiskit SamplerV2: one job per layer, and its shots in the order of the inputs."""

import logging
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.primitives import StatevectorSampler
from qiskit.transpiler import generate_preset_pass_manager

from suture._base.errors import InputError
from suture.chain.layers import Layers, Schedule, layers_of
from suture.chain.pack import Pack, Transition
from suture.circuits.export import transition_circuit
from suture.circuits.gates import checked_style, qubit_count
from suture.hardware.checkpoint import Checkpoint
from suture.hardware.device import Device
from suture.hardware.routed import Routed
from suture.hardware.routing import route_pack
from suture.hardware.sampler import prepared_and_measured, read_bits, segment_circuit, turns
from suture.hardware.user_jobs import Jobs

_GATES = {"cx", "rz", "sx", "x"}

Layer = tuple[int, ...]


class SegmentSampler:
    """A sampler as the function (job's number, (S, n) inputs) -> (S, n) shots, where shot s comes from input s.

    `layers` holds the segments of each job: the schedule's, split where they do not fit the backend.

    >>> import suture
    >>> pack = suture.build_chain(suture.read_problem("data/examples/projects.lp"))
    >>> shots = SegmentSampler(pack, StatevectorSampler(seed=1), "lean")(0, np.tile(pack.seed, (8, 1)))
    >>> pack.problem.feasible(shots).tolist() == [True] * 8
    True
    """

    def __init__(
        self,
        pack: Pack,
        sampler: Any,
        style: str,
        pass_manager: Any = None,
        schedule: Schedule = "sequential",
        checkpoint: Checkpoint | None = None,
    ) -> None:
        checkpoint = checkpoint or Checkpoint.opened(None, pack, 0)
        self._pack, self._jobs, self._style = pack, Jobs(sampler, checkpoint), checked_style(style)
        self._backend, self._sequential = self._jobs.backend, schedule == "sequential"
        checkpoint.require(pack, {"IBM device": self._backend.name if self._jobs.at_ibm else None})
        if pass_manager is not None and not hasattr(pass_manager, "run"):
            raise InputError(f"pass_manager must be a Qiskit pass manager, not {type(pass_manager).__name__}")
        # Without noise a spectator reads as it was prepared, and leaving it out halves the state vector.
        self._noiseless = type(sampler) is StatevectorSampler and pass_manager is None
        self._check_size()
        target = getattr(self._backend, "target", None)
        self._places = pass_manager is None and target is not None and target.build_coupling_map() is not None
        self._passes = _passes_for(self._backend, placed=self._places) if pass_manager is None else pass_manager
        self._circuits: dict[tuple[Transition, ...], tuple[QuantumCircuit, ParameterVector]] = {}
        planned = layers_of(pack, checkpoint.layers or schedule)
        self._routed = self._routed_on(self._device(), planned) if self._places else {}
        fitting = self._routed or [part for layer in planned for part in self._split(layer)]
        # The jobs that have been sent stay as they were, whatever fits today.
        sent = planned[: len(checkpoint.jobs) + bool(checkpoint.under_way(len(checkpoint.jobs)))]
        done = set().union(*sent)
        self.layers: Layers = (*sent, *(layer for layer in fitting if layer[0] not in done))
        checkpoint.layers = None if self._sequential else self.layers

    def __call__(self, number: int, inputs: np.ndarray) -> np.ndarray:
        layer = self.layers[number]
        # A state vector of a whole layer would be too large, and its transitions do not interact.
        parts = [(segment,) for segment in layer] if self._noiseless else [layer]
        bindings = [self._bindings(inputs, part) for part in parts]

        def pubs() -> list[Any]:
            return [(self._circuit(part), each.turns, each.block) for part, each in zip(parts, bindings, strict=True)]

        if (shots := self._jobs.shots(number, inputs, pubs, partial(_read, inputs, bindings))) is None:
            wanted = f"{bindings[0].block} shots of {len(bindings[0].turns)} bindings"
            raise InputError(f"segment {number}: the sampler did not return {wanted}")
        return shots

    def _check_size(self) -> None:
        """Before the first job, so that nothing is paid for a chain that cannot finish."""
        needed = self._pack.problem.qubits + max(map(self._ancillas, self._pack.transitions), default=0)
        available = getattr(self._backend, "num_qubits", None)
        if available and needed > available:
            advice = "; Aer holds more with method='matrix_product_state'" * ("aer" in self._backend.name)
            raise InputError(f"the chain needs {needed} qubits, and {self._backend.name} has {available}{advice}")

    def _ancillas(self, transition: Transition) -> int:
        return qubit_count(len(transition.active), self._style) - len(transition.active)

    def _split(self, layer: Layer) -> Iterator[Layer]:
        """Where the placing is not ours, only a layer's ancillas can keep it from fitting."""
        spare = (getattr(self._backend, "num_qubits", None) or np.inf) - self._pack.problem.qubits
        needs = np.cumsum([self._ancillas(self._pack.transition(segment)) for segment in layer])
        fit = int((needs <= spare).sum())
        yield layer[:fit]
        if layer[fit:]:
            yield from self._split(layer[fit:])

    def _device(self) -> Device:
        """IBM's client keeps the first calibration that it saw in its target, so that one is asked for afresh."""
        if self._jobs.at_ibm and "cz" in self._backend.target.operation_names:
            properties = self._jobs.asked(partial(self._backend.properties, refresh=True))
            if isinstance(calibration := properties and properties.to_dict(), dict):
                return Device.from_properties(calibration)
        return Device.from_target(self._backend.name, self._backend.target)

    def _routed_on(self, device: Device, layers: Layers) -> dict[Layer, Routed]:
        schedule: Schedule = "sequential" if self._sequential else layers
        try:
            routes = route_pack(self._pack, device, style=self._style, layout="best", schedule=schedule)
        except InputError as error:
            raise InputError(f"{error}; to use its dead parts too, give a pass_manager") from None
        return {layer: routes.of(number) for number, layer in enumerate(routes.layers or layers)}

    def _variables(self, layer: Layer) -> list[int]:
        return list(self._pack.transition(layer[0]).active if self._noiseless else range(self._pack.problem.qubits))

    def _bindings(self, inputs: np.ndarray, layer: Layer) -> "_Bindings":
        block_of = np.max if self._noiseless else np.gcd.reduce
        # Twirling gives a binding one shot. At IBM that always holds, so that a job from before a stop is read as it
        # was sent, even if twirling has been switched since.
        alone = self._jobs.at_ibm or self._jobs.twirling
        return _Bindings(inputs, self._variables(layer), (lambda _: 1) if alone else block_of)

    def _circuit(self, layer: Layer) -> QuantumCircuit:
        angles = self._pack.angles[list(layer)].tolist()
        if self._places:
            return self._passes.run(segment_circuit(self._sound(layer), angles, self._backend.target.num_qubits))
        transitions = tuple(map(self._pack.transition, layer))
        if transitions not in self._circuits:
            self._circuits[transitions] = self._unplaced(transitions, self._variables(layer))
        circuit, thetas = self._circuits[transitions]
        return circuit.assign_parameters(dict(zip(thetas, angles, strict=True)), strict=False)

    def _sound(self, layer: Layer) -> Routed:
        """Every job is prepared afresh, so it can move away from a part that has died since the last."""
        if self._jobs.at_ibm or layer not in self._routed:
            today = self._device()
            if layer not in self._routed or self._routed[layer].dead_parts(today):
                self._routed = self._routed_on(today, self.layers)
        if layer not in self._routed:
            raise InputError(f"a layer has ceased to fit {self._backend.name}; resume from the checkpoint to split it")
        return self._routed[layer]

    def _unplaced(self, layer: Sequence[Transition], variables: list[int]) -> tuple[QuantumCircuit, ParameterVector]:
        """Qubit, clbit and parameter j belong to the j-th of `variables`. Any ancillas are last."""
        size, thetas = len(variables), ParameterVector("theta", len(layer))
        body = QuantumCircuit(size + sum(map(self._ancillas, layer)))
        ancillas = iter(range(size, body.num_qubits))
        for transition, theta in zip(layer, thetas, strict=True):
            own = [next(ancillas) for _ in range(self._ancillas(transition))]
            places = [*map(variables.index, transition.active), *own]
            body.compose(transition_circuit(transition.signs, theta, self._style), places, inplace=True)
        circuit = prepared_and_measured(body, range(size), range(size))
        return circuit if self._passes is None else self._passes.run(circuit), thetas


class _Bindings:
    """IBM's service wants one number of shots per job, so equal inputs share a binding only in equal blocks."""

    def __init__(self, inputs: np.ndarray, variables: list[int], block_of: Any) -> None:
        distinct, kinds, counts = np.unique(inputs[:, variables], axis=0, return_inverse=True, return_counts=True)
        self.variables, self.block = variables, int(block_of(counts))
        blocks = -(-counts // self.block)
        self.turns = turns(np.repeat(distinct, blocks, axis=0))
        firsts = self.block * (np.cumsum(blocks) - blocks)
        self.rows = np.empty(len(inputs), dtype=int)
        """Where each input's shot is, among those of all the bindings."""
        self.rows[np.argsort(kinds.ravel(), kind="stable")] = np.concatenate(
            [first + np.arange(count) for first, count in zip(firsts, counts, strict=True)]
        )


def _read(inputs: np.ndarray, bindings: Sequence[_Bindings], result: Any) -> np.ndarray | None:
    """None unless every PUB has at least the shots that were asked for."""
    if result is None or len(result) != len(bindings):
        return None
    shots = inputs.copy()
    for each, found in zip(bindings, result, strict=True):
        bits = read_bits(found)
        if bits is None or bits.shape[::2] != (len(each.turns), len(each.variables)) or bits.shape[1] < each.block:
            return None
        if bits.shape[1] > each.block:  # They are paid for, so they are not thrown away.
            logging.getLogger("suture").warning(
                "the sampler took %d shots of each string where %d were asked for, and only those are used; "
                "if it twirls, set its twirling.shots_per_randomization to 1",
                *(bits.shape[1], each.block),
            )
        shots[:, each.variables] = bits[:, : each.block].reshape(-1, len(each.variables))[each.rows]
    return shots


def _passes_for(backend: Any, *, placed: bool) -> Any:
    """None where the circuits run as they are, which keeps every gate that a user's noise model may name.

    A circuit that we have placed is only translated to the backend's gates.
    """
    target = getattr(backend, "target", None)
    if target is None or (not placed and set(target.operation_names) >= _GATES):
        return None
    fixed = {"initial_layout": list(range(target.num_qubits)), "routing_method": "none"} if placed else {}
    return generate_preset_pass_manager(optimization_level=1, backend=backend, seed_transpiler=0, **fixed)
