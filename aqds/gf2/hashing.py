"""The compiled LFSR-Toeplitz hash: reduce M(x) modulo p, then run the LFSR over the remainder."""

from collections.abc import Iterable

from aqds.errors import InputError
from aqds.gf2 import kernels
from aqds.gf2.polynomials import degree_of
from aqds.limits import fits, require_range
from aqds.message import Message, byte_view, first_bits
from aqds.values import plain


def toeplitz_hash(
    polynomial: int, state: int, message: bytes | Message, bits: int | None = None
) -> int:
    """The tag T, whose bit i is the XOR over j < m of M_j * s_(j+i).

    `polynomial` includes x^n, and may be reducible. Bit j of `state` is s_j. The first `bits`
    bits of `message` are hashed; all of them by default. For an array of bits, pass
    `Message.from_bits(array)`.

    >>> bin(toeplitz_hash(0b10011, 0b1000, b"\\xb4"))
    '0b101'
    """
    polynomial, state = plain(polynomial), plain(state)
    if isinstance(message, Message):
        if bits is not None:
            message = Message(bytes(message), require_range("bits", bits, 0, message.bits))
        return hash_message(polynomial, state, message)
    view = byte_view(message)
    if bits is None:
        return _hash_blocks(polynomial, state, [view])
    bits = require_range("bits", bits, 0, 8 * len(view))
    whole = bits // 64 * 8
    tail = first_bits(bytes(view[whole : whole + 8]), bits % 64)
    return _hash_blocks(polynomial, state, [tail, view[:whole]])


def hash_message(polynomial: int, state: int, message: Message) -> int:
    return message.hashed(polynomial, state, _hash_blocks)


def _hash_blocks(polynomial: int, state: int, blocks: Iterable[bytes | memoryview]) -> int:
    n = degree_of(polynomial)
    if not fits(state, n):
        raise InputError(f"the state must be a whole number of at most n = {n} bits")
    return kernels.bigint.hash_blocks(polynomial, state, blocks)
