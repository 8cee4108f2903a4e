"""numba's cache of compiled kernels, changed so that a folder that cannot be written is still read.

That is the usual case in a container, whose image was built with `lmedian warm-up`.
"""

import logging
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching

LOGGER = logging.getLogger("river_lmedian")


def cache_for(function: Any) -> Any:
    """Return a function's cache. Without any usable folder, every process compiles for itself."""
    try:
        return _Cache(function)
    except RuntimeError:
        return _NoCache()


class _MayBeReadOnly:
    def ensure_cache_path(self: Any) -> None:
        if not _has_kernels(self.get_cache_path()):
            super().ensure_cache_path()  # type: ignore[misc]


class _Locating(caching.CompileResultCacheImpl):
    _locator_classes = [
        type(locator.__name__, (_MayBeReadOnly, locator), {})  # type: ignore[misc]
        for locator in caching.CompileResultCacheImpl._locator_classes
    ]


class _Cache(caching.FunctionCache):
    _impl_class = _Locating  # type: ignore[assignment]

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)

    def load_overload(self, signature: Any, context: Any) -> Any:
        return super().load_overload(signature, context) or _say_that_it_compiles()


class _NoCache(caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _say_that_it_compiles()


@cache
def _has_kernels(folder: str) -> bool:
    return any(Path(folder).glob("*.nbi"))


@cache
def _say_that_it_compiles() -> None:
    LOGGER.warning(
        "river-lmedian is compiling its kernels, which takes 10 to 20 seconds. "
        "They are cached for later runs; `lmedian warm-up` does that beforehand"
    )
