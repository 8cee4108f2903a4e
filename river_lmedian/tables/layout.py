"""Finding the separator and the header in the first lines of delimited text."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .base import NO_VALUE, Record, Spelling, folded, tidy
from .numbers import is_number
from .quantities import quantity_in
from .splitting import NO_SEPARATOR, WHITESPACE, records, trimmed
from .units import is_unit

SEPARATORS = ("\t", ";", ",", "|", WHITESPACE, NO_SEPARATOR)  # Among equals the earlier wins.
N_EXAMINED = 100  # Cells of a row.


class Shape(NamedTuple):
    """How a file is laid out."""

    separator: str
    header: Record | None
    first_line: int  # Of the data.
    width: int
    has_row_names: bool  # As R writes them: in a first column that the header lacks.
    n_rows: int  # The rows of numbers that this rests on.
    units: Sequence[Record] = ()  # Rows between the header and the data.


def shape_of(lines: list[tuple[int, str]], wanted: Sequence[str], spelling: Spelling) -> Shape:
    """Return the likeliest shape. A line that holds the `wanted` names is the header."""
    separators: Sequence[str] = spelling.separator or SEPARATORS
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0][1], re.IGNORECASE):
        separators, lines = spelling.separator or declared[1], lines[1:]
    trials = [_Trial(lines, separator, wanted, spelling.header_line) for separator in separators]
    inside_numbers = {",", WHITESPACE} - {spelling.decimal}
    trials = [trial for trial in trials if not any(map(trial.hides, inside_numbers))] or trials
    return max(trials, key=_Trial.merit).shape()


class _Trial:
    """The lines as one separator would split them."""

    def __init__(
        self,
        lines: list[tuple[int, str]],
        separator: str,
        wanted: Sequence[str],
        header_line: int | None,
    ) -> None:
        self.separator, self.lines = separator, dict(lines)
        self.rows = [row for row in records(lines, separator) if row.line >= (header_line or 0)]
        self.numeric = _numeric_cells(self.rows)
        with_numbers = [row for row in self.rows if self.numeric[row.line]]
        # Among equally common widths the last one wins, since details of an export come first.
        counted = with_numbers or (self.rows if header_line == 0 else [])
        widths = Counter(len(row.cells) for row in reversed(counted))
        self.width = max(widths, key=widths.__getitem__, default=0)
        self.data = [row for row in with_numbers if len(row.cells) == self.width]
        self.named = self._holding(wanted)
        if header_line is not None:
            self.header = self.rows[0] if header_line and self.rows else None
        else:
            self.header = self.named or self._likeliest_header()
        self.data = [row for row in self.data if row.line > (self.header or Record(0, [], 0)).line]

    def merit(self) -> tuple[bool, bool, bool, float]:
        """Return what makes this separator likelier than another."""
        cells = self.header.cells if self.header and not self.data else range(self.width)
        splits = len(cells) > 1 or (self.separator == NO_SEPARATOR and bool(self.data))
        fits = bool(self.header and self.data) and (self._fits(self.header) or self._has_names())
        n_numbers = sum(len(self.numeric[row.line]) for row in self.data)
        if self.width > 1:  # An empty cell among numbers speaks for the separator, as they do.
            columns = self._numeric_columns()
            n_numbers += sum(not row.cells[i].strip() for row in self.data for i in columns)
        share = n_numbers / max(1, min(self.width, N_EXAMINED))
        return bool(self.named), splits, fits, share

    def hides(self, separator: str) -> bool:
        """Whether it takes names such as `t,rain` for one, and most rows for one number each."""
        if self.separator != NO_SEPARATOR or self.header is None or self.named:
            return False
        names = next(records([(0, self.lines[self.header.line])], separator), self.header).cells
        n_split = sum(separator in row.cells[0].strip() for row in self.data)
        return len(trimmed(names)) > 1 and 2 * n_split >= len(self.data) > 0

    def shape(self) -> Shape:
        """Return the result."""
        if self.header is None:
            # Only lines of one cell can be a title. Anything else is data, if perhaps bad data.
            rows = (r for r in self.rows if len(trimmed(r.cells)) != 1 or self.numeric[r.line])
            first = (self.data[0] if self._has_titles() else next(rows, Record(1, [], 0))).line
            return Shape(self.separator, None, first, self.width, False, len(self.data))
        names, width = self._has_names(), len(self.header.cells)
        units = self._units(self.header)
        last = [self.header, *units][-1]
        first = last.line + 1 + "".join(last.cells).count("\n")
        return Shape(
            self.separator, self.header, first, width + names, names, len(self.data), units
        )

    def _numeric_columns(self) -> set[int]:
        return {i for row in self.data for i in self.numeric[row.line]}

    def _units(self, header: Record) -> list[Record]:
        """Return the row of units below the header, and up to two more of words around it."""
        columns, words = self._numeric_columns(), []
        rows = [row for row in self.rows if row.line > header.line][:3]
        for i, row in enumerate(rows):
            cells = [tidy(cell) for at, cell in enumerate(row.cells) if at in columns]
            if set(map(tidy, row.cells)) - {""} != {"-"}:  # Which says that no column has a unit.
                cells = [cell for cell in cells if cell.lower() not in NO_VALUE]
            if self.numeric[row.line] or not cells:
                rows = rows[:i]
                break
            words += cells
        return rows if "-" in words or any(map(is_unit, words)) else []

    def _holding(self, wanted: Sequence[str]) -> Record | None:
        if all(name.isdecimal() and int(name) <= self.width for name in wanted):
            return None  # Such names may as well be values.
        names = set(map(folded, wanted))
        rows = (_uncommented(row, self.separator) for row in self.rows)
        holding = [row for row in rows if names <= set(map(folded, row.cells))]
        return next(filter(self._fits, holding), holding[0] if holding else None)

    def _likeliest_header(self) -> Record | None:
        if not self.data:
            return self.rows[0] if self.rows else None
        counts = Counter(i for row in self.data for i in self.numeric[row.line])
        columns = {i for i, count in counts.items() if 2 * count >= max(counts.values())}
        data = [
            row for row in self.data if 2 * len(self.numeric[row.line] & columns) >= len(columns)
        ]
        if len(data) > 2 and self._is_numbered_header(*data[:2]):
            return data[0]
        if later := next(filter(self._follows_details, self.rows), None):
            return later
        start = (data or self.data)[0].line
        above = [_uncommented(row, self.separator) for row in self.rows if row.line < start]
        above = [row for row in above if len(trimmed(row.cells)) > (self.width > 1)] or [
            row for row in above if self._lacks_first_name(row)
        ]
        if self.width == 1:
            names = [row for row in above if not is_unit(tidy(row.cells[0]))] or above[:1]
            return names[-1] if names else None
        # A title or a row of units has fewer different words than the names have.
        if self._has_titles():
            return None
        return max(above, key=lambda row: (self._fits(row), _n_words(row)), default=None)

    def _has_titles(self) -> bool:
        """Whether several lines stand above the numbers, of which none could name the columns."""
        above = [row for row in self.rows if self.data and row.line < self.data[0].line]
        return len(above) > 1 and not any(
            self._fits(_uncommented(row, self.separator)) or self._lacks_first_name(row)
            for row in above
        )

    def _follows_details(self, row: Record) -> bool:
        """Whether a row of names has details of the export above it, and not data.

        Details have no header, as in "Rows,60", or have their numbers in other columns.
        """
        if self.numeric[row.line] or not _n_words(row) == len(trimmed(row.cells)) > 1:
            return False
        if any(tidy(cell).lower() in NO_VALUE for cell in trimmed(row.cells)):
            return False
        above = [other for other in self.data if other.line < row.line]
        below = [other for other in self.data if other.line > row.line]
        if not 0 < len(above) < min(len(below), 10):
            return False
        if _n_words(row) != max(len(trimmed(other.cells)) for other in below):
            return False
        if self.data[0] is self.rows[0]:
            return True
        is_repeated = row.cells in (other.cells for other in self.rows if other.line < row.line)
        return not is_repeated and all(self._differs(other, below) for other in above)

    def _differs(self, row: Record, below: list[Record]) -> bool:
        """Whether a row has words where those `below` have numbers, or has more cells."""
        columns = set.intersection(*(self.numeric[other.line] for other in below))
        has_words = any(
            tidy(row.cells[i]).lower() not in NO_VALUE for i in columns - self.numeric[row.line]
        )
        return has_words or len(trimmed(row.cells)) > max(len(trimmed(r.cells)) for r in below)

    def _is_numbered_header(self, row: Record, following: Record) -> bool:
        """Whether a first row counts its columns, as pandas' default header or years do."""
        own, others = (
            [r.cells[i].strip() for i in sorted(self.numeric[r.line])] for r in (row, following)
        )
        is_first = row is self.rows[0]
        return is_first and _counts_up(own) and not all(map(str.isdecimal, others))

    def _fits(self, row: Record | None) -> bool:
        used = max((len(trimmed(other.cells)) for other in self.data), default=0)
        return row is not None and used <= len(row.cells) and len(trimmed(row.cells)) <= self.width

    def _has_names(self) -> bool:
        return self.header is not None and self._lacks_first_name(self.header)

    def _lacks_first_name(self, row: Record) -> bool:
        if len(row.cells) + 1 != self.width or self._fits(row):
            return False
        firsts = [other.cells[0].strip() for other in self.data]
        return len(set(firsts)) == len(firsts) and (
            all(self.lines[other.line].startswith('"') for other in self.data)
            or (self.width > 2 and (_counts_up(firsts) or not any(map(_has_digit, firsts))))
        )


