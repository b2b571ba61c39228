"""What every event is: a frozen record that can check its own fields and belongs to a round."""

from dataclasses import MISSING, dataclass, fields
from typing import TYPE_CHECKING, Any, Self, TypeVar, dataclass_transform

from aqds.values import PLAIN_TYPES, PlainFields, plain


@dataclass(frozen=True, init=False)
class Event:
    # The round is no field, so that a party's code neither sets it nor can forget to.
    __slots__ = ("__dict__", "__weakref__", "round")

    if TYPE_CHECKING:

        @property
        def round(self) -> bytes | None:
            """The round whose party sent it. None for one made by hand, which counts as current."""

    def __init__(self) -> None:
        _set_round(self, None)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "round" not in cls.__annotations__:
            cls.round = property(_round_if_set)  # type: ignore[method-assign, assignment]

    def in_round(self, label: bytes | None) -> Self:
        """An equal event that belongs to that round."""
        bound = _blank(type(self))
        _set_fields(bound, self.__dict__)  # frozen, so they can be shared
        _set_round(bound, label)
        return bound

    def malformed_field(self, n: int, receivers: int) -> str | None:
        """The name of a field that a peer could not have sent at these sizes, if there is one."""
        return None

    def __getstate__(self) -> tuple[dict[str, Any], bytes | None]:
        return self.__dict__, _round_if_set(self)

    def __setstate__(self, state: tuple[dict[str, Any], bytes | None]) -> None:
        self.__dict__.update(state[0])
        _set_round(self, state[1])

    def __deepcopy__(self, memo: object) -> "Event":
        return self


E = TypeVar("E", bound=Event)
_blank, _ROUND = object.__new__, vars(Event)["round"]
_set_fields, _set_round = vars(Event)["__dict__"].__set__, _ROUND.__set__


def _round_if_set(event: Event) -> bytes | None:
    """For a subclass that is a plain dataclass, whose `__init__` leaves the slot empty."""
    try:
        return _ROUND.__get__(event)  # type: ignore[no-any-return]
    except AttributeError:
        return None


@dataclass_transform(frozen_default=True)
def event(kind: type[E]) -> type[E]:
    """A frozen dataclass, whose `__init__` sets all the fields at once: a third of the time."""
    own = fields(dataclass(frozen=True, init=False)(kind))
    names, value, last = [field.name for field in own], "{0}", ""
    if issubclass(kind, PlainFields):
        value = "{0} if type({0}) in PLAIN_TYPES else plain({0})"
    elif hasattr(kind, "__post_init__"):
        last = "self.__post_init__()"
    entries = ", ".join(f"{name!r}: {value.format(name)}" for name in names)
    source = f"""def __init__(self, {", ".join(names)}):
        set_fields(self, {{{entries}}})
        set_round(self, None)
        {last}"""
    scope: dict[str, Any] = {"PLAIN_TYPES": PLAIN_TYPES, "plain": plain}
    scope |= {"set_fields": _set_fields, "set_round": _set_round, "__name__": kind.__module__}
    exec(source, scope)
    made = scope["__init__"]
    made.__qualname__ = f"{kind.__qualname__}.__init__"
    made.__defaults__ = tuple(field.default for field in own if field.default is not MISSING)
    made.__annotations__ = {field.name: field.type for field in own}
    kind.__init__, kind.round = made, _ROUND  # type: ignore[method-assign]
    return kind
