"""Small ints for values, and results worked out once: what keeps the search quick."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

T = TypeVar("T")
H = TypeVar("H", bound=Hashable)


class Numbering(Generic[H]):
    def __init__(self) -> None:
        self.values: list[H] = []
        self._numbers: dict[H, int] = {}

    def number(self, value: H) -> int:
        number = self._numbers.setdefault(value, len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


class Memo(dict[tuple[Any, ...], T]):
    """`memo[a, b]` is `function(a, b)`. A hit costs no call, unlike one of `functools.cache`."""

    def __init__(self, function: Callable[..., T]) -> None:
        self._function = function

    def __missing__(self, key: tuple[Any, ...]) -> T:
        value = self[key] = self._function(*key)
        return value


def dismantle(*owners: object) -> None:
    """Free them now. A memo points back at its owner, and collecting cycles takes far longer."""
    for owner in owners:
        vars(owner).clear()
