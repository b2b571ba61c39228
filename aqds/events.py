"""Everything that a party can be told or can say."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from aqds.keys import Key
from aqds.message import Message

Address: TypeAlias = int | str
"""A receiver's number, counted from 1, or one of the names below."""

SIGNER = "signer"
ARBITRATOR = "arbitrator"
THIRD_PARTY = "third party"
OUTSIDER = "outsider"
CLOCK = "clock"
USER = "user"
"""A party's own operator: gives it commands and is told its outcomes."""


class Pair(NamedTuple):
    message: Message
    signature: int


@dataclass(frozen=True)
class Event:
    def __deepcopy__(self, memo: object) -> "Event":
        return self


@dataclass(frozen=True)
class Sign(Event):
    """User to signer. The polynomial comes with it, because parties draw nothing themselves."""

    message: Message
    polynomial: int


@dataclass(frozen=True)
class Signed(Event):
    """Signer to receiver, on the only channel that is not authenticated."""

    pair: Pair


@dataclass(frozen=True)
class Forward(Event):
    """Receiver to arbitrator, on time or late."""

    pair: Pair
    key: Key


@dataclass(frozen=True)
class Deadline(Event):
    """Clock to arbitrator. The first ends forwarding; the second ends the wait for answers."""


@dataclass(frozen=True)
class KeyRequest(Event):
    """Arbitrator to signer."""

    receivers: tuple[int, ...]


@dataclass(frozen=True)
class KeyReply(Event):
    """Signer to arbitrator: the keys in the order asked for, and what the profile registers."""

    keys: tuple[Key, ...]
    length: int | None = None
    signature: int | None = None


@dataclass(frozen=True)
class Release(Event):
    """Arbitrator to each punctual receiver: the combined key, and what the signer registered."""

    key: Key
    length: int | None = None
    signature: int | None = None


@dataclass(frozen=True)
class Announcement(Event):
    """Receiver to arbitrator."""

    accepted: bool


@dataclass(frozen=True)
class Ruling(Event):
    """Arbitrator to whoever presented the pair."""

    pair: Pair
    valid: bool
    reason: str


@dataclass(frozen=True)
class Void(Event):
    """Arbitrator to its user and the receivers: nobody may accept."""

    reason: str
    culprit: Address | None


@dataclass(frozen=True)
class PassOn(Event):
    """User to a receiver that has accepted: hand the pair to a third party."""

    to: Address


@dataclass(frozen=True)
class Transfer(Event):
    """Receiver to third party."""

    pair: Pair


@dataclass(frozen=True)
class Query(Event):
    """Third party to arbitrator."""

    pair: Pair


@dataclass(frozen=True)
class Issued(Event):
    """Signer to its user."""

    pair: Pair


@dataclass(frozen=True)
class Decision(Event):
    """A receiver or a third party to its user. `state` is the one in which it decided."""

    party: Address
    state: str
    pair: Pair
    accepted: bool
    reason: str


@dataclass(frozen=True)
class Refusal(Event):
    """A party to its user: a peer's event was duplicate, early, late or malformed, and ignored."""

    party: Address
    state: str
    reason: str


class Envelope(NamedTuple):
    sender: Address
    to: Address
    event: Event


DEADLINE = Envelope(CLOCK, ARBITRATOR, Deadline())


def is_third_party(address: object) -> bool:
    return isinstance(address, str) and address.startswith(THIRD_PARTY)


def name_of(address: Address) -> str:
    return f"receiver {address}" if isinstance(address, int) else str(address)
