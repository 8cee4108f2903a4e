"""Reading and writing files, wherever they are."""

import glob
import os
import re
from abc import ABC, abstractmethod

from ...core.saving.atomic import replacing

_SCHEME = re.compile(r"\s*[a-zA-Z][-a-zA-Z0-9+.]*://")


def is_local(path: str) -> bool:
    """Whether a path is one of this machine's, and no URL."""
    return not _SCHEME.match(path)


def absolute(path: str) -> str:
    """Return a path that means the same in a worker with another working folder."""
    return os.path.abspath(path) if is_local(path) else path


def real(path: str) -> str:
    """Return the one spelling that all paths of a file share."""
    return os.path.realpath(path) if is_local(path) else path


class FileSystem(ABC):
    """Reaches local files itself. An engine adds the methods for URLs."""

    def read(self, path: str) -> bytes:
        """Return a file's bytes."""
        if not is_local(path):
            return self.read_remote(path)
        with open(path, "rb") as file:
            return file.read()

    def write(self, path: str, data: bytes) -> None:
        """Write a file whole or not at all."""
        if not is_local(path):
            self.write_remote(path, data)
            return
        os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
        with replacing(path) as file:
            file.write(data)

    def matching(self, pattern: str, hidden: bool = False) -> list[str]:
        """Return the files that match a glob, sorted. A local `*` takes a first dot if `hidden`."""
        if not is_local(pattern):
            return sorted(self.matching_remote(pattern))
        paths = glob.glob(pattern, recursive=True, include_hidden=hidden)
        return sorted(filter(os.path.isfile, paths))

    def exists(self, path: str) -> bool:
        """Whether there is anything at this path."""
        return os.path.exists(path) if is_local(path) else self.exists_remote(path)

    def is_file(self, path: str) -> bool:
        """Whether there is such a file, and it is no pipe or device."""
        return os.path.isfile(path) if is_local(path) else self.exists_remote(path)

    @abstractmethod
    def read_remote(self, url: str) -> bytes:
        """Return the bytes at a URL."""

    @abstractmethod
    def write_remote(self, url: str, data: bytes) -> None:
        """Write to a URL, whole or not at all."""

    @abstractmethod
    def matching_remote(self, pattern: str) -> list[str]:
        """Return the URLs of the files that match a glob."""

    @abstractmethod
    def exists_remote(self, url: str) -> bool:
        """Whether there is anything at a URL."""
