"""Where the commands write."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import combinations
from typing import Protocol

from ..core.saving.atomic import naming, replacing
from .console import STANDARD_OUTPUT

INPUT = "the input"
# The endings that promise a format. Under any other, a file gets what the command writes.
_ENDINGS = {
    "CSV": {".csv"},
    "JSON Lines": {".jsonl", ".ndjson", ".json"},
    "": {".xlsx", ".xls", ".ods", ".parquet", ".pq", ".arrow", ".feather", ".arff", ".geojson"}
    | {".tsv", ".npy", ".npz", ".gz", ".bz2", ".xz", ".zip", ".zst"},
}


class Output(Protocol):
    """A file that is open for bytes."""

    def write(self, data: bytes, /) -> object: ...

    def flush(self) -> None: ...


class _StandardOutput:
    def write(self, data: bytes, /) -> None:
        with naming(STANDARD_OUTPUT):
            sys.stdout.buffer.write(data)

    def flush(self) -> None:
        with naming(STANDARD_OUTPUT):
            sys.stdout.buffer.flush()


@contextmanager
def output(path: str) -> Iterator[Output]:
    """Open standard output for "-", and otherwise a file that is written whole or not at all."""
    if path == "-":
        yield _StandardOutput()
    else:
        with replacing(path) as file:
            yield file


def check_ending(flag: str, path: str | None, kind: str) -> None:
    """Raise if a file's name says that it holds another format than this one."""
    stem, ending = os.path.splitext(path or "")
    if any(ending.lower() in endings for other, endings in _ENDINGS.items() if other != kind):
        own = ".csv" if kind == "CSV" else ".jsonl"
        raise ValueError(f"{flag} writes {kind}, not {ending}: name the file {stem}{own}")


def check_distinct(*paths: tuple[str, str | None]) -> None:
    """Raise if two of these `(flag, path)` name one file, unless that is a model to update.

    "-" is standard input for `INPUT`, and otherwise standard output. A shell may tie it to a file.
    """
    given = [(flag, path) for flag, path in paths if path and path != os.devnull]
    for (flag, path), (other_flag, other) in combinations(given, 2):
        same = _identity(flag, path) == _identity(other_flag, other)
        if same and {flag, other_flag} != {"--save", "--resume"}:
            name = other if path == "-" else path
            raise ValueError(f"{flag} and {other_flag} are both {name}: give each its own file")


def _identity(flag: str, path: str) -> object:
    """Return what is equal for all the names of one file."""
    stream = sys.stdin if flag == INPUT else sys.stdout
    with suppress(OSError, ValueError, AttributeError):  # No such file yet, or a closed stream.
        status = os.stat(stream.fileno() if path == "-" else path)
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    return ("stream", flag == INPUT) if path == "-" else os.path.realpath(path)
