"""Numbers as callers hold them and as people write them, made into Python's own."""

import re
import sys
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

from aqds.errors import InputError

T = TypeVar("T")
PLAIN_TYPES = frozenset({int, bool, str, tuple, type(None)})
_DECIMAL = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)(e[-+]?\d{1,4})?", re.IGNORECASE | re.ASCII)
_POWER = re.compile(r"(2|10)(?:\^|\*\*)(\d{1,2})", re.ASCII)


def plain(value: T) -> T:
    """A NumPy scalar as Python's own, whose shifts cannot overflow. Anything else as it is."""
    if type(value) in PLAIN_TYPES:
        return value
    numpy = sys.modules.get("numpy")  # a caller without it has none of its values
    if numpy and isinstance(value, (numpy.generic, numpy.ndarray)) and value.ndim == 0:
        return value.item()  # type: ignore[no-any-return]
    return value


def plain_items(values: T) -> T:
    """An array as a list. Anything else as it is."""
    return values.tolist() if hasattr(values, "tolist") else values


class PlainFields:
    """Makes a dataclass keep its NumPy scalars as Python's own."""

    __slots__ = ()

    def __post_init__(self) -> None:
        fields = self.__dict__
        for name, value in fields.items():
            if type(value) not in PLAIN_TYPES:
                fields[name] = plain(value)


class Several:
    """Marks a stand-in for several trials' values, which passes for one."""

    __slots__ = ()

    def apply(self, function: Callable[[Any], T]) -> T:
        """The function of each value, again as one."""
        raise NotImplementedError


def parse_whole_number(text: str) -> int:
    """
    >>> [parse_whole_number(text) for text in ("1000", "1_000", "1e3", "10^3", "2**10")]
    [1000, 1000, 1000, 1000, 1024]
    """
    if power := _POWER.fullmatch(text.strip()):
        return int(int(power[1]) ** int(power[2]))
    if _DECIMAL.fullmatch(text.strip()):
        value = Decimal(text)
        if value.adjusted() < 100 and value == int(value):
            return int(value)
    raise InputError(f"{text[:40]!r} is not a whole number, such as 1000 or 1e3")
