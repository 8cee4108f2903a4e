"""From bytes to lines: encodings, line ends, and the limits that keep memory flat."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

from .base import MAX_CHARACTERS, Chunk, Note, Source, TableError

MAX_LINE = 1_000_000  # Characters, which is room for the most features that a model takes.
MAX_BLANK = 1_100_000  # Lines in a row. A spreadsheet may export all of its 1,048,576.
MAX_BLANK_CHARACTERS = 100_000_000
READ_SIZE = 65_536  # Bytes.

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY = re.compile("[\udc80-\udcff]")  # How `surrogateescape` passes on an undecodable byte.
_AS_CP1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


class Lines:
    """A position in a file's lines, which can go back to the first, on a pipe too.

    A pipe's lines are kept for that while `recording`. It is never waited on for a line that has
    not been asked for.
    """

    def __init__(self, file: Any, can_seek: bool, encoding: str | None, note: Note) -> None:
        self._file, self._can_seek, self._note = file, can_seek, note
        self._encoding = encoding or _encoding_of(file.peek(256)[:256])
        self._errors = "strict" if encoding or self._encoding != "utf-8" else "surrogateescape"
        self._unread, self._kept = self._batches(), list[list[str]]()
        self.recording = not can_seek
        self.rewind()

    @property
    def n_ready(self) -> int:
        """The lines that have arrived, and have not been taken."""
        return len(self._batch) - self._at

    def rewind(self, line: int = 1) -> None:
        """Go to the start of this line."""
        if self._can_seek:
            self._file.seek(0)
            self._unread = self._batches()
        self._ahead = itertools.chain(self._kept.copy(), self._unread)
        self._batch, self._at, self.n_taken = list[str](), 0, 0
        self.found_a_row()
        while self.n_taken < line - 1 and self.take(line - 1 - self.n_taken):
            self.found_a_row()

    def found_a_row(self) -> None:
        """Note that what was taken so far was more than blank lines and comments."""
        self._last_row, self._size_since = self.n_taken, 0

    def take(self, n_lines: int, may_cut: bool = False) -> list[str]:
        """Return at most this many lines. With `may_cut`, a line over the limit comes in pieces."""
        if self.n_taken - self._last_row > MAX_BLANK or self._size_since > MAX_BLANK_CHARACTERS:
            raise TableError(
                f"lines {self._last_row + 1:,} to {self.n_taken:,} hold no row, "
                "which is too much blank space for a table"
            )
        lines, size = list[str](), 0
        while len(lines) < n_lines and size <= MAX_CHARACTERS:
            if self._at == len(self._batch):
                self._batch, self._at = next(self._ahead, []), 0
                if not self._batch:
                    break
                if len(self._batch[0]) > MAX_LINE and not may_cut:  # No other can be as long.
                    number = self.n_taken + len(lines) + 1
                    raise TableError(f"line {number} is over the limit of {MAX_LINE:,} characters")
            more = self._batch[self._at : self._at + n_lines - len(lines)]
            self._at, size = self._at + len(more), size + sum(map(len, more))
            lines += more
        self.n_taken += len(lines)
        self._size_since += size
        return lines

    def rest(self, may_cut: bool = False) -> Iterator[tuple[int, str]]:
        """Yield the lines from the position on, with their numbers."""
        while lines := self.take(1, may_cut):
            yield self.n_taken, lines[0]

    def __iter__(self) -> Iterator[tuple[int, str]]:
        self.rewind()
        return self.rest()

    def _batches(self) -> Iterator[list[str]]:
        """Yield the lines that each read of the file completes."""
        characters = codecs.getincrementaldecoder(self._encoding)(self._errors)
        decoder = io.IncrementalNewlineDecoder(characters, translate=True)
        rest, n_lines, is_over = "", 0, False
        while not is_over:
            is_over = not (data := self._file.read1(READ_SIZE))
            try:
                text = rest + self._mended(decoder.decode(data, is_over))
            except UnicodeError as error:
                number = n_lines + 1 + self._n_lines_before(error)
                raise TableError(
                    f"line {number} is not valid {self._encoding}: "
                    "name its encoding with --encoding"
                ) from None
            # Files that were joined have a byte-order mark each.
            batch = split_lines(text.removeprefix("\ufeff").replace("\n\ufeff", "\n"))
            is_open = batch and not is_over and not batch[-1].endswith("\n")
            rest = batch.pop() if is_open and len(batch[-1]) <= MAX_LINE else ""
            if batch:
                n_lines += len(batch)
                if self.recording:
                    self._kept.append(batch)
                yield batch

    def _n_lines_before(self, error: UnicodeError) -> int:
        """Return the lines that end before the bad bytes, among those that were being decoded."""
        if not isinstance(error, UnicodeDecodeError):
            return 0
        return error.object[: error.start].decode(error.encoding, "ignore").count("\n")

    def _mended(self, text: str) -> str:
        if text.isascii() or not _STRAY.search(text):
            return text
        self._note("not UTF-8, so read as Windows-1252; for another code page, use --encoding")
        return text.translate(_AS_CP1252)


def split_lines(text: str) -> list[str]:
    """Return the lines with their ends. `str.splitlines` would also end one at a form feed."""
    return io.StringIO(text, newline="\n").readlines()


def _encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every digit and separator.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


class TextLines(Source):
    """A file with a text on each line, as a table with one column.

    A line over the limit is cut there, since only the start of a text is read.
    """

    def __init__(self, lines: Lines, name: str = "text") -> None:
        self.names = [name]
        self._lines = lines
        self.rewind()

    def rewind(self) -> None:
        self._lines.rewind()
        self._n_read = 0
        self._is_within_line = False  # Whether the next piece goes on with a line that was cut.

    def read(self, n_rows: int) -> Chunk | None:
        texts: list[str] = []
        while not texts:
            if not (pieces := self._lines.take(n_rows, may_cut=True)):
                return None
            self._lines.found_a_row()
            for piece in pieces:
                if not self._is_within_line:
                    texts.append(piece.rstrip("\n"))
                self._is_within_line = not piece.endswith("\n")
        first = self._n_read + 1
        self._n_read += len(texts)
        return Chunk(range(first, first + len(texts)), [texts], {})
