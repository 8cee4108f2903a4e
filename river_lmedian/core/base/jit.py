"""How to write a kernel, and how to debug one.

A *kernel* is a function of arrays and numbers that numba compiles at its first call. Python and
other kernels call it like any function. Choose its decorator by what it does:

- `kernel` is the usual one. Its input must be finite: the compiler assumes so, and may drop a test
  for NaN. Use `arrays.FAR` in place of infinity.
- `checking_kernel` is for input that may hold NaN or infinity.
- `filling_kernel` is for finite input, if the kernel makes no array and returns none.
- `inlined_kernel` is for a small filling kernel that others call once a point.

A *stage* is a step of a round that takes a `Metric` first, and calls kernels and the functions of
`metric/distances.py`. It is one compiled call if the metric has a compiled form. Otherwise, as for
a callable, the same source runs in Python, so a stage must have no loop over points.

Writing one
-----------
- Write plain loops. numpy's functions and fancy indexing take seconds to compile.
- Pass the array types of `arrays.py`. Any other dtype or layout compiles the kernel once more.
- In inner loops, index with `np.uint64`. A signed index is tested for being negative, which keeps
  the loop from being vectorised. `python -m benchmarks.startup` counts the vector instructions.
- Return plain tuples. numba crashes the process if Ctrl-C comes while it makes a named one.
- Sums may be added in any order, so their last digits can differ from Python's.
- No index is checked. One that is out of bounds reads or overwrites other memory.
- A global is fixed when the kernel compiles. Use numbers, tuples, small arrays and other kernels:
  with an object that `fingerprint.py` does not know, the kernel compiles in every process.
- Make `readers/warmup.py` reach it, and test it against a naive version.

Debugging one
-------------
Run it as ordinary Python, where `print`, `breakpoint()` and tracebacks work and every index is
checked. That is about a hundred times slower, so choose a small test:

    NUMBA_DISABLE_JIT=1 pytest tests/core/search -x --pdb

If a fault shows only in compiled code, `NUMBA_BOUNDSCHECK=1` makes a bad index raise `IndexError`
there. If it is not an index, suspect a NaN or an infinity in a kernel that assumes finite input.

Compiled kernels are kept on disk by `kernel_cache.py`, and there is never a need to clear them. An
edit compiles again just the kernels that it affects. If one compiles at every start, the logger
`river_lmedian` says why at the level INFO.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, overload

from .kernel_cache import enable_cache

F = TypeVar("F", bound=Callable[..., Any])

# LLVM's fast-math flags. These let it reorder sums and fuse multiplications with additions.
_ANY_INPUT = {"reassoc", "contract"}
# These also let it ignore NaN, infinity and the sign of zero, which it must to vectorise a minimum.
_FINITE_INPUT = _ANY_INPUT | {"nnan", "ninf", "nsz"}


def kernel(function: F) -> F:
    """Compile a function for finite input only, which lets its sums and minima vectorise."""
    return _compile_lazily(function)


def filling_kernel(function: F) -> F:
    """Compile a function of finite input that makes no array, and so needs no reference counts."""
    return _compile_lazily(function, makes_arrays=False)


def inlined_kernel(function: F) -> F:
    """Compile a function of finite input that makes no array into its callers, to spare a call."""
    return _compile_lazily(function, makes_arrays=False, is_inlined=True)


def checking_kernel(function: F) -> F:
    """Compile a function so that its comparisons with NaN and infinity stay meaningful."""
    return _compile_lazily(function, fastmath=_ANY_INPUT)


def stage(function: F) -> F:
    """Run a function compiled if its first argument, a `Metric`, has a compiled form."""
    compiled = kernel(function)
    if not is_jitted(compiled):
        # Under NUMBA_DISABLE_JIT it calls the Python functions, which need the `Metric` itself.
        return function

    @compiled_as(compiled)
    @wraps(function)
    def run(metric: Any, *arguments: Any) -> Any:
        if metric.compiled:
            return compiled(metric.compiled, *arguments)
        return function(metric, *arguments)

    return cast(F, run)


def compiled_as(replacement: Any) -> Callable[[F], F]:
    """Let kernels call a Python function, in whose place they get this kernel."""

    def register(function: Any) -> Any:
        if is_jitted(replacement):
            function.kernel = replacement  # `fingerprint.py` follows this to the code that runs.
            _redirect_compiled_calls(function, replacement)
        return function

    return register


def direct(called_kernel: Any, *examples: Any) -> Any:
    """Return a kernel's code for arguments like these, without the check of types on each call."""
    if not is_jitted(called_kernel):
        return called_kernel
    return called_kernel.compile(tuple(map(numba.typeof, examples)))


def _redirect_compiled_calls(function: Any, replacement: Any) -> None:
    """Make numba take a Python function for a kernel, wherever another kernel calls it."""
    function._numba_type_ = numba.typeof(replacement)
    try:
        numba.typeof(function)
    except ValueError:
        # This numba ignores the attribute. Its public way optimises the kernel a second time.
        def forward(*arguments: Any) -> Any:
            return replacement(*arguments)

        overload(function, strict=False)(lambda *_: forward)


def _compile_lazily(
    function: F,
    *,
    fastmath: set[str] = _FINITE_INPUT,
    makes_arrays: bool = True,
    is_inlined: bool = False,
) -> F:
    """Return a cached numba dispatcher or, under NUMBA_DISABLE_JIT, the function itself."""
    # Every option is given, or a kernel would inherit it from whichever caller came first.
    options: dict[str, Any] = {
        "nogil": True,
        "fastmath": fastmath,
        "error_model": "numpy",  # A division by zero does not raise, so it needs no test.
        "forceinline": is_inlined,
    }
    hints = {"_nrt": makes_arrays, "no_cfunc_wrapper": True}
    options |= {name: value for name, value in hints.items() if _numba_has_option(name)}
    dispatcher = numba.njit(function, **options)
    if is_jitted(dispatcher):
        enable_cache(dispatcher)
    return cast(F, dispatcher)


def _numba_has_option(name: str) -> bool:
    """Whether numba takes this undocumented option. Those that we give it only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)
