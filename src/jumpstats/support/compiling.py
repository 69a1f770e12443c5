"""Compiling the hot loops. Importing this, and loading the first loop, cost most of a second."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[Loop], Loop]:
    """With a cache on disk. Where nothing can be written, each run compiles anew."""

    def decorate(loop: Loop) -> Loop:
        try:
            return numba.njit(cache=True, nogil=True, **options)(loop)
        except RuntimeError:
            return numba.njit(nogil=True, **options)(loop)

    return decorate
