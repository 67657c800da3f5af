"""Exact channel tables: the distribution of a noisy transition's outcome, for each input pattern.

The work is done on the expectations of Z strings. Preparation gives them as products, the ladders permute and damp
them, the core mixes half of them, and a Walsh-Hadamard transform turns them into probabilities.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from suture._base.errors import InputError
from suture.chain.pack import MAX_TABLE_WIDTH, checked_signs
from suture.circuits.gates import Parts, Signs, checked_angle, transition_parts
from suture.circuits.native import inverse
from suture.simulation.cores import CoreChannel, core_at
from suture.simulation.noise import NoiseModel, Rates
from suture.simulation.paulis import follow_strings

# Entries below this are rounding errors. Clearing them makes an impossible outcome exactly impossible.
_ROUNDING = 1e-14


def channel_table(
    signs: Iterable[int], theta: float, noise: float, style: str = "paper", inputs: Iterable[int] | None = None
) -> np.ndarray:
    """The exact outcome probabilities of `transition_circuit` under preparation and gate noise, without readout error.

    Args:
        signs: (k,): the transition on its k active variables, each +1 or -1, with k at most 10.
        theta: The angle.
        noise: The multiplier λ of the paper's error rates.
        style: "paper" or "lean".
        inputs: The input patterns, as integers whose bit i is the i-th active variable. By default, all 2**k.

    Returns:
        A (len(inputs), 2**k) array whose rows sum to 1. Columns are patterns, numbered as the inputs are.

    >>> channel_table([1, -1], np.pi / 6, noise=1, inputs=[0b01]).round(3)
    array([[0.013, 0.723, 0.251, 0.013]])
    """
    signs = checked_table_signs(signs)
    parts, rates = transition_parts(signs, style), NoiseModel().at(noise)
    rows = checked_patterns(inputs, len(signs))
    core = core_at(parts.core, len(signs), checked_angle(theta), rates)
    return transition_tables(parts, core, np.array([theta], dtype=float), rates, rows)[0]


def transition_tables(
    parts: Parts, core: CoreChannel, angles: np.ndarray, rates: Rates, inputs: np.ndarray
) -> list[np.ndarray]:
    """One transition's table at each angle, from the channel of its core."""
    surround = _Surround.of(parts, core.width, rates, inputs)
    damped = len(core.damping)
    still = surround.share(surround.entering[:, :damped] * core.damping, 0) if damped else 0
    tables = []
    for mixing in core.mixing(angles):
        table = surround.share(surround.entering[:, damped:] @ mixing, damped)
        table += still
        np.copyto(table, 0, where=table < _ROUNDING)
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


@dataclass(frozen=True)
class _Surround:
    """All that surrounds the core: preparation, both ladders and measurement."""

    entering: np.ndarray
    """The (inputs, strings) expectations as the core begins."""
    leaving: np.ndarray
    """Each string's weight in the probabilities, after the second ladder."""
    outcomes: np.ndarray
    """For each measured pattern, the pattern that left the core, but for the X gates, which are signs in `leaving`."""

    @classmethod
    def of(cls, parts: Parts, width: int, rates: Rates, inputs: np.ndarray) -> "_Surround":
        patterns, bits = np.arange(2**width), np.arange(width)
        inside = (patterns[:, None] >> bits & 1) @ (1 << np.array(parts.order[:width]))
        # A ladder multiplies a string by the same factor in both directions.
        outside, factors = follow_strings(inside, inverse(parts.ladder), rates)
        # Each bit that is set is prepared by a noisy X, after which Z has expectation -(1 - rate).
        set_bits = np.bitwise_count(inputs.astype(np.uint16)[:, None] & outside.astype(np.uint16))
        prepared = ((rates.one_qubit - 1) ** np.arange(width + 1))[set_bits]
        outcomes = (_parity(patterns[:, None] & outside[1 << bits]) << bits).sum(axis=1)
        return cls(prepared * factors, factors / 2**width, outcomes)

    def share(self, expectations: np.ndarray, first: int) -> np.ndarray:
        """The part of the table that is due to the strings from `first` on, given their expectations after the core."""
        size = expectations.shape[1]
        share = _walsh_transform(expectations * self.leaving[first : first + size]).take(self.outcomes % size, axis=1)
        if first:
            share *= 1.0 - 2 * _parity(self.outcomes & first)
        return share


def _parity(words: np.ndarray) -> np.ndarray:
    return np.bitwise_count(words) & 1


def _walsh_transform(rows: np.ndarray) -> np.ndarray:
    """Transform each row, one half of the bits at a time."""
    bits = rows.shape[1].bit_length() - 1
    high, low = _walsh_matrix(bits // 2), _walsh_matrix(bits - bits // 2)
    return (high @ (rows.reshape(-1, len(low)) @ low).reshape(-1, len(high), len(low))).reshape(rows.shape)


@cache
def _walsh_matrix(bits: int) -> np.ndarray:
    patterns = np.arange(2**bits)
    return 1.0 - 2 * _parity(patterns[:, None] & patterns)
