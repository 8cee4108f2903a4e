"""Atomic writing."""

import io
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Make an error of the operating system name this file."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)  # One without a number has only its message.
        raise type(error)(error.errno, cause, os.fspath(path)) from None


class _NamedFile(io.FileIO):
    """A file whose errors give `shown` as its name. Those of a full disk have none otherwise."""

    def __init__(self, path: str | os.PathLike[str], mode: str, shown: str) -> None:
        self._shown = shown
        with naming(shown):
            super().__init__(path, mode)

    def write(self, data: Any, /) -> int:
        with naming(self._shown):
            return super().write(data)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only if the block ends without an error."""
    name = os.fspath(path)
    if os.path.exists(path) and not os.path.isfile(path):  # A pipe or a device must stay.
        with io.BufferedWriter(_NamedFile(path, "wb", name)) as file:
            yield file
        return
    target = Path(path).resolve()  # A link stays a link.
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with io.BufferedWriter(_NamedFile(draft, "xb", name)) as file:
            yield file
            with naming(name):
                file.flush()
                os.fsync(file.fileno())
        with naming(name):
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
    finally:
        with suppress(OSError):  # It is gone, or could not be made.
            draft.unlink()
