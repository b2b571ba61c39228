"""A block of trials through one set of real parties. See docs/performance.md.

Each trial has its own keys, R and message, and the profile's scheme signs and verifies each by
itself. What the trials share is the parties' passing of events, for as long as they agree on it.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from adversaries.engines.bundles import Apart, Block, Divided
from adversaries.engines.isolation import require_isolated
from adversaries.game.match import Match
from aqds.message import Message
from aqds.randomness import SeededRandomness, SystemRandomness
from aqds.round import Round
from aqds.scheme import Scheme

if TYPE_CHECKING:
    from adversaries.engines.experiment import Experiment

FEWEST, FIRST_BLOCK, LATER_BLOCKS = 8, 16, 1024
MOST_RECEIVERS = 64


class _SchemeForEach:
    __class__ = property(lambda self: type(self._scheme))

    def __init__(self, scheme: Scheme, block: Block) -> None:
        self._scheme, self._block = scheme, block

    def __eq__(self, other: object) -> bool:
        return self._scheme == other

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._scheme, name)
        return partial(self._block.each, found) if callable(found) else found


class _BlockMatch(Match):
    def __init__(self, experiment: Experiment, block: Block) -> None:
        self.block, s = block, experiment.setting
        scheme: Any = _SchemeForEach(s.profile.scheme, self.block)
        profile, trial = replace(s.profile, scheme=scheme), block.bundle(block.together)
        super().__init__(profile, s.n, s.m, s.receivers, experiment.seed, trial)

    def deal(self) -> None:
        """Put off until it is needed: a script's coins often part the trials before that."""

    @cached_property
    def round(self) -> Round:  # type: ignore[override]
        super().deal()
        return self.round

    def source(self, stream: int) -> Any:
        trials = self.block.together
        return self.block.bundle([SeededRandomness(self.seed, trial, stream) for trial in trials])

    def random_message(self) -> Any:
        return self.block.each(Message.from_polynomial, self._message_source.bits(self.m), self.m)


def winners(experiment: Experiment, trials: range) -> list[int]:
    """In blocks for as long as that pays. What they leave undecided is played alone."""
    won: dict[int, bool] = {}
    with suppress(Apart):
        if len(trials) >= FEWEST:
            _require_suitable(experiment)
        # A small block first, to lose little where none can be played.
        won |= _in_groups(experiment, trials[:FIRST_BLOCK])
        for start in range(FIRST_BLOCK, len(trials), LATER_BLOCKS):
            block = trials[start : start + LATER_BLOCKS]
            won |= (decided := _in_groups(experiment, block))
            if 2 * len(decided) < len(block):
                break
    return [trial for trial in trials if (won[trial] if trial in won else experiment.wins(trial))]


def _require_suitable(experiment: Experiment) -> None:
    s, attack = experiment.setting, experiment.attack
    if s.receivers > MOST_RECEIVERS:
        raise Apart
    require_isolated(s.profile, experiment.plan, attack.moves, *s.options.values())


def _in_groups(experiment: Experiment, trials: Sequence[int]) -> dict[int, bool]:
    won, groups = dict[int, bool](), [trials]
    for group in groups:
        if len(group) >= FEWEST:
            block = Block(group)
            try:
                won |= played_together(experiment, block)
            except Divided:
                block.parted.append(block.together)
            groups += block.parted
    return won


def played_together(experiment: Experiment, block: Block) -> dict[int, bool]:
    """The outcome of each trial that stays in the block to the end."""
    draws, options = SystemRandomness.draws, MappingProxyType(experiment.setting.options)
    try:
        match = _BlockMatch(experiment, block)
        broken = experiment.play_on(match, options)
        together = block.together
        # One of them is played again alone, and every event must be the same.
        alone = experiment.match(together[0])
        block.keep_first()
        same = experiment.play_on(alone, options) == broken and _logs(match) == _logs(alone)
    except Exception:  # if it is a trial's own, that trial will raise it alone too
        raise Apart from None
    if not same or SystemRandomness.draws != draws:
        raise Apart
    match.discard()
    return dict.fromkeys(together, bool(broken))


def _logs(match: Match) -> list[object]:
    return [(played.log, corrupt) for played, corrupt in match.history()]
