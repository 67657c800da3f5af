"""Exact channel tables: the distribution of a noisy transition's outcome, for each input pattern.

The work is done on the expectations of Z strings. Preparation gives them as products, the ladders permute and damp
them, the core mixes half of them, and a Walsh-Hadamard transform turns them into probabilities.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from suture._errors import InputError
from suture.chain.gates import Parts, Signs, checked_angle, checked_signs, transition_parts
from suture.chain.native import inverse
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
    still = surround.share(np.diag(core.damping), 0) if damped else 0
    tables = []
    for mixing in core.mixing(angles):
        table = surround.share(mixing, damped)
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

    inputs: np.ndarray
    preparation: float
    """The expectation of Z after a noisy X."""
    strings: np.ndarray
    """For each of the core's strings, the string outside the ladders."""
    factors: np.ndarray
    """What a ladder multiplies that string by, which is the same in both directions."""
    outcomes: np.ndarray
    """For each measured pattern, the pattern that left the core, but for the X gates, which are in `factors`."""

    @classmethod
    def of(cls, parts: Parts, width: int, rates: Rates, inputs: np.ndarray) -> "_Surround":
        patterns, bits = np.arange(2**width), np.arange(width)
        inside = (patterns[:, None] >> bits & 1) @ (1 << np.array(parts.order[:width]))
        strings, factors = follow_strings(inside, inverse(parts.ladder), rates)
        outcomes = (_parity(patterns[:, None] & strings[1 << bits]) << bits).sum(axis=1)
        return cls(inputs, rates.one_qubit - 1, strings, factors, outcomes)

    def share(self, matrix: np.ndarray, first: int) -> np.ndarray:
        """The part of the table that is due to a (before, after) matrix on the core's strings from `first` on."""
        size, own = len(matrix), slice(first, first + len(matrix))
        leaving = matrix.T * (self.factors[own, None] / len(self.factors))
        by_string = np.zeros((len(self.strings), size))
        by_string[self.strings[own]] = _transformed(leaving, -1.0).T * self.factors[own, None]
        share = _transformed(by_string, self.preparation)[self.inputs].take(self.outcomes % size, axis=1)
        if first:
            share *= 1.0 - 2 * _parity(self.outcomes & first)
        return share


def _parity(words: np.ndarray) -> np.ndarray:
    return np.bitwise_count(words) & 1


def _transformed(values: np.ndarray, corner: float) -> np.ndarray:
    """Multiply by the Kronecker power of [[1, 1], [1, corner]], one half of the bits at a time."""
    bits = len(values).bit_length() - 1
    high, low = _kronecker_power(corner, bits // 2), _kronecker_power(corner, bits - bits // 2)
    return (low @ (high @ values.reshape(len(high), -1)).reshape(len(high), len(low), -1)).reshape(values.shape)


@lru_cache(maxsize=64)
def _kronecker_power(corner: float, bits: int) -> np.ndarray:
    patterns = np.arange(2**bits)
    return corner ** np.bitwise_count(patterns[:, None] & patterns).astype(float)
