"""A block of trials through one set of real parties. See docs/performance.md.

Each trial has its own keys, R and message, and the profile's scheme signs and verifies each by
itself. What the trials share is the parties' passing of events, for as long as they agree on it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from adversaries.engines.bundles import Apart, Block, Bundle
from adversaries.engines.isolation import attributes_of, reachable
from adversaries.game.match import Match
from aqds.message import Message
from aqds.randomness import SeededRandomness
from aqds.scheme import Scheme

if TYPE_CHECKING:
    from adversaries.engines.experiment import Experiment

FEWEST, FIRST_BLOCK, LATER_BLOCKS = 8, 32, 512
MOST_RECEIVERS = 64


class _SchemeForEach:
    __class__ = property(lambda self: type(self._scheme))

    def __init__(self, scheme: Scheme, block: Block) -> None:
        self._scheme, self._block = scheme, block

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._scheme, name)
        return partial(self._block.each, found) if callable(found) else found


class _BlockMatch(Match):
    def __init__(self, experiment: Experiment, trials: range) -> None:
        self.block, self._trials, s = Block(len(trials)), trials, experiment.setting
        scheme: Any = _SchemeForEach(s.profile.scheme, self.block)
        profile, trial = replace(s.profile, scheme=scheme), self.block.gathered([*trials])
        super().__init__(profile, s.n, s.m, s.receivers, experiment.seed, trial)

    def source(self, stream: int) -> Any:
        return Bundle(self.block, [SeededRandomness(self.seed, t, stream) for t in self._trials])

    def random_message(self) -> Any:
        return self.block.each(Message.from_polynomial, self._message_source.bits(self.m), self.m)


def outcomes(experiment: Experiment, trials: range) -> Iterator[bool]:
    """Whether each trial wins: in blocks for as long as that works, and the rest alone."""
    done = 0
    with suppress(Apart):
        if len(trials) <= FEWEST or experiment.setting.receivers > MOST_RECEIVERS:
            raise Apart
        before, size = _shared_state(experiment), FIRST_BLOCK
        yield experiment.wins(trials[0])
        done = 1
        while len(block := trials[done : done + size]) >= FEWEST:
            _require_unchanged(experiment, before)
            won, together = played_together(experiment, block)
            _require_unchanged(experiment, before)
            yield from (won if trial in together else experiment.wins(trial) for trial in block)
            done, size = done + len(block), LATER_BLOCKS
    yield from map(experiment.wins, trials[done:])


def played_together(experiment: Experiment, trials: range) -> tuple[bool, set[int]]:
    """One outcome, and the trials that it is the outcome of."""
    try:
        match = _BlockMatch(experiment, trials)
        broken = experiment.play_on(match)
        together = [trials[place] for place in match.block.together]
        # One of them is played again alone, and every event must be the same.
        alone, expected = experiment.play(together[0])
        match.block.keep_first()
        same = broken == expected and _logs(match) == _logs(alone)
    except Exception:  # if it is the trials' own, they will raise it alone too
        raise Apart from None
    if not same:
        raise Apart
    match.discard()
    return bool(broken), set(together)


def _logs(match: Match) -> list[object]:
    return [(played.log, corrupt) for played, corrupt in match.history()]


def _shared_state(experiment: Experiment) -> list[object]:
    profile = experiment.setting.profile
    parties = profile.signer, profile.receiver, profile.arbitrator, profile.protocol.third_party
    methods = [attribute for kind in parties if kind for attribute in attributes_of(kind)]
    plan, options = experiment.plan, dict(experiment.setting.options)
    moves = map(type, (plan, *plan.forgeries)) if plan else (experiment.attack.moves, options)
    return reachable(type(profile), profile.protocol, profile.scheme, *methods, *moves)


def _require_unchanged(experiment: Experiment, before: list[object]) -> None:
    if _shared_state(experiment) != before:
        raise Apart
