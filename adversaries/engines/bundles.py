"""One value for each trial of a block, passing for a single value.

An operation is applied to each trial's own value. Where code needs one answer, as a branch does, it
gets the most common, and the trials with another answer leave the block. So each trial that is
still in the block would have taken the same path alone.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import repeat
from types import NoneType
from typing import Any, NoReturn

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
    def __init__(self, trials: Sequence[int]) -> None:
        self._fewest, self._operations = len(trials) // 2 + 1, 0
        self.together = list(trials)
        """Those that have agreed on everything so far."""
        self.parted: list[list[int]] = []
        """The others, in groups that agreed up to where they left."""

    def keep_first(self) -> None:
        """From now on, each value stands for that of the first trial that is left."""
        self.together, self._fewest = self.together[:1], 1

    def each(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call it once for each trial, on that trial's own plain values."""
        return self.gathered(self.results(function, *arguments))

    def results(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        self._operations += 1
        calls = map(function, *map(self._spread, arguments))
        first = next(calls, None)
        is_long = type(first) in _BITS and _BITS[type(first)](first) > _MOST_BITS
        if is_long or self._operations > _MOST_OPERATIONS:
            raise Apart
        values = [first, *calls]
        if len(values) < len(self.together):  # a call raised StopIteration
            raise Apart
        return values

    def agreed(self, answers: list[Any]) -> Any:
        if answers.count(answers[0]) == len(answers):
            return answers[0]
        groups = defaultdict(list)
        for trial, answer in zip(self.together, answers, strict=True):
            groups[answer].append(trial)
        answer = max(groups, key=lambda answer: len(groups[answer]))
        self.together = groups.pop(answer)
        self.parted += groups.values()
        if len(self.together) < self._fewest:
            raise Divided if len(self.together) > 1 else Apart
        return answer

    def gathered(self, values: list[Any]) -> Any:
        first = values[0]
        if len(set(map(type, values))) > 1:
            raise Apart
        if type(first) in _ANSWERS:
            return self.agreed(values)
        if isinstance(first, tuple):
            parts = [self.bundle(part) for part in zip(*values, strict=True)]
            gathered = [self.gathered([*self._spread(part)]) for part in parts]
            return tuple.__new__(_tuple_kind(first), gathered)
        if type(first) not in _BITS:
            raise Apart
        is_shared = first == values[-1] and values.count(first) == len(values)
        return first if is_shared else self.bundle(values)

    def bundle(self, values: Sequence[Any]) -> Any:
        return Bundle(self, dict(zip(self.together, values, strict=True)))

    def _spread(self, value: Any) -> Iterable[Any]:
        count = len(self.together)
        if type(value) is Bundle:
            return map(_values_of(value).__getitem__, self.together)
        if isinstance(value, (*_BITS, *_ANSWERS)):
            return repeat(value, count)
        if not isinstance(value, (tuple, list)):
            raise Apart  # an iterator, say, which the first call would use up
        rows = zip(*map(self._spread, value), strict=True) if value else repeat((), count)
        if type(value) is list:
            return map(_Copy, rows)
        return map(tuple.__new__, repeat(_tuple_kind(value)), rows)


class _Copy(list[Any]):
    """A change to it would not reach the list that the caller holds."""

    def _change(self, *_: Any, **__: Any) -> NoReturn:
        raise Apart

    append = clear = extend = insert = pop = remove = reverse = sort = _change
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _change


def _tuple_kind(value: object) -> Any:
    if type(value) in (tuple, Pair):
        return type(value)
    if isinstance(value, Key):
        return Key
    raise Apart


class Bundle(Several):
    """It shows no attribute of its own, so that `hasattr` finds only what the values have."""

    __slots__ = ("block", "values")
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, block: Block, values: dict[int, Any]) -> None:
        self.block, self.values = block, values

    def apply(self, function: Callable[[Any], Any]) -> Any:
        return _block_of(self).each(function, self)

    def __index__(self) -> Any:
        block = _block_of(self)
        return block.agreed(block.results(operator.index, self))

    def __getattribute__(self, name: str) -> Any:
        block = _block_of(self)
        first = _values_of(self)[block.together[0]]
        if name == "__class__":
            return type(first)
        if not callable(getattr(first, name)):
            return block.each(operator.attrgetter(name), self)
        methods = block.bundle(block.results(operator.attrgetter(name), self))
        return partial(block.each, operator.call, methods)


_block_of: Callable[[Bundle], Block] = vars(Bundle)["block"].__get__
_values_of: Callable[[Bundle], dict[int, Any]] = vars(Bundle)["values"].__get__


def _define_operators() -> None:
    def for_each(function: Callable[..., Any]) -> Any:
        return lambda self, *other: _block_of(self).each(function, self, *other)

    def reflected(function: Callable[..., Any]) -> Any:
        return lambda self, other: _block_of(self).each(function, other, self)

    arithmetic = "add sub mul floordiv mod pow lshift rshift and or xor"
    for name in f"{arithmetic} eq ne lt le gt ge neg invert".split():
        setattr(Bundle, f"__{name}__", for_each(getattr(operator, f"__{name}__")))
    for name in arithmetic.split():
        setattr(Bundle, f"__r{name}__", reflected(getattr(operator, f"__{name}__")))
    for function in (bool, repr, str, format):
        setattr(Bundle, f"__{function.__name__}__", for_each(function))


_define_operators()
