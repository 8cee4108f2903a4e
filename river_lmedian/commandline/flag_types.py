"""Parsers of the flags' values, for argparse's `type=`. Each says what it would have taken."""

import csv
import re
from argparse import ArgumentTypeError
from collections.abc import Callable

from ..core.metric.names import checked_metric
from ..tables.times import ORDERS, UNITS

TIME_FORMATS = (*ORDERS, *UNITS)  # Those with a name. Any other is a pattern for `strptime`.
# The seconds in each unit of a duration.
_SECONDS = {"ms": 0.001, "s": 1, "": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
# Words for the separators that are awkward to type in a shell.
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def at_least(least: int) -> Callable[[str], int]:
    """Return a parser of whole numbers from `least` on."""

    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"{text!r} is not a whole number of at least {least}")
        return int(text)

    return whole_number


def number_or(*words: str) -> Callable[[str], str | float]:
    """Return a parser that takes one of these words, or any number."""

    def word_or_number(text: str) -> str | float:
        if text in words:
            return text
        try:
            return float(text)
        except ValueError:
            raise ArgumentTypeError(f"{text!r} is not {', '.join(words)} or a number") from None

    return word_or_number


def column_name(text: str) -> str:
    """Return a name as it was typed, even under a locale that knows only ASCII."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace").strip()


def names(text: str) -> list[str]:
    """Parse a list such as `A,B`. As in CSV, a name in quotes may hold a comma."""
    line = column_name(text).replace("\n", " ")
    cells = next(csv.reader([line]))
    found = [cell.strip() for cell in cells]
    if not found or not all(found):
        raise ArgumentTypeError(f"{text!r} is not a list such as A,B")
    return found


def categories(text: str) -> dict[str, list[str]]:
    """Parse a list such as `site,plan=basic,plan=pro` into each column's listed values."""
    values_by_name: dict[str, list[str]] = {}
    for item in names(text):
        name, _, value = item.partition("=")
        values = values_by_name.setdefault(name, [])
        if value:
            values.append(value)
    return values_by_name


def metric(text: str) -> str:
    """Parse a metric's name. The error leaves out the callable that only Python can give."""
    try:
        return checked_metric(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error).replace(", or a callable", "")) from None


def n_clusters(text: str) -> int | str:
    """Parse "auto" or a number of clusters."""
    if text == "auto":
        return text
    return at_least(1)(text)


def max_candidates(text: str) -> int | str | None:
    """Parse "auto", "none" for no limit, or a number of candidates."""
    if text == "auto":
        return text
    if text == "none":
        return None
    return at_least(1)(text)


def encoding(text: str) -> str:
    """Parse the name of an encoding of text."""
    try:
        "1".encode(text)  # `codecs.lookup` would also take codecs that are not for text.
    except (LookupError, UnicodeError):
        raise ArgumentTypeError(f"{text!r} is not a known encoding") from None
    return text


def separator(text: str) -> str:
    """Parse the character between cells, or a word for it."""
    character = _SEPARATORS.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise ArgumentTypeError(f"{text!r} is not one character, or tab, or space")
    return character


def duration(text: str) -> float:
    """Parse a length of time such as `6h` into seconds."""
    match = re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?([a-z]*)", text)
    if not match or match[2] not in _SECONDS:
        raise ArgumentTypeError(f"{text!r} is not a number of ms, s, m, h, d or w")
    seconds = round(float(match[1]) * _SECONDS[match[2]], 3)
    if not 0.001 <= seconds <= 3e11:
        raise ArgumentTypeError(f"{text!r} is not between 1 ms and 9,000 years")
    return seconds


def time_format(text: str) -> str:
    """Parse the name of a way to write times, or a pattern for `strptime`."""
    if text not in TIME_FORMATS and "%" not in text:
        raise ArgumentTypeError(f"{text!r} is not one of {', '.join(TIME_FORMATS)}")
    return text
