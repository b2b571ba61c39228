"""Survey the strongest attackers; then, for what may be broken, find the least that break it."""

import gc
from collections.abc import Iterable, Iterator, Set
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from adversaries.profile_names import find_profile
from aqds.claims import Claim
from aqds.limits import require_range
from aqds.profiles import Profile
from aqds.rules import Rule
from aqds.wiring import Feature
from proofs.explorer.alphabet import Alphabet
from proofs.explorer.assumptions import Assumptions, Attribute, Disproved, UnsearchableError
from proofs.explorer.attackers import EARLY_DELAY, Attacker, attackers, strongest
from proofs.explorer.hash_alphabet import HashAlphabet
from proofs.explorer.passes import Survey, shortest_runs, survey
from proofs.explorer.playback import play, witness_of
from proofs.explorer.share_alphabet import ShareAlphabet
from proofs.explorer.stage import Stage
from proofs.explorer.world import World

MAX_LIES = {1: 6, 2: 3, 3: 2, 4: 2}
"""By the number of receivers: the most that finishes within minutes."""
_ALPHABETS = {Feature.ONE_TIME_HASH: HashAlphabet, Feature.KEY_SHARES: ShareAlphabet}


@dataclass(frozen=True)
class Trace:
    claim: Claim
    means: frozenset[str]
    """Who is corrupt, and which kinds of made-up value are used."""
    length: int
    """In moves: a delivery to the arbitrator, a deadline, a transfer or an injection."""
    witness: dict[str, Any]


@dataclass(frozen=True)
class Exploration:
    profile: str
    receivers: int
    lies: int
    states: int
    """How many were covered, with repeats: the search handles them in sets, which can overlap."""
    traces: tuple[Trace, ...]
    """Shortest first. For each claim, one for each least set of means that breaks it."""
    unfinished: str | None = None
    """Why the search is not complete, if it is not. Then only its traces say anything."""
    n: int = Alphabet.N


def limit_for(receivers: int, lies: int) -> int:
    """On the work for one attacker: boxes, parts and steps of the real parties."""
    return int(5000 * (1 + lies) * max(1, lies / 2) * (2 + 2 * lies) ** (receivers - 1))


def _alphabet_kind(profile: Profile) -> type[Alphabet]:
    features = profile.protocol.features
    return next((kind for feature, kind in _ALPHABETS.items() if feature in features), Alphabet)


def alphabet_for(profile: Profile, receivers: int) -> Alphabet:
    return _alphabet_kind(profile)(profile, receivers)


