"""How kernels are compiled.

numba's cache misses a change in a callee from another module, so kernels that call each other
share a file.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Stands for infinity, which kernels may not hold, and exceeds every distance.
FAR = 1e300


def kernel(function: F) -> F:
    """Compile at the first call, for finite input only, which lets sums and minima vectorise."""
    return _compile(function, {"reassoc", "contract", "nsz", "nnan", "ninf"})


def checking_kernel(function: F) -> F:
    """Compile at the first call, keeping comparisons with NaN and infinity meaningful."""
    return _compile(function, {"reassoc", "contract"})


@cache
def direct(function: F, *types: Any) -> F:
    """Return a kernel's code for these numba types, without the check of types on each call."""
    return function.compile(types) if hasattr(function, "compile") else function


def _compile(function: F, fastmath: set[str]) -> F:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(function, fastmath=fastmath, **options)
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # Where no folder is writable, every process compiles for itself.
        with suppress(RuntimeError):
            compiled.enable_caching()
    return cast(F, compiled)
