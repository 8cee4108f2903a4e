"""CSV, and its relatives with other separators."""

import itertools
import re
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .base import (
    MAX_CHARACTERS,
    N_FIRST,
    Chunk,
    EmptyTable,
    Note,
    Record,
    Source,
    Spelling,
    TableError,
    capped,
    chunk_of,
    folded,
    misfit,
    tidy,
)
from .columns import listed
from .layout import Shape, shape_of
from .lookalikes import check_lines
from .numbers import is_number
from .splitting import FENCE, columns, has_blanks, parsed_columns, records, trimmed
from .text import Lines

_TOTAL = re.compile(
    r"\s*(grand |sub)?(totals?|totale|sum|summe|gesamt|average|mean|合计|合計):?\s*", re.I
)


class Delimited(Source):
    """Finds its shape in the first `n_first` rows, or as few more as it takes."""

    has_header_line = True

    def __init__(
        self,
        lines: Lines,
        wanted: Sequence[str],
        spelling: Spelling,
        n_first: int,
        note: Note,
        takes_words: bool,
    ) -> None:
        """Unless it `takes_words`, a file without a table of numbers is refused."""
        self._lines = lines
        self._takes_words = takes_words
        self._shape = shape = _sniffed(lines, wanted, spelling, min(n_first, 100), takes_words)
        if shape.header is None:
            self.names = [str(i + 1) for i in range(shape.width)]
            if spelling.header_line is None:
                note("no header was found, so the columns are 1, 2 and so on (see --header-line)")
        else:
            self.names = [""] * shape.has_row_names + trimmed(list(map(tidy, shape.header.cells)))
            self.names += [""] * (shape.width - len(self.names))
            if shape.header.line > 1 and spelling.header_line is None:
                note(f"the header is taken to be line {shape.header.line} (see --header-line)")
        for row in shape.units:
            cells = listed(list(map(tidy, row.cells)))
            note(f"line {row.line} is taken to describe the columns, and is left out: {cells}")
        if shape.has_row_names:
            note("each row is taken to start with a name that the header lacks, as R writes them")
        self.rewind()

    def rewind(self) -> None:
        self._lines.rewind(self._shape.first_line)
        self._waiting = deque[Record]()
        # Whether "Total" is a value like any other: among texts, or if it came before the end.
        self._has_totals = self._takes_words

    def read(self, n_rows: int) -> Chunk | None:
        shape = self._shape
        while not self._waiting:
            first = self._lines.n_taken + 1
            if not (lines := self._lines.take(capped(n_rows, shape.width))):
                return None
            if chunk := self._split_at_once(lines, first):
                self._lines.found_a_row()
                return chunk
            self._split_one_by_one(lines, first)
        waiting = (self._waiting.popleft() for _ in range(len(self._waiting)))
        return chunk_of(waiting, n_rows, shape.width)

    def _split_at_once(self, lines: list[str], first: int) -> Chunk | None:
        separator, width = self._shape.separator, self._shape.width
        split: Any = parsed_columns(lines, separator, width, self.floats, self.decimal)
        split = split or columns(lines, separator, width)
        if not (split and self._are_ordinary(split)):
            return None
        return Chunk(range(first, first + len(lines)), split, {}, {}, lines, separator)

    def _are_ordinary(self, split: list[np.ndarray]) -> bool:
        """Whether each row starts with a cell that rules out a blank row and a row of totals."""
        for column in split:
            if column.dtype != object:
                return True
            if FENCE in "".join(cells := column.tolist()):
                return False
            if not self._has_totals and any(map(_TOTAL.fullmatch, cells)):
                return False
            if not has_blanks(cells, self._shape.separator):
                return True
        return False

    def _split_one_by_one(self, lines: list[str], first: int) -> None:
        """Put the lines' rows in `_waiting`."""
        rows = list(self._records(lines, first))
        totals = list(filter(_is_totals, rows))
        self._has_totals |= bool(totals) and totals[0] is not rows[-1]
        if totals and not self._has_totals:
            following: list[Record] = []
            while not following and (lines := self._lines.take(1)):
                following += self._records(lines, self._lines.n_taken)
            if not following:
                rows[-1] = rows[-1]._replace(problem="the last row looks like a row of totals")
            rows, self._has_totals = rows + following, True
        if rows:
            self._lines.found_a_row()
        self._waiting += rows

    def _records(self, lines: list[str], first: int) -> Iterator[Record]:
        for record in records(enumerate(lines, first), self._shape.separator, self._lines.rest()):
            is_whole = len(record.cells) == self._shape.width or record.problem
            yield record if is_whole else self._refitted(record)

    def _refitted(self, record: Record) -> Record:
        """Allow for empty cells that were added at the end of a row, or left off it."""
        cells, width = trimmed(record.cells), self._shape.width
        n_named = len(trimmed(self.names))
        # A short row may have lost any of its cells, unless only unnamed ones are missing.
        if len(cells) > width or len(record.cells) < n_named:
            return record._replace(problem=misfit(len(record.cells), n_named))
        return record._replace(cells=cells + [""] * (width - len(cells)))


def _has_names(shape: Shape, wanted: Sequence[str]) -> bool:
    """Whether a shape's header has all the wanted columns."""
    names = shape.header.cells if shape.header else ()
    return bool(wanted) and set(map(folded, wanted)) <= set(map(folded, names))


def _is_totals(record: Record) -> bool:
    return bool(_TOTAL.fullmatch(next(filter(None, record.cells), "")))


def _sniffed(
    lines: Lines, wanted: Sequence[str], spelling: Spelling, n_rows: int, takes_words: bool
) -> Shape:
    count = n_rows + (spelling.header_line or 1)
    while True:
        first, size = [], 0
        for item in itertools.islice(lines, count):
            first.append(item)
            if (size := size + len(item[1])) > MAX_CHARACTERS:
                break
        shape = shape_of(first, wanted, spelling)
        # A table of texts may never have a number, and a pipe must not be waited on for one.
        has_texts = takes_words and (spelling.header_line is not None or _has_names(shape, wanted))
        has_enough_rows = shape.n_rows >= min(n_rows, 3)
        has_seen_all = len(first) < count or count > N_FIRST
        if has_enough_rows or has_texts or has_seen_all:
            break
        count += 1 + count // 4

    is_table_for_sure = takes_words or (wanted and shape.header) or (spelling.header_line or 0) > 1
    if not is_table_for_sure:
        check_lines([line for _, line in first])
    rows = list(records(first, shape.separator))
    is_one_text = takes_words and shape.header is None and rows
    if not shape.n_rows and len(rows) <= 1 and not is_one_text:
        raise EmptyTable("it has a header and no rows" if rows else "it is empty")
    has_rows = wanted or takes_words or shape.n_rows or any(map(is_number, rows[-1].cells))
    if not (shape.width and has_rows):
        raise TableError(
            "no table of numbers was found in it (see --separator, --header-line and --encoding, "
            "or --text and --logs for texts)"
        )
    return shape
