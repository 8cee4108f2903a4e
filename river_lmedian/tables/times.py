"""Dates and times as people write them. A time without a zone is in UTC."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from .base import Ambiguous, Note, Problems, converted, shown, tidy
from .numbers import Numbers, is_number

ORDERS = ("day-first", "month-first")
UNITS = {"s": 1e6, "ms": 1e3, "us": 1.0, "ns": 1e-3, "spreadsheet": 86_400e6}  # In microseconds.

_EPOCH, _NAIVE_EPOCH = datetime(1970, 1, 1, tzinfo=UTC), datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
_SPREADSHEET_EPOCH = 25_569  # The serial number of 1 January 1970.
_LIMITS = -62_135_596_800e6, 253_402_300_800e6  # The years 1 and 10,000.
_YEAR_LAST = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)(?!\d),?(.*)")
_YEAR_FIRST = re.compile(r"(\d{4})[./年-] ?(\d\d?)[./月-] ?(\d\d?)(?!\d)日?(.*)")
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{6})?")


class Times:
    """Reads a column of times as microseconds since 1970."""

    def __init__(self, time_format: str | None, numbers: Numbers, note: Note) -> None:
        self.format, self._numbers, self._note = time_format, numbers, note
        self._of_text = lru_cache(4096)(self._parsed)

    def settle(self, cells: Iterable[Any]) -> bool:
        """Take the format that these cells show, and return whether that question is closed."""
        if self.format:
            return True
        texts = [text for cell in cells if (text := tidy(cell))]
        if 2 * len(numeric := list(filter(is_number, texts))) > len(texts):
            self._settle_unit(numeric)
            return True
        dates = [match for text in texts if (match := _YEAR_LAST.match(text))]
        votes = [sum(int(match[group]) > 12 for match in dates) for group in (1, 3)]
        if any(votes):
            self.format = ORDERS[votes[1] > votes[0]]
        return bool(self.format) or not dates

    def column(self, cells: Sequence[Any]) -> tuple[np.ndarray, Problems]:
        """Return the cells' times, and by position what is wrong with those that have none."""
        if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
            times = cells.astype("datetime64[us]")
            empty = np.flatnonzero(np.isnat(times)).tolist()
            return times.view(np.int64), dict.fromkeys(empty, ValueError("the cell is empty"))
        if self.format in UNITS:
            return self._counted(cells, self.format)
        times = np.zeros(len(cells), np.int64)
        return times, converted(self._value, cells, range(len(cells)), times)

    def _counted(self, cells: Sequence[Any], unit: str) -> tuple[np.ndarray, Problems]:
        counts, problems = self._numbers.column(cells)
        micros = (counts - _SPREADSHEET_EPOCH * (unit == "spreadsheet")) * UNITS[unit]
        micros[list(problems)] = np.inf
        usable = (micros >= _LIMITS[0]) & (micros < _LIMITS[1])
        # A spreadsheet's fractions of a day are a little off, and may fall short of a window.
        times = np.where(usable, micros, 0).round(-3 * (unit == "spreadsheet")).astype(np.int64)
        return times, converted(self._value, cells, np.flatnonzero(~usable).tolist(), times)

    def _settle_unit(self, texts: list[str]) -> None:
        values, problems = self._numbers.column(texts)
        sizes = np.abs(np.delete(values, list(problems)))
        if all(map(_COMPACT.fullmatch, texts)):
            self.format = "%Y%m%d" if len(texts[0]) == 8 else "%Y%m%d%H%M%S"
        elif not len(sizes) or sizes.min() > 10_000 and sizes.max() < 80_000:
            return  # Days in a spreadsheet, or seconds?
        else:
            # Any other unit would put the time after the year 5000, or before 1974.
            self.format = list(UNITS)[np.searchsorted([1e11, 1e14, 1e17], np.median(sizes))]
        if self.format != "s":
            self._note(f"times are read as with --time-format {self.format}")

    def _value(self, cell: Any) -> int:
        if self.format is None and isinstance(cell, str) and cell[4:5] == "-":
            try:  # ISO 8601 is the usual case, and needs none of the steps below.
                return _micros(datetime.fromisoformat(cell))
            except (ValueError, OverflowError):
                pass
        if not (text := tidy(cell)):
            raise ValueError("the cell is empty")
        if self.format in UNITS and is_number(cell):
            self._numbers.value(cell)  # It may have a fault of its own to name.
            raise ValueError(f"{shown(cell)} is no time under --time-format {self.format}")
        return self._of_text(cell.isoformat() if isinstance(cell, date) else text)

    def _parsed(self, text: str) -> int:
        try:
            if self.format and "%" in self.format:
                time = datetime.strptime(text, self.format)
            else:
                time = _spelled_out(self._year_first(text))
            return _micros(time)
        except Ambiguous:
            raise
        except (ValueError, OverflowError, re.error):
            given = f"under --time-format {self.format}" if self.format else "(see --time-format)"
            raise ValueError(f"{shown(text)} is not a date {given}") from None

    def _year_first(self, text: str) -> str:
        if match := _YEAR_FIRST.match(text):
            year, month, day, rest = match.groups()
        elif match := _YEAR_LAST.match(text):
            day, mark, month, year, rest = match.groups()
            if self._is_month_first(int(day), int(month), mark, text):
                day, month = month, day
            if len(year) == 2:
                self._note("two-digit years are read as 1969 to 2068")
                year = str(datetime.strptime(year, "%y").year)
        elif not is_number(text):
            return text
        elif self.format is None and 10_000 < self._numbers.value(text) < 80_000:
            raise Ambiguous(
                f"{shown(text)} is a spreadsheet's date or a number of seconds: "
                "say which with --time-format spreadsheet or --time-format s"
            )
        else:
            raise ValueError("a number among dates")
        return f"{year}-{month:0>2}-{day:0>2}{rest}"

    def _is_month_first(self, first: int, second: int, mark: str, text: str) -> bool:
        if self.format in ORDERS:
            return self.format == "month-first"
        if first == second or max(first, second) > 12:
            return second > 12
        if mark == ".":
            return False  # Where dates have dots, the day comes first.
        raise Ambiguous(
            f"{shown(text)} may have the day or the month first: "
            "say which with --time-format day-first or --time-format month-first"
        )


def _micros(time: datetime) -> int:
    return (time - (_EPOCH if time.tzinfo else _NAIVE_EPOCH)) // _MICROSECOND


def _spelled_out(text: str) -> datetime:
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    from dateutil import parser  # Most files never need it.

    # What the text leaves out is taken from the default, so two defaults show whether it is whole.
    # dateutil reads "GMT+2" as POSIX does, two hours behind, which is not what people mean by it.
    text = re.sub(r"(GMT|UTC)(?=[+-])", "", text)
    first, second = (
        parser.parse(text, default=datetime(year, month, 1), tzinfos=_zone)
        for year, month in ((2000, 1), (2004, 3))
    )
    if first != second or not re.search(r"\d{4}|[^\W\d]{3}", text):
        raise ValueError("part of the date is missing")
    return first


def _zone(name: str | None, offset: int | None) -> int | None:
    if name and offset is None:
        raise ValueError("names such as CST stand for several zones")
    return offset
