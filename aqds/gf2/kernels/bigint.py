"""The many-word kernels, called with Python ints."""

from collections.abc import Iterable

import numpy as np

from aqds.gf2.kernels import wide
from aqds.gf2.kernels.jit import Words

_BYTES_IN_A_CALL = 1 << 26


def word_count(bits: int) -> int:
    return -(-bits // 64)


def to_words(value: int, size: int) -> Words:
    return np.frombuffer(value.to_bytes(8 * size, "little"), np.uint64)


def _to_int(words: Words) -> int:
    return int.from_bytes(words.tobytes(), "little")


def hash_blocks(polynomial: int, state: int, blocks: Iterable[bytes | memoryview]) -> int:
    """The tag of a message given in blocks, last block first."""
    n = polynomial.bit_length() - 1
    taps, width = polynomial ^ 1 << n, 64 * word_count(n)
    packed = taps << width - n | taps << width | state << 2 * width
    registers = bytearray(packed.to_bytes(6 * width // 8, "little"))
    for block in blocks:
        while len(block) > _BYTES_IN_A_CALL:
            start = (len(block) - 1) // _BYTES_IN_A_CALL * _BYTES_IN_A_CALL
            wide.hash_block(registers, n, memoryview(block)[start:])
            block = memoryview(block)[:start]
        wide.hash_block(registers, n, block)
    return int.from_bytes(registers[5 * width // 8 :], "little")


def multiply(a: int, b: int) -> int:
    a_size, b_size = word_count(a.bit_length()), word_count(b.bit_length())
    result = np.zeros(a_size + b_size, np.uint64)
    wide.multiply(result, to_words(a, a_size), to_words(b, b_size))
    return _to_int(result)


def square_x(polynomial: int, times: int) -> int:
    """A polynomial congruent to x^(2^times), not fully reduced."""
    n = polynomial.bit_length() - 1
    size = word_count(n)
    modulus = to_words((polynomial ^ 1 << n) << 64 * size - n, size)
    value = to_words(0b10, size).copy()
    wide.square(value, modulus, times)
    return _to_int(value)


def minimal_polynomial(field: int, element: int) -> int:
    """The element's minimal polynomial, or 0 if its degree is less than the field's."""
    n = field.bit_length() - 1
    width = 64 * word_count(n)
    packed = element | (field ^ 1 << n) << 2 * width - n
    registers = bytearray(packed.to_bytes(width, "little"))
    if wide.find_recurrence(registers, n) < n:
        return 0
    return 1 << n | int.from_bytes(registers[: width // 8], "little") >> width - n
