"""Bitstrings packed into signed 64-bit words: variable j is bit j % 64 of word j // 64.

The words are signed because Numba turns a mix of signed and unsigned integers into floats.
"""

from typing import Any

import numpy as np

from suture._base.jit import inline, instruction

# Casts for kernels. An unsigned index spares an array access Numba's check for negative ones.
int64: Any = np.int64
uint64: Any = np.uint64

_ALL_BITS = 2**64 - 1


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


def _llvm_integer(bits: int) -> Any:
    from llvmlite import ir

    return ir.IntType(bits)


@instruction(lambda builder, word: builder.ctpop(word))
def popcount(word: int) -> int:
    return (word & _ALL_BITS).bit_count()


@instruction(lambda builder, word: builder.cttz(word, _llvm_integer(1)(0)))  # The flag asks for a result at zero too.
def lowest(word: int) -> int:
    """The position of the lowest set bit; 64 if there is none."""
    return (word & -word).bit_length() - 1 if word else 64


@instruction(lambda builder, word, places: builder.lshr(word, places))
def shift_down(word: int, places: int) -> int:
    """A right shift that brings in zeros."""
    return (word & _ALL_BITS) >> places if places else signed(word & _ALL_BITS)


def _emit_high_product(builder: Any, left: Any, right: Any) -> Any:
    wide = _llvm_integer(128)
    product = builder.mul(builder.zext(left, wide), builder.zext(right, wide))
    return builder.trunc(builder.lshr(product, wide(64)), left.type)


@instruction(_emit_high_product)
def high_product(left: int, right: int) -> int:
    """The upper half of the unsigned 128-bit product."""
    return signed((left & _ALL_BITS) * (right & _ALL_BITS) >> 64)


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
