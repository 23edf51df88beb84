"""Loops that numba compiles once and keeps on the disk."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

LAST_CHECKED_NUMBA = (0, 68)
"""`_MachineCodeCache` relies on numba's internals, so a later release loads in numba's own way."""

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _MachineCodeCache(FunctionCache):
    """Before numba reads its cache, it imports the whole compiler, which takes 0.4 s and 60 MB.

    Code that is compiled already needs only the memory runtime. On a miss the compiler loads itself.
    """

    def load_overload(self, signature: object, target_context: object) -> object:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)
        return None


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """`numba.njit(cache=True)`, for loops of plain arithmetic over arrays."""
    compiled = numba.njit(cache=True)(function)
    if numba.version_info.short <= LAST_CHECKED_NUMBA and not numba.config.DISABLE_JIT:
        compiled._cache = _MachineCodeCache(function)
    return compiled
