"""An almost strongly universal family: the LFSR-Toeplitz hash, cut short and padded.

The choice of family is ours. A 1 bit is appended to the message, so that two messages always differ
as polynomials. Unless the key's polynomial divides that difference, the difference of the two tags
is uniform; and the pad makes the first tag say nothing of the rest of the key.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import count

from aqds.gf2 import kernels
from aqds.gf2.polynomials import count_irreducibles, random_irreducible, remainder
from aqds.message import BLOCK_BYTES, Message
from aqds.randomness import Randomness

TAG_BITS = 8  # a byte; at the paper's table settings no width saves even 1% of the key
_LISTED_DEGREE = 12
_SHORT_BITS = 64  # plain Python is as quick up to here, and needs no compiler


@dataclass(frozen=True)
class Family:
    """For messages of at most `capacity` bits. A key is the int (pad, state, taps), taps lowest.

    >>> Family(8).key_bits, Family(8 << 20).key_bits
    (26, 70)
    """

    capacity: int

    @cached_property
    def degree(self) -> int:
        """The least at which dividing is no likelier than guessing the tag."""
        return next(
            w for w in count(TAG_BITS) if self.capacity // w << TAG_BITS <= count_irreducibles(w)
        )

    @property
    def key_bits(self) -> int:
        return 2 * self.degree + TAG_BITS

    def forging_chance(self, factors: int | None = None) -> Fraction:
        """Of one tag, given the signed one's, if the difference has that many factors of degree w.

        By default it has as many as it can.
        """
        factors = self.capacity // self.degree if factors is None else factors
        divides = Fraction(factors, count_irreducibles(self.degree))
        return divides + (1 - divides) / (1 << TAG_BITS)

    def draw(self, randomness: Randomness) -> int:
        w = self.degree
        return randomness.bits(w + TAG_BITS) << w | _draw_polynomial(w, randomness) ^ 1 << w

    def marked(self, message: Message) -> Iterator[bytes]:
        """The message and its end marker, in blocks, last first."""
        blocks = message.blocks_from_end()
        if spare := message.bits % 8:
            last = next(blocks)
            yield last[:-1] + bytes([last[-1] | 0x80 >> spare])
        elif message.bits % (8 * BLOCK_BYTES):
            yield next(blocks) + b"\x80"
        else:
            yield b"\x80"
        yield from blocks

    def tags(self, keys: Sequence[int], message: Message) -> bytes:
        """One tag for each key, from one pass over the message."""
        w, low = self.degree, (1 << self.degree) - 1
        registers = [(key & low, key >> w & low) for key in keys]
        if message.bits <= _SHORT_BITS:
            terms = Message(b"".join(self.marked(message))).polynomial
            hashes = [_hash_short(taps, state, w, terms) for taps, state in registers]
        else:
            hashes = _hash_long(registers, w, self.marked(message))
        mask = (1 << TAG_BITS) - 1
        return bytes((value ^ key >> 2 * w) & mask for value, key in zip(hashes, keys, strict=True))


def _hash_short(taps: int, state: int, w: int, terms: int) -> int:
    sequence = state
    for start in range(terms.bit_length() + TAG_BITS - 1 - w):
        sequence |= ((sequence >> start & taps).bit_count() & 1) << start + w
    tag = 0
    for i in range(TAG_BITS):
        tag |= ((sequence >> i & terms).bit_count() & 1) << i
    return tag


def _hash_long(registers: Sequence[tuple[int, int]], w: int, blocks: Iterator[bytes]) -> list[int]:
    """Horner's rule on the hashes: a hash is itself a state, which a block's length moves on."""

    def hashed(taps: int, state: int, block: bytes) -> int:
        return kernels.bigint.hash_blocks(taps | 1 << w, state, [block])

    last = next(blocks)
    hashes = [hashed(taps, state, last) for taps, state in registers]
    strides: list[bytes] = []
    for block in blocks:
        if not strides:
            squarings = (8 * BLOCK_BYTES).bit_length() - 1
            powers = (kernels.bigint.square_x(taps | 1 << w, squarings) for taps, _ in registers)
            strides = [bytes(Message.from_polynomial(p, p.bit_length())) for p in powers]
        hashes = [
            hashed(taps, state, block) ^ hashed(taps, so_far, stride)
            for (taps, state), so_far, stride in zip(registers, hashes, strides, strict=True)
        ]
    return hashes


def uniform_below(limit: int, randomness: Randomness) -> int:
    while (drawn := randomness.bits((limit - 1).bit_length())) >= limit:
        pass
    return drawn


def _draw_polynomial(w: int, randomness: Randomness) -> int:
    if w > _LISTED_DEGREE:
        return random_irreducible(w, randomness)
    listed = _irreducibles(w)
    return listed[uniform_below(len(listed), randomness)]


@cache
def _irreducibles(w: int) -> list[int]:
    divisors = [p for d in range(1, w // 2 + 1) for p in _irreducibles(d)]
    return [p for p in range(1 << w, 2 << w) if all(remainder(p, d) for d in divisors)]
