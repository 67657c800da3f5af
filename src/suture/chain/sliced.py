"""Noise-free shots, sliced by variable: one Python integer holds a variable's bit in every shot.

A segment then costs a few integer operations for all shots together, and needs no compiler.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from suture.chain.pack import Transition
from suture.problems.model import Term


def to_integers(bits: np.ndarray) -> list[int]:
    """Each row of bits as an integer, lowest bit first."""
    packed = np.packbits(bits, axis=1, bitorder="little")
    octets, size = packed.tobytes(), packed.shape[1]
    return [int.from_bytes(octets[row * size : (row + 1) * size], "little") for row in range(len(bits))]


def from_integers(integers: Sequence[int], width: int) -> np.ndarray:
    """The inverse of `to_integers`: (len(integers), width) bits."""
    size = -(-width // 8)
    octets = np.frombuffer(b"".join([integer.to_bytes(size, "little") for integer in integers]), dtype=np.uint8)
    return np.unpackbits(octets.reshape(len(integers), size), axis=1, count=width, bitorder="little")


@lru_cache(maxsize=4096)
def _roles(transition: Transition) -> tuple[int, list[int], list[int], list[int], list[int]]:
    """The first variable that moves, the others with its sign, those with the opposite, the controls, all that move."""
    by_sign: dict[int, list[int]] = {-1: [], 0: [], 1: []}
    for variable, sign in zip(*transition, strict=True):
        by_sign[sign].append(variable)
    (first, *alike), opposite = sorted((by_sign[1], by_sign[-1]), key=len, reverse=True)
    return first, alike, opposite, by_sign[0], [first, *alike, *opposite]


class SlicedRegister:
    """A register of `shots` strings that all start at the seed. Sets of shots are integers too: bit s is shot s."""

    def __init__(self, seed: np.ndarray, shots: int) -> None:
        self.shots = shots
        self.everyone = (1 << shots) - 1
        self.slices = [self.everyone if bit else 0 for bit in seed.tolist()]

    def apply(self, transition: Transition, heads: int) -> int:
        """Move those shots among `heads` that the transition couples. Returns all the shots that it couples."""
        slices, (first, alike, opposite, controls, moving) = self.slices, _roles(transition)
        # In both coupled patterns, a variable equals the first one if their signs do, and is its opposite otherwise.
        leader, coupled = slices[first], self.everyone
        for variable in opposite:
            coupled &= slices[variable] ^ leader
        if alike:
            leader ^= self.everyone
            for variable in alike:
                coupled &= slices[variable] ^ leader
        for variable in controls:
            coupled &= ~slices[variable]
        if moved := coupled & heads:
            for variable in moving:
                slices[variable] ^= moved
        return coupled

    def run(self, transitions: Sequence[Transition], heads: np.ndarray) -> list[int]:
        """Apply one segment per row of `heads`, (T, shots), going round the transitions. Returns the coupled shots."""
        return [self.apply(transitions[t % len(transitions)], row) for t, row in enumerate(to_integers(heads))]

    def strings(self, variables: Iterable[int] | None = None) -> np.ndarray:
        """The shots as (shots, n) bits, or only the given columns."""
        slices = self.slices if variables is None else [self.slices[variable] for variable in variables]
        return from_integers(slices, self.shots).T

    def mean(self, terms: Iterable[Term]) -> float:
        """The mean objective of the shots."""
        total = 0.0
        for weight, literals in terms:
            holds = self.everyone
            for literal in literals:
                holds &= self.slices[literal] if literal >= 0 else ~self.slices[~literal]
            total += weight * holds.bit_count()
        return total / self.shots


def random_walk(
    seed: np.ndarray, transitions: Sequence[Transition], count: int, rng: np.random.Generator, *, rounds: int = 32
) -> np.ndarray:
    """The ends of `count` walks from the seed, (count, n). Each tries every transition once a round, on a fair coin.

    Every step is symmetric, so the walks tend to the uniform distribution on the strings that they can reach.
    """
    register = SlicedRegister(seed, count)
    for _ in range(rounds):
        for index in rng.permutation(len(transitions)):
            register.apply(transitions[index], int.from_bytes(rng.bytes(count // 8 + 1), "little"))
    return np.ascontiguousarray(register.strings())
