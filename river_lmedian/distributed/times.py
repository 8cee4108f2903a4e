"""Users' times and spans of time, as microseconds."""

import datetime
import numbers
from typing import Any

import numpy as np

MICROSECONDS = 1_000_000  # In a second.
DAY = 86_400 * MICROSECONDS
LATEST = 9e12  # In seconds. Its microseconds still fit 64 bits.

_EPOCH = datetime.datetime(1970, 1, 1)


def to_micros(time: Any, name: str) -> int:
    """Convert seconds, a Beam timestamp or a datetime, which is in UTC unless it has a zone."""
    if hasattr(time, "micros"):
        return time.micros
    if isinstance(time, np.datetime64):
        time = time.astype("datetime64[us]")
    if isinstance(time, np.generic):  # In 32 bits, the microseconds would overflow or be rounded.
        time = time.item()
    if type(time) is datetime.date:
        time = datetime.datetime.combine(time, datetime.time())
    if isinstance(time, datetime.datetime):
        time = time.replace(tzinfo=time.tzinfo or datetime.UTC).timestamp()
    if not isinstance(time, numbers.Number) or not abs(time) < LATEST:  # type: ignore[arg-type]
        raise ValueError(f"{name} must be a datetime or seconds since 1970, not {time!r}")
    return round(time * MICROSECONDS)  # type: ignore[operator]


def checked_span(seconds: Any, name: str) -> int | None:
    """Convert seconds or a Beam duration, from a millisecond up. None stays None."""
    if seconds is None:
        return None
    value = seconds.micros / MICROSECONDS if hasattr(seconds, "micros") else seconds
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and 1e-3 <= float(value) < 1e12):
        raise ValueError(f"{name} must be a positive number of seconds, not {seconds!r}")
    return round(float(value) * MICROSECONDS)


def as_text(micros: int) -> str:
    """Return a time for a message: as a date in UTC if it can be one, and otherwise in seconds."""
    try:
        return f"{(_EPOCH + datetime.timedelta(microseconds=micros)).isoformat()}Z"
    except OverflowError:
        return f"{micros / MICROSECONDS}"
