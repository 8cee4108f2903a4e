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

from ..core.base.printing import printable
from ..core.inputs.validation import SCALER_TRAP
from ..core.saving.atomic import naming
from ..extras import MissingExtra

STANDARD_OUTPUT = "standard output"
_CLEAR = "\r\x1b[K"  # On a terminal, this goes to the start of the line and erases it.
PROGRESS_SECONDS = 0.2  # Between two updates of the progress. Faster ones could not be read.

# A shell's exit status for a process that a signal has ended is 128 plus the signal's number.
INTERRUPTED = 130
BROKEN_PIPE = 141


def run(command: Callable[[], object]) -> int:
    """Run a command and return its exit status. What a user can mend gets one line."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A name may not fit the locale.
    # Searching the objects of numba and scipy for garbage would take a tenth of a short run.
    gc.freeze()
    try:
        # Termination unwinds as Ctrl-C does, so that no half-written file stays behind.
        with (
            handling(signal.default_int_handler, signal.SIGTERM),
            warnings.catch_warnings(),
        ):
            warnings.showwarning = _say_warning
            command()
            with naming(STANDARD_OUTPUT):
                sys.stdout.flush()
    except BrokenPipeError:  # The reader has gone, as `head` does.
        _drop_unwritten_output()
        return BROKEN_PIPE
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    except OSError as error:
        if error.filename == STANDARD_OUTPUT:
            _drop_unwritten_output()
        say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return 1
    except (ValueError, MissingExtra, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory'}")  # A MemoryError may have no message.
        return 1
    return 0


def _say_warning(message: object, *_: object, **__: object) -> None:
    """Print a warning as one plain line, without the advice that is only for river's pipelines."""
    say(str(message).removesuffix(f" {SCALER_TRAP}"))


def _drop_unwritten_output() -> None:
    """Keep Python from trying again on exit, and complaining again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show(result: str) -> None:
    """Print a command's result."""
    with naming(STANDARD_OUTPUT):
        print(result, flush=True)


def say(message: str) -> None:
    """Print a line that is no part of the result. On a terminal, it replaces the progress."""
    message = printable(message)
    if sys.stderr.isatty():
        message = _CLEAR + message
    print(message, file=sys.stderr, flush=True)


@contextmanager
def handling(handler: Any, *signals: signal.Signals) -> Iterator[None]:
    """Handle these signals inside the block, where Python allows that: on the main thread."""
    previous_handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in signals:
            previous_handlers[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, previous in previous_handlers.items():
            signal.signal(number, previous)


class Progress:
    """A line on a terminal that is written over, a few times a second."""

    def __init__(self) -> None:
        self._is_on_terminal = sys.stderr.isatty()
        self._next_update = 0.0

    def show(self, text: str) -> None:
        """Replace the line, unless that was done a moment ago."""
        if self._is_on_terminal and time.monotonic() >= self._next_update:
            self._next_update = time.monotonic() + PROGRESS_SECONDS
            print(_CLEAR + text + "\r", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Remove the line."""
        if self._is_on_terminal:
            print(_CLEAR, end="", file=sys.stderr, flush=True)
