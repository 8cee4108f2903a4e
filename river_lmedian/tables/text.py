"""From bytes to lines: compression, encodings and line ends."""

import bz2
import codecs
import gzip
import io
import itertools
import lzma
import re
from collections.abc import Iterator
from typing import Any

from .base import Note, TableError

MAX_LINE = 1_000_000  # Characters, which is room for the most features that a model takes.

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zX": lzma.open}
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"\x93NUM": "a numpy array",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY = re.compile("[\udc80-\udcff]")  # How `surrogateescape` passes on an undecodable byte.
_AS_CP1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


class Lines:
    """A file's numbered lines. Every iteration starts from the first, on a pipe too.

    The lines that are read while `recording` are kept for that. Once an iteration has gone beyond
    them, another needs a file that can seek.
    """

    def __init__(self, file: Any, encoding: str | None, note: Note) -> None:
        for magic, decompress in _COMPRESSIONS.items():
            if file.peek(4).startswith(magic):
                file = decompress(file)
        start = file.peek(256)[:256]
        for magic, kind in _FOREIGN.items():
            if start.startswith(magic):
                raise TableError(f"it is {kind}: save the table as CSV, JSON Lines or Parquet")
        self._encoding = encoding or _encoding_of(start)
        errors = "strict" if encoding or self._encoding != "utf-8" else "surrogateescape"
        self._text = io.TextIOWrapper(file, self._encoding, errors)
        self._note, self._kept, self._n_read = note, list[str](), 0
        self.recording = True

    def __iter__(self) -> Iterator[tuple[int, str]]:
        if self._n_read > len(self._kept):
            self._text.seek(0)
            self._n_read = 0
            for _ in self._kept:
                self._next()
        for i in itertools.count():
            if i < len(self._kept):
                line = self._kept[i]
            elif not (line := self._next()):
                return
            elif self.recording:
                self._kept.append(line)
            yield i + 1, line

    def _next(self) -> str:
        try:
            line = self._text.readline(MAX_LINE + 1)
        except UnicodeError:
            raise TableError(
                f"after line {self._n_read} it is not valid {self._encoding}: "
                "name its encoding with --encoding"
            ) from None
        self._n_read += bool(line)
        if len(line) > MAX_LINE:
            raise TableError(f"line {self._n_read} is over the limit of {MAX_LINE:,} characters")
        if line.isascii():
            return line
        if _STRAY.search(line):
            self._note("not UTF-8, so read as Windows-1252; for another code page, use --encoding")
        # Files that were joined have a byte-order mark each.
        return line.translate(_AS_CP1252).removeprefix("\ufeff") or "\n"


def _encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every digit and separator.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
