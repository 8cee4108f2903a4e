"""Rows that cannot be used: the error with its remedies, or the count of those skipped."""

import shlex
from collections import Counter
from collections.abc import Sequence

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
Found = list[tuple[int | None, Problems]]  # By column. None stands for the row as a whole.


class BadRows:
    """Judges the problems of a table whose features are at these `positions`."""

    def __init__(
        self, source: Source, request: Request, positions: Sequence[int], note: Note
    ) -> None:
        self._source, self._request, self._note = source, request, note
        self._features = set(positions)
        self.count = 0
        self._gaps = Counter[int]()  # By feature, the skipped rows that first lacked it.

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
                advice = "If not, mend it" if is_header else self._advice(chunk, i, position, error)
                raise TableError(
                    f"{message}. {advice}, or leave such rows out with --skip-bad-rows"
                )
            self.count += 1
            if position in self._features and isinstance(error, Missing):
                self._gaps[position] += 1
            if self.count <= N_REPORTED:
                self._note(f"skipped {message}")
        return list(firsts)

    def summary(self) -> str:
        """Return the count, and how to keep the rows if one sparse column is the main cause."""
        text = f"bad rows skipped: {self.count:,}"
        for position, count in self._gaps.most_common(1):
            if 2 * count >= self.count and (remedies := self._for_gaps(position)):
                text += f", of which {count:,} lack {self._name(position)}. "
                text += f"To keep those, {', or '.join(remedies)}"
        return text

    def _advice(self, chunk: Chunk, row: int, position: int | None, error: ValueError) -> str:
        remedies = ["mend it"]
        if position is not None and position in self._features:
            cell = tidy(chunk.columns[position][row])
            if isinstance(error, Missing):
                remedies = self._for_gaps(position) or remedies
            elif self._request.can_fill and _may_be_a_mark(cell):
                flags = _flag("--missing-values", cell) + " --missing fill"
                remedies.append(f"take it for a missing value with {flags}")
        advice = ", ".join(remedies)
        return advice[0].upper() + advice[1:]

    def _for_gaps(self, position: int) -> list[str]:
        request, name, remedies = self._request, self._source.names[position], []
        if request.can_fill:
            remedies.append("fill the gaps with --missing fill")
        is_needed = request.geographic or len(self._features) == 1
        if request.can_exclude and not is_needed and name.isprintable():
            remedies.append(f"leave the column out with {_flag('--exclude', name)}")
        return remedies

    def _is_like_a_header(self, chunk: Chunk, row: int) -> bool:
        """Whether an early row holds only words, all different, and other than the names."""
        if not self._source.has_header_line or chunk.places[row] > N_FIRST:
            return False
        cells = chunk.misfits.get(row) or [column[row] for column in chunk.columns]
        words = [text for text in map(tidy, cells) if text]
        return (
            len(set(words)) == len(words) > 1
            and not any(is_number(word) or word.lower() in NO_VALUE for word in words)
            and not set(words) <= set(self._source.names)
        )

    def _name(self, position: int) -> str:
        return listed([self._source.names[position]])


def _may_be_a_mark(cell: str) -> bool:
    return len(cell) < 20 and cell.isprintable() and not any(map(str.isdigit, cell))


def _flag(flag: str, value: str) -> str:
    """Return a flag with one item of a list, as it must be typed into a shell."""
    if "," in value or '"' in value:
        value = '"' + value.replace('"', '""') + '"'
    return f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"