def sizes_for(profile: Profile, wanted: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """These (receivers, lies), brought within what this profile's search finishes in good time."""
    kind, sizes = _alphabet_kind(profile), dict[int, int]()
    for receivers, lies in wanted:
        k = profile.protocol.usual_receivers(min(receivers, kind.MOST_RECEIVERS))
        if k > 2 and Rule.ROUND_BINDING not in profile.rules:  # every delayed event has an effect
            lies = min(lies, 1)
        sizes[k] = max(sizes.get(k, 0), min(lies, kind.USUAL_LIES))
    return sorted(sizes.items())


def explore(
    profile: Profile | str, receivers: int = 2, lies: int = 2, stop_at_first: bool = False
) -> Exploration:
    """Search every run in which the attacker makes up values in at most `lies` ways.

    With `stop_at_first`, it ends at the weakest attacker that breaks a claim.
    """
    profile = find_profile(profile)
    most = _alphabet_kind(profile).MOST_RECEIVERS
    receivers = require_range("the number of receivers to explore", receivers, 1, most)
    profile.protocol.require_receivers(receivers)
    lies = require_range(f"lies, with {receivers} receivers,", lies, 0, MAX_LIES[receivers])
    alphabet = alphabet_for(profile, receivers)
    every = attackers(profile.protocol, receivers, alphabet.lies, lies)
    search = _searched(alphabet, every, stop_at_first)
    traces = sorted(search.traces, key=lambda t: (t.length, t.claim, sorted(t.means)))
    return Exploration(
        profile.name, receivers, lies, search.states, tuple(traces), search.unfinished, alphabet.N
    )


def trace_by(
    profile: Profile, receivers: int, lies: int, claim: Claim, means: Set[str]
) -> Trace | None:
    """A break that needs just these means, among the receivers alone."""
    alphabet = alphabet_for(profile, receivers)
    every = [
        attacker._replace(claims=attacker.claims & {claim}, third_party=False)
        for attacker in attackers(profile.protocol, receivers, alphabet.lies, lies)
        if attacker.means <= means
    ]
    return next((t for t in _searched(alphabet, every, False).traces if t.means == means), None)


def _searched(alphabet: Alphabet, every: list[Attacker], stop_at_first: bool) -> "_Search":
    """A false assumption restarts the search, so most are weeded out in the smallest one first."""
    protocol, assumptions = alphabet.protocol, Assumptions()
    with _collector_paused():
        with suppress(Exception):  # the parties need only work at the size that was asked for
            smallest = alphabet_for(alphabet.profile, protocol.receiver_counts[0])
            truthful = strongest(attackers(protocol, smallest.receivers, (), 0))
            _until_consistent(smallest, assumptions, truthful, False)
        return _until_consistent(alphabet, assumptions, every, stop_at_first)


def _until_consistent(
    alphabet: Alphabet, assumptions: Assumptions, every: list[Attacker], stop_at_first: bool
) -> "_Search":
    while True:
        assumptions.failed = False
        search = _Search(alphabet, assumptions)
        with suppress(Disproved):
            try:
                search.run(every, stop_at_first)
            except UnsearchableError as error:
                search.unfinished = str(error)
            finally:
                search.close()
            return search


class _Search:
    def __init__(self, alphabet: Alphabet, assumptions: Assumptions) -> None:
        self._alphabet, self._assumptions = alphabet, assumptions
        self._surveys: dict[Attacker, Survey] = {}
        self._stages: dict[frozenset[Attribute], Stage] = {}
        self.states, self.traces = 0, list[Trace]()
        self.unfinished: str | None = None

    def run(self, every: list[Attacker], stop_at_first: bool) -> None:
        self._stage = self._stage_for(frozenset())
        covering = strongest(every)
        if self._alphabet.receivers == 1:  # all the lies at once cost less than each set of three
            covering = _with_pooled_lies(covering)
        self._limit = limit_for(self._alphabet.receivers, max(len(a.lies) for a in covering))
        for attacker in every:
            wanted = attacker.claims - {t.claim for t in self.traces if t.means < attacker.means}
            for stronger in covering:
                if wanted and stronger.covers(attacker) and self._survey(stronger).complete:
                    wanted &= self._survey(stronger).suspects
            if wanted and (wanted := wanted & self._survey(attacker).suspects):
                self._find_traces(attacker, wanted)
            if stop_at_first and self.traces:
                return

    def _stage_for(self, ordered: frozenset[Attribute]) -> Stage:
        if ordered not in self._stages:
            self._stages[ordered] = Stage(self._alphabet, self._assumptions, ordered)
        return self._stages[ordered]

    def close(self) -> None:
        for stage in self._stages.values():
            stage.dismantle()

    def _survey(self, attacker: Attacker) -> Survey:
        if attacker not in self._surveys:
            found = survey(World(self._stage, attacker, exact=False), self._limit)
            self._surveys[attacker] = found
            self.states += found.states
            self._note(found.complete)
        return self._surveys[attacker]

    def _find_traces(self, attacker: Attacker, wanted: frozenset[Claim]) -> None:
        ordered, means = frozenset(self._assumptions.ordered), attacker.means
        world = World(self._stage_for(ordered), attacker, exact=True)
        runs, complete = shortest_runs(world, wanted, self._limit)
        self._note(complete)
        for claim, run in runs.items():
            rivals = [t for t in self.traces if (t.claim, t.means) == (claim, means)]
            if all(run.length < rival.length for rival in rivals):
                witness = witness_of(play(world, run.corrupt, run.moves), claim)
                self.traces = [trace for trace in self.traces if trace not in rivals]
                self.traces.append(Trace(claim, means, run.length, witness))

    def _note(self, complete: bool) -> None:
        """Once it cannot finish, it goes on to look for breaks, with less room each time."""
        if not complete:
            self.unfinished = "it passed its limit on states"
            self._limit = self._limit * 2 // 3


def _with_pooled_lies(covering: list[Attacker]) -> list[Attacker]:
    lies = frozenset().union(*(attacker.lies for attacker in covering))
    if EARLY_DELAY in lies:  # it is no option: that attacker has delayed its event already
        return covering
    many = any(len(attacker.lies) > 2 for attacker in covering)
    return list(dict.fromkeys(a._replace(lies=lies) for a in covering)) if many else covering


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A survey keeps nearly all that it allocates, so collecting meanwhile only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
