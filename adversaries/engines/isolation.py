"""Could a user's code tell a block of trials from one trial, or carry anything to the next?

It is allowed only what is known to do neither: plain data, Python code that meets the same test,
aqds itself, and a few parts of the standard library.
"""

import builtins
import dis
from collections.abc import Iterator
from enum import Enum
from functools import lru_cache, partial
from itertools import chain, pairwise
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType, NoneType
from typing import Any

from adversaries.engines.bundles import Apart
from aqds.message import Message
from aqds.protocol import Protocol
from aqds.randomness import SystemRandomness

_OURS = "aqds.", "adversaries.game.", "adversaries.attacks.", "adversaries.referee"
_BUILTINS = """abs all any bin bool bytearray bytes callable dict divmod enumerate filter format
    frozenset getattr hasattr hash hex int isinstance iter len list map max min next pow range repr
    reversed set sorted str sum super tuple zip"""
_LIBRARY = """collections dataclasses functools hashlib hmac itertools math operator struct zlib
    _blake2 _functools _hashlib _operator _struct"""
_SAFE_BUILTINS, _SAFE_MODULES = frozenset(_BUILTINS.split()), frozenset(_LIBRARY.split())
# A block has one label for all its trials, and one object for their values.
_TELLING_NAMES = frozenset({"round", "label", "round_of", "is_", "is_not"})
_TELLING_STEPS = frozenset({"IMPORT_NAME", "LOAD_BUILD_CLASS", "PUSH_EXC_INFO"})
_CONSTANTS = frozenset({bool, int, float, str, bytes, NoneType, range, Message})
_MOST_VALUES = 20_000


def reachable(*roots: object) -> list[object]:
    """All that these can read besides their arguments, to compare before and after a trial."""
    found, seen = [SystemRandomness.draws, *roots], set()
    for value in found:
        if id(value) not in seen:
            seen.add(id(value))
            found += _held_by(value)
            if len(found) > _MOST_VALUES:
                raise Apart
    return found


def _is_ours(module: str | None) -> bool:
    return f"{module}.".startswith(_OURS)


def _held_by(value: Any) -> list[object]:
    kind: Any = type(value)
    if kind in _CONSTANTS:
        return []
    if kind in (tuple, list, set, frozenset, dict):
        return [len(value), *(chain.from_iterable(value.items()) if kind is dict else value)]
    if isinstance(value, (type, FunctionType, BuiltinFunctionType)):
        return _held_by_code(value)
    if kind is MethodType:
        return [value.__func__, value.__self__]
    if kind is partial:
        return [value.func, value.args, value.keywords]
    if kind in (staticmethod, classmethod):
        return [value.__func__]
    if kind is property:
        return [value.fget, value.fset, value.fdel]
    if _is_ours(kind.__module__) and isinstance(value, (Enum, Protocol, tuple)):
        return [*value] if isinstance(value, tuple) else []
    if kind.__new__ is not object.__new__ or not hasattr(value, "__dict__"):
        raise Apart
    return [kind, *attributes_of(kind), vars(value)]


def _held_by_code(value: Any) -> list[object]:
    is_function = type(value) is FunctionType
    module = value.__globals__.get("__name__") if is_function else value.__module__
    if module in _SAFE_MODULES:
        return []
    if module == "builtins":
        is_error = isinstance(value, type) and issubclass(value, Exception)
        if value.__name__ not in _SAFE_BUILTINS and not is_error:
            raise Apart
        return []
    if is_function:
        named = [] if _is_ours(module) else _named_by(value)
        return [*named, *_cells(value), value.__defaults__, value.__kwdefaults__, vars(value)]
    if _is_ours(module):
        return []
    if not isinstance(value, type):
        raise Apart
    return attributes_of(value)


def attributes_of(kind: type) -> list[object]:
    """With those of our own bases, which a test may have patched."""
    return [
        value
        for base in kind.__mro__[:-1]
        for name, value in vars(base).items()
        if not _is_special(name) or (callable(value) and not _is_ours(base.__module__))
    ]


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _cells(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:
            raise Apart from None


def _named_by(function: FunctionType) -> list[object]:
    global_names, names = _names_in(function.__code__)
    scope = function.__globals__
    found = [scope.get(name, vars(builtins).get(name)) for name in global_names]
    modules: list[Any] = [value for value in found if isinstance(value, ModuleType)]
    for module in modules:
        if not _is_ours(module.__name__) and module.__name__ not in _SAFE_MODULES:
            raise Apart
        for value in map(vars(module).get, names):
            is_new_module = isinstance(value, ModuleType) and value not in modules
            (modules if is_new_module else found).append(value)
    return [value for value in found if not isinstance(value, ModuleType)]


@lru_cache(maxsize=1024)
def _names_in(code: CodeType) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The globals that it uses, and all its names."""
    global_names, names = [], list(code.co_names)
    for before, step in pairwise(dis.get_instructions(code)):
        compares_identity = step.opname == "IS_OP" and before.opname != "LOAD_CONST"
        if compares_identity or step.opname in _TELLING_STEPS:
            raise Apart
        if step.opname.endswith("_GLOBAL"):
            global_names.append(step.argval)
    words = {*names, *(text for text in code.co_consts if isinstance(text, str))} - {"__init__"}
    if words & _TELLING_NAMES or any(map(_is_special, words)):
        raise Apart
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            more_globals, more_names = _names_in(inner)
            global_names += more_globals
            names += more_names
    return tuple(global_names), tuple(names)
