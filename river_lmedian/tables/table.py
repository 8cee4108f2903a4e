"""Reading users' files as blocks of points, for all the commands."""

import itertools
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.base.digits import plain
from ..core.inputs.categories import Categories
from ..core.metric.record import COORDINATES
from ..core.missing.presence import has_a_value
from . import declared, prose
from .bad_rows import BadRows, Found
from .base import (
    N_FIRST,
    Chunk,
    EmptyTable,
    Missing,
    Note,
    Problems,
    Request,
    TableError,
    folded,
    shown,
    tidy,
)
from .cells import Cells
from .columns import Names, listed
from .formats import Opener
from .numbers import Numbers
from .quantities import notations
from .times import Times

BLOCK = 20_000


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
        self._said, self._tell = set[str](), note
        with self._named_errors():
            self.can_rewind = file.seekable() and not file.tell()
            n_first = N_FIRST if self.can_rewind else min(n_first, N_FIRST)
            opener = Opener(file, self.can_rewind, request, n_first, self._note)
            self._source, self._lines = opener.source, opener.lines
            if (first := self._source.read(n_first)) is None:
                raise EmptyTable("it has a header and no rows")
            if self._lines is not None:
                self._lines.recording = False
            self._choose_columns(first)
            self._settle_spellings(first)
            self.rewind()

    @property
    def names(self) -> list[str]:
        """The names of all the columns, with any repeated ones numbered."""
        return self._source.names

    @property
    def categories(self) -> Categories:
        """The features that are categories, with the values that their codes stand for so far."""
        return self._cells.categories

    @categories.setter
    def categories(self, categories: Categories) -> None:
        self._cells.categories = categories

    @property
    def place(self) -> str:
        """What a row's position is counted in: "line" or "row"."""
        return self._source.place

    @property
    def n_skipped(self) -> int:
        """The rows so far that were bad, or had no value to learn from."""
        return self._bad_rows.count + self._n_blank

    @property
    def n_ready(self) -> int:
        """About how many rows can be read without waiting for a pipe, and at least 1."""
        return BLOCK if self._lines is None else max(1, self._lines.n_ready)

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
        self.n_rows = self._n_blank = 0
        self._bad_rows = BadRows(self._source, self.request, self.positions, self._note)

    def remarks(self) -> list[str]:
        """Return what there is to say of the rows that were left out, and of the categories."""
        remarks = [self._bad_rows.summary()] * self.request.skip_bad_rows
        if self._n_blank:
            remarks.append(f"rows left out because no feature has a value: {self._n_blank:,}")
        for name, values in self.categories.values.items():
            spellings: dict[str, Any] = {}
            pairs = ((spellings.setdefault(folded(str(v)).rstrip("."), v), v) for v in values)
            if pair := next((pair for pair in pairs if pair[0] != pair[1]), None):
                both = " and ".join(map(shown, pair))
                remarks.append(f"{listed([str(name)])} has both {both}, which count as two values")
        return [f"{self.name}: {remark}" for remark in remarks]

    def _choose_columns(self, first: Chunk) -> None:
        names, request = Names(self.names, self._note), self.request
        self.header, self._source.names = self.names, names.names
        self._time = None if request.time is None else names.position(request.time)
        self._text = None if request.text is None else names.position(request.text)
        shared_marks, own_marks = names.marks(request.spelling.missing_values or ())
        self._numbers = Numbers(request.spelling.decimal, shared_marks)
        self._cells = Cells(self._numbers, own_marks, notations(self.names, first.columns))
        taken = {self._time, self._text, *self._source.left_out}
        if self._source.categories:
            self._offer_categories(names, first)
        if request.only_text and self._text is None:
            self._text = self._find_texts(first)
        self.features = (
            [] if request.only_text else names.features(request, first, self._cells, taken)
        )
        self.positions = list(map(names.position, self.features))
        self._choose_categories(names, first)
        signs = self._note_notations()
        if not (request.features or request.only_text):
            used = {*self.positions, *signs, self._time, self._text}
            others = listed([name for i, name in enumerate(self.names) if i not in used])
            self._note(f"using {listed(self.features)}" + f"; not {others}" * bool(others))
            if hint := prose.hint(self.names, first.columns):
                self._note(f"the column {hint}")

    def _find_texts(self, first: Chunk) -> int:
        """Return the column of texts, although none was named."""
        position = prose.wordiest(first.columns)
        if len(self.names) > 1:
            self._note(
                f"it is a table, so the texts are taken from {listed([self.names[position]])}: "
                f"for another column, use {self.request.text_flag} COLUMN, and for whole lines "
                "--header-line 0"
            )
        return position

    def _choose_categories(self, names: Names, first: Chunk) -> None:
        request, given = self.request, Categories(self.request.categories).values
        known = {names.position(str(name)): values for name, values in given.items()}
        for at in set(known) - set(self.positions):
            raise TableError(f"the category {self.names[at]!r} is not among the features")
        for at in self.positions:
            if request.features and at not in known and self._finds_category(first, at):
                known[at] = ()
        pairs = zip(self.features, self.positions, strict=True)
        self._cells.categories = Categories({name: known[at] for name, at in pairs if at in known})

    def _finds_category(self, first: Chunk, position: int) -> bool:
        """Whether a feature that was named, but not as a category, is one. Tell the user why."""
        name, request = self.names[position], self.request
        is_declared = position in self._source.categories
        if request.finds_categories and self._cells.holds_text(first, position):
            self._note(f"{listed([name])} holds text, so it is taken as categories")
            return True
        if request.finds_categories and is_declared:
            self._note(f"{listed([name])} is no quantity, so it is taken as categories")
            return True
        if is_declared and request.is_for_new_model and not self._cells.holds_text(first, position):
            self._note(declared.used_as_number_warning(name, first.columns[position], request))
        return False

    def _offer_categories(self, names: Names, first: Chunk) -> None:
        """Say how to use the columns that the file declares to be categories."""
        unwanted = {self._time, self._text, *names.excluded(self.request)}
        positions = [at for at in self._source.categories if at not in unwanted]
        columns = {self.names[at]: first.columns[at] for at in positions}
        if hint := declared.categories_hint(columns, self.request):
            self._note(hint)

    def _note_notations(self) -> list[int | None]:
        """Say which features have hemispheres, and return the columns that hold only those."""
        used = {at: own for at, own in self._cells.notations.items() if at in self.positions}
        for at in (at for at in used if used[at].hemispheres):
            south_or_west = used[at].hemispheres[1]
            self._note(f"{listed([self.names[at]])} is negative where it has {south_or_west}")
        return [own.signs for own in used.values()]

    def _settle_spellings(self, first: Chunk) -> None:
        columns = [
            self._cells.filled(first, at) if at in self._cells.notations else first.columns[at]
            for at in self.positions[:50]
        ]
        self._numbers.settle(cell for row in itertools.zip_longest(*columns) for cell in row)
        self._times = Times(self.request.spelling.time_format, self._numbers, self._note)
        chunk: Chunk | None = first
        # Whether the day comes first may show only far into the file.
        while (
            self._time is not None and chunk and not self._times.settle(chunk.columns[self._time])
        ):
            chunk = self._source.read(BLOCK) if self.can_rewind else None

    def _converted(self, chunk: Chunk) -> Block:
        found: Found = [(None, chunk.problems)]
        points = self._points(chunk, found)
        times = texts = None
        if self._time is not None:
            times, problems = self._times.column(chunk.columns[self._time])
            found.append((self._time, problems))
        if self._text is not None:
            texts = np.array(list(map(tidy, chunk.columns[self._text])), object)
            empty = [] if self.request.only_text else np.flatnonzero(texts == "").tolist()
            found.append((self._text, dict.fromkeys(empty, ValueError("the cell is empty"))))
        kept = np.delete(np.arange(len(points)), self._bad_rows.of(chunk, found))
        if self.request.fills:
            n_good, kept = len(kept), kept[has_a_value(points[kept])]
            self._n_blank += n_good - len(kept)
        self.n_rows += len(kept)
        times, texts = (None if values is None else values[kept] for values in (times, texts))
        return Block(points[kept], times, texts, chunk, kept)

    def _points(self, chunk: Chunk, found: Found) -> Floats:
        """Return the features of all the chunk's rows, and add their problems to `found`."""
        points = np.empty((len(chunk.places), len(self.positions)))
        parsable = set(self.positions) - {self._time, self._text, *self._cells.notations}
        for column, (name, position) in enumerate(zip(self.features, self.positions, strict=True)):
            if is_category := name in self.categories.counts:
                points[:, column], problems = self._cells.codes(chunk, position, name, self.request)
            else:
                points[:, column], problems = self._cells.values(chunk, position)
            if problems or is_category:  # The next chunk is likely to have such cells too.
                parsable.discard(position)
            if self.request.fills:
                problems = {i: e for i, e in problems.items() if not isinstance(e, Missing)}
            found.append((position, problems))
            if self.request.geographic:
                found.append((position, _off_the_globe(points[:, column], *COORDINATES[column])))
        self._source.floats, self._source.decimal = parsable, self._numbers.mark
        return points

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
        except (zipfile.BadZipFile, NotImplementedError) as error:
            cause = f"the zip archive or workbook is truncated or damaged: {error}"
            raise TableError(f"{self.name}: {cause}") from None
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise TableError(f"{self.name}: it is truncated or damaged: {error}") from None


def _off_the_globe(degrees: Floats, name: str, limit: float) -> Problems:
    return {
        i: ValueError(f"{plain(degrees[i])} is outside ±{limit:g}, so it is no {name}")
        for i in np.flatnonzero(np.abs(degrees) > limit).tolist()
    }
