"""Could a user's code tell a block of trials from one trial, or carry anything to the next?

Its bytecode is read before it runs, and so is all that it names. It is allowed only what can do
neither: values that never change, aqds itself, and a few parts of the standard library.
"""

import builtins
import dis
from collections.abc import Iterable, Iterator
from enum import Enum
from functools import lru_cache, partial
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType, NoneType
from typing import Any

from adversaries.attacks.forgery import Forgery, Plan
from adversaries.engines.bundles import Apart
from aqds.events import Event
from aqds.message import Message
from aqds.party import Party
from aqds.profiles import Profile
from aqds.protocol import Protocol
from aqds.scheme import Scheme

_OURS = "aqds.", "adversaries.game.", "adversaries.attacks.", "adversaries.referee."
_BUILTINS = """abs all any bin bool bytearray bytes callable dict divmod enumerate filter format
    frozenset getattr hasattr hash hex int isinstance iter len list map max min next pow range repr
    reversed set sorted str sum super tuple zip"""
_LIBRARY = """collections dataclasses functools hashlib hmac itertools math operator struct zlib
    _blake2 _functools _hashlib _operator _struct"""
_SAFE_BUILTINS, _SAFE_MODULES = frozenset(_BUILTINS.split()), frozenset(_LIBRARY.split())
_CONSTANTS = frozenset({bool, int, float, str, bytes, NoneType, range, Message})
_NEVER_WRITTEN = Scheme, Profile, Event, Forgery, Plan
# A block has one label for all its trials, and one object for their values.
_TELLING_NAMES = frozenset({"round", "label", "round_of", "is_", "is_not", "TRANSITIONS"})
_TELLING_STEPS = frozenset(
    {"IMPORT_NAME", "LOAD_BUILD_CLASS", "PUSH_EXC_INFO", "STORE_GLOBAL", "DELETE_GLOBAL"}
)
_MOST_VALUES = 20_000


def require_isolated(*roots: object) -> None:
    """Raises `Apart` unless these, and all that they can reach, are allowed."""
    found, seen = [*roots], set()
    for value in found:
        if id(value) not in seen:
            seen.add(id(value))
            found += _held_by(value)
            if len(found) > _MOST_VALUES:
                raise Apart


def _is_ours(module: str | None) -> bool:
    return f"{module}.".startswith(_OURS)


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _held_by(value: Any) -> Iterable[object]:
    kind: Any = type(value)
    if kind in _CONSTANTS or (_is_ours(kind.__module__) and isinstance(value, (Enum, Protocol))):
        return ()
    if isinstance(value, (tuple, frozenset)):
        return kind, *value
    if isinstance(value, _NEVER_WRITTEN):
        return kind, *vars(value).values()
    if kind is FunctionType:
        return _held_by_function(value)
    if isinstance(value, (type, BuiltinFunctionType)):
        return _held_by_class(value)
    if kind is partial:
        return value.func, *value.args, *value.keywords.values()
    if kind is property:
        return value.fget, value.fset, value.fdel
    if kind in (MethodType, staticmethod, classmethod):
        return value.__func__, getattr(value, "__self__", None)
    raise Apart


def _held_by_class(kind: Any) -> Iterator[object]:
    """Or by a function written in C."""
    if kind.__module__ in _SAFE_MODULES:
        return
    is_class = isinstance(kind, type)
    if kind.__module__ == "builtins":
        if kind.__name__ in _SAFE_BUILTINS or (is_class and issubclass(kind, Exception)):
            return
        raise Apart
    if not is_class:
        raise Apart
    # A test may have patched one of our own parties, or the scheme.
    for base in kind.__mro__[:-1]:
        if base is tuple or (_is_ours(base.__module__) and not issubclass(base, (Party, Scheme))):
            continue
        for name, value in vars(base).items():
            if type(value) is FunctionType and issubclass(kind, Party):
                yield from _held_by_function(value, in_party=True)
            elif name != "TRANSITIONS" and (callable(value) or not _is_special(name)):
                yield value


def _held_by_function(function: FunctionType, in_party: bool = False) -> Iterator[object]:
    scope = function.__globals__
    if scope.get("__name__") in _SAFE_MODULES:
        return
    if not _is_ours(scope.get("__name__")):
        may_write_self = in_party or function.__code__.co_name == "__init__"
        global_names, names = _names_in(function.__code__, may_write_self)
        named = [scope.get(name, vars(builtins).get(name)) for name in global_names]
        yield from _through_modules(named, names)
    try:
        yield from [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError:  # a cell with nothing in it yet
        raise Apart from None
    yield function.__defaults__
    yield from (*(function.__kwdefaults__ or {}).values(), *vars(function).values())


def _through_modules(values: list[Any], names: Iterable[str]) -> Iterator[object]:
    """In place of a module, each of its attributes that the code names."""
    modules = set()
    for value in values:
        if not isinstance(value, ModuleType):
            yield value
        elif not _is_ours(value.__name__) and value.__name__ not in _SAFE_MODULES:
            raise Apart
        elif value not in modules:
            modules.add(value)
            values += map(vars(value).get, names)


@lru_cache(maxsize=1024)
def _names_in(code: CodeType, may_write_self: bool) -> tuple[frozenset[str], frozenset[str]]:
    """The globals that it uses, and all its names."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    own = code.co_varnames[: min(code.co_argcount, may_write_self)]
    for before, step, after in zip(steps, steps[1:], steps[2:], strict=False):
        if _writes_attribute(before, step, after) and not _loads(before, own):
            raise Apart
        if step.opname == "IS_OP" and before.opname != "LOAD_CONST":
            raise Apart
        if step.opname in ("STORE_DEREF", "DELETE_DEREF") and step.argval in code.co_freevars:
            raise Apart
    names = {*code.co_names, *(text for text in code.co_consts if isinstance(text, str))}
    is_telling = names & _TELLING_NAMES or {step.opname for step in steps} & _TELLING_STEPS
    if is_telling or any(map(_is_special, names - {"__init__"})):
        raise Apart
    global_names = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            more_globals, more_names = _names_in(inner, False)
            global_names, names = global_names | more_globals, names | more_names
    return frozenset(global_names), frozenset(names)


def _writes_attribute(*steps: dis.Instruction) -> bool:
    """Does the middle step begin a write to what the first has loaded? `+=` begins with a copy."""
    before, step, after = (step.opname for step in steps)
    plainly = step in ("STORE_ATTR", "DELETE_ATTR") and before != "SWAP"
    return plainly or (step, after) == ("COPY", "LOAD_ATTR")


def _loads(step: dis.Instruction, variables: tuple[str, ...]) -> bool:
    last = step.argval[-1] if isinstance(step.argval, tuple) and step.argval else step.argval
    return ("LOAD_FAST" in step.opname or step.opname == "LOAD_DEREF") and last in variables
