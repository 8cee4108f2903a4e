"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.validation import LARGEST
from .base import Ambiguous, Problems, converted, shown, tidy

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
_TRUTHS = {"true": 1.0, "false": 0.0}


def readings(cell: str) -> dict[str, float]:
    """Return the cell's value under each decimal mark that makes it a number."""
    text = cell.strip()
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


class Numbers:
    """Reads a file's numbers, which share one decimal mark: the given one, or the first to show."""

    def __init__(self, mark: str | None) -> None:
        self.mark = mark

    def settle(self, cells: Iterable[Any]) -> None:
        """Take the mark that most of these cells call for, if none is known yet."""
        found = (readings(cell) for cell in cells if isinstance(cell, str))
        votes = [next(iter(values)) for values in found if len(values) == 1]
        if self.mark is None and votes:
            self.mark = max(".,", key=votes.count)

    def column(self, cells: Sequence[Any]) -> tuple[Floats, Problems]:
        """Return the cells' values, and by position what is wrong with those that have none."""
        values = self._at_speed(cells)
        doubtful = np.flatnonzero(~(np.abs(values) <= LARGEST))
        return values, converted(self.value, cells, doubtful.tolist(), values)

    def value(self, cell: Any) -> float:
        """Return a cell's value."""
        text = tidy(cell)
        if not text:
            raise ValueError("the cell is empty")
        if text.lower() in _TRUTHS:
            return _TRUTHS[text.lower()]
        values = readings(text)
        if not values:
            raise ValueError(f"{shown(cell)} is not a number")
        value = self._chosen(values, text) if isinstance(cell, str) else values["."]
        if not abs(value) <= LARGEST:
            raise ValueError(f"{shown(cell)} is outside ±{LARGEST:g}")
        return value

    def _chosen(self, values: dict[str, float], text: str) -> float:
        if self.mark is None and len(values) == 1:
            [self.mark] = values
        if self.mark is None and "," in text:
            raise Ambiguous(
                f"{shown(text)} is {values[',']:g} or {values['.']:g}: "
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
            if kinds <= {int, float}:
                return np.array(cells, np.float64)
            if kinds == {str} and "_" not in (text := "".join(cells)):
                if self.mark != ",":
                    self.mark = self.mark or ("." if "." in text else None)
                    return np.array(list(map(float, cells)))
                if "." not in text:
                    return np.array([float(cell.replace(",", ".")) for cell in cells])
        return np.full(len(cells), math.nan)
