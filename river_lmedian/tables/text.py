"""From bytes to lines: encodings, line ends, and the limits that keep memory flat."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from .base import MAX_CHARACTERS, Note, TableError

MAX_LINE = 1_000_000  # Characters, which is room for the most features that a model takes.
MAX_BLANK = 1_100_000  # Lines in a row. A spreadsheet may export all of its 1,048,576.
MAX_BLANK_CHARACTERS = 100_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY = re.compile("[\udc80-\udcff]")  # How `surrogateescape` passes on an undecodable byte.
_AS_CP1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


class Arrivals(io.BufferedIOBase):
    """A pipe that counts the whole lines that it has handed over."""

    def __init__(self, pipe: Any) -> None:
        self._pipe, self.peek, self.n_lines = pipe, pipe.peek, 0

    def readable(self) -> bool:
        return True

    def read1(self, size: int = -1, /) -> bytes:
        data = self._pipe.read1(size)
        self.n_lines += data.count(b"\n")
        return data


class Lines:
    """A position in a file's lines, which can go back to the first, on a pipe too.

    The lines that are read while `recording` are kept for that. Once the position has gone beyond
    them, going back needs a file that can seek. No line is read before it is asked for.
    """

    def __init__(self, file: Any, encoding: str | None, note: Note) -> None:
        self._encoding = encoding or _encoding_of(file.peek(256)[:256])
        errors = "strict" if encoding or self._encoding != "utf-8" else "surrogateescape"
        self._text = io.TextIOWrapper(file, self._encoding, errors)
        self._note, self._kept, self._n_read = note, list[str](), 0
        self.recording = True
        self.rewind()

    def rewind(self, line: int = 1) -> None:
        """Go to the start of this line."""
        self._ahead = itertools.islice(self._pieces(), line - 1, None)
        self.n_taken = line - 1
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
        lines, size = [], 0
        for line in itertools.islice(self._ahead, n_lines):
            lines.append(line)
            if len(line) > MAX_LINE and not may_cut:
                number = self.n_taken + len(lines)
                raise TableError(f"line {number} is over the limit of {MAX_LINE:,} characters")
            if (size := size + len(line)) > MAX_CHARACTERS:
                break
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

    def _pieces(self) -> Iterator[str]:
        read = partial(self._text.readline, MAX_LINE + 1)
        if self._n_read > len(self._kept):
            self._text.seek(0)
            self._n_read = sum(bool(read()) for _ in self._kept)
        yield from self._kept
        try:
            for piece in iter(read, ""):
                self._n_read += 1
                if not piece.isascii():
                    piece = self._mended(piece)
                if self.recording:
                    self._kept.append(piece)
                yield piece
        except UnicodeError:
            raise TableError(
                f"after line {self._n_read} it is not valid {self._encoding}: "
                "name its encoding with --encoding"
            ) from None

    def _mended(self, piece: str) -> str:
        if _STRAY.search(piece):
            self._note("not UTF-8, so read as Windows-1252; for another code page, use --encoding")
            piece = piece.translate(_AS_CP1252)
        # Files that were joined have a byte-order mark each. A cut line must stay over the limit.
        return piece if len(piece) > MAX_LINE else piece.removeprefix("\ufeff") or "\n"


def _encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every digit and separator.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
