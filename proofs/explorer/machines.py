"""The real parties as numbered states, with each transition run once and remembered."""

import copy
from collections.abc import Hashable
from typing import Any, Generic, TypeVar

from aqds.events import Envelope, Event
from aqds.message import Message
from aqds.party import Party
from aqds.profiles import Profile

T = TypeVar("T", bound=Hashable)
_IMMUTABLE = (int, str, bytes, float, tuple, frozenset, type(None), Event, Message, Profile)


class Numbering(Generic[T]):
    """Small ints for values, which are far quicker to hash and compare."""

    def __init__(self) -> None:
        self.values: list[T] = []
        self._numbers: dict[T, int] = {}

    def number(self, value: T) -> int:
        number = self._numbers.setdefault(value, len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


def _clone(value: Any) -> Any:
    """A deep copy that shares what cannot change; `copy.deepcopy` alone is several times slower."""
    if type(value) is dict:
        return {k: v if isinstance(v, _IMMUTABLE) else _clone(v) for k, v in value.items()}
    return set(value) if type(value) is set else copy.deepcopy(value)


def _freeze(value: Any) -> Hashable:
    """A dict's order is kept, since a party may act on the order of arrival."""
    if isinstance(value, Profile):
        return None
    if isinstance(value, _IMMUTABLE):
        return value
    if isinstance(value, dict):
        return tuple([(key, _freeze(item)) for key, item in value.items()])
    if isinstance(value, set):
        return frozenset(value)
    if hasattr(value, "__iter__"):
        return tuple(map(_freeze, value))
    return _freeze(vars(value)) if hasattr(value, "__dict__") else repr(value)


class Machines:
    def __init__(self) -> None:
        self.envelopes: Numbering[Envelope] = Numbering()
        self._states: Numbering[Hashable] = Numbering()
        self._parties: list[Party] = []
        self._transitions: dict[tuple[int, int], tuple[int, tuple[int, ...]]] = {}

    def number(self, party: Party) -> int:
        number = self._states.number(_freeze(vars(party)))
        if number == len(self._parties):
            self._parties.append(party)
        return number

    def party(self, state: int) -> Party:
        return self._parties[state]

    def step(self, state: int, envelope: int) -> tuple[int, tuple[int, ...]]:
        """The party's next state and the envelopes that it sends."""
        known = self._transitions.get((state, envelope))
        if known is None:
            before = self._parties[state]
            after = object.__new__(type(before))
            after.__dict__ = _clone(vars(before))
            sender, _, event = self.envelopes.values[envelope]
            answers = tuple(map(self.envelopes.number, after.handle(sender, event)))
            known = state if vars(after) == vars(before) else self.number(after), answers
            self._transitions[state, envelope] = known
        return known
