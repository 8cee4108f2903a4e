"""How the core is compiled.

A *kernel* is a function of arrays and numbers that always runs compiled. A *stage* is a step of a
round that takes a `Metric` first, and calls kernels and the functions of `metric/distances.py`. It
is one compiled call if the metric has a compiled form. Otherwise, as for a callable, the same
source runs in Python, so a stage must have no loop over points.

Write plain loops: numpy's functions and fancy indexing take seconds to compile. In inner loops,
index with `np.uint64`, since the test for a negative index would keep them from being vectorised.
Return plain tuples: numba crashes the process if Ctrl-C comes while it makes a named one.
"""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numba
from numba import extending

from .kernel_cache import cache_for

F = TypeVar("F", bound=Callable[..., Any])

_CAREFUL = {"reassoc", "contract"}
_OPTIONS: Any = {
    "fastmath": _CAREFUL | {"nsz", "nnan", "ninf"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: F) -> F:
    """Compile at the first call, for finite input only, which lets sums and minima vectorise."""
    return _compile(function)


def filling_kernel(function: F) -> F:
    """Do as `kernel` for one that makes no array. That lets it compile faster."""
    return _compile(function, _nrt=False)


def helper_kernel(function: F) -> F:
    """Do as `filling_kernel` for one that only kernels call, and so needs no way in from Python."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inlined_kernel(function: F) -> F:
    """Do as `helper_kernel` for one that runs once a point, where a call would cost too much."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def checking_kernel(function: F) -> F:
    """Compile at the first call, keeping comparisons with NaN and infinity meaningful."""
    return _compile(function, fastmath=_CAREFUL)


def stage(function: F) -> F:
    """Run it compiled if its first argument, a `Metric`, has a compiled form."""
    compiled = _compile(function)

    @wraps(function)
    def run(metric: Any, *arguments: Any) -> Any:
        if metric.compiled:
            return compiled(metric.compiled, *arguments)
        return function(metric, *arguments)

    return cast(F, run)


def compiled_as(own_kernel: Any) -> Callable[[F], F]:
    """Let compiled stages call a Python function, in whose place they get this kernel."""

    def register(function: F) -> F:
        if hasattr(own_kernel, "py_func"):
            source = own_kernel.py_func
            extending.overload(function, _OPTIONS, strict=False)(lambda *_: source)
        return function

    return register


@cache
def direct(function: F, *types: Any) -> F:
    """Return a kernel's code for these numba types, without the check of types on each call."""
    return function.compile(types) if hasattr(function, "compile") else function


def _compile(function: F, **options: Any) -> F:
    compiled = numba.njit(function, nogil=True, **(_OPTIONS | options))
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        compiled._cache = cache_for(function)
    return cast(F, compiled)
