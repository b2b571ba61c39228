"""The batch engine's loop: each trial draws keys, R and a message, signs, forges and verifies.

Trials run side by side, one in each lane of a vector, and R is drawn for a block of vectors at
once. They draw from the same streams as `Game`, so the two engines agree trial for trial.
"""

import numpy as np

from aqds import randomness
from aqds.gf2.kernels.barrett import reciprocal
from aqds.gf2.kernels.carryless import clmul
from aqds.gf2.kernels.jit import (
    ALL_ONES,
    CONST_WORDS,
    INT,
    ONE,
    U64,
    WORDS,
    ZERO,
    Word,
    Words,
    helper,
    kernel,
)
from aqds.gf2.kernels.lanes import (
    LANES,
    Lanes,
    Rows,
    as_rows,
    in_lane,
    lane_numbers,
    nonzero_lanes,
    skip,
    spread,
    where_zero,
)
from aqds.gf2.kernels.sliced import BLOCK_ROWS, SCRATCH_ROWS, minimal_taps
from aqds.gf2.kernels.splitmix import GAMMA, mix
from aqds.gf2.kernels.word import is_irreducible, shift_in, tag_of_residue

CHECK_LENGTH, CHECK_SIGNATURE, CHECK_IRREDUCIBLE, KEYS_FROM_SIGNER = 1, 2, 4, 8
FORGERY_FIELDS = 4  # length, mask on T, mask on R, blind
WORKSPACE_ROWS = 4 * BLOCK_ROWS + SCRATCH_ROWS

_KEYS = np.uint64(randomness.Stream.KEYS)
_POLYNOMIAL = np.uint64(randomness.Stream.POLYNOMIAL)
_MESSAGE = np.uint64(randomness.Stream.MESSAGE)
_STREAMS_AN_EXCHANGE = 8


@helper
def _draw_taps(
    taps: Rows, trial_keys: Rows, stream: Word, scratch: Rows, maps: Words, n: int
) -> None:
    """R for a block of trials. Those that drew an element of a subfield draw again."""
    counters, drawn = scratch, skip(scratch, BLOCK_ROWS)
    for row in range(BLOCK_ROWS):
        counters[row], taps[row] = mix(trial_keys[row] + stream * GAMMA), spread(ZERO)
    advance, waiting = ZERO, True
    while waiting:
        advance += GAMMA
        for row in range(BLOCK_ROWS):
            drawn[row] = mix(counters[row] + advance)
        minimal_taps(drawn, skip(scratch, 2 * BLOCK_ROWS), maps, n)
        all_odd = spread(ONE)
        for row in range(BLOCK_ROWS):
            taps[row] ^= (taps[row] ^ drawn[row]) & where_zero(taps[row] & ONE)
            all_odd &= taps[row]
        waiting = nonzero_lanes(all_odd ^ ONE) != ZERO


@helper
def _draw_key(trial_key: Lanes, links: int, exchange: int, n: int) -> tuple[Lanes, Lanes, Lanes]:
    """The XOR of every link's key: T's pad, R's pad and the LFSR's state."""
    counter = mix(trial_key + _KEYS * GAMMA) + np.uint64(3 * links * exchange) * GAMMA
    n_bits = ALL_ONES >> 64 - n
    first = second = third = spread(ZERO)
    for _ in range(3 * links):
        counter += GAMMA
        first, second, third = second, third, first ^ mix(counter)
    return first & n_bits, second & n_bits, third & n_bits


@helper
def _draw_message(message: Rows, trial_key: Lanes, m: int) -> None:
    counter = mix(trial_key + _MESSAGE * GAMMA)
    for i in range(m + 63 >> 6):
        counter += GAMMA
        message[i] = mix(counter)
    message[m - 1 >> 6] &= ALL_ONES >> (-m & 63)


@helper
def _divisor(taps: Lanes, n: int) -> tuple[Lanes, Lanes, Lanes]:
    """P, Barrett's constant, and x^128 mod P."""
    modulus = taps << 64 - n
    inverse = reciprocal(modulus)
    return modulus, inverse, shift_in(modulus, spread(ZERO), modulus, inverse)


@helper
def _tag(
    message: Rows, size: int, masks: Words, at: int, bits: int, state: Lanes, divisor: Lanes, n: int
) -> Lanes:
    """Hash `bits` bits: the first `size` words of the message, plus the masks from `at` on."""
    modulus, inverse, wrap = divisor
    high = low = spread(ZERO)
    top, kept = bits - 1 >> 6, ALL_ONES >> (-bits & 63)
    for i in range(top, -1, -1):
        word = (message[i] if i < size else spread(ZERO)) ^ masks[np.uint64(at + i)]
        if i < top - 1:
            wrapped = clmul(high, wrap)
            high, low = low ^ wrapped[1], word ^ wrapped[0]
        else:
            high, low, kept = low, word & kept, ALL_ONES
    return tag_of_residue(shift_in(high, low, modulus, inverse), state, modulus, inverse, n)


