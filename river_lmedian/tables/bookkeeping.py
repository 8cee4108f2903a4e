"""Columns of numbers that name, count or date the rows, and are seldom wanted as features."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from ..core.inputs.coordinates import words
from .base import folded, tidy

_ALWAYS = {"", "id", "index", "unnamed:0", "indexlevel0", "time", "timestamp", "date"}
_LAST_WORDS = {"id", "idx", "no", "nr", "code", "zip", "fips", "plz", "serial", "timestamp"}
_RUN_TOGETHER = re.compile(
    "(user|customer|cust|client|patient|member|account|item|product|order|invoice|movie|store|"
    "station|sensor|device|site|object|row|record|event|session|sample|trip|vehicle|phone|serial|"
    "zip|post|postal)(id|no|nr|num|number|code|key)|[ufo]id|#|row|record|unixtime|timestamp[mun]?s"
)
_CALENDAR = re.compile(
    "year|yr|yyyy|month|mo|week|weekday|day|dy|doy|dayof(year|month|week)|hour|hourofday"
)
_AFTER_THE_HOUR = {"minute", "second"}


def is_identifier(name: str, numbers: Sequence[Any]) -> bool:
    """Whether a column that starts with these numbers is an id, a code or a time stamp."""
    if folded(name) in _ALWAYS:
        return True
    parts = words(name) or [""]
    if parts[-1] == "no" and re.search(r"(?i)no_?\d", name):  # A gas, such as NO2.
        return False
    texts = list(map(tidy, numbers))
    if parts[-1] == "no" and "NO" in name:  # Nitric oxide, unless it counts the rows.
        return texts == [str(i + (texts[0] == "1")) for i in range(len(texts))]
    if parts == ["no"] and len(set(texts)) < len(texts):
        return False
    says_so = parts[-1] in _LAST_WORDS or parts[0] == "id" or _RUN_TOGETHER.fullmatch(folded(name))
    return bool(says_so) and _are_whole(numbers)


def is_calendar(name: str, numbers: Sequence[Any], all_folded_names: Collection[str]) -> bool:
    """Whether a column that starts with these numbers is a part of a date or a time of day."""
    name = folded(name)
    # Alone, "mm" may be rain, "hr" a heart rate, and "second" may follow "first".
    if "dd" in all_folded_names and name.lstrip("#") in ("yy", "mm", "dd", "hh"):
        return _are_whole(numbers)
    is_time = (name in _AFTER_THE_HOUR and "hour" in all_folded_names) or (
        name == "hr" and any(map(_CALENDAR.fullmatch, all_folded_names))
    )
    return bool(is_time or _CALENDAR.fullmatch(name)) and _are_whole(numbers)


def _are_whole(numbers: Sequence[Any]) -> bool:
    return all(re.fullmatch(r"-?\d+([.,]0)?", tidy(number)) for number in numbers)
