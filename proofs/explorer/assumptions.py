"""What the search assumes of the parties' attributes, until their own code shows otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn, TypeAlias

from aqds.errors import AqdsError

Attribute: TypeAlias = tuple[type, str]
Asked: TypeAlias = tuple[Attribute, bool]
"""About which attribute, and whether about the order of its entries."""


class Disproved(BaseException):
    """An assumption failed, so the search starts again. No party should catch it."""


class UnsearchableError(AqdsError):
    """The search cannot follow these parties, so it can say nothing of them."""


@dataclass
class Assumptions:
    """Each set names the exceptions found so far."""

    read: set[Attribute] = field(default_factory=set)
    """Any other attribute is only ever written, so its value is no part of the state."""
    overwritten: set[Attribute] = field(default_factory=set)
    """Any other such attribute is there from the start, and keeps its type."""
    whole: set[Attribute] = field(default_factory=set)
    """Any other dict or set is keyed by party, so each entry is kept with that party."""
    ordered: set[Attribute] = field(default_factory=set)
    """Any other such dict gives the same result in whatever order its entries came."""
    inline: set[Attribute] = field(default_factory=set)
    """Any other method that is tried as an ending is the last thing that its step does."""
    failed: bool = False

    def disprove(self, exceptions: set[Attribute], *attributes: Attribute) -> NoReturn:
        exceptions.update(attributes)
        self.failed = True
        raise Disproved


class Choices:
    """Runs one step once for each way to answer what it asks of things that the state omits."""

    def __init__(self) -> None:
        self._taken: list[tuple[int, int, Asked]] = []
        self.made = 0

    def every_way(self) -> Iterator[Asked | None]:
        """Before each run: the question whose answer has changed since the last."""
        self._taken = taken = list[tuple[int, int, Asked]]()
        changed = None
        while True:
            self.made = 0
            yield changed
            while taken and taken[-1][0] + 1 == taken[-1][1]:
                taken.pop()
            if not taken:
                return
            answer, count, changed = taken[-1]
            taken[-1] = answer + 1, count, changed

    def choose(self, count: int, attribute: Attribute, is_order: bool = False) -> int:
        if self.made == len(self._taken):
            self._taken.append((0, count, (attribute, is_order)))
        self.made += 1
        return self._taken[self.made - 1][0]
