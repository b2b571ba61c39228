"""How kernels are compiled and cached, and for which instructions."""

import hashlib
import importlib
import inspect
import os
import platform
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic as _numba_intrinsic

from aqds import randomness
from aqds.gf2.kernels.caching import OPTIONS, load_or_compile

Word: TypeAlias = Any  # uint64 in compiled code
Words: TypeAlias = Any  # an array of them, lowest power first
Kernel: TypeAlias = Callable[..., Any]

# numba turns uint64 mixed with a plain int into a signed int or a float, so constants are typed.
ZERO = np.uint64(0)
ONE = np.uint64(1)
ALL_ONES = np.uint64(randomness.WORD_MASK)

U64 = numba.uint64
INT = numba.int64
WORDS = numba.uint64[::1]
CONST_WORDS = numba.types.Array(numba.uint64, 1, "C", readonly=True)
BYTE_ARRAY = numba.types.ByteArray(numba.uint8, 1, "C")
BUFFER = numba.types.MemoryView(numba.uint8, 1, "C", readonly=True)
"""Any contiguous bytes. Only for a kernel that takes no NumPy array."""

ON_ARM = platform.machine().lower() in ("aarch64", "arm64")

intrinsic: Callable[[Kernel], Kernel] = _numba_intrinsic
_loaders: list[Callable[[], Kernel]] = []


def _clmul_width() -> int:
    if os.environ.get("AQDS_PORTABLE", "0") not in ("", "0"):
        return 0
    chosen = numba.config.CPU_FEATURES
    features = set((get_host_cpu_features() if chosen is None else chosen).split(","))
    if ON_ARM:
        # PMULL comes with AES. On macOS LLVM may list no features, but the CPU's name implies them.
        apple = (numba.config.CPU_NAME or get_host_cpu_name()).startswith("apple-")
        present = apple or features & {"+aes", "+crypto"}
        return 128 if present and "-aes" not in features else 0
    if "+pclmul" not in features:
        return 0
    if not {"+vpclmulqdq", "+avx2"} <= features:
        return 128
    return 512 if {"+avx512f", "+avx512bw"} <= features else 256


CLMUL_WIDTH = _clmul_width()
"""Bits in the CPU's widest carry-less multiply; 0 on the portable path."""


@cache
def _sources_digest() -> str:
    paths = [*sorted(Path(__file__).parent.glob("*.py")), Path(inspect.getfile(randomness))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


def kernel(*argument_types: Any) -> Callable[[Kernel], Kernel]:
    """A function that Python calls, compiled or read from disk at its first call.

    Ctrl-C waits until the call returns, so callers hand long work over in pieces.
    """

    def wrap(function: Kernel) -> Kernel:
        @cache
        def load() -> Kernel:
            # numba's cache sees neither edits to other files nor our choice of path; the name does.
            function.__qualname__ = f"{function.__name__}_{CLMUL_WIDTH}_{_sources_digest()}"
            compiled: Any = load_or_compile(function, argument_types)
            if not any(isinstance(kind, numba.types.Array) for kind in argument_types):
                # numba's dispatch takes longer than a short call, and only arrays need its check.
                compiled = compiled.get_overload(argument_types)
            return compiled  # type: ignore[no-any-return]

        @wraps(function)
        def call(*arguments: Any) -> Any:
            return load()(*arguments)

        _loaders.append(load)
        return call

    return wrap


def load_kernels(*modules: str) -> None:
    """For use before workers start, so that they do not each compile the same code."""
    for module in modules:
        importlib.import_module(module)
    for load in _loaders:
        load()


def helper(function: Kernel) -> Kernel:
    """Compile a function that only kernels call."""
    compiled: Kernel = numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function)
    return compiled
