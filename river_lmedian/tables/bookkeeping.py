"""Columns of numbers that name, count or date the rows, and are seldom wanted as features."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ..core.inputs.coordinates import words
from .base import folded, tidy
from .numbers import readings
from .times import UNITS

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
_EARLIEST, _LATEST = 631e12, 4102e12  # The years 1990 and 2100, in microseconds.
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


def is_epoch_time(numbers: Sequence[Any]) -> bool:
    """Whether numbers rise, as a log's times do, and count from 1970 to a year near ours."""
    values = np.array([min(readings(tidy(number)).values(), default=0.0) for number in numbers])
    if len(values) < 3 or not np.ptp(values):
        return False
    is_near = any(
        ((values * UNITS[unit] > _EARLIEST) & (values * UNITS[unit] < _LATEST)).all()
        for unit in ("s", "ms", "us", "ns")
    )
    if not is_near:
        return False
    # A log is seldom quite in order, and a file may start again for each of its sensors.
    steps = np.diff(values)
    order = np.corrcoef(values.argsort(kind="stable"), np.arange(len(values)))[0, 1]
    return bool(np.mean(steps[steps != 0] > 0) >= 0.9 or order > 0.9)
