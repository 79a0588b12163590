"""Subroutines and a cache from `njit` and `overload` alone, for untested releases of numba."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.extending import overload

# An option of `njit` that leaves out the counting of references to arrays. With the counting, and
# with every subroutine inlined, one search's kernels take minutes to compile.
ENTRY_OPTIONS: dict[str, Any] = {"_nrt": False}

_SOURCES = sorted(Path(__file__).parents[1].rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]


def make_subroutine(
    name: Any, choose: Callable[[Any], Callable[..., Any]], fastmath: bool | set[str]
) -> None:
    """Where a kernel calls `name`, compile what `choose` gives for the first argument's class."""
    options = {"fastmath": fastmath, "error_model": "numpy", **ENTRY_OPTIONS}

    @overload(name, jit_options=options, strict=False)
    def implementation(*kinds: Any) -> Callable[..., Any]:
        return choose(getattr(kinds[0], "instance_class", None) if kinds else None)


def attach_cache(dispatcher: Any, function: Any) -> None:
    # Numba misses a change in another file. It finds code by name, so the name covers them all.
    dispatcher.py_func.__qualname__ = f"{function.__module__}.{function.__name__}_{_DIGEST}"
    with suppress(RuntimeError):  # no folder can be written to
        dispatcher.enable_caching()
