"""Rows that cannot be used: the error with its remedies, or the count of those skipped."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence

from ..core.base.printing import printable
from .base import (
    N_FIRST,
    NO_VALUE,
    Ambiguous,
    Chunk,
    Missing,
    Note,
    Problems,
    Request,
    Source,
    TableError,
    tidy,
)
from .columns import listed
from .numbers import is_number

N_REPORTED = 5
FEW = 1 / 3  # If a larger share of the rows is bad, the rest would misrepresent the file.
_SKIP = ", or leave such rows out with --skip-bad-rows"
_CATEGORIES = ". To use text, see --categories of `lmedian cluster` and `python -m beam_pipeline`"
_DIGITS = re.compile(r"\d+")
_NO_READING = {"unavailable", "unknown", "missing", "offline", "invalid", "undefined", "err"}
Found = list[tuple[int | None, Problems]]  # By column. None stands for the row as a whole.


class BadRows:
    """Judges the problems of a table whose features are at these `positions`."""

    def __init__(
        self, source: Source, request: Request, positions: Sequence[int], note: Note
    ) -> None:
        self._source, self._request, self._note = source, request, note
        self._features = set(positions)
        self.count = 0
        self._lacking = Counter[int]()  # By feature, the skipped rows that first lacked it.

    def of(self, chunk: Chunk, found: Found) -> list[int]:
        """Raise for the first bad row or, if they are to be skipped, return them all."""
        firsts = {i: (at, e) for at, problems in reversed(found) for i, e in problems.items()}
        for i, (position, error) in sorted(firsts.items()):
            column = "" if position is None else f", column {self._name(position)}"
            message = f"{self._source.place} {chunk.places[i]}{column}: {error}"
            if isinstance(error, Ambiguous):
                raise TableError(message)
            if is_header := self._is_like_a_header(chunk, i):
                message += f". If the header is there, use --header-line {chunk.places[i]}"
            if not self._request.skip_bad_rows:
                has_good_rows = len(firsts) < len(chunk.places) or len(firsts) == 1
                can_skip = len(firsts) <= max(1, FEW * len(chunk.places))
                remedies = self._remedies(chunk, i, position, error, has_good_rows)
                remedies = ["if not, mend it"] if is_header else remedies
                advice = ", ".join(remedies) + _SKIP if can_skip else ", or ".join(remedies)
                raise TableError(f"{message}. {advice[0].upper()}{advice[1:]}")
            self.count += 1
            if position in self._features and isinstance(error, Missing):
                self._lacking[position] += 1
            if self.count <= N_REPORTED:
                self._note(f"skipped {message}")
        return list(firsts)

    def summary(self) -> str:
        """Return the count, and how to keep the rows if one sparse column is the main cause."""
        text = f"bad rows skipped: {self.count:,}"
        for position, count in self._lacking.most_common(1):
            if 2 * count >= self.count and (remedies := self._for_missing(position)):
                text += f", of which {count:,} lack {self._name(position)}. "
                text += f"To keep those, {', or '.join(remedies)}"
        return text

    def _remedies(
        self, chunk: Chunk, row: int, position: int | None, error: ValueError, has_good_rows: bool
    ) -> list[str]:
        if position is None or position not in self._features:
            return ["mend it"]
        cells = chunk.columns[position]
        if isinstance(error, Missing):
            return self._for_missing(position) or ["mend it"]
        if not has_good_rows and not any(map(is_number, cells[:N_FIRST])):
            return ["leave the column out, since it holds no plain numbers" + _CATEGORIES]
        if self._request.can_fill and _may_be_a_mark(cell := tidy(cells[row])):
            flags = flag_with("--missing-values", cell) + " --missing fill"
            return ["mend it", f"take it for a missing value with {flags}"]
        return ["mend it"]

    def _for_missing(self, position: int) -> list[str]:
        request, name, remedies = self._request, self._source.names[position], []
        if request.can_fill:
            remedies.append("fill in such values with --missing fill")
        is_needed = request.geographic or len(self._features) == 1
        if request.can_exclude and not is_needed and can_be_pasted(name):
            remedies.append(f"leave the column out with {flag_with('--exclude', name)}")
        return remedies

    def _is_like_a_header(self, chunk: Chunk, row: int) -> bool:
        """Whether an early row holds only words, all different, and other than the names."""
        if not self._source.has_header_line or chunk.places[row] > N_FIRST:
            return False
        cells = chunk.misfits.get(row) or [column[row] for column in chunk.columns]
        words = [text for text in map(tidy, cells) if text]
        # A row of data has a time or a name like those of other rows, or marks that they have too.
        others = {
            _DIGITS.sub("0", tidy(cell))
            for column in chunk.columns[:50]
            for at, cell in enumerate(column[:N_FIRST])
            if at != row
        }
        return (
            len(set(words)) == len(words) > 1
            and others.isdisjoint(_DIGITS.sub("0", word) for word in words)
            and _NO_READING.isdisjoint(map(str.lower, words))
            and not any(is_number(word) or word.lower() in NO_VALUE for word in words)
            and not set(words) <= set(self._source.names)
        )

    def _name(self, position: int) -> str:
        return listed([self._source.names[position]])


def _may_be_a_mark(cell: str) -> bool:
    return len(cell) < 20 and can_be_pasted(cell) and not any(map(str.isdigit, cell))


def can_be_pasted(text: str) -> bool:
    """Whether a message shows the text as it is, so that a hint with it would work."""
    return printable(text) == text


def flag_with(flag: str, *items: str) -> str:
    """Return a flag with the items of its list, as it must be typed into a shell."""
    value = ",".join(map(_as_csv_cell, items))
    separator = "=" if value.startswith("-") else " "
    return f"{flag}{separator}{shlex.quote(value)}"


def _as_csv_cell(item: str) -> str:
    if "," in item or '"' in item:
        return '"' + item.replace('"', '""') + '"'
    return item
