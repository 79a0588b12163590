"""The compiler settings that all kernels share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Casts for use inside kernels, where these types are plain numbers.
float32: Any = np.float32
int64: Any = np.int64

# Reordering sums lets loops vectorise. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
# Without inlining, a first run calls a kernel's own machine code and a later run the copy cached
# with its caller. The two sum in different orders, and one seed would give two results.
_SHARED: dict[str, Any] = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",
    "forceinline": True,
}


def kernel(function: _Function) -> _Function:
    """Compile once, cache on disk, and release the GIL while running."""
    compiler = njit(fastmath=_FAST_MATH, **_SHARED)
    return cast(_Function, compiler(function))


def bare_kernel(function: _Function) -> _Function:
    """For hot code that allocates nothing and meets no NaN.

    Without numba's runtime a call does not count references to each array that it passes,
    which would cost more than the work itself.
    """
    options: dict[str, Any] = {**_SHARED, "_nrt": False}
    compiler = njit(fastmath=True, **options)
    return cast(_Function, compiler(function))
