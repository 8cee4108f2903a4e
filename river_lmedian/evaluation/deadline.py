"""Stopping a model that does not return."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class TooSlow(BaseException):
    """Time is up. Not an `Exception`, so that the model cannot swallow it."""


@contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    """Raise `TooSlow` inside the block, where an alarm signal is to be had: Unix's main thread."""
    available = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    if not available or seconds > 1e8 or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return

    def ring(*_: object) -> None:
        raise TooSlow

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-3))
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
