"""Exact channel tables: the distribution of a noisy transition's outcome, for each input pattern.

The work is done on the expectations of Z strings. Preparation gives them as products, the ladders permute and damp
them, the core mixes half of them, and a Walsh-Hadamard transform turns them into probabilities.
"""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from suture._errors import InputError
from suture.chain.gates import Parts, Signs, checked_angle, checked_signs, transition_parts
from suture.chain.native import inverse, relabelled
from suture.simulation.cores import CoreChannel, core_at
from suture.simulation.noise import NoiseModel, Rates
from suture.simulation.paulis import follow_strings

MAX_TABLE_WIDTH = 10

# Entries below this are rounding errors. Clearing them makes an impossible outcome exactly impossible.
_ROUNDING = 1e-14


def channel_table(
    signs: Iterable[int], theta: float, noise: float, style: str = "paper", inputs: Iterable[int] | None = None
) -> np.ndarray:
    """The exact outcome probabilities of `transition_circuit` under preparation and gate noise, without readout error.

    Args:
        signs: The transition on its k active variables, each +1 or -1, with k at most 10.
        theta: The angle.
        noise: The multiplier λ of the paper's error rates.
        style: "paper" or "lean".
        inputs: The input patterns, as integers whose bit i is the i-th active variable. By default, all 2**k.

    Returns:
        A (len(inputs), 2**k) array whose rows sum to 1. Columns are patterns, numbered as the inputs are.

    >>> channel_table([1, -1], np.pi / 6, noise=1, inputs=[0b01]).round(3)
    array([[0.013, 0.727, 0.246, 0.013]])
    """
    signs = checked_table_signs(signs)
    parts, rates = transition_parts(signs, style), NoiseModel().at(noise)
    rows = checked_patterns(inputs, len(signs))
    core = core_at(parts.core, len(signs), checked_angle(theta), rates)
    return transition_tables(parts, core, [theta], rates, rows)[0]


def transition_tables(
    parts: Parts, core: CoreChannel, angles: Sequence[float], rates: Rates, inputs: np.ndarray
) -> list[np.ndarray]:
    """One transition's table at each angle, from the channel of its core."""
    damped = len(core.damping)
    width = (damped + core.terms.shape[1]).bit_length() - 1
    # In the core's numbering of qubits, the strings that mix are the last ones.
    ladder = relabelled(parts.ladder, np.argsort(parts.order).tolist())
    strings, factors = follow_strings(np.arange(2**width), inverse(ladder), rates)
    strings = sum((strings >> own & 1) << qubit for own, qubit in enumerate(parts.order[:width]))
    # A ladder damps a string by the same factor in both directions.
    entering = _prepared(inputs, strings, rates) * factors
    leaving = factors / 2**width

    still = _to_probabilities(entering[:, :damped] * (core.damping * leaving[:damped]), strings[:damped], width)
    tables = []
    for mixing in core.mixing(np.asarray(angles)):
        table = _to_probabilities(entering[:, damped:] @ (mixing * leaving[damped:]), strings[damped:], width)
        table += still
        table[table < _ROUNDING] = 0
        tables.append(table)
    return tables


def checked_table_signs(signs: Iterable[int]) -> Signs:
    signs = checked_signs(signs)
    if len(signs) > MAX_TABLE_WIDTH:
        raise InputError(f"a channel table covers at most {MAX_TABLE_WIDTH} active variables, not {len(signs)}")
    return signs


def checked_patterns(inputs: Iterable[int] | None, width: int) -> np.ndarray:
    """Input patterns as a vector of integers; None stands for all."""
    if inputs is None:
        return np.arange(2**width)
    expected = f"inputs must be a sequence of integers from 0 to {2**width - 1}"
    try:
        patterns = inputs if isinstance(inputs, np.ndarray) else np.array(list(inputs))
    except (TypeError, ValueError):
        raise InputError(expected) from None
    if patterns.ndim != 1 or (patterns.size and patterns.dtype.kind not in "iu"):
        raise InputError(f"{expected}, not an array of {patterns.dtype} with shape {patterns.shape}")
    outside = np.flatnonzero((patterns < 0) | (patterns >= 2**width))
    if outside.size:
        raise InputError(f"{expected}, but inputs[{outside[0]}] is {patterns[outside[0]]}")
    return patterns.astype(np.int64)


def _prepared(inputs: np.ndarray, strings: np.ndarray, rates: Rates) -> np.ndarray:
    """The (inputs, strings) expectations after a noisy X on each bit that is set."""
    powers = (rates.one_qubit - 1) ** np.arange(MAX_TABLE_WIDTH + 1)
    return powers[np.bitwise_count(inputs.astype(np.uint16)[:, None] & strings.astype(np.uint16))]


def _to_probabilities(weights: np.ndarray, strings: np.ndarray, width: int) -> np.ndarray:
    return weights @ _walsh(width)[strings]


@cache
def _walsh(width: int) -> np.ndarray:
    patterns = np.arange(2**width, dtype=np.uint16)
    return 1.0 - 2 * (np.bitwise_count(patterns[:, None] & patterns) & 1)
