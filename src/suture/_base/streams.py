"""Random streams for kernels: SFC64, the generator that NumPy also ships, seeded through `SeedSequence`."""

import numpy as np

from suture._base.errors import InputError
from suture._base.jit import inline
from suture._base.words import high_product, int64, shift_down, signed, uint64

Seed = int | np.random.Generator | np.random.SeedSequence | None

_GOLDEN, _FIRST_MIX, _SECOND_MIX = map(signed, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a non-negative integer, a NumPy Generator or None, not {rng!r}") from None


def new_stream(rng: Seed) -> np.ndarray:
    """The four words of a stream's state. A Generator is advanced, so that each call gives another stream."""
    seed = rng if isinstance(rng, np.random.SeedSequence) else generator(rng).integers(2**63, size=2)
    return np.random.SFC64(seed).state["state"]["state"].view(np.int64)


@inline
def _advanced(a: int, b: int, c: int, counter: int) -> tuple[int, int, int, int, int]:
    """A random word, and the next state."""
    # Unsigned sums, since Numba lets the compiler assume that signed ones do not overflow.
    word = uint64(a) + uint64(b) + uint64(counter)
    mixed = uint64((c << 24) | shift_down(c, 40)) + word
    return int64(word), b ^ shift_down(b, 11), int64(uint64(c) + uint64(c << 3)), int64(mixed), counter + 1


@inline
def draw_word(stream: np.ndarray) -> int:
    word, stream[0], stream[1], stream[2], stream[3] = _advanced(stream[0], stream[1], stream[2], stream[3])
    return word


@inline
def keyed_word(key: int, index: int) -> int:
    """Word number `index` of SplitMix64 from a key. No word waits for another, so a loop can draw several at a time."""
    word = int64(uint64(key) + uint64(index) * uint64(_GOLDEN))
    word = int64(uint64(word ^ shift_down(word, 30)) * uint64(_FIRST_MIX))
    word = int64(uint64(word ^ shift_down(word, 27)) * uint64(_SECOND_MIX))
    return word ^ shift_down(word, 31)


@inline
def draw_below(stream: np.ndarray, bound: int) -> int:
    """An exactly uniform integer in [0, bound), by Lemire's multiply-and-reject method."""
    while True:
        word = draw_word(stream)
        if _is_fair(word, bound):
            return high_product(word, bound)


@inline
def _is_fair(word: int, bound: int) -> bool:
    low = uint64(uint64(word) * uint64(bound))
    return low >= uint64(bound) or low >= uint64(-bound) % uint64(bound)


@inline
def fill_below(stream: np.ndarray, bound: int, draws: np.ndarray) -> None:
    """The same as `draw_below` for each entry, with the stream's state held in registers."""
    a, b, c, counter, filled = stream[0], stream[1], stream[2], stream[3], 0
    while filled < len(draws):
        word, a, b, c, counter = _advanced(a, b, c, counter)
        if _is_fair(word, bound):
            draws[uint64(filled)], filled = high_product(word, bound), filled + 1
    stream[0], stream[1], stream[2], stream[3] = a, b, c, counter


@inline
def draw_unit(stream: np.ndarray) -> float:
    """A uniform float in [0, 1)."""
    return shift_down(draw_word(stream), 11) * 2.0**-53


@inline
def takes_over(stream: np.ndarray, weight: float, total: float) -> bool:
    """Reservoir sampling: whether a candidate replaces the held one, given that `total` includes its own weight."""
    if weight == total:
        return True
    if total < 2.0**53:
        return draw_below(stream, int(total)) < weight
    return draw_unit(stream) * total < weight
