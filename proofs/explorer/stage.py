"""One profile's parties, ready to be searched, with all that every attacker's search can share."""

from collections.abc import Hashable, Iterator
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

from adversaries.referee import Memory, broken_by_numbers, numbered, observe, owed_before_timeout
from aqds import events as ev
from aqds.claims import Claim, Fact
from aqds.events import ARBITRATOR, Address, Envelope, Pair
from proofs.explorer.alphabet import THE_THIRD_PARTY, Alphabet
from proofs.explorer.assumptions import Assumptions, Attribute
from proofs.explorer.endings import Ending
from proofs.explorer.machines import Machines, Outcome
from proofs.explorer.memo import Memo, Numbering, dismantle
from proofs.explorer.parts import SHARED, Parts

T = TypeVar("T")


class Source(IntEnum):
    IN_FLIGHT = 0
    AT_WILL = 1
    """From the attacker, the clock or a user, and delivered as it is sent."""
    DELAYED = 2
    POSTED = 3
    """The attacker puts it in flight."""


class Move(NamedTuple):
    envelope: int
    source: Source
    from_corrupt: bool = False


class Stage:
    def __init__(
        self,
        alphabet: Alphabet,
        assumptions: Assumptions,
        keep_order: frozenset[Attribute] = frozenset(),
    ) -> None:
        self.alphabet, self.protocol = alphabet, alphabet.protocol
        self.round = played = alphabet.opened((), True)
        self.columns: list[Address] = list(range(1, alphabet.receivers + 1))
        self.columns += [THE_THIRD_PARTY] if self.protocol.third_party else []
        self.shared = [address for address in played.parties if address not in self.columns]
        self.seats = {address: (place, 0) for place, address in enumerate(self.columns)}
        self.seats |= {address: (SHARED, seat) for seat, address in enumerate(self.shared)}
        self.machines = Machines(assumptions, self.columns, played.label, keep_order)
        self.envelopes = self.machines.envelopes
        self.parts = Parts()
        self.moves: Numbering[Move] = Numbering()
        self._facts: Numbering[Fact] = Numbering()
        self._pairs: Numbering[Pair | None] = Numbering()
        self._message_of: tuple[int, ...] = (self._pairs.number(None),)
        self._by_numbers: list[tuple[str, Address | None, int]] = []
        self.observed = Memo(self._observe)
        self.broken = Memo(self._broken)
        self.cost, self.is_owed = Memo(self._cost), Memo(self._is_owed)
        self.reaches_shared = Memo(lambda move: self.envelope_of(move).to in self.shared)
        self.ending = Memo(self._ending)
        self.deadline = self.move(ev.DEADLINE, Source.AT_WILL)
        self.effects: dict[Hashable, Any] = {}
        """What moves do, for each kind of attacker."""
        self.openings = Memo(self._opening)

    def _opening(self, first: tuple[Envelope, ...], corrupt_signer: bool) -> "Opening":
        played, number = self.alphabet.opened(first, corrupt_signer), self.machines.envelope
        return Opening(
            {address: self.machines.adopt(party) for address, party in played.parties.items()},
            [number(envelope) for envelope in played.log],
            [number(e) for e in played.in_flight if not isinstance(e.event, ev.Signed)],
        )

    def dismantle(self) -> None:
        self.machines.dismantle()
        dismantle(*self.effects.values(), self.parts, self)

    def move(self, envelope: Envelope, source: Source, from_corrupt: bool = False) -> int:
        return self.moves.number(Move(self.machines.envelope(envelope), source, from_corrupt))

    def envelope_of(self, move: int) -> Envelope:
        return self.envelopes[self.moves.values[move].envelope]

    def home(self, *addresses: Address | None) -> int:
        """The place of the first of these that has a column."""
        return next((self.columns.index(a) for a in addresses if a in self.columns), SHARED)

    def _cost(self, move: int) -> int:
        """In a trace's length, the arbitrator's answers and a third party's traffic are free."""
        sender, to, _ = self.envelope_of(move)
        free = sender == ARBITRATOR or THE_THIRD_PARTY in (sender, to)
        return int(not free or self.moves.values[move].source != Source.IN_FLIGHT)

    def _ending(self, shared: int) -> int | None:
        """The move that the shared part's last step has yet to end with."""
        in_flight = self.parts.values[shared].in_flight
        return next((m for m in in_flight if type(self.envelope_of(m).event) is Ending), None)

    def _is_owed(self, move: int) -> bool:
        return owed_before_timeout(self.envelope_of(move), self.protocol)

    def _observe(
        self, number: int, from_corrupt: bool, corrupt: frozenset[Address], memory: Memory
    ) -> tuple[list[tuple[Address | None, int]], Memory]:
        """Each fact in an envelope, as whom it is about and a bit, and the referee's new memory."""
        envelope = self.envelopes[number]
        corrupt |= {envelope.sender} if from_corrupt else set()
        facts, memory = observe(self.round, envelope, corrupt, memory)
        return [(fact.party, self._bit_of(fact)) for fact in facts], memory

    def _bit_of(self, fact: Fact) -> int:
        if (number := self._facts.number(fact)) == len(self._by_numbers):
            self._by_numbers.append((fact.kind, fact.party, self._pairs.number(fact.pair)))
        if len(self._message_of) < len(pairs := self._pairs.values):
            self._message_of = numbered([pair and pair.message for pair in pairs])
        return 1 << number

    def _broken(self, bits: int, corrupt_signer: bool, finished: bool) -> frozenset[Claim]:
        facts, honest = _chosen(self._by_numbers, bits), not corrupt_signer
        return frozenset(broken_by_numbers(facts, self._message_of, honest, finished, True))

    def facts_in(self, bits: int) -> Iterator[Fact]:
        return _chosen(self._facts.values, bits)


def _chosen(values: list[T], bits: int) -> Iterator[T]:
    while bits:
        yield values[(bits & -bits).bit_length() - 1]
        bits &= bits - 1


class Opening(NamedTuple):
    parties: dict[Address, Outcome]
    log: list[int]
    in_flight: list[int]
