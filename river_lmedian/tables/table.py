"""Reading users' files, for both commands: CSV and its relatives, JSON Lines and Parquet."""

import itertools
import lzma
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.geometry.metrics import COORDINATES
from ..core.validation import check_feature_count
from ..extras import require
from ..features.names import coordinates
from .base import Ambiguous, Chunk, EmptyTable, Note, Problems, Source, Spelling, TableError, tidy
from .columns import Names, listed
from .delimited import Delimited
from .json_lines import NOT_DATA, JsonLines
from .numbers import Numbers
from .text import Lines
from .times import Times

N_FIRST = 1000  # The rows that show how a file is written.
BLOCK = 20_000
N_REPORTED = 5  # Skipped rows.


@dataclass(frozen=True)
class Request:
    """What to read. Without `features`: the numeric columns, or if `geographic` the coordinates."""

    features: Sequence[str] | None = None
    time: str | None = None
    text: str | None = None  # A column of keys or labels.
    geographic: bool = False
    skip_bad_rows: bool = False
    spelling: Spelling = Spelling()


class Block(NamedTuple):
    """The good rows of a chunk."""

    points: Floats
    times: Any  # Microseconds since 1970, if they were asked for.
    texts: Any
    chunk: Chunk
    kept: Ints  # The rows' positions in the chunk.


class Table:
    """An open binary file, read a block at a time. Every `TableError` starts with its `name`.

    A pipe is read no further than has been asked for, once `n_first` rows have arrived.
    """

    def __init__(
        self, file: Any, name: str, request: Request, note: Note, n_first: int = N_FIRST
    ) -> None:
        self.name, self.request = name, request
        self.n_rows = self.n_skipped = 0
        self._said, self._tell = set[str](), note
        with self._named_errors():
            self.can_rewind = file.seekable() and not file.tell()
            n_first = N_FIRST if self.can_rewind else min(n_first, N_FIRST)
            self._source, lines = self._opened(file, n_first)
            if (first := self._source.read(n_first)) is None:
                raise EmptyTable("it has a header and no rows")
            if lines is not None:
                lines.recording = False
            self._choose_columns(first)
            self._settle_spellings(first)
            self._source.rewind()

    @property
    def names(self) -> list[str]:
        """The names of all the columns."""
        return self._source.names

    @property
    def place(self) -> str:
        """What a row's position is counted in: "line" or "row"."""
        return self._source.place

    def read(self, n_rows: int = BLOCK) -> Block | None:
        """Return the good ones of at most this many rows, or None at the end."""
        with self._named_errors():
            chunk = self._source.read(n_rows)
            return chunk and self._converted(chunk)

    def __iter__(self) -> Iterator[Block]:
        return iter(self.read, None)

    def rewind(self) -> None:
        """Start again, if the table `can_rewind`."""
        self._source.rewind()
        self.n_rows = self.n_skipped = 0

    def _opened(self, file: Any, n_first: int) -> tuple[Source, Lines | None]:
        request = self.request
        if file.peek(4).startswith(b"PAR1"):
            require("pyarrow", "parquet", "reading Parquet")
            from .parquet import Parquet

            return Parquet(file), None
        lines = Lines(file, request.spelling.encoding, self._note)
        filled = (line.strip() for _, line in itertools.islice(lines, N_FIRST) if line.strip())
        if not (start := next(filled, "")):
            raise EmptyTable("it is empty")
        while start.startswith(NOT_DATA):
            start = next(filled, "")
        if start.startswith(("{", "[{")) or start == "[":
            return JsonLines(lines, n_first), lines
        wanted = [*(request.features or ()), *filter(None, [request.time, request.text])]
        return Delimited(lines, wanted, request.spelling, n_first, self._note), lines

    def _choose_columns(self, first: Chunk) -> None:
        names, request = Names(self.names), self.request
        self._time = None if request.time is None else names.position(request.time)
        self._text = None if request.text is None else names.position(request.text)
        if request.features:
            self.features = names.expanded(request.features)
        elif request.geographic:
            self.features = list(map(str, coordinates(self.names)))
        else:
            self.features = names.numeric(first, {self._time, self._text})
            if not self.features:
                raise TableError(f"name the features with --features: it has {listed(self.names)}")
        check_feature_count(len(self.features))
        self.positions = list(map(names.position, self.features))
        if len(set(self.positions)) < len(self.positions):
            raise TableError("--features names a column twice")
        if not request.features:
            used = {*self.positions, self._time, self._text}
            others = listed([name for i, name in enumerate(self.names) if i not in used])
            self._note(f"using {listed(self.features)}" + f"; not {others}" * bool(others))

    def _settle_spellings(self, first: Chunk) -> None:
        spelling = self.request.spelling
        self._numbers = Numbers(spelling.decimal)
        self._numbers.settle(cell for i in self.positions[:50] for cell in first.columns[i])
        self._times = Times(spelling.time_format, self._numbers, self._note)
        chunk: Chunk | None = first
        # Whether the day comes first may show only far into the file.
        while (
            self._time is not None and chunk and not self._times.settle(chunk.columns[self._time])
        ):
            chunk = self._source.read(BLOCK) if self.can_rewind else None

    def _converted(self, chunk: Chunk) -> Block:
        found: list[tuple[int | None, Problems]] = [(None, chunk.problems)]
        points = np.empty((len(chunk.places), len(self.positions)))
        for column, position in enumerate(self.positions):
            points[:, column], problems = self._numbers.column(chunk.columns[position])
            found.append((position, problems))
            if self.request.geographic:
                found.append((position, _off_the_globe(points[:, column], *COORDINATES[column])))
        times = texts = None
        if self._time is not None:
            times, problems = self._times.column(chunk.columns[self._time])
            found.append((self._time, problems))
        if self._text is not None:
            texts = np.array(list(map(tidy, chunk.columns[self._text])), object)
            empty = np.flatnonzero(texts == "").tolist()
            found.append((self._text, dict.fromkeys(empty, ValueError("the cell is empty"))))
        kept = np.delete(np.arange(len(points)), self._bad_rows(chunk, found))
        self.n_rows += len(kept)
        times, texts = (None if values is None else values[kept] for values in (times, texts))
        return Block(points[kept], times, texts, chunk, kept)

    def _bad_rows(self, chunk: Chunk, found: list[tuple[int | None, Problems]]) -> list[int]:
        """Raise for the first bad row or, if they are to be skipped, return them all."""
        firsts = {i: (at, e) for at, problems in reversed(found) for i, e in problems.items()}
        for i, (position, error) in sorted(firsts.items()):
            column = "" if position is None else f", column {listed([self.names[position]])}"
            message = f"{self._source.place} {chunk.places[i]}{column}: {error}"
            if isinstance(error, Ambiguous):
                raise TableError(message)
            if not self.request.skip_bad_rows:
                raise TableError(f"{message}. Mend it, or leave such rows out with --skip-bad-rows")
            self.n_skipped += 1
            if self.n_skipped <= N_REPORTED:
                self._note(f"skipped {message}")
        return list(firsts)

    def _note(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._tell(f"{self.name}: {message}")

    @contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except EmptyTable as error:
            raise EmptyTable(f"{self.name}: {error}") from None
        except ValueError as error:
            raise TableError(f"{self.name}: {error}") from None
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise TableError(f"{self.name}: it is truncated or damaged: {error}") from None


def _off_the_globe(degrees: Floats, name: str, limit: float) -> Problems:
    return {
        i: ValueError(f"{degrees[i]:g} is outside ±{limit:g}, so it is no {name}")
        for i in np.flatnonzero(np.abs(degrees) > limit).tolist()
    }
