"""Check the flip rates and priors that a decoder is given, and get flip rates from a Qiskit backend."""

import warnings
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from suture._base.errors import InputError
from suture.shots.qubits import measured_into

PRIOR_FLOOR = 0.01
"""docs/sqd.md shows what particle-number recovery loses without it."""

_ROUNDING = 1e-9
"""Occupancies from an eigensolver overshoot 0 and 1 by a few last bits."""


def as_flip_rates(rates: ArrayLike, widths: Sequence[int]) -> np.ndarray:
    """(n,) or (n, 2), with n among `widths`, as (n, 2).

    >>> as_flip_rates([0.1, 0.2], [2]).tolist()
    [[0.1, 0.1], [0.2, 0.2]]
    """
    array = _as_probabilities("flip_rates", rates, [shape for n in widths for shape in ((n,), (n, 2))])
    if high := int((array > 0.5).sum()):
        warnings.warn(
            f"{high:,} of the {array.size:,} flip rates are above one half, up to {array.max():.4g}, so those bits are "
            "taken to be wrong more often than right; if the numbers are fidelities, give one minus each",
            stacklevel=4,
        )
    return array if array.ndim == 2 else np.c_[array, array]


def as_prior(prior: ArrayLike, widths: Sequence[int], floor: float = 0.0) -> np.ndarray:
    """(n,), with n among `widths`, and with estimates kept `floor` away from 0 and 1.

    >>> as_prior([0, 1e-8, 0.3, 0.999, 1 + 1e-15], [5], 0.01).tolist()
    [0.0, 0.01, 0.3, 0.99, 1.0]
    """
    array = _as_probabilities("prior", prior, [(n,) for n in widths])
    if not isinstance(floor, Real) or not 0 <= float(floor) <= 0.5:
        raise InputError(f"prior_floor must be a number from 0 to 0.5, not {floor!r}")
    # Where ones are rare, as in a wide one-hot block, a small prior is ordinary.
    low, high = floor * np.minimum(1, 4 * np.array([array.mean(), 1 - array.mean()]))
    return np.where((array == 0) | (array == 1), array, array.clip(low, 1 - high))


def _as_probabilities(name: str, given: Any, shapes: list[tuple[int, ...]]) -> np.ndarray:
    expected = " or ".join(map(str, dict.fromkeys(shapes)))
    try:
        array = np.asarray(given)
        array = array.astype(float, casting="unsafe" if array.dtype.kind == "O" else "same_kind")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of probabilities, of shape {expected}") from None
    if array.shape not in shapes:
        raise InputError(f"{name} must have shape {expected}, by variable, not {array.shape}")
    if (wrong := ~((array >= -_ROUNDING) & (array <= 1 + _ROUNDING))).any():
        place = np.argwhere(wrong)[0]
        raise InputError(f"{name}{place.tolist()} = {array[tuple(place)]} is not a probability between 0 and 1")
    return array.clip(0, 1)


def backend_flip_rates(backend: Any, layout: Any) -> np.ndarray:
    """A Qiskit backend's calibrated readout errors, as `Decoder` takes them.

    Gate errors are not included. A backend that gives only one readout error per qubit gets it in both columns.

    Args:
        backend: a Qiskit backend.
        layout: the physical qubit on which each variable is measured. A list of n qubits; the transpiled circuit, with
            variable j measured into clbit j; or its `layout`, with variable j on the circuit's own qubit j. A circuit
            that is not transpiled gets a warning.

    Returns:
        (n, 2): P(read 1 | 0) and P(read 0 | 1).

    >>> from qiskit_ibm_runtime.fake_provider import FakeManilaV2
    >>> backend_flip_rates(FakeManilaV2(), [0, 3]).round(3).tolist()
    [[0.016, 0.055], [0.008, 0.02]]
    """
    if not hasattr(backend, "target"):
        raise InputError(f"backend must be a Qiskit backend, not {type(backend).__name__}")
    calibration = backend.properties() if hasattr(backend, "properties") else None
    readouts = backend.target.get("measure") or {}
    rates = []
    for variable, qubit in enumerate(_physical_qubits(layout)):
        if isinstance(qubit, bool) or not isinstance(qubit, Integral) or not 0 <= int(qubit) < backend.num_qubits:
            raise InputError(f"layout[{variable}] = {qubit!r} is not one of the backend's {backend.num_qubits} qubits")
        known = calibration.qubit_property(int(qubit)) if calibration else {}
        both = getattr(readouts.get((qubit,)), "error", None)
        rates.append([known[key][0] if key in known else both for key in ("prob_meas1_prep0", "prob_meas0_prep1")])
        if None in rates[-1]:
            raise InputError(f"the backend gives no readout error for qubit {qubit}")
    return np.array(rates, dtype=float).reshape(-1, 2)


def _physical_qubits(layout: Any) -> list[Any]:
    if hasattr(layout, "find_bit"):
        return _measured_qubits(layout)
    if hasattr(layout, "final_index_layout"):
        return layout.final_index_layout()
    listed = layout.tolist() if isinstance(layout, np.ndarray) else layout
    if isinstance(listed, Sequence) and not isinstance(listed, str):
        return list(listed)
    raise InputError(
        f"layout must be a list of qubits, a transpiled circuit or its layout, not {type(layout).__name__}"
    )


def _measured_qubits(circuit: Any) -> list[int]:
    """Routing moves qubits, so the measurements say where each variable ends."""
    sources = measured_into(circuit)
    if not sources:
        raise InputError("the circuit measures nothing; give its `layout`, or a list of qubits")
    if missing := [clbit for clbit in range(circuit.num_clbits) if clbit not in sources]:
        raise InputError(f"the circuit measures nothing into clbit {missing[0]}; give a list of qubits")
    if circuit.layout is None:
        warnings.warn(
            "the circuit has no layout, so its own qubits are taken for the backend's; give the transpiled circuit "
            "that was run, or a list of qubits",
            stacklevel=4,
        )
    return [sources[clbit] for clbit in range(circuit.num_clbits)]
