"""What a command says on standard error, and how it ends."""

import gc
import io
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..core.inputs.validation import SCALER_TRAP
from ..core.saving.atomic import naming
from ..extras import MissingExtra

STANDARD_OUTPUT = "standard output"
_CLEAR = "\r\x1b[K"


def run(command: Callable[[], object]) -> int:
    """Run a command and return its exit status. What a user can mend gets one line."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Searching the objects of numba and scipy for garbage would take a tenth of a short run.
    gc.freeze()
    try:
        # Termination unwinds as Ctrl-C does, so that no half-written file stays behind.
        with (
            handling(signal.default_int_handler, signal.SIGTERM),
            warnings.catch_warnings(),
        ):
            warnings.showwarning = _warn
            command()
            with naming(STANDARD_OUTPUT):
                sys.stdout.flush()
    except BrokenPipeError:  # The reader has gone, as `head` does.
        _drop_unwritten_output()
        return 141
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except OSError as error:
        if error.filename == STANDARD_OUTPUT:
            _drop_unwritten_output()
        say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return 1
    except (ValueError, MissingExtra, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory'}")
        return 1
    return 0


def _warn(message: object, *_: object, **__: object) -> None:
    say(str(message).removesuffix(f" {SCALER_TRAP}"))  # A command has no pipeline.


def _drop_unwritten_output() -> None:
    """Keep Python from trying again on exit, and complaining again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show(result: str) -> None:
    """Print a command's result."""
    with naming(STANDARD_OUTPUT):
        print(result)


def say(message: str) -> None:
    """Print a line that is no part of the result."""
    print(_CLEAR * sys.stderr.isatty() + message, file=sys.stderr, flush=True)


@contextmanager
def handling(handler: Any, *signals: signal.Signals) -> Iterator[None]:
    """Handle these signals inside the block, where Python allows that: on the main thread."""
    is_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handler) for number in signals if is_main}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)


class Progress:
    """A line on a terminal that is written over, a few times a second."""

    def __init__(self) -> None:
        self._active, self._due = sys.stderr.isatty(), 0.0

    def show(self, text: str) -> None:
        """Replace the line."""
        if self._active and time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.2
            print(_CLEAR + text + "\r", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Remove the line."""
        if self._active:
            print(_CLEAR, end="", file=sys.stderr, flush=True)
