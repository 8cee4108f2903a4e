"""When two values of a category are the same, although they came in different forms.

A file has only text, and the libraries that read it guess types chunk by chunk. So one room may
arrive as "101", as 101 and as 101.0. Two terms settle that:

- A value's *spelling* is the one text that stands for all its forms: "101" for those three.
- A text's *reading* is the spelling of what a parser would make of it: "7" for "007". Any other
  value's reading is its spelling.

Two texts are the same if their spellings are, so "7" and "007" stay apart. A value that is no text
has lost such detail, and is the same as any value with its reading.
"""

import datetime
import numbers
import re
import unicodedata
from collections.abc import Hashable
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from functools import lru_cache
from typing import Any

import numpy as np

# The readings that are cached. It is more than the values of any category that is no id.
N_CACHED = 4096
EXACT_INTEGERS = 2**53  # Below this a float holds every whole number.
LARGEST_ID = 2**64  # Ids are at most 64 bits long. A larger float was never a whole number.

_TRUTH_VALUES = {"true": "1", "false": "0"}  # Python holds them equal, and so must a file.

# The lengths are limited, since Python refuses to convert very long numbers.
_WHOLE = re.compile(r"[+-]?[0-9]{1,100}")
_WHOLE_AS_FLOAT = re.compile(r"(-?[0-9]+)\.0")  # As pandas writes whole numbers beside a gap.
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_CLOCK = re.compile(r"[0-9]{2}:[0-9]{2}:[0-9]{2}\.[0-9]+")  # polars writes nine decimals.
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


def as_python_value(value: Any) -> Any:
    """Return a numpy scalar as Python's own type, which can be saved, and any other as it is."""
    if not isinstance(value, np.generic):
        return value
    # In nanoseconds, which Python's types lack, `item` would give a bare integer.
    if isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] == "ns":
        return value.astype("datetime64[us]").item()
    if isinstance(value, np.timedelta64):
        return value.astype("timedelta64[us]").item()
    return value.item()


def are_same_if_read_alike(first: Hashable, second: Hashable) -> bool:
    """Whether two values that have the same reading, and are not equal, are the same."""
    if isinstance(first, str) and isinstance(second, str):
        return spelling(first) == spelling(second)
    # Objects of one class know best whether they are equal. But a float may have lost precision on
    # its way, and a time its zone.
    return type(first) is not type(second) or isinstance(first, float | datetime.datetime)


@lru_cache(N_CACHED, typed=True)
def reading(value: Hashable) -> str:
    """Return the spelling of the value or, for a text, of what a parser would make of it."""
    text = spelling(value)
    if text in _TRUTH_VALUES:
        return _TRUTH_VALUES[text]
    if _WHOLE.fullmatch(text):
        return str(int(text))
    if _NUMBER.fullmatch(text):
        return _spelling_of_float(float(text))
    if _UUID.fullmatch(text):
        return text.lower()
    if _DATE.match(text):
        with suppress(ValueError, OverflowError):
            return _spelling_of_time(datetime.datetime.fromisoformat(text))
    if _CLOCK.fullmatch(text):
        with suppress(ValueError):
            return datetime.time.fromisoformat(text).isoformat()
    return text


def spelling(value: Any) -> str:
    """Return the one text that stands for all the forms of a value."""
    value = as_python_value(value)
    if isinstance(value, Enum) and isinstance(value.value, str):  # polars and JSON keep only that.
        value = value.value
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    if isinstance(value, float):
        return _spelling_of_float(value)
    if isinstance(value, datetime.datetime):
        return _spelling_of_time(value)
    if isinstance(value, datetime.timedelta):
        return _spelling_of_duration(value)
    return _spelling_of_text(str(value))


def has_lasting_spelling(value: Any) -> bool:
    """Whether a value is spelled alike in every process. Python's default text is its address."""
    kind: Any = type(value)
    return kind.__str__ is not object.__str__ or kind.__repr__ is not object.__repr__


def number_in(value: Any) -> float | None:
    """Return the number that a value is or reads as, or None."""
    if isinstance(value, numbers.Real | Decimal | np.bool_):
        return float(value)
    text = reading(value)
    return float(text) if _NUMBER.fullmatch(text) else None


def has_lost_digits(value: Any) -> bool:
    """Whether a value is a float that many different ids would have been rounded to."""
    return isinstance(value, float) and EXACT_INTEGERS <= abs(value) < LARGEST_ID


def _spelling_of_text(text: str) -> str:
    text = unicodedata.normalize("NFC", text).strip()
    if text in ("True", "TRUE", "False", "FALSE"):
        return text.lower()
    if whole := _WHOLE_AS_FLOAT.fullmatch(text):
        return whole[1]
    return text


def _spelling_of_float(number: float) -> str:
    if number.is_integer():
        return str(int(number))
    if abs(number) < EXACT_INTEGERS and float(np.float32(number)) == number:
        return repr(float(str(np.float32(number))))  # In 32 bits, 0.1 was 0.10000000149011612.
    return repr(number)


def _spelling_of_duration(duration: datetime.timedelta) -> str:
    """Return a duration as pandas writes it, such as "1 days 02:00:00"."""
    rest = datetime.timedelta(seconds=duration.seconds, microseconds=duration.microseconds)
    clock = (datetime.datetime.min + rest).time()
    return f"{duration.days} days {clock.isoformat()}"


def _spelling_of_time(time: datetime.datetime) -> str:
    """Return a time in UTC if it has a zone, as frames hold it, and at midnight only its date."""
    if time.tzinfo is not None:
        time = time.astimezone(datetime.UTC).replace(tzinfo=None)
    return time.isoformat().removesuffix("T00:00:00")
