"""Where one attacker's runs start, and the moves that it has."""

from collections.abc import Iterable
from functools import cached_property

from adversaries.referee import Memory
from aqds import events as ev
from aqds.events import SIGNER, Address
from proofs.explorer.alphabet import EARLIER, THE_THIRD_PARTY, Heard
from proofs.explorer.attackers import DELAY, Attacker
from proofs.explorer.effects import Effects, Placed
from proofs.explorer.memo import Memo
from proofs.explorer.parts import SHARED, Part
from proofs.explorer.stage import Source, Stage


class World:
    def __init__(self, stage: Stage, attacker: Attacker, exact: bool) -> None:
        """One that is not `exact` counts no moves, and may hold runs that cannot happen."""
        self.stage, self.attacker, self.exact = stage, attacker, exact
        self._parts = stage.parts.values
        self._at_will, self.context = Memo(self._moves_at_will), Memo(self._context)
        # A move's effect depends only on who is corrupt, and on whether the attacker listens.
        key = attacker.corrupt, attacker.lies.isdisjoint(stage.alphabet.LISTENING), exact
        self._effects: Effects = stage.effects.setdefault(key, Effects(stage, attacker, exact))
        self.effects = self._effects.of_move

    @cached_property
    def start(self) -> tuple[int, list[list[int]]]:
        """The shared part, and the parts that each column may start as."""
        stage, attacker = self.stage, self.attacker
        first = stage.alphabet.before_signing(attacker)
        parties, log, in_flight = stage.openings[first, SIGNER in attacker.corrupt]
        placed, memory = Placed(), Memory()
        for envelope in log:
            placed += self._effects.noted(envelope, False, memory)
        for envelope in in_flight:
            if stage.envelopes[envelope].sender not in attacker.corrupt:
                placed += self._effects.on_answer[envelope, memory]
        for outcome in parties.values():
            placed += self._effects.written(outcome)
        states = {a: None if a in attacker.corrupt else parties[a].state for a in parties}
        blank = stage.parts.number(
            Part(SHARED, tuple(states[a] for a in stage.shared), spent=bool(first))
        )
        (effect,) = self._effects.combined(blank, placed)
        columns = []
        for place, address in enumerate(stage.columns):
            ways = [states[address], *([None] if address in attacker.either else [])]
            blanks = (stage.parts.number(Part(place, (state,))) for state in ways)
            columns.append([stage.parts.edited[b, effect.edits[place]] or 0 for b in blanks])
        return effect.shared, columns

    def _context(self, shared: int) -> int:
        """The shared part, less all that only a shared party's step can depend on."""
        rest = self._parts[shared]
        bare = Part(SHARED, (), spent=rest.spent, memory=rest.memory, heard=rest.heard)
        return self.stage.parts.number(bare)

    def corrupt_in(self, columns: Iterable[int]) -> frozenset[Address]:
        parts = (self._parts[part] for part in columns)
        return self.attacker.corrupt | {
            self.stage.columns[part.place] for part in parts if None in part.states
        }

    def moves(self, shared: int, part: int) -> list[int]:
        """Those that start from one part. To drop an event is never to choose its move."""
        if (ending := self.stage.ending[shared,]) is not None:
            return [ending] if part == shared else []
        rest, own = self._parts[shared], self._parts[part]
        delays = DELAY in self.attacker.lies and not rest.spent
        at_will = self._at_will[own.place, own.states[0] is None, rest.heard, delays]
        moves = [*dict.fromkeys(own.in_flight), *own.echoes, *at_will]
        if own.place == SHARED and rest.deadlines < self.stage.protocol.deadlines:
            moves.append(self.stage.deadline)
        return moves

    def _moves_at_will(self, place: int, corrupt: bool, heard: Heard, delays: bool) -> list[int]:
        stage, attacker, alphabet = self.stage, self.attacker, self.stage.alphabet
        me = SIGNER if place == SHARED else stage.columns[place]
        moves: list[int] = []

        def add(envelopes: Iterable[ev.Envelope], from_corrupt: bool) -> None:
            for envelope in envelopes:
                source = Source.POSTED if envelope.to == THE_THIRD_PARTY else Source.AT_WILL
                if envelope.to not in attacker.corrupt:
                    moves.append(stage.move(envelope, source, from_corrupt))

        if me == SIGNER and corrupt:
            add(alphabet.as_signer(attacker, heard), True)
        elif isinstance(me, int) and corrupt:
            add(alphabet.as_receiver(attacker, heard, me), True)
        elif isinstance(me, int):
            add(alphabet.on_open_channel(attacker, heard, me), False)
            add(alphabet.commands(attacker, me), False)
        for (sender, to, event), _, _ in alphabet.delayed if delays else ():
            if stage.home(to, sender) == place:
                old = ev.Envelope(sender, to, event.in_round(EARLIER))
                moves.append(stage.move(old, Source.DELAYED))
        return list(dict.fromkeys(moves))
