"""Where the commands write: checking the paths, and opening them."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from itertools import combinations
from typing import Protocol

from ..core.base.printing import printable
from ..core.saving.atomic import naming, replacing
from ..extras import require
from .console import STANDARD_OUTPUT

INPUT = "the input"  # What messages call the file that is read, which has no flag.

# The endings that promise a format. Under any other, a file gets what the command writes.
_ENDINGS = {
    "CSV": {".csv"},
    "JSON Lines": {".jsonl", ".ndjson", ".json"},
    "other tables": {".xlsx", ".xls", ".ods", ".tsv", ".arff", ".geojson"},
    "arrays": {".parquet", ".pq", ".arrow", ".feather", ".npy", ".npz"},
    "archives": {".gz", ".bz2", ".xz", ".zip", ".zst"},
}
_USUAL_ENDINGS = {"CSV": ".csv", "JSON Lines": ".jsonl"}  # Of the formats that the commands write.


class Output(Protocol):
    """A file that is open for bytes."""

    def write(self, data: bytes, /) -> object: ...

    def flush(self) -> None: ...


class _StandardOutput:
    """Standard output for bytes, whose errors name it. A terminal gets no control characters."""

    def write(self, data: bytes, /) -> None:
        if sys.stdout.isatty():
            lines = data.decode("utf-8", "backslashreplace").split("\n")
            data = "\n".join(map(printable, lines)).encode()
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


def optional_output(path: str | None) -> AbstractContextManager[Output | None]:
    """Open the output of a flag, or give None if the flag has no path."""
    return output(path) if path else nullcontext()


def picture_format(path: str) -> str:
    """Return the format that the file of `--plot` asks for. Raise if it cannot be drawn."""
    require("matplotlib", "plot", "--plot")
    from ..evaluation.drawing import format_of  # It imports matplotlib.

    return format_of(path)


def check_ending(flag: str, path: str | None, written_format: str) -> None:
    """Raise if a file's name says that it holds another format than the one that is written."""
    stem, ending = os.path.splitext(path or "")
    for promised_format, endings in _ENDINGS.items():
        if ending.lower() in endings and promised_format != written_format:
            better_name = stem + _USUAL_ENDINGS[written_format]
            raise ValueError(
                f"{flag} writes {written_format}, not {ending}: name the file {better_name}"
            )


def check_distinct(*paths: tuple[str, str | None]) -> None:
    """Raise if two of these `(flag, path)` name one file, unless that is a model to update.

    "-" is standard input for `INPUT`, and otherwise standard output. A shell may tie it to a file.
    """
    given = [(flag, path) for flag, path in paths if path and path != os.devnull]
    for (flag, path), (other_flag, other_path) in combinations(given, 2):
        is_one_file = _identity(flag, path) == _identity(other_flag, other_path)
        updates_a_model = {flag, other_flag} == {"--save", "--resume"}
        if is_one_file and not updates_a_model:
            name = other_path if path == "-" else path
            raise ValueError(f"{flag} and {other_flag} are both {name}: give each its own file")


def _identity(flag: str, path: str) -> object:
    """Return what is equal for all the names of one file."""
    stream = sys.stdin if flag == INPUT else sys.stdout
    with suppress(OSError, ValueError, AttributeError):  # No such file yet, or a closed stream.
        status = os.stat(stream.fileno() if path == "-" else path)
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    if path == "-":
        return "standard input" if flag == INPUT else STANDARD_OUTPUT
    return os.path.realpath(path)
