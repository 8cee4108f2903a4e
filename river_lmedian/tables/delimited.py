"""CSV, and its relatives with other separators."""

import itertools
import re
from collections.abc import Iterator, Sequence

from .base import (
    MAX_CHARACTERS,
    Chunk,
    EmptyTable,
    Note,
    Record,
    Spelling,
    TableError,
    chunk_of,
    tidy,
)
from .layout import Shape, shape_of
from .numbers import is_number
from .splitting import records, trimmed
from .text import Lines

MAX_SNIFFED = 1000  # Lines.
_TOTAL = re.compile(
    r"\s*(grand |sub)?(totals?|totale|sum|summe|gesamt|average|mean|合计|合計):?\s*", re.I
)


class Delimited:
    """A `Source` that finds its shape in the first `n_first` rows, or as few more as it takes."""

    place = "line"

    def __init__(
        self, lines: Lines, wanted: Sequence[str], spelling: Spelling, n_first: int, note: Note
    ) -> None:
        self._lines = lines
        self._shape = shape = _sniffed(lines, wanted, spelling, min(n_first, 100))
        if shape.header is None:
            self.names = [str(i + 1) for i in range(shape.width)]
            if spelling.header_line is None:
                note("no header was found, so the columns are 1, 2 and so on (see --header-line)")
        else:
            self.names = [""] * shape.has_row_names + trimmed(list(map(tidy, shape.header.cells)))
            self.names += [""] * (shape.width - len(self.names))
            if shape.header.line > 1 and spelling.header_line is None:
                note(f"the header is taken to be line {shape.header.line} (see --header-line)")
        if shape.has_row_names:
            note("each row is taken to start with a name that the header lacks, as R writes them")
        self.rewind()

    def rewind(self) -> None:
        self._records = self._rows()

    def read(self, n_rows: int) -> Chunk | None:
        return chunk_of(self._records, n_rows, self._shape.width)

    def _rows(self) -> Iterator[Record]:
        shape, held, has_totals = self._shape, None, False
        lines = itertools.islice(self._lines, shape.first_line - 1, None)
        for record in records(lines, shape.separator):
            if held is not None:
                yield held
                held, has_totals = None, True  # It is a category like any other, then.
            if len(record.cells) != shape.width and not record.problem:
                record = self._refitted(record)
            if not has_totals and _TOTAL.fullmatch(next(filter(None, record.cells), "")):
                held = record
            else:
                yield record
        if held is not None:
            yield held._replace(problem="the last row looks like a row of totals")

    def _refitted(self, record: Record) -> Record:
        """Allow for empty cells that were added at the end of a row, or left off it."""
        cells, width = trimmed(record.cells), self._shape.width
        n_named = len(trimmed(self.names))
        # A short row may have lost any of its cells, unless only unnamed ones are missing.
        if len(cells) > width or len(record.cells) < n_named:
            return record._replace(problem=f"the row has {len(record.cells)} cells, not {n_named}")
        return record._replace(cells=cells + [""] * (width - len(cells)))


def _sniffed(lines: Lines, wanted: Sequence[str], spelling: Spelling, n_rows: int) -> Shape:
    count = n_rows + (spelling.header_line or 1)
    while True:
        first, size = [], 0
        for item in itertools.islice(lines, count):
            first.append(item)
            if (size := size + len(item[1])) > MAX_CHARACTERS:
                break
        shape = shape_of(first, wanted, spelling)
        if shape.n_rows >= min(n_rows, 3) or len(first) < count or count > MAX_SNIFFED:
            break
        count += 1 + count // 4
    rows = list(records(first, shape.separator))
    if not shape.n_rows and len(rows) <= 1:
        raise EmptyTable("it has a header and no rows" if rows else "it is empty")
    if not shape.width or not (wanted or shape.n_rows or any(map(is_number, rows[-1].cells))):
        raise TableError(
            "no table of numbers was found in it (see --separator, --header-line and --encoding)"
        )
    return shape
