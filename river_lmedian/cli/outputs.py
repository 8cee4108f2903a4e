"""Where the commands write."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from ..core.saving.atomic import naming, replacing
from .console import STANDARD_OUTPUT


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