@helper
def _changed_lanes(message: Rows, size: int, seen: Word, masks: Words, at: int) -> Word:
    changes = spread(ZERO)
    for i in range(size):
        changes |= message[i] & ~seen ^ masks[at + i]
    return nonzero_lanes(changes)


@helper
def _irreducible_among(lanes: Word, taps: Lanes, n: int) -> Word:
    for lane in range(LANES):
        if lanes >> lane & ONE and not is_irreducible(in_lane(taps, lane), n):
            lanes ^= ONE << lane
    return lanes


@kernel(U64, *[INT] * 7, *[CONST_WORDS] * 5, *[WORDS] * 7)
def run_trials(
    seed: Word,
    start: int,
    count: int,
    n: int,
    m: int,
    receivers: int,
    exchange: int,
    checks: int,
    field_maps: Words,
    chosen_message: Words,
    forgeries: Words,
    message_masks: Words,
    key_shift: Words,
    workspace: Words,
    message_space: Words,
    pinned_tag_pads: Words,
    pinned_taps_pads: Words,
    pinned_states: Words,
    pinned_taps: Words,
    first_wins: Words,
) -> int:
    """Count the winning trials. An empty message or pinned array means "not given".

    `message_masks` starts with the signer's, which is all zeros. Where one message is signed
    several times, `exchange` counts from 0, and each has its own keys and its own R.
    """
    trial_keys, message = as_rows(workspace), as_rows(message_space)
    drawn_taps, scratch = skip(trial_keys, BLOCK_ROWS), skip(trial_keys, 2 * BLOCK_ROWS)
    size = m + 63 >> 6
    for i in range(len(chosen_message)):
        message[i] = spread(chosen_message[i])
    successes = 0
    for row in range((count + LANES - 1) // LANES):
        first, place = start + row * LANES, row % BLOCK_ROWS
        if place == 0:
            for i in range(BLOCK_ROWS):
                trial_keys[i] = mix((lane_numbers() + (first + i * LANES + 1)) * GAMMA + mix(seed))
            if not len(pinned_taps):
                stream = _POLYNOMIAL + np.uint64(_STREAMS_AN_EXCHANGE * exchange)
                _draw_taps(drawn_taps, trial_keys, stream, scratch, field_maps, n)

        tag_pad, taps_pad, state = _draw_key(trial_keys[place], receivers + 1, exchange, n)
        tag_pad = as_rows(pinned_tag_pads)[row] if len(pinned_tag_pads) else tag_pad
        taps_pad = as_rows(pinned_taps_pads)[row] if len(pinned_taps_pads) else taps_pad
        state = as_rows(pinned_states)[row] if len(pinned_states) else state
        taps = as_rows(pinned_taps)[row] if len(pinned_taps) else drawn_taps[place]
        if not len(chosen_message):
            _draw_message(message, trial_keys[place], m)

        divisor = _divisor(taps, n)
        sealed_tag = _tag(message, size, message_masks, 0, m, state, divisor, n) ^ tag_pad
        sealed_taps = taps ^ taps_pad

        if not checks & KEYS_FROM_SIGNER:
            tag_pad, taps_pad = tag_pad ^ key_shift[0], taps_pad ^ key_shift[1]
            state ^= key_shift[2]

        won = ZERO  # here and below, a word has one bit for each lane
        end: Word = size
        for field in range(0, len(forgeries), FORGERY_FIELDS):
            length, seen = np.int64(forgeries[field]), forgeries[field + 3] - ONE
            at, end = end, end + (length + 63 >> 6)
            sent_tag = sealed_tag & seen ^ forgeries[field + 1]
            sent_taps = sealed_taps & seen ^ forgeries[field + 2]
            new_signature = nonzero_lanes(sent_tag ^ sealed_tag | sent_taps ^ sealed_taps)
            if checks & CHECK_LENGTH and length != m:
                continue
            opened_taps = sent_taps ^ taps_pad
            opened = _divisor(opened_taps, n) if nonzero_lanes(opened_taps ^ taps) else divisor
            tag = _tag(message, size if seen else 0, message_masks, at, length, state, opened, n)
            passed = nonzero_lanes(where_zero(tag ^ sent_tag ^ tag_pad))
            if checks & CHECK_SIGNATURE:
                passed &= ~new_signature
            if passed and checks & CHECK_IRREDUCIBLE:
                passed = _irreducible_among(passed & ~won, opened_taps, n)
            if passed and length == m:
                passed &= new_signature | _changed_lanes(message, size, seen, message_masks, at)
            won |= passed

        for lane in range(min(LANES, start + count - first) if won else 0):
            if won >> lane & ONE:
                if successes < len(first_wins):
                    first_wins[successes] = first + lane
                successes += 1
    return successes
