"""The files of the kernel cache: named strings of bytes, in the first folder that can be written.

The folders are tried in this order:

1. `river-lmedian` in `NUMBA_CACHE_DIR`, if that is set;
2. `__pycache__/kernels` beside this file, unless the package is in a zip;
3. `river-lmedian` in the user's cache folder, such as `~/.cache`.

A folder that cannot be written is still read, as in an image built with `lmedian warm-up`.
"""

import os
import tempfile
import uuid
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba

# How many files of earlier processes a folder keeps. All the kernels take about 100 files and 5 MB,
# so a few versions can share a folder without evicting each other.
MAX_FILES = 500
CHECKSUM_SIZE = 4  # The bytes of the CRC-32 with which each file starts.


def read(name: str) -> bytes | None:
    """Return what was written under this name, or None if it is absent or damaged."""
    for folder in _folders():
        contents = _read_checked(folder / name)
        if contents is not None:
            return contents
        # Look no further, so that `lmedian warm-up` fills the folder that it was given.
        if _is_writable(folder):
            break
    return None


def write(name: str, contents: bytes) -> None:
    """Save the contents whole or not at all. Raise `OSError` if they cannot be saved."""
    folder = next(filter(_is_writable, _folders()), None)
    if folder is None:
        raise OSError("no cache folder can be written; set NUMBA_CACHE_DIR to one that can")
    _remove_unused_files(folder)

    # `tempfile` would make a file that other users cannot read.
    temporary = folder / f"{uuid.uuid4().hex}.tmp"
    try:
        temporary.write_bytes(_checksum(contents) + contents)
        temporary.replace(folder / name)
    finally:
        temporary.unlink(missing_ok=True)


@cache
def _folders() -> list[Path]:
    """Return the folders that may hold the cache, the preferred one first."""
    folders = []
    if chosen := numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        folders.append(Path(chosen, "river-lmedian").absolute())
    if os.path.isfile(__file__):
        folders.append(Path(__file__).parent / "__pycache__" / "kernels")
    users_cache = (
        os.environ.get("XDG_CACHE_HOME")
        or os.environ.get("LOCALAPPDATA")
        or os.path.expanduser("~/.cache")
    )
    if os.path.isabs(users_cache):  # For a user without a home, it still starts with `~`.
        folders.append(Path(users_cache, "river-lmedian"))
    return folders


@cache
def _is_writable(folder: Path) -> bool:
    """Make the folder and try it, since permissions do not show a full or read-only disk."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(b"trial")
    except OSError:
        return False
    return True


def _read_checked(path: Path) -> bytes | None:
    """Return a file's contents if they match its checksum, and mark the file as used."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    contents = stored[CHECKSUM_SIZE:]
    if stored[:CHECKSUM_SIZE] != _checksum(contents):
        return None
    with suppress(OSError):  # The folder may be read-only.
        os.utime(path)
    return contents


def _checksum(contents: bytes) -> bytes:
    return zlib.crc32(contents).to_bytes(CHECKSUM_SIZE)


@cache
def _remove_unused_files(folder: Path) -> None:
    """Keep only the `MAX_FILES` files that were used last. It acts once in a process."""
    with suppress(OSError):  # Another process may be removing the same files.
        latest_first = sorted(folder.iterdir(), key=os.path.getmtime, reverse=True)
        for path in latest_first[MAX_FILES:]:
            path.unlink()
