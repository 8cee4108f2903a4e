"""Reading a column's cells as a feature's values."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..core.base.arrays import Floats
from ..core.inputs.categories import UNKNOWN, Categories
from .base import Chunk, Missing, Problems, Request, shown, tidy
from .numbers import Numbers, is_number
from .quantities import N_EXAMINED, Notation, hemisphere_of, is_lettered_code, quantity_in

# A column with this share of numbers is no text. A sensor may be "offline" most of the time.
SOME_NUMBERS = 0.1


class Cells:
    """Knows each column's notation and marks for a missing value, and the categories so far."""

    def __init__(
        self, numbers: Numbers, own_marks: Mapping[int, list[str]], known: Mapping[int, Notation]
    ) -> None:
        self.numbers, self.notations, self.categories = numbers, known, Categories()
        self._marks = {at: numbers.marks.including(texts) for at, texts in own_marks.items()}

    def filled(self, chunk: Chunk, position: int) -> list[Any]:
        """Return a column's first cells that have a value, without their unit."""
        marks, cells = self._marks.get(position, self.numbers.marks), chunk.columns[position]
        bare, _, _ = self._bare(cells[:N_EXAMINED], position)
        return [cell for cell in bare if not marks.is_missing(cell)]

    def holds_text(self, chunk: Chunk, position: int) -> bool:
        """Whether a column's first cells are words, and not numbers with a flaw."""
        if self.holds_lettered_codes(chunk, position):
            return True
        cells = list(map(tidy, self.filled(chunk, position)))
        numbers = [cell for cell in cells if is_number(cell) or cell.lower() in ("true", "false")]
        # Many a word can be read as a number with a unit, such as "3A", so a few say little.
        quantities = [cell for cell in cells if quantity_in(cell) and not is_lettered_code(cell)]
        has_numbers = len(numbers) >= SOME_NUMBERS * len(cells)
        return not has_numbers and 2 * len(quantities) <= len(cells)

    def holds_lettered_codes(self, chunk: Chunk, position: int) -> bool:
        """Whether a column's first cells, such as `S0` and `S1`, only seem to have a unit."""
        notation = self.notations.get(position)
        if notation is None or not notation.unit:
            return False
        return any(map(is_lettered_code, chunk.columns[position][:N_EXAMINED]))

    def values(self, chunk: Chunk, position: int) -> tuple[Floats, Problems]:
        """Return a column's numbers, and by position what is wrong with cells that have none."""
        cells, letters, flaws = self._bare(chunk.columns[position], position)
        values, problems = self.numbers.column(cells, self._marks.get(position))
        if pair := (notation := self.notations.get(position, Notation())).hemispheres:
            if notation.signs is not None:
                letters = list(map(hemisphere_of, chunk.columns[notation.signs]))
            for i, letter in enumerate(letters):
                if letter == pair[1]:
                    values[i] = -abs(values[i])
                elif letter != pair[0] and values[i] > 0:
                    flaws[i] = ValueError(f"{shown(cells[i])} has neither {' nor '.join(pair)}")
        return values, problems | flaws

    def codes(
        self, chunk: Chunk, position: int, name: str, request: Request
    ) -> tuple[Floats, Problems]:
        """Return the codes of a category's cells, and by position what is wrong with any."""
        marks, cells = self._marks.get(position, self.numbers.marks), chunk.columns[position]
        texts = list(map(tidy, cells))
        # "None" and "-" are ordinary values of a category, so only marks that were given count.
        there = [text for text in dict.fromkeys(texts) if text and not marks.is_given(text)]
        codes, problems_by_text = self._codes_by_text(name, there, request)
        values = np.array([codes.get(text, np.nan) for text in texts])
        no_value = Missing("the cell has no value")
        lacking = np.flatnonzero(np.isnan(values)).tolist()
        return values, {i: problems_by_text.get(texts[i], no_value) for i in lacking}

    def _codes_by_text(
        self, name: str, texts: list[str], request: Request
    ) -> tuple[dict[str, float], dict[str, ValueError]]:
        """Return the codes of a category's distinct texts, and what is wrong with the others."""
        codes = {}
        problems = {}
        for text in texts:
            try:
                if request.new_values == "learned":
                    self.categories = self.categories.including(name, [text])
                code = self.categories.code(name, text)
            except ValueError as error:
                problems[text] = error
                continue
            if code == UNKNOWN and request.new_values == "refused":
                problems[text] = ValueError(
                    f"{shown(text)} is not listed in --categories: "
                    f"add it, or '{name}=*' for all others"
                )
            else:
                codes[text] = code
        return codes, problems

    def _bare(
        self, cells: Sequence[Any], position: int
    ) -> tuple[Sequence[Any], list[str | None], Problems]:
        """Return cells without their unit, their hemispheres, and which have another unit."""
        notation, flaws = self.notations.get(position), Problems()
        if notation is None or notation.signs is not None:
            return cells, [], flaws
        found = list(map(quantity_in, cells))
        for i, own in enumerate(found):
            if own and notation.unit not in ("", own.unit):
                flaws[i] = ValueError(f"{shown(cells[i])} is not in {notation.unit}, as others are")
        bare = [own.number if own else cell for own, cell in zip(found, cells, strict=True)]
        return bare, [own and own.hemisphere for own in found], flaws