def _numeric_cells(rows: list[Record]) -> dict[int, set[int]]:
    """Return by line the cells that are numbers. One with a unit counts among others like it."""
    examined = {row.line: list(enumerate(row.cells[:N_EXAMINED])) for row in rows}
    with_units = [(line, i) for line in examined for i, c in examined[line] if quantity_in(c)]
    counts = Counter(i for _, i in with_units)
    numeric = {line: {i for i, cell in examined[line] if is_number(cell)} for line in examined}
    for line, i in with_units:  # A header may have names such as "10m".
        if counts[i] > 1 or line == rows[-1].line:
            numeric[line].add(i)
    return numeric


def _uncommented(row: Record, separator: str) -> Record:
    """Return a header without the comment mark that numpy puts before it."""
    if not row.cells or not (row.cells[0] + " ").startswith("# "):
        return row
    first = row.cells[0][1:]
    return row._replace(
        cells=[first, *row.cells[1:]] if first else row.cells[separator == WHITESPACE :]
    )


def _n_words(row: Record) -> int:
    return len({tidy(cell) for cell in row.cells if tidy(cell) and not is_number(cell)})


def _counts_up(cells: list[str]) -> bool:
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    return list(map(int, cells)) == list(range(int(cells[0]), int(cells[0]) + len(cells)))


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
