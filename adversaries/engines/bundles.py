"""One value for each trial of a block, passing for a single value.

An operation is applied to each trial's own value. Where code needs one answer, as a branch does, it
gets the most common, and the trials with another answer leave the block. So each trial that is
still in the block would have taken the same path alone.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import repeat
from types import NoneType
from typing import Any

from aqds.events import Pair
from aqds.keys import Key
from aqds.message import Message
from aqds.values import Several

_MOST_BITS = 1 << 16  # with longer values the memory adds up, and the parties' share is small
_MOST_OPERATIONS = 20_000  # `bundle in range(2**64)` would compare without end
_BITS: dict[type, Callable[[Any], int]] = {
    int: int.bit_length,
    bytes: lambda data: 8 * len(data),
    Message: lambda message: message.bits,
}
_ANSWERS = bool, str, NoneType


class Apart(BaseException):
    """These trials cannot be played together. No party should catch it."""


class Divided(Apart):
    """Too few of them agree for the block to go on. Each group may still go together."""


class Block:
    def __init__(self, size: int) -> None:
        self.size, self._fewest, self._operations = size, size // 2 + 1, 0
        self.together = list(range(size))
        """The places of the trials that have agreed on everything so far."""
        self.parted: list[list[int]] = []
        """The others, in groups that agreed up to where they left."""

    def keep_first(self) -> None:
        """From now on, each value stands for that of the first trial that is left."""
        self.together, self._fewest = self.together[:1], 1

    def agreed(self, answers: list[Any]) -> Any:
        if answers.count(answers[0]) == self.size:
            return answers[0]
        groups = defaultdict(list)
        for place in self.together:
            groups[answers[place]].append(place)
        self.together, *others = sorted(groups.values(), key=len, reverse=True)
        self.parted += others
        if len(self.together) < self._fewest:
            raise Divided if len(self.together) > 1 else Apart
        return answers[self.together[0]]

    def each(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call it once for each trial, on that trial's own plain values."""
        self._operations += 1
        if self._operations > _MOST_OPERATIONS:
            raise Apart
        calls = map(function, *map(self._spread, arguments))
        first = next(calls, None)
        if type(first) in _BITS and _BITS[type(first)](first) > _MOST_BITS:
            raise Apart
        values = [first, *calls]
        if len(values) < self.size:  # a call raised StopIteration
            raise Apart
        return self.gathered(values)

    def gathered(self, values: list[Any]) -> Any:
        first, kinds = values[0], set(map(type, values))
        if len(kinds) > 1:
            raise Apart
        if type(first) in _ANSWERS:
            return self.agreed(values)
        if isinstance(first, tuple):
            parts = [self.gathered(list(part)) for part in zip(*values, strict=True)]
            return tuple.__new__(_tuple_kind(first), parts)
        if type(first) not in _BITS:
            raise Apart
        is_shared = first == values[-1] and values.count(first) == self.size
        return first if is_shared else Bundle(self, values)

    def _spread(self, value: Any) -> Iterable[Any]:
        if type(value) is Bundle:
            return value.values
        if isinstance(value, (*_BITS, *_ANSWERS)):
            return repeat(value, self.size)
        if not isinstance(value, (tuple, list)):
            raise Apart  # an iterator, say, which the first call would use up
        rows = zip(*map(self._spread, value), strict=True) if value else repeat((), self.size)
        if type(value) is list:
            return map(list, rows)
        return map(tuple.__new__, repeat(_tuple_kind(value)), rows)


def _tuple_kind(value: object) -> Any:
    if type(value) in (tuple, Pair):
        return type(value)
    if isinstance(value, Key):
        return Key
    raise Apart


class Bundle(Several):
    __slots__ = ("block", "values")
    __hash__ = None  # type: ignore[assignment]
    __class__ = property(lambda self: type(self.values[0]))

    def __init__(self, block: Block, values: list[Any]) -> None:
        self.block, self.values = block, values

    def apply(self, function: Callable[[Any], Any]) -> Any:
        return self.block.each(function, self)

    def __getattr__(self, name: str) -> Any:
        if not callable(getattr(self.values[0], name)):
            return self.apply(operator.attrgetter(name))
        methods = Bundle(self.block, [getattr(value, name) for value in self.values])
        return partial(self.block.each, operator.call, methods)


def _define_operators() -> None:
    def for_each(function: Callable[..., Any]) -> Any:
        return lambda self, *other: self.block.each(function, self, *other)

    def reflected(function: Callable[..., Any]) -> Any:
        return lambda self, other: self.block.each(function, other, self)

    def for_all(function: Callable[..., Any]) -> Any:
        return lambda self, *how: self.block.agreed([function(v, *how) for v in self.values])

    arithmetic = "add sub mul floordiv mod pow lshift rshift and or xor"
    for name in f"{arithmetic} eq ne lt le gt ge neg invert".split():
        setattr(Bundle, f"__{name}__", for_each(getattr(operator, f"__{name}__")))
    for name in arithmetic.split():
        setattr(Bundle, f"__r{name}__", reflected(getattr(operator, f"__{name}__")))
    for function in (bool, operator.index, repr, str, format):
        setattr(Bundle, f"__{function.__name__}__", for_all(function))


_define_operators()
