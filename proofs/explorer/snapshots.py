"""Values as numbers and back. Two values get one number only if no code could tell them apart."""

import copy
import io
import logging
import pickle
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import partial
from itertools import chain
from types import FunctionType, MethodType, ModuleType
from typing import Any

from aqds.events import Event
from aqds.keys import Key
from aqds.message import Message
from aqds.party import Party
from aqds.profiles import Profile
from aqds.protocol import Protocol
from aqds.scheme import Scheme
from proofs.explorer.assumptions import Assumptions, Attribute, UnsearchableError
from proofs.explorer.bookkeeping import Books, Unread, guarded, unguarded
from proofs.explorer.endings import StandIn
from proofs.explorer.tables import DictTable, SetTable

_BY_VALUE = int, float, str, bytes, type(None), range, Message, Key, Enum
_LOCKS = type(threading.Lock()), type(threading.RLock())
_BY_IDENTITY = Profile, Protocol, Scheme, type, ModuleType, logging.Logger, io.IOBase, *_LOCKS
_TABLES = DictTable, SetTable
_OWNER = 0
"""The number of the party itself, wherever one of its attributes points back at it."""


class Snapshots:
    def __init__(self, assumptions: Assumptions, books: Books) -> None:
        self._assumptions, self._books = assumptions, books
        self._numbers: dict[Hashable, int] = {}
        self.constants: dict[int, Any] = {}
        self._by_identity: dict[int, int] = {}
        self._builders: dict[int, Callable[[], Any]] = {_OWNER: lambda: self._owner}
        self._owner: Any = None
        self._mutable_met: dict[int, Any] = {}
        self._by_attribute: dict[Hashable, dict[tuple[int, int], Any]] = {}
        self._by_parts: dict[tuple[Any, ...], int] = {}
        self._kept: list[Any] = []
        """Whatever is known by its identity, so that no other object can take its place."""

    def of_party(self, party: Party, owner: Party) -> int:
        """`owner` is the party that the attributes point back at, if `party` is a copy of it."""
        self._owner, self._mutable_met = owner, {}
        return self._object(party)

    @property
    def met_changeable(self) -> bool:
        """Since the last `of_party` began."""
        return bool(self._mutable_met)

    def number(self, value: Any) -> int:
        known = self._by_identity.get(id(value))
        if known is None and issubclass(type(value), Event):
            # Most events are new objects made of old ones.
            key = type(value), value.round, *map(id, vars(value).values())
            if (known := self._by_parts.get(key)) is None:
                known = self._by_parts[key] = self._take_apart(value)
                self._kept.append(value)
        return self._take_apart(value) if known is None else known

    def constant(self, value: Any, key: Any) -> int:
        """Number a value that never changes, by a key that says all that there is to it."""
        number = self._numbers.get(key)
        if number is None:
            number = self._numbers[key] = len(self._numbers) + 1
            self.constants[number], self._by_identity[id(value)] = value, number
        return number

    def value(self, number: int) -> Any:
        """A fresh copy, which shares only what cannot change."""
        return self.constants[number] if number in self.constants else self._builders[number]()

    def _changeable(self, key: Any, build: Callable[[], Any]) -> int:
        number = self._numbers.setdefault(key, len(self._numbers) + 1)
        self._builders.setdefault(number, build)
        return number

    def _take_apart(self, value: Any) -> int:
        kind: Any = type(value)
        if issubclass(kind, _BY_VALUE):
            return self.constant(value, (Key if issubclass(kind, Key) else kind, value))
        if issubclass(kind, Event):
            return self._fixed(value, (kind, value.round), vars(value).values())
        if issubclass(kind, (tuple, frozenset)):
            return self._fixed(value, (kind, *getattr(value, "__dict__", {}).items()), value)
        if issubclass(kind, (Unread, StandIn)):
            value.disprove()
        if kind in _TABLES:
            self._assumptions.disprove(self._assumptions.whole, value.attribute)
        if value is self._owner:
            return _OWNER
        if issubclass(kind, _BY_IDENTITY):
            return self.constant(value, id(value))
        if kind is FunctionType:
            cells = (cell.cell_contents for cell in value.__closure__ or ())
            return self._fixed(value, value.__code__, [*cells, value.__defaults__])
        if kind is MethodType:
            method, of = value.__func__, self.number(value.__self__)
            return self._changeable((method, of), lambda: MethodType(method, self.value(of)))
        if is_dataclass(value) and kind.__dataclass_params__.frozen:
            return self._fixed(value, kind, [getattr(value, f.name) for f in fields(value)])
        self._meet(value)
        if issubclass(kind, (dict, list, set, deque)):
            return self._container(value)
        if kind is object:
            return self.constant(value, id(value))
        plain = hasattr(value, "__dict__") and not hasattr(value, "__slots__")
        if plain and kind.__new__ is object.__new__:
            return self._object(value)
        return self._pickled(value)

    def _meet(self, value: Any) -> None:
        if id(value) in self._mutable_met:
            raise UnsearchableError(f"a party holds one {type(value).__name__} in two places")
        self._mutable_met[id(value)] = value

    def _fixed(self, value: Any, shape: Any, parts: Iterable[Any]) -> int:
        numbers = tuple(map(self.number, parts))
        if (known := self._numbers.get((shape, numbers))) is not None:
            return known
        if all(number in self.constants for number in numbers):
            return self.constant(value, (shape, numbers))
        if not isinstance(value, tuple):
            raise UnsearchableError(f"a {type(value).__name__} holds a value that can change")
        kind = type(value)
        return self._changeable(
            (shape, numbers), lambda: tuple.__new__(kind, map(self.value, numbers))
        )

    def _container(self, value: Any) -> int:
        parts = chain.from_iterable(value.items()) if isinstance(value, dict) else value
        numbers = tuple(map(self.number, parts))
        empty = copy.copy(value)
        empty.clear()

        def build() -> Any:
            made, items = copy.copy(empty), map(self.value, numbers)
            if isinstance(made, dict):
                for key, item in zip(items, items, strict=True):
                    made[key] = item
            else:
                (made.update if isinstance(made, set) else made.extend)(items)
            return made

        return self._changeable((type(value), getattr(value, "maxlen", None), numbers), build)

    def _object(self, value: Any) -> int:
        kind, parts = unguarded(type(value)), vars(value)
        names = tuple(parts)
        known = self._by_attribute.setdefault((kind, names), {})
        numbers: list[Any] = list(map(known.get, enumerate(map(id, parts.values()))))
        while None in numbers:
            place = numbers.index(None)
            part = parts[names[place]]
            numbers[place] = number = self._attribute((kind, names[place]), part)
            if self.constants.get(number, self) is part or id(part) in self._by_identity:
                known[place, id(part)] = number
        key = kind, names, tuple(numbers)
        return self._numbers.get(key) or self._changeable(key, self._object_builder(*key))

    def _attribute(self, attribute: Attribute, part: Any) -> int:
        if attribute not in self._assumptions.read:
            if type(part) in (list, dict, set, deque):
                self._meet(part)
            return self._in_place(self._books.stand_in(attribute, part))
        if type(part) in _TABLES and part.attribute == attribute:
            return self._in_place(part)
        return self.number(part)

    def _in_place(self, stand_in: object) -> int:
        """Left out of `_by_identity`, so that it is noticed if it turns up anywhere else."""
        number = self._numbers.setdefault(id(stand_in), len(self._numbers) + 1)
        self.constants[number] = stand_in
        return number

    def _object_builder(
        self, kind: type, names: tuple[str, ...], numbers: tuple[int, ...]
    ) -> Callable[[], Any]:
        fixed = {name: self.constants.get(n) for name, n in zip(names, numbers, strict=True)}
        rest = [(a, n) for a, n in zip(names, numbers, strict=True) if n not in self.constants]
        hidden = (name for name, v in fixed.items() if type(v) is Unread)
        watched = guarded(kind, tuple(hidden))

        def build() -> Any:
            made: Any = object.__new__(watched)
            if issubclass(kind, Party):
                self._owner = made
            vars(made).update(fixed)
            for name, number in rest:
                vars(made)[name] = self.value(number)
            return made

        return build

    def _pickled(self, value: Any) -> int:
        class Alone(pickle.Pickler):
            def persistent_id(self, part: Any) -> None:
                if isinstance(part, (Party, list, set)):
                    raise pickle.PicklingError

        data = io.BytesIO()
        try:
            Alone(data).dump(value)
        except (pickle.PicklingError, TypeError, AttributeError):
            raise UnsearchableError(f"a party's {type(value).__name__} cannot be copied") from None
        return self._changeable(data.getvalue(), partial(pickle.loads, data.getvalue()))
