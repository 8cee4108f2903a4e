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
from functools import cache, partial, update_wrapper
from typing import Any, TypeVar

import numba

from .kernel_cache import cache_for
from .linking import Pipeline, linked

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


def inlined_kernel(function: F) -> F:
    """Do as `filling_kernel` for one that runs once a point, where a call would cost too much."""
    return _compile(function, _nrt=False, forceinline=True)


def checking_kernel(function: F) -> F:
    """Compile at the first call, keeping comparisons with NaN and infinity meaningful."""
    return _compile(function, fastmath=_CAREFUL)


def stage(function: F) -> F:
    """Run it compiled if its first argument, a `Metric`, has a compiled form."""
    compiled = _compile(function)

    def run(metric: Any, *arguments: Any) -> Any:
        if metric.compiled:
            return compiled(metric.compiled, *arguments)
        return function(metric, *arguments)

    return compiled_as(compiled)(update_wrapper(run, function))  # type: ignore[return-value]


def compiled_as(own_kernel: Any) -> Callable[[F], F]:
    """Let kernels call a Python function, in whose place they get this kernel."""

    def register(function: Any) -> Any:
        function._numba_type_ = own_kernel._numba_type_
        return function

    return register


@cache
def direct(own_kernel: Any, *types: Any) -> Any:
    """Return a kernel's code for these numba types, without the check of types on each call."""
    return own_kernel.func.compile(types) if hasattr(own_kernel.func, "compile") else own_kernel


def _compile(function: Any, **options: Any) -> Any:
    """Return one object with two versions of the function: for Python, and for other kernels."""
    outer = numba.njit(function, nogil=True, pipeline_class=Pipeline, **(_OPTIONS | options))
    both: Any = update_wrapper(partial(outer), function)
    both._numba_type_ = None
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        outer._cache, both.inner = cache_for(function), linked(function, _OPTIONS | options)
        both._numba_type_ = both.inner._numba_type_
    return both
