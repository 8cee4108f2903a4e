"""The files that `lmedian cluster` writes."""

import csv
import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from ..core.saving.atomic import replacing
from ..tables.base import folded, tidy
from ..tables.table import Block, Table

_PLAIN_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?", re.ASCII)
# A spreadsheet that expects another separator would start a cell after it, quoted or not.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"\0]*[=+\-@＝＋－＠])")


@contextmanager
def output(path: str) -> Iterator[BinaryIO]:
    """Open standard output for "-", and otherwise a file that is written whole or not at all."""
    if path == "-":
        yield sys.stdout.buffer
    else:
        with replacing(path) as file:
            yield file


class Labels:
    """Writes the rows as plain CSV, with one more column for their labels."""

    def __init__(self, file: BinaryIO, table: Table) -> None:
        self._file, self._positions = file, table.positions
        self._waiting: list[list[str]] = []
        name, taken = "label", set(map(folded, table.names))
        while folded(name) in taken:
            name = "new_" + name
        self._write([[*map(_inert, table.names), name]])

    def add(self, block: Block, rows: slice) -> None:
        """Hold some of a block's rows until they have labels."""
        for i, point in zip(block.kept[rows].tolist(), block.points[rows].tolist(), strict=True):
            values = dict(zip(self._positions, point, strict=True))
            cells = [
                repr(values[at]).removesuffix(".0") if at in values else _inert(column[i])
                for at, column in enumerate(block.chunk.columns)
            ]
            self._waiting.append(cells)

    def release(self, labels: list[int]) -> None:
        """Write the rows that were held."""
        self._write([[*cells, label] for cells, label in zip(self._waiting, labels, strict=True)])
        self._waiting = []

    def _write(self, rows: list[list[Any]]) -> None:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        self._file.write(text.getvalue().encode("utf-8", "backslashreplace"))
        self._file.flush()


def _inert(cell: Any) -> str:
    """Return a cell as text that no spreadsheet takes for a formula."""
    text = tidy(cell).replace("\r", "\n")
    return text if _PLAIN_NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)
