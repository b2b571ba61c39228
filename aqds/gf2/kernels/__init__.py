"""Compiled arithmetic. `kernels.bigint` and the like import on first use, as numba is slow to."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from aqds.gf2.kernels import bigint as bigint
    from aqds.gf2.kernels import splitmix as splitmix
    from aqds.gf2.kernels import word as word
else:

    def __getattr__(name: str) -> object:
        if name not in ("bigint", "splitmix", "word"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module(f"{__name__}.{name}")
