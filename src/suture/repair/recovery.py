"""`recover_configurations`: a fast replacement for qiskit-addon-sqd's function, which also takes further symmetries."""

import warnings
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from suture._base.errors import InputError
from suture._base.jit import kernel
from suture._base.streams import Seed, draw_unit, keyed_word, new_stream
from suture._base.words import int64, pack_bits, uint64
from suture.problems.model import as_bits
from suture.repair.decoder import Decoder
from suture.repair.inputs import as_system
from suture.repair.pacing import shots_per_call

_KNEE = 0.01
"""The add-on's weight for flipping an orbital whose occupancy is the mean filling."""
_LAST_RESORT = 1e-100
"""Stands for a weight of 0, at which the add-on fails if it has no other choice."""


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

    Each row becomes a nearest valid string, drawn from the same distribution as the add-on's, with other random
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

    if symmetries is None:
        repaired = _as_the_addon_draws(bits, occupancies.reshape(2, orbitals), b, rand_seed)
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


def _as_the_addon_draws(bits: np.ndarray, occupancies: np.ndarray, electrons: np.ndarray, rng: Seed) -> np.ndarray:
    """Each orbital has one weight for being filled and another for being emptied, piecewise linear in its occupancy.

    The decoder's draw by a prior is sharper, and costs a few mHa in the add-on's loop; see docs/sqd.md.
    """
    orbitals, weights = occupancies.shape[1], np.empty((2, 2, occupancies.shape[1]))
    for half, count in enumerate(electrons.tolist()):
        for read, heights in enumerate(([0, _KNEE, 1], [1, _KNEE, 0])):
            weights[half, read] = np.interp(occupancies[half], [0, count / orbitals, 1], heights).clip(_LAST_RESORT)
    halves, stream = bits.reshape(-1, 2, orbitals).copy(), new_stream(rng)
    step = shots_per_call(orbitals**2)
    for first in range(0, len(bits), step):
        _flip_in_turn(halves[first : first + step], electrons, weights, np.empty(orbitals), stream)
    return halves.reshape(bits.shape)


@kernel
def _flip_in_turn(
    halves: np.ndarray, electrons: np.ndarray, weights: np.ndarray, sums: np.ndarray, stream: np.ndarray
) -> None:
    """Bring each half to its count, drawing one flip at a time in proportion to `weights[half, bit, orbital]`."""
    for shot in range(len(halves)):
        for half in range(2):
            surplus = -electrons[half]
            for place in range(len(sums)):
                surplus += halves[shot, half, place]
            read = uint64(surplus > 0)
            for _ in range(abs(surplus)):
                total = 0.0
                for place in range(len(sums)):
                    total += weights[half, read, place] * (halves[shot, half, place] == read)
                    sums[place] = total
                target, chosen = draw_unit(stream) * total, uint64(0)
                for place in range(len(sums) - 1):
                    chosen += uint64(sums[place] <= target)
                halves[shot, half, chosen] ^= 1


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
