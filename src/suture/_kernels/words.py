"""Bitstrings packed into signed 64-bit words: variable j is bit j % 64 of word j // 64.

The words are signed because Numba turns a mix of signed and unsigned integers into floats.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from suture._kernels.jit import inline

# Casts for kernels. An unsigned index spares an array access Numba's check for negative ones.
int64: Any = np.int64
uint64: Any = np.uint64


def word_count(width: int) -> int:
    return max(1, -(-width // 64))


def pack_bits(bits: np.ndarray) -> np.ndarray:
    """(S, n) zeros and ones -> (S, words)."""
    octets = np.zeros((len(bits), 8 * word_count(bits.shape[1])), dtype=np.uint8)
    octets[:, : -(-bits.shape[1] // 8)] = np.packbits(bits, axis=1, bitorder="little")
    return octets.view(np.int64)


def unpack_bits(words: np.ndarray, width: int) -> np.ndarray:
    """(S, words) -> (S, width) zeros and ones."""
    return np.unpackbits(words.view(np.uint8), axis=1, count=width, bitorder="little")


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def lowest(_: Any, word: Any) -> Any:
    """The position of the lowest set bit; 64 if there is none."""
    defined_at_zero = ir.Constant(ir.IntType(1), 0)
    return types.int64(types.int64), lambda context, builder, signature, args: builder.cttz(args[0], defined_at_zero)


@intrinsic
def shift_down(_: Any, word: Any, places: Any) -> Any:
    """A right shift that brings in zeros."""
    return types.int64(types.int64, types.int64), lambda context, builder, signature, args: builder.lshr(*args)


@inline
def get_bit(strings: np.ndarray, shot: int, variable: int) -> int:
    return (strings[shot, uint64(variable >> 6)] >> (variable & 63)) & 1


@inline
def flip_bit(strings: np.ndarray, shot: int, variable: int) -> None:
    strings[shot, uint64(variable >> 6)] ^= 1 << (variable & 63)


@inline
def copy_string(source: np.ndarray, origin: int, target: np.ndarray, shot: int) -> None:
    # Most strings have a word or two, which take less time to copy than a loop takes to start.
    target[shot, 0] = source[origin, 0]
    if source.shape[1] > 1:
        target[shot, 1] = source[origin, 1]
        for word in range(2, source.shape[1]):
            target[shot, word] = source[origin, word]


@inline
def get_field(strings: np.ndarray, shot: int, start: int, width: int) -> int:
    """The `width` bits from `start` on, for 1 <= width <= 64."""
    word, offset = uint64(start >> 6), start & 63
    field = shift_down(strings[shot, word], offset)
    if offset + width > 64:
        field |= strings[shot, word + uint64(1)] << (64 - offset)
    return field & shift_down(-1, 64 - width)


@inline
def flip_field(strings: np.ndarray, shot: int, start: int, flips: int) -> None:
    word, offset = uint64(start >> 6), start & 63
    strings[shot, word] ^= flips << offset
    if offset and shift_down(flips, 64 - offset):
        strings[shot, word + uint64(1)] ^= shift_down(flips, 64 - offset)


def signed(mask: int) -> int:
    """A 64-bit mask as the signed word with the same bits."""
    return mask - (mask >> 63 << 64)
