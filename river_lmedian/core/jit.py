"""How kernels are compiled.

numba's cache misses a change in a callee from another module, so kernels that call each other
share a file. It would also miss a change in an imported constant, whose value is frozen into the
code. So a kernel's name in the cache has a digest of its module's constants, and kernels import
constants by name, never as `module.CONSTANT`.
"""

import zlib
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba

from .kernel_cache import cache_for

F = TypeVar("F", bound=Callable[..., Any])

# Kernels index with `np.uint64` in inner loops. That spares the test for a negative index, which
# would keep the loop from being vectorised.

# Stands for infinity, which kernels may not hold, and exceeds every distance.
FAR = 1e300

_FINITE = {"reassoc", "contract", "nsz", "nnan", "ninf"}


def kernel(function: F) -> F:
    """Compile at the first call, for finite input only, which lets sums and minima vectorise."""
    return _compile(function, _FINITE)


def filling_kernel(function: F) -> F:
    """Do as `kernel` for one that makes no array. That lets it compile faster."""
    return _compile(function, _FINITE, _nrt=False)


def helper_kernel(function: F) -> F:
    """Do as `filling_kernel` for one that only kernels call, and so needs no way in from Python."""
    return _compile(function, _FINITE, _nrt=False, no_cpython_wrapper=True)


def inlined_kernel(function: F) -> F:
    """Do as `helper_kernel` for one that runs once a point, where a call would cost too much."""
    return _compile(function, _FINITE, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def checking_kernel(function: F) -> F:
    """Compile at the first call, keeping comparisons with NaN and infinity meaningful."""
    return _compile(function, {"reassoc", "contract"})


@cache
def direct(function: F, *types: Any) -> F:
    """Return a kernel's code for these numba types, without the check of types on each call."""
    return function.compile(types) if hasattr(function, "compile") else function


def _compile(function: F, fastmath: set[str], **options: Any) -> F:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    constants = [
        (name, value)
        for name, value in function.__globals__.items()
        if name.isupper() and isinstance(value, int | float | tuple)
    ]
    function.__qualname__ += f"_{zlib.crc32(repr(constants).encode()):08x}"
    compiled = numba.njit(function, fastmath=fastmath, **options)
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        compiled._cache = cache_for(function)
    return cast(F, compiled)
