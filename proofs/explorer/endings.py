"""A call that ends a step, run as a step of its own: many steps end in the same one.

The caller gets a stand-in for the call's answers, and may only add it to its own and return it.
It may not touch the party again. So nothing that it does depends on the call, or comes after it.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from types import FunctionType
from typing import Any, NoReturn, Protocol, cast

from aqds.event_base import Event, event
from aqds.events import ARBITRATOR, Address, Envelope
from aqds.party import Party
from proofs.explorer.assumptions import Assumptions, Attribute

_WORTH_TRYING = "settle", "declare_void"  # they go through whole tables


@event
class Ending(Event):
    """From the arbitrator to itself. Nothing else moves until it has arrived."""

    method: str
    arguments: tuple[Any, ...]


class Stepper(Protocol):
    opened: dict[Attribute, Any]
    """The tables that have been used since the step began, or was cut."""

    def cut(self, twin: Party, party: Party, arguments: tuple[Any, ...]) -> bool: ...


class Endings:
    def __init__(self, assumptions: Assumptions, stepper: Stepper) -> None:
        self._assumptions, self._stepper = assumptions, stepper
        self._called: Attribute | None = None

    def handle(self, party: Party, kind: type, sender: Address, said: Event) -> list[Envelope]:
        """The arbitrator's step up to its ending, or the ending itself."""
        if type(said) is Ending:
            with suppress(Exception):  # its caller has gone on as if it had returned a list
                if type(ended := getattr(party, said.method)(*said.arguments)) is list:
                    return ended
            self.keep_inline((kind, said.method))
        inline, attributes = self._assumptions.inline, vars(party)
        names = [n for n in _endings_of(kind) if (kind, n) not in inline and n not in attributes]
        for name in names:
            attributes[name] = _Call(self, party, (kind, name))
        self._called = None
        answers: Any = None
        try:
            answers = party.handle(sender, said)
            return answers.said if type(answers) is _Unfinished else list(answers)
        finally:
            if self._called is None:
                _unhook(attributes, names)
            elif self._stepper.opened or type(answers) is not _Unfinished:
                self.keep_inline(self._called)

    def stop_at(self, party: Party, method: Attribute, arguments: tuple[Any, ...]) -> Any:
        disprove, twin = partial(self.keep_inline, method), object.__new__(type(party))
        vars(twin).update(vars(party))
        _unhook(vars(twin), _endings_of(method[0]))
        with suppress(Exception):  # the party's code must not see the search's own errors
            if self._called is None and self._stepper.cut(twin, party, arguments):
                self._called, party.__dict__ = method, {"disprove": disprove}
                party.__class__ = _sealed(cast(Any, twin).__class__)
                ending = Envelope(ARBITRATOR, ARBITRATOR, Ending(method[1], arguments))
                return _Unfinished([ending], disprove)
        disprove()

    def keep_inline(self, method: Attribute) -> NoReturn:
        self._assumptions.disprove(self._assumptions.inline, method)


class StandIn:
    """Any use that a subclass does not allow is noticed."""

    disprove: Callable[[], NoReturn]

    def _misuse(self, *_: Any) -> NoReturn:
        self.disprove()

    __getattr__ = __getitem__ = __setitem__ = __delitem__ = __contains__ = __mul__ = _misuse
    __bool__ = __len__ = __iter__ = __eq__ = __ne__ = __hash__ = _misuse
    __repr__ = __reduce_ex__ = _misuse
    __class__ = property(_misuse)


class _Call(StandIn):
    """In place of the method."""

    def __init__(self, endings: Endings, party: Party, method: Attribute) -> None:
        self._endings, self._party, self._method = endings, party, method

    def disprove(self) -> NoReturn:
        self._endings.keep_inline(self._method)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named:
            self.disprove()
        return self._endings.stop_at(self._party, self._method, arguments)


class _Unfinished(StandIn):
    """The answers so far, and whatever the ending will add."""

    def __init__(self, said: list[Envelope], disprove: Callable[[], NoReturn]) -> None:
        self.said, self.disprove = said, disprove

    def __add__(self, others: object) -> "_Unfinished":
        if type(others) is not list:
            self.disprove()
        return _Unfinished(self.said + others, self.disprove)

    __radd__ = __add__


def _unhook(attributes: dict[str, Any], names: list[str]) -> None:
    for name in names:
        if type(attributes.get(name)) is _Call:  # or else the party has put its own there
            del attributes[name]


@cache
def _endings_of(kind: type) -> list[str]:
    return [name for name in _WORTH_TRYING if type(getattr(kind, name, None)) is FunctionType]


@cache
def _sealed(base: type) -> Any:
    def misuse(self: object, *_: Any) -> None:
        object.__getattribute__(self, "disprove")()

    members = dict.fromkeys(("__getattribute__", "__setattr__", "__delattr__"), misuse)
    return type(base.__name__, (base,), members)
