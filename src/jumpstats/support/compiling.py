"""Compiling the hot loops. Importing this costs a third of a second."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Loop = TypeVar("Loop", bound=Callable[..., Any])
# _QuickCache leans on numba's inner workings, so it is used only where those were read.
_READ_VERSIONS = (0, 61), (0, 68)


class _QuickCache(FunctionCache):
    """Loads a compiled loop without first loading the compiler, which takes 0.4 s."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def compiled(**options: Any) -> Callable[[Loop], Loop]:
    """With a cache on disk. Where nothing can be written, each run compiles anew."""

    def decorate(loop: Loop) -> Loop:
        try:
            made = numba.njit(cache=True, nogil=True, **options)(loop)
        except RuntimeError:
            return numba.njit(nogil=True, **options)(loop)
        if made is not loop and _READ_VERSIONS[0] <= numba.version_info.short <= _READ_VERSIONS[1]:
            made._cache = _QuickCache(loop)
        return made

    return decorate
