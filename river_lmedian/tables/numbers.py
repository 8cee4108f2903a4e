"""Numbers as people write them."""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from types import NoneType
from typing import Any

import numpy as np

from ..core.base.arrays import LARGEST, Floats
from ..core.base.digits import plain
from .base import NO_VALUE, Ambiguous, Missing, Problems, converted, shown, tidy

MAX_VOTES = 500  # Cells that are asked for their decimal mark.
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)"
        # Digits may be grouped in threes or, as in India, in twos before the last three.
        rf"(\d*|[1-9]\d{{0,2}}([{other} '’])(\d{{2,3}}\2)*\d{{3}})"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, other in _OTHER.items()
}
_PLAIN = re.compile(r" *-?\d+(\.\d*)?", re.ASCII)
_IP_ADDRESS = re.compile(r"((25[0-5]|2[0-4]\d|1?\d?\d)(\.(?!$)|$)){4}")
_TRUTHS = {"true": 1.0, "false": 0.0}


class TypedFloat(float):
    """A number that prints as it was typed."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __str__(self) -> str:
        return self._text


def readings(cell: str) -> dict[str, float]:
    """Return the cell's value under each decimal mark that makes it a number."""
    text = cell.strip()
    if _IP_ADDRESS.fullmatch(text):
        return {}
    if not text.isascii():
        # Plain NFKC would also turn the exponent of 10² into a digit.
        if any(unicodedata.category(character) == "No" for character in text):
            return {}
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    if text.endswith("-"):
        text = "-" + text[:-1]
    elif text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    return {
        mark: float(re.sub(f"[{_OTHER[mark]} '’]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def is_number(cell: Any) -> bool:
    """Whether the cell is a number in any spelling."""
    if isinstance(cell, str):
        return bool(_FORMS["."].fullmatch(cell) or readings(cell))
    return isinstance(cell, int | float | Decimal | np.number) and not isinstance(
        cell, bool | np.timedelta64
    )


class Marks:
    """The user's marks for a missing value. -200 also stands for -200.0."""

    def __init__(self, marks: Sequence[str] = ()) -> None:
        self.texts = {tidy(text).lower() for text in marks}
        self.texts |= {text.replace("infinity", "inf") for text in self.texts}  # As a float prints.
        found = filter(None, map(readings, marks))
        self.numbers = [values["." if "." in values else ","] for values in found]

    def including(self, more: Sequence[str]) -> "Marks":
        """Return these marks and more."""
        return Marks([*self.texts, *more])

    def is_given(self, text: str) -> bool:
        """Whether a tidy cell is one of the marks."""
        values = readings(text).values() if self.numbers else ()
        return text.lower() in self.texts or any(value in self.numbers for value in values)

    def is_missing(self, cell: Any) -> bool:
        """Whether the cell is empty, or holds any mark for a missing value."""
        return (text := tidy(cell)).lower() in NO_VALUE or self.is_given(text)


class Numbers:
    """Reads a file's numbers, which share one decimal mark: the given one, or the first to show."""

    def __init__(self, mark: str | None, missing_values: Sequence[str] = ()) -> None:
        self.mark, self.marks = mark, Marks(missing_values)

    def settle(self, cells: Iterable[Any]) -> None:
        """Take the mark that most of these cells call for, if none is known yet."""
        found = (readings(cell) for cell in cells if isinstance(cell, str))
        telling = (next(iter(values)) for values in found if len(values) == 1)
        votes = list(itertools.islice(telling, MAX_VOTES))
        if self.mark is None and votes:
            self.mark = max(".,", key=votes.count)

    def column(self, cells: Sequence[Any], marks: Marks | None = None) -> tuple[Floats, Problems]:
        """Return the cells' values, and by position what is wrong with those that have none."""
        values, marks = self._at_speed(cells), marks or self.marks
        is_marked = np.isin(values, marks.numbers)
        if getattr(cells, "dtype", None) == np.float32:  # Which holds no exact -999.9.
            is_marked = np.isin(cells, np.array(marks.numbers, np.float32))
        values[is_marked] = math.nan
        doubtful = np.flatnonzero(~(np.abs(values) <= LARGEST))
        values[doubtful] = math.nan
        return values, converted(partial(self.value, marks=marks), cells, doubtful.tolist(), values)

    def value(self, cell: Any, marks: Marks | None = None) -> float:
        """Return a cell's value."""
        text, marks = tidy(cell), marks or self.marks
        if not text:
            raise Missing("the cell is empty")
        if text.lower() in marks.texts:
            raise Missing(f"{shown(cell)} marks a missing value")
        if text.lower() in NO_VALUE:
            raise Missing(f"{shown(cell)} is not a number")
        if text.lower() in _TRUTHS:
            return _TRUTHS[text.lower()]
        # Among numbers with a decimal comma, what looks like an IP address is some billions.
        values = readings(text) or (readings(f"+{text}") if self.mark == "," else {})
        if not values:
            raise ValueError(f"{shown(cell)} is not a number")
        value = self._chosen(values, text) if isinstance(cell, str) else values["."]
        if value in marks.numbers:
            raise Missing(f"{shown(cell)} marks a missing value")
        if not abs(value) <= LARGEST:
            raise ValueError(f"{shown(cell)} is outside ±{LARGEST:g}")
        return value

    def _chosen(self, values: dict[str, float], text: str) -> float:
        if self.mark is None and len(values) == 1:
            [self.mark] = values
        if self.mark is None and "," in text:
            raise Ambiguous(
                f"{shown(text)} is {plain(values[','])} or {plain(values['.'])}: "
                "say which with --decimal , or --decimal ."
            )
        mark = self.mark or "."
        if mark not in values:
            raise ValueError(
                f"{shown(text)} is not a number with a decimal {_NAMES[mark]} (see --decimal)"
            )
        return values[mark]

    def _at_speed(self, cells: Sequence[Any]) -> Floats:
        """Convert a column of plain numbers. Leave NaN where a closer look is needed."""
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
            return cells.astype(np.float64)
        with suppress(ValueError, OverflowError):
            kinds = set(map(type, cells))
            if kinds <= {int, float, TypedFloat, NoneType}:
                return np.array(cells, np.float64)
            if kinds == {str} and "_" not in (text := "".join(cells)):
                if self.mark != ",":
                    self.mark = self.mark or ("." if "." in text else None)
                    return _floats(cells)
                if "." not in text:
                    return _floats([cell.replace(",", ".") for cell in cells])
        return np.full(len(cells), math.nan)


def _floats(cells: Sequence[str]) -> Floats:
    """Parse plain numbers, and leave NaN for the other cells."""
    try:
        return np.array(cells, np.float64)
    except ValueError:
        return np.array([float(cell) if _PLAIN.fullmatch(cell) else math.nan for cell in cells])
