"""Telling a file's format by its content, and opening it with that format's reader."""

import itertools
import json
import re
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ..extras import require
from . import archives, json_document, prose, zeek
from .arff import Arff
from .base import N_FIRST, EmptyTable, Note, Request, Source, TableError
from .delimited import Delimited
from .json_objects import NOT_DATA, Item, JsonObjects, as_objects, json_lines
from .numbers import TypedFloat
from .splitting import NO_SEPARATOR
from .text import Lines, TextLines

_ZIP = b"PK\x03\x04", b"PK\x05\x06"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook in the old format, or with a password",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"\x93NUM": "a numpy array",
    b"FEA1": "in Feather's first format",
}


class Opener:
    """Opens a file's `source`. If that reads text, it does so through `lines`."""

    def __init__(
        self, file: Any, can_seek: bool, request: Request, n_first: int, note: Note
    ) -> None:
        self._request, self._n_first, self._note = request, n_first, note
        self._can_seek = can_seek
        self.lines: Lines | None = None
        self.source = self._of_bytes(file, is_unzipped=False)

    def _of_bytes(self, file: Any, is_unzipped: bool) -> Source:
        file = archives.decompressed(file)
        start = file.peek(8)[:8]
        if start.startswith(_ZIP):
            self._check_can_seek("a zip archive or a workbook")
            if archives.is_workbook(archive := zipfile.ZipFile(file)):
                return self._of_workbook(file)
            if is_unzipped:
                raise TableError("the zip archive holds another: unpack it first")
            return self._of_bytes(archives.only_table(archive), is_unzipped=True)
        if self._request.spelling.sheet is not None:
            raise TableError("it is no .xlsx workbook: leave --sheet out")
        if start.startswith((b"PAR1", b"ARROW1", b"\xff\xff\xff\xff")):
            return self._of_arrow(file, start)
        for magic, kind in _FOREIGN.items():
            if start.startswith(magic):
                raise TableError(f"it is {kind}: save the table as CSV, JSON Lines or Parquet")
        self.lines = Lines(file, self._can_seek, self._request.spelling.encoding, self._note)
        if self._request.only_text and self._request.text is None:
            return self._of_unnamed_texts(self.lines)
        return self._of_text(self.lines)

    def _of_arrow(self, file: Any, start: bytes) -> Source:
        require("pyarrow", "parquet", "reading Parquet or Arrow")
        from . import arrow

        if start.startswith(b"\xff"):
            return arrow.Arrow(partial(arrow.stream_batches, file, self._can_seek))
        is_parquet = start.startswith(b"PAR1")
        self._check_can_seek("Parquet" if is_parquet else "an Arrow file")
        return arrow.Arrow(
            partial(arrow.parquet_batches if is_parquet else arrow.file_batches, file)
        )

    def _of_workbook(self, file: Any) -> Source:
        require("openpyxl", "excel", "reading a workbook")
        from .workbook import write_sheet

        spelling, text = self._request.spelling, tempfile.TemporaryFile()  # noqa: SIM115
        try:
            write_sheet(file, spelling, self._note, text)
        except BaseException:
            text.close()
            raise
        text.seek(0)
        self.lines = Lines(text, True, "utf-8", self._note)
        weakref.finalize(self.lines, text.close)
        self._request = replace(self._request, spelling=replace(spelling, separator="\t"))
        source = self._delimited(self.lines)
        source.place = "row"
        return source

    def _of_unnamed_texts(self, lines: Lines) -> Source:
        """Return a table if the file plainly is one, and otherwise its lines as the texts."""
        first = self._first_lines(lines, n_least=1)
        spelling = self._request.spelling
        if not first:
            raise EmptyTable("it is empty")
        if spelling.header_line == 0:
            return TextLines(lines)
        if spelling.header_line or spelling.separator:  # These flags say that it is a table.
            return self._delimited(lines, header_line=1)
        if len(first) == 1 and prose.may_be_a_header(first[0]):
            first = self._first_lines(lines, n_least=2)
        table = prose.table_in(first)
        if table and table.has_header and table.has_texts:
            return self._delimited(lines, separator=table.separator, header_line=1)
        if prose.is_name_of_texts(first[0]):
            return self._delimited(lines, separator=NO_SEPARATOR, header_line=1)
        # A log's lines may well be JSON, and are then texts as they stand.
        if self._request.text_flag == "--text" and _starts_as_json(first[0]):
            lines.rewind()
            return self._of_text(lines)
        return TextLines(lines)

    def _of_named_texts(self, lines: Lines, column: str) -> Source:
        """Return delimited text with this column. A file of sentences has no header to lose."""
        first = self._first_lines(lines, n_least=2)
        spelling = self._request.spelling
        is_settled = spelling.header_line is not None or spelling.separator is not None
        if is_settled or any(prose.has_cell(line, column) for line in first):
            return self._delimited(lines)
        table = prose.table_in(first)
        if table and column.isdecimal() and not table.has_header:
            return self._delimited(lines, separator=table.separator, header_line=0)
        if table or not prose.holds_sentences(first) or prose.is_name_of_texts(first[0]):
            return self._delimited(lines)
        if column != "1":
            raise TableError(
                f"it has no column {column!r}, but seems to hold a text on each line: use "
                f"{self._request.text_flag} without a column"
            )
        return TextLines(lines, column)

    def _first_lines(self, lines: Lines, n_least: int) -> list[str]:
        """Return the first lines. Of a pipe, those are `n_least`, and any that came with them."""
        lines.rewind()
        first = lines.take(n_least, may_cut=True)
        n_more = prose.N_EXAMINED if self._can_seek else min(lines.n_ready, prose.N_EXAMINED)
        return first + lines.take(n_more, may_cut=True)

    def _delimited(self, lines: Lines, **found: Any) -> Source:
        """Return delimited text. What was `found` of its spelling counts unless a flag says."""
        spelling = self._request.spelling
        unsettled = {name: found[name] for name in found if getattr(spelling, name) is None}
        spelling = replace(spelling, **unsettled)
        takes_words = self._request.only_text
        return Delimited(lines, self._wanted(), spelling, self._n_first, self._note, takes_words)

    def _of_text(self, lines: Lines) -> Source:
        pieces = itertools.islice(lines.rest(may_cut=True), N_FIRST)
        filled = filter(None, (piece.strip() for _, piece in pieces))
        if not (start := next(filled, "")):
            if lines.n_taken == N_FIRST:
                raise TableError(f"its first {N_FIRST:,} lines are blank")
            raise EmptyTable("it is empty")
        if start.startswith(zeek.START):
            return zeek.Zeek(lines)
        while start.startswith((*NOT_DATA, "%")):
            start = next(filled, "")
        if start.lower().startswith(("@relation", "@attribute")):
            return Arff(lines)
        items: Callable[[Lines, json.JSONDecoder], Iterator[Item]]
        names = None
        if start.startswith("{") and json_document.is_geojson(lines, start):
            items, place = json_document.geojson_points, "row"
        elif start.startswith("{") and (nest := json_document.nest_in(lines, start)):
            self._note(f"the rows are taken from the key {'.'.join(nest.path)!r}")
            items, place, names = partial(json_document.nested_items, nest), "row", nest.names
        elif start.startswith("[") and json_document.is_array(lines):
            items, place = json_document.array_items, "row"
        elif start.startswith("{") or _is_a_row(start):
            items, place = json_lines, "line"
        elif self._request.only_text and self._request.text:
            return self._of_named_texts(lines, self._request.text)
        else:
            return self._delimited(lines)
        decoder = json.JSONDecoder(parse_float=TypedFloat if self._request.as_typed else None)
        return JsonObjects(
            lambda: as_objects(items(lines, decoder), names), place, self._wanted(), self._n_first
        )

    def _wanted(self) -> list[str]:
        request = self._request
        return [*(request.features or ()), *filter(None, [request.time, request.text])]

    def _check_can_seek(self, kind: str) -> None:
        if not self._can_seek:
            raise TableError(f"{kind} cannot be read from a pipe, since its index is at its end")


def _starts_as_json(line: str) -> bool:
    """Whether a first line opens a JSON object or an array of them, and is no bracketed title."""
    return bool(re.match(r'\s*(\[\s*$|\[?\s*\{\s*("[^"]*"\s*:|$))', line))


def _is_a_row(line: str) -> bool:
    """Whether a line is a JSON array of several values, and not a title in brackets."""
    try:
        return line.startswith("[") and len(json.loads(line)) > 1
    except (ValueError, RecursionError):
        return False
