"""Kernels for any n up to 256, on arrays of words. The parties use these."""

import numpy as np

from aqds.gf2.kernels.barrett import quotient, reciprocal
from aqds.gf2.kernels.carryless import clmul
from aqds.gf2.kernels.fold import BLOCK_WORDS, TABLE_ENTRIES, WINDOW_WORDS, fold_blocks
from aqds.gf2.kernels.intrinsics import parity, reverse_bits
from aqds.gf2.kernels.jit import (
    BUFFER,
    BYTE_ARRAY,
    CLMUL_WIDTH,
    CONST_WORDS,
    INT,
    ONE,
    WORDS,
    ZERO,
    Word,
    Words,
    helper,
    kernel,
)

_PORTABLE = CLMUL_WIDTH == 0
_MIN_FOLD_BLOCKS = 16  # below this, setting up the window costs more than it saves


@helper
def _shift_in_word(residue: Words, incoming: Word, modulus: Words, inverse: Word) -> None:
    """residue = (residue * x^64 + incoming) mod P."""
    factor = quotient(residue[-1], inverse)
    for i in range(len(residue)):
        low, high = clmul(factor, modulus[i])
        residue[i], incoming = incoming ^ low, residue[i] ^ high


@helper
def _shift_in_bit(value: Words, incoming: Word) -> None:
    for i in range(len(value)):
        value[i], incoming = value[i] << 1 | incoming, value[i] >> 63


@helper
def _dot(a: Words, b: Words) -> Word:
    total = ZERO
    for i in range(len(a)):
        total ^= a[i] & b[i]
    return parity(total)


@helper
def _multiply(result: Words, a: Words, b: Words) -> None:
    for i in range(len(result)):
        result[i] = ZERO
    for i in range(len(a)):
        for j in range(len(b)):
            low, high = clmul(a[i], b[j])
            result[i + j] ^= low
            result[i + j + 1] ^= high


@helper
def _reduce(residue: Words, value: Words, modulus: Words, inverse: Word) -> None:
    spare = len(value) - len(residue)
    for i in range(len(residue)):
        residue[i] = value[spare + i]
    for i in range(spare - 1, -1, -1):
        _shift_in_word(residue, value[i], modulus, inverse)


@kernel(WORDS, CONST_WORDS, CONST_WORDS)
def multiply(result: Words, a: Words, b: Words) -> None:
    _multiply(result, a, b)


@helper
def _tables(factor: Words, modulus: Words) -> Words:
    """`factor` times each byte in each place of a word, modulo P; `factor` is used up."""
    size = len(factor)
    tables = np.zeros(TABLE_ENTRIES * size, np.uint64)
    for bit in range(64):
        start, known = 256 * size * (bit >> 3), size << (bit & 7)
        for entry in range(start, start + known, size):
            for i in range(size):
                tables[entry + known + i] = tables[entry + i] ^ factor[i]
        overflow = ZERO - (factor[-1] >> 63)
        _shift_in_bit(factor, ZERO)
        for i in range(size):
            factor[i] ^= modulus[i] & overflow
    return tables


@helper
def _absorb(residue: Words, modulus: Words, data: Words) -> None:
    inverse = reciprocal(modulus[-1])
    blocks = len(data) // (8 * BLOCK_WORDS)
    if blocks < _MIN_FOLD_BLOCKS:
        blocks = 0
    for index in range((len(data) + 7) // 8 - 1, blocks * BLOCK_WORDS - 1, -1):
        packed = ZERO
        for offset in range(min(8, len(data) - 8 * index)):
            packed |= np.uint64(data[8 * index + offset]) << 56 - 8 * offset
        _shift_in_word(residue, reverse_bits(packed), modulus, inverse)
    if blocks:
        factor = np.zeros(len(residue), np.uint64)
        factor[0] = ONE
        for _ in range(WINDOW_WORDS):
            _shift_in_word(factor, ZERO, modulus, inverse)
        if _PORTABLE:
            factor = _tables(factor, modulus)
        window = np.zeros(WINDOW_WORDS, np.uint64)
        for i in range(len(residue)):
            window[i] = residue[i]
        fold_blocks(window, factor, data, blocks)
        _reduce(residue, window, modulus, inverse)


@helper
def _run_lfsr(tag: Words, residue: Words, taps: Words, state: Words, n: int) -> None:
    """Hash `residue` by the definition; `state` is used up."""
    for j in range(64 * len(residue)):
        select = ZERO - (residue[j >> 6] >> (j & 63) & ONE)
        incoming = _dot(taps, state) << (n - 1 & 63)
        for i in range(len(state) - 1, -1, -1):
            tag[i] ^= state[i] & select
            state[i], incoming = state[i] >> 1 | incoming, state[i] << 63


@kernel(BYTE_ARRAY, INT, BUFFER)
def hash_block(registers: bytearray, n: int, data: bytes | memoryview) -> None:
    """Put `data` in front of the message so far. Only the first call may end inside a word.

    `registers` holds P, p's taps and the first state, then room for the residue, the running
    state and the tag. Python packs one buffer much faster than it makes six arrays.
    """
    words, size = np.frombuffer(registers, np.uint64), n + 63 >> 6
    residue, state, tag = words[3 * size : 4 * size], words[4 * size : 5 * size], words[5 * size :]
    _absorb(residue, words[:size], np.frombuffer(data, np.uint8))
    for i in range(size):
        state[i], tag[i] = words[2 * size + i], ZERO
    _run_lfsr(tag, residue, words[size : 2 * size], state, n)


@kernel(WORDS, CONST_WORDS, INT)
def square(value: Words, modulus: Words, times: int) -> None:
    inverse = reciprocal(modulus[-1])
    scratch = np.zeros(2 * len(value), np.uint64)
    for _ in range(times):
        _multiply(scratch, value, value)
        _reduce(value, scratch, modulus, inverse)


@kernel(BYTE_ARRAY, INT)
def find_recurrence(registers: bytearray, n: int) -> int:
    """Berlekamp-Massey on the constant terms of element^i; returns the recurrence's length.

    `registers` holds the element and P, then six times their room in zeros. The recurrence's taps
    take the element's place, shifted up as P's are.
    """
    words, size, padding = np.frombuffer(registers, np.uint64), n + 63 >> 6, -n & 63
    element, modulus, scratch = words[:size], words[size : 2 * size], words[6 * size :]
    power, history = words[2 * size : 3 * size], words[3 * size : 4 * size]
    # Bit j of `connection` multiplies the term j + 1 places back.
    connection, correction = words[4 * size : 5 * size], words[5 * size : 6 * size]
    inverse = reciprocal(modulus[-1])
    power[0], correction[0] = ONE << padding, ONE
    length = 0
    for index in range(2 * n):
        term = power[0] >> padding & ONE
        grows = False
        if term != _dot(connection, history):
            grows = 2 * length <= index
            for i in range(size):
                before = connection[i]
                connection[i] ^= correction[i]
                if grows:
                    correction[i] = before
            if grows:
                length = index + 1 - length
        _shift_in_bit(correction, ONE if grows else ZERO)
        _shift_in_bit(history, term)
        _multiply(scratch, power, element)
        _reduce(power, scratch, modulus, inverse)
    for i in range(size):
        element[i] = reverse_bits(connection[size - 1 - i])
    return length
