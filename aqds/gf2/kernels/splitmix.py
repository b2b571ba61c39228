"""The seeded generator, compiled: SplitMix64 (Steele, Lea and Flood, 2014).

The constants are Stafford's "Mix13".
"""

import numpy as np

from aqds.gf2.kernels.jit import BYTE_ARRAY, ONE, U64, Word, helper, kernel

GAMMA = np.uint64(0x9E3779B97F4A7C15)
_MIX_A, _MIX_B = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@helper
def mix(word: Word) -> Word:
    word = (word ^ word >> 30) * _MIX_A
    word = (word ^ word >> 27) * _MIX_B
    return word ^ word >> 31


@kernel(BYTE_ARRAY, U64, U64, U64, U64)
def fill_words(buffer: bytearray, seed: Word, trial: Word, stream: Word, skipped: Word) -> None:
    """The words of one trial's stream that follow the first `skipped`."""
    words = np.frombuffer(buffer, np.uint64)
    counter = mix(mix(mix(seed) + (trial + ONE) * GAMMA) + stream * GAMMA) + skipped * GAMMA
    for i in range(len(words)):
        counter += GAMMA
        words[i] = mix(counter)
