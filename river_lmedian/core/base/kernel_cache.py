"""The cache of compiled kernels, which takes the place of numba's own.

numba's would miss a change in a callee or in a constant from another module, and run stale code.
Here each compiled kernel is one file, with its `fingerprint` in the name. A kernel that has changed
looks for another name, so an old file can never be taken for it. `cache_files.py` keeps the files.

numba has no public way to replace its cache, so this file uses its internals. Any of them may be
missing from a newer numba. Whatever fails, the kernel is compiled as if there were no cache.
"""

import logging
import pickle
from contextlib import suppress
from functools import cache
from typing import Any

from . import cache_files
from .fingerprint import NoFingerprintError, fingerprint

try:
    # Deriving from it gives a harmless default to any method that a newer numba calls.
    from numba.core.caching import NullCache
except ImportError:
    NullCache = object  # type: ignore[assignment, misc]

LOGGER = logging.getLogger("river_lmedian")
failures: list[str] = []  # The reasons why kernels of this process could not be cached.


def enable_cache(kernel: Any) -> None:
    """Make a numba dispatcher load and save its compiled code here."""
    with suppress(AttributeError):
        if type(kernel._cache) is NullCache:
            kernel._cache = _KernelCache(kernel)
            return
    _note_failure("this version of numba is too new")


class _KernelCache(NullCache):
    """What a dispatcher asks before it compiles for some argument types, and tells afterwards."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        """Return the compiled kernel, or None to have numba compile it."""
        compiled = None
        with suppress(Exception):  # If the cause lasts, saving fails too and reports it.
            compiled = self._load(*arguments, **keywords)
        if compiled is None:
            _say_that_it_compiles()
        return compiled

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        """Save the kernel that numba has just compiled, if that is possible."""
        try:
            self._save(*arguments, **keywords)
        except Exception as error:
            _note_failure(str(error))

    def _load(self, argument_types: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        contents = cache_files.read(self._file_name(argument_types, context))
        if contents is None:
            return None
        context.refresh()  # It sets up numba's runtime, which the loaded code calls.
        return CompileResult._rebuild(context, *pickle.loads(contents))

    def _save(self, argument_types: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        if compiled.library.has_dynamic_globals:
            raise NoFingerprintError("a kernel holds an address, as that of a large global array")
        name = self._file_name(argument_types, compiled.target_context)
        cache_files.write(name, dumps(compiled._reduce()))

    def _file_name(self, argument_types: Any, context: Any) -> str:
        processor = context.codegen().magic_tuple()
        digest = fingerprint(self._kernel, argument_types, processor)
        return f"{self._kernel.__name__}-{digest}.nbc"


@cache
def _say_that_it_compiles() -> None:
    """Explain the wait, once in a process."""
    LOGGER.warning(
        "river-lmedian is compiling its kernels, which takes some seconds. "
        "They are cached for later runs; `lmedian warm-up` does that beforehand"
    )


def _note_failure(reason: str) -> None:
    """Keep a new reason, and give it to those who have turned on the level INFO."""
    if reason not in failures:
        failures.append(reason)
        LOGGER.info("river-lmedian cannot cache a kernel: %s", reason)
