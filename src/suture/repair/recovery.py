"""`recover_configurations`: the decoder behind the interface of qiskit-addon-sqd's function of that name."""

import warnings
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from suture._base.errors import InputError
from suture._base.jit import kernel
from suture._base.streams import Seed, keyed_word, new_stream
from suture._base.words import int64, pack_bits
from suture.problems.model import as_bits
from suture.repair.decoder import Decoder
from suture.repair.inputs import as_system
from suture.repair.pacing import MOST_SHOTS
from suture.repair.search.counting import Counts, repair_counts

_KNEE = 0.01
"""The add-on's weight for flipping an orbital whose occupancy is the mean filling."""
_LOG_RANGE, _LEAST_LOG_WEIGHT, _MOST_ORBITALS = 1100, -60, 128
"""A product of weights must fit in a float, so the more flips there may be, the less the weights may differ."""


def recover_configurations(
    bitstring_matrix: np.ndarray,
    probabilities: Sequence[float] | np.ndarray,
    avg_occupancies: tuple[np.ndarray, np.ndarray],
    num_elec_a: int,
    num_elec_b: int,
    rand_seed: Seed = None,
    *,
    symmetries: tuple[Any, ArrayLike] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Repair configurations to the right numbers of electrons, with the arguments and results of qiskit-addon-sqd's.

    Each row becomes a nearest valid string, drawn with the add-on's weights for each flip, though not with its random
    numbers. With `symmetries` it is drawn as by a `Decoder` whose prior is the occupancies. See docs/sqd.md.

    Args:
        bitstring_matrix: (S, 2N) bits in Qiskit's order, `[b_N-1, ..., b_0, a_N-1, ..., a_0]`.
        probabilities: (S,), the weight of each row.
        avg_occupancies: the (N,) occupancies of the spin-up orbitals and those of the spin-down ones, from orbital 0.
        num_elec_a, num_elec_b: the numbers of spin-up and spin-down electrons.
        rand_seed: an integer or a NumPy Generator.
        symmetries: integers (C, b), for further rows `C @ row == b` over the columns of `bitstring_matrix`.

    Returns:
        The distinct repaired rows as booleans, in the order of their first occurrence, and their probabilities, which
        add up to 1.

    >>> occupancies = np.array([1.0, 0.0]), np.array([0.0, 1.0])
    >>> rows, shares = recover_configurations(np.array([[1, 1, 0, 0], [1, 0, 0, 1]]), [0.25, 0.75], occupancies, 1, 1)
    >>> rows.astype(int).tolist(), shares.tolist()
    ([[1, 0, 0, 1]], [1.0])
    """
    occupancies = _numbers("avg_occupancies", avg_occupancies)
    if occupancies.ndim == 1:  # The add-on's old form, which is in the order of the columns.
        advice = "avg_occupancies as a 1D array is deprecated; give the spin-up and spin-down occupancies as a pair"
        warnings.warn(advice, DeprecationWarning, stacklevel=2)
    elif occupancies.ndim == 2 and len(occupancies) == 2:
        occupancies = occupancies.ravel()[::-1]
    if occupancies.ndim != 1 or len(occupancies) % 2 or not len(occupancies):
        raise InputError(f"avg_occupancies must be a pair of arrays by orbital, not of shape {occupancies.shape}")
    orbitals, electrons = len(occupancies) // 2, (num_elec_b, num_elec_a)
    C, b = _system(orbitals, electrons, symmetries)
    bits, weights = as_bits(bitstring_matrix, [2 * orbitals]), _numbers("probabilities", probabilities)
    if weights.shape != (len(bits),):
        raise InputError(f"probabilities must have shape ({len(bits)},), one for each row, not {weights.shape}")

    if symmetries is None and orbitals <= _MOST_ORBITALS:
        repaired = _by_flip_weights(bits, occupancies.reshape(2, orbitals), b, rand_seed)
    else:
        result = Decoder(C, b, complete=True, prior=occupancies.clip(0, 1)).repair(bits, rand_seed)
        if not result.ok.all():
            warnings.warn(f"{(~result.ok).sum():,} rows are left out: the search found no valid string", stacklevel=2)
        repaired, weights = result.bits[result.ok], weights[result.ok]
    slots, firsts = np.full(2 << len(repaired).bit_length(), -1, dtype=np.int32), np.empty(len(repaired), np.int64)
    totals = np.zeros(len(repaired))
    count = _merge(pack_bits(repaired), weights, slots, firsts, totals)
    totals = np.abs(totals[:count])
    return repaired.take(firsts[:count], axis=0).view(bool), totals / totals.sum()


def _by_flip_weights(bits: np.ndarray, occupancies: np.ndarray, electrons: np.ndarray, rng: Seed) -> np.ndarray:
    """The decoder's search for counting rows, with one weight for filling each orbital and another for emptying it.

    No prior gives such a pair of weights, and a prior gives higher energies in the add-on's loop.
    """
    orbitals, halves = occupancies.shape[1], []
    for half, count in zip(occupancies, electrons.tolist(), strict=True):
        knots, least = (
            [0, count / orbitals, 1],
            np.exp(max(-_LOG_RANGE / max(count, orbitals - count), _LEAST_LOG_WEIGHT)),
        )
        weights = np.c_[np.interp(half, knots, [0, _KNEE, 1]), np.interp(half, knots, [1, _KNEE, 0])]
        halves.append(weights.clip(least) / np.sqrt(least))
    columns = np.arange(2 * orbitals + 1, dtype=np.uint32)
    counts = Counts(columns[:-1], columns[::orbitals].copy(), np.c_[electrons, electrons], np.vstack(halves))
    repaired, scratch, stream = bits.copy(), counts.scratch(), new_stream(rng)
    for first in range(0, len(bits), MOST_SHOTS):
        repair_counts(counts, *scratch, repaired[first : first + MOST_SHOTS], stream)
    return repaired


def _numbers(name: str, given: Any) -> np.ndarray:
    try:
        array = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of numbers") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}")
    return array


def _system(orbitals: int, electrons: tuple[Any, Any], symmetries: Any) -> tuple[np.ndarray, np.ndarray]:
    """The counts of the left and the right half, and then the user's rows."""
    if not all(isinstance(count, Real) and float(count) >= 0 and count % 1 == 0 for count in electrons):
        # The add-on's own words, which its users' code may look for.
        raise InputError("The numbers of electrons must be specified as non-negative integers.")
    if max(electrons) > orbitals:
        raise InputError(f"{max(electrons)} electrons of one spin do not fit in {orbitals} orbitals")
    C, b = np.eye(2, dtype=np.int64).repeat(orbitals, axis=1), np.array(electrons, dtype=np.int64)
    if symmetries is None:
        return C, b
    if not isinstance(symmetries, tuple | list) or len(symmetries) != 2:
        raise InputError("symmetries must be a pair (C, b), for the rows C @ row == b")
    rows, right = as_system(*symmetries)
    if rows.width != 2 * orbitals:
        raise InputError(f"the symmetries have {rows.width} columns, and the bitstrings have {2 * orbitals}")
    further = np.zeros((rows.height, rows.width), dtype=np.int64)
    further[rows.owners, rows.columns] = rows.values
    return np.vstack([C, further]), np.r_[b, right]


@kernel
def _merge(strings: np.ndarray, weights: np.ndarray, slots: np.ndarray, firsts: np.ndarray, totals: np.ndarray) -> int:
    """Fill in each distinct string's first row and total weight, and count them. `slots` is a hash table of -1."""
    count, mask = int64(0), len(slots) - 1
    for shot in range(len(strings)):
        slot = int64(0)
        for word in range(strings.shape[1]):
            slot = keyed_word(slot, strings[shot, word])
        while True:
            slot &= mask
            if slots[slot] < 0:
                slots[slot], firsts[count] = count, shot
                count += 1
            differs, first = int64(0), firsts[slots[slot]]
            for word in range(strings.shape[1]):
                differs |= strings[shot, word] ^ strings[first, word]
            if not differs:
                break
            slot += 1
        totals[slots[slot]] += weights[shot]
    return count
