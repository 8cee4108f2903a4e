"""numba's cache of compiled kernels, changed in three ways.

- numba would miss a change in a callee or a constant from another module. Here an entry is valid
  only for one digest of all the core's source.
- A folder that cannot be written is still read, as in an image built with `lmedian warm-up`.
- A damaged file, such as a full disk leaves, counts as absent.
"""

import logging
import zlib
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


class _Locator:
    def get_source_stamp(self) -> int:
        return _digest()

    def ensure_cache_path(self: Any) -> None:
        if not _has_kernels(self.get_cache_path()):
            super().ensure_cache_path()  # type: ignore[misc]


class _Locating(caching.CompileResultCacheImpl):
    _locator_classes = [
        type(locator.__name__, (_Locator, locator), {})  # type: ignore[misc]
        for locator in caching.CompileResultCacheImpl._locator_classes
    ]


class _Cache(caching.FunctionCache):
    _impl_class = _Locating  # type: ignore[assignment]

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # A damaged index in a read-only folder fails here too.
            super().save_overload(signature, result)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context) or _say_that_it_compiles()
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return _say_that_it_compiles()


class _NoCache(caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _say_that_it_compiles()


@cache
def _digest() -> int:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return zlib.crc32(b"".join(path.read_bytes() for path in sources))


@cache
def _has_kernels(folder: str) -> bool:
    return any(Path(folder).glob("*.nbi"))


@cache
def _say_that_it_compiles() -> None:
    LOGGER.warning(
        "river-lmedian is compiling its kernels, which takes some seconds. "
        "They are cached for later runs; `lmedian warm-up` does that beforehand"
    )
