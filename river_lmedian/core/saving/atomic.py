"""Writing a file whole or not at all, with errors that name the file which the user asked for."""

import io
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

# The characters of a file's name that its draft's name repeats. Most file systems allow a name of
# 255 bytes. A character takes up to 4, and the draft adds 14, which makes at most 254.
_MAX_CHARACTERS_IN_DRAFT = 60


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Make any error of the operating system in the block name this file."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)  # An error without a number has only its message.
        raise type(error)(error.errno, cause, os.fspath(path)) from None


class _NamedFile(io.FileIO):
    """A file whose errors call it `shown_name`.

    Otherwise they would name a draft that the user has never heard of or, on a full disk, nothing.
    """

    def __init__(self, path: str | os.PathLike[str], mode: str, shown_name: str) -> None:
        self._shown_name = shown_name
        with naming(shown_name):
            super().__init__(path, mode)

    def write(self, data: Any, /) -> int:
        with naming(self._shown_name):
            return super().write(data)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only if the block ends without an error.

    The block writes to a hidden draft in the same folder, which is then renamed in one step.
    """
    shown_name = os.fspath(path)
    if os.path.exists(path) and not os.path.isfile(path):
        # A pipe or a device must not be replaced by a file, so it is written to directly.
        with io.BufferedWriter(_NamedFile(path, "wb", shown_name)) as file:
            yield file
        return

    target = Path(path).resolve()  # A link stays, and the file that it points to is replaced.
    short_name = target.name[:_MAX_CHARACTERS_IN_DRAFT]
    draft = target.with_name(f".{short_name}.{secrets.token_hex(4)}.tmp")
    try:
        with io.BufferedWriter(_NamedFile(draft, "xb", shown_name)) as file:
            yield file
            # The data must reach the disk before the new name does, in case the power fails.
            with naming(shown_name):
                file.flush()
                os.fsync(file.fileno())
        with naming(shown_name):
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
    finally:
        with suppress(OSError):  # There is no draft if it was renamed, or could not be made.
            draft.unlink()
