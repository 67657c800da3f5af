"""Informed repair in a user's own loop: the next register from what was prepared, run and measured."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from suture._base.errors import InputError
from suture._base.streams import Seed, new_stream
from suture._base.words import pack_bits, unpack_bits
from suture.chain.informed_kernel import MoveModel, decide
from suture.chain.pack import Transition, checked_signs
from suture.repair.inputs import as_shots

# With fewer telling bits, or more of them in agreement, a wrong order cannot be told from bad luck.
_TELLING_BITS, _LEAST_AGREEMENT = 400, 0.58


def informed_register(prepared: Any, transition: Any, shots: Any, rng: Seed = None) -> np.ndarray:
    """One boundary of informed repair: each prepared string either stays, or moves by each transition.

    The shots decide which, and also tell how noisy the device is. Neither the angle nor the objective is asked for.
    Without noise the result equals the shots. It is never to be counted as measured.

    Args:
        prepared: The (S, n) feasible strings that went in, or the (n,) string that all shots shared.
        transition: `pack.transition(segment)`, or a pair: the k active variables, and their k signs, each +1 or -1.
            Or a layer: a list of those that share no variable, such as `[pack.transition(t) for t in pack.layers[0]]`.
        shots: An (S, n) array or a Qiskit BitArray, whose shot s came from `prepared[s]`. Counts have lost that order.
        rng: An integer or a NumPy Generator.

    Returns:
        The next register, (S, n). It is feasible if `prepared` is and the transition keeps the constraints.

    Here the first shot moved and had a spectator misread, and the last has an input that cannot move:

    >>> prepared = [[1, 0, 0, 1], [1, 0, 0, 1], [0, 0, 1, 1]]
    >>> shots = [[0, 1, 0, 0], [0, 1, 0, 1], [0, 0, 1, 0]]
    >>> informed_register(prepared, ([0, 1], [-1, 1]), shots, rng=0).tolist()
    [[0, 1, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]]
    """
    inputs = as_prepared(prepared)
    qubits = inputs.shape[-1]
    bits, layer = paired_shots(shots, qubits), _as_layer(transition, qubits)
    inputs = one_per_shot(inputs, len(bits))
    warn_if_unpaired(inputs, layer, bits)
    before, chosen = pack_bits(inputs), pack_bits(inputs)
    if len(bits):
        model = MoveModel.of([layer], qubits).for_shots(len(bits))
        decide(model, 0, before, pack_bits(bits), chosen, new_stream(rng))
    return unpack_bits(chosen, qubits)


def paired_shots(shots: Any, qubits: int) -> np.ndarray:
    """An array or a BitArray as (S, n), in its own order."""
    if isinstance(shots, Mapping):
        raise InputError(
            "informed repair needs each shot paired with the string that was prepared for it, and counts have lost "
            "that order; pass an (S, n) array or a BitArray whose shot s came from row s of the register"
        )
    return as_shots(shots, [qubits])


def as_prepared(prepared: Any) -> np.ndarray:
    """Check that the prepared strings are zeros and ones, (S, n) or (n,)."""
    expected = "prepared must be an array of zeros and ones, of shape (S, n) or (n,)"
    try:
        array = np.asarray(prepared)
    except ValueError:
        raise InputError(f"{expected}, but its rows differ in length") from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "biuf" or not array.shape[-1]:
        raise InputError(f"{expected}, not {type(prepared).__name__} of shape {array.shape}")
    if len(wrong := np.argwhere((array != 0) & (array != 1))):
        raise InputError(f"{expected}, but prepared{wrong[0].tolist()} is {array[tuple(wrong[0])]}")
    return array.astype(np.uint8)


def one_per_shot(inputs: np.ndarray, shots: int) -> np.ndarray:
    """(S, n) or (n,) -> (S, n)."""
    if inputs.ndim == 2 and len(inputs) != shots:
        raise InputError(f"there are {shots} shots for {len(inputs)} prepared strings; each shot needs its own")
    return np.broadcast_to(inputs, (shots, inputs.shape[-1]))


def warn_if_unpaired(inputs: np.ndarray, layer: Sequence[Transition], shots: np.ndarray) -> None:
    """Where the inputs of two shots differ on a spectator, each shot should side with its own."""
    telling = inputs != np.roll(inputs, len(inputs) // 2, axis=0)
    telling[:, [variable for transition in layer for variable in transition.active]] = False
    if telling.sum() >= _TELLING_BITS and (inputs == shots)[telling].mean() < _LEAST_AGREEMENT:
        warnings.warn(
            "the shots resemble their own prepared strings hardly more than other ones: either shot s did not come "
            "from row s of the register, as informed repair assumes, or the noise has left no signal",
            stacklevel=3,
        )


def _as_layer(given: Any, qubits: int) -> list[Transition]:
    """A transition's first member holds numbers, and a layer's holds two sequences."""
    members = [given]
    with suppress(TypeError, IndexError):
        listed = [list(member) for member in given]
        members = listed if isinstance(listed[0][0], Iterable) else [listed]
    layer = [_as_transition(member, qubits) for member in members]
    uses = np.bincount([variable for transition in layer for variable in transition.active])
    if uses.max() > 1:
        raise InputError(f"the transitions of a layer must share no variable, but several act on {uses.argmax()}")
    return layer


def _as_transition(transition: Any, qubits: int) -> Transition:
    try:
        active, signs = map(list, transition)
    except (TypeError, ValueError):
        raise InputError(
            "transition must be pack.transition(segment), or a pair (active variables, signs), or a list of those"
        ) from None
    if len(active) != len(signs):
        raise InputError(f"the transition has {len(active)} active variables but {len(signs)} signs")
    for variable in active:
        if not (isinstance(variable, Integral) and 0 <= int(variable) < qubits):
            raise InputError(f"an active variable must be a whole number from 0 to {qubits - 1}, not {variable!r}")
    if len(set(active)) < len(active):
        raise InputError(f"the transition names an active variable twice: {list(map(int, active))}")
    return Transition(tuple(map(int, active)), checked_signs(signs))
