"""Where the commands write, and the rows that they write with their labels."""

import csv
import io
import re
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np

from ..core.saving.atomic import naming, replacing
from ..tables.base import folded
from ..tables.numbers import is_number
from ..tables.table import Block, Table
from .console import STANDARD_OUTPUT

# A spreadsheet that expects another separator would start a cell after it, quoted or not.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"\0]*[=+\-@＝＋－＠])")
_NOT_IN_A_NUMBER = re.compile(r"[^\d.,\-]")
_EXPONENT = re.compile(r"e(?<=\de)[+-]?(?=\d)")
_NEEDS_A_LOOK = re.compile(r"[=+\-@＝＋－＠\r]")


class Output(Protocol):
    """A file that is open for bytes."""

    def write(self, data: bytes, /) -> object: ...

    def flush(self) -> None: ...


class _StandardOutput:
    def write(self, data: bytes, /) -> None:
        with naming(STANDARD_OUTPUT):
            sys.stdout.buffer.write(data)

    def flush(self) -> None:
        with naming(STANDARD_OUTPUT):
            sys.stdout.buffer.flush()


@contextmanager
def output(path: str) -> Iterator[Output]:
    """Open standard output for "-", and otherwise a file that is written whole or not at all."""
    if path == "-":
        yield _StandardOutput()
    else:
        with replacing(path) as file:
            yield file


class LabelledRows:
    """Writes a table's rows as CSV, each cell as it was typed, with the columns `added`.

    A row that was not used gets empty cells there. Only `--skip-bad-rows` alone leaves it out.
    """

    def __init__(self, file: Output, table: Table, added: list[str], keep_skipped: bool) -> None:
        self._file, self._empty = file, ("",) * len(added)
        self._keeps_all = keep_skipped or not table.request.skip_bad_rows
        self._waiting = deque[tuple[tuple[str, ...], bool]]()  # Rows, and whether they are used.
        taken = set(map(folded, table.names))
        while not taken.isdisjoint(map(folded, added)):
            added = ["new_" * (folded(name) in taken) + name for name in added]
        self._write([[*map(_inert, table.names), *added]])

    def add(self, block: Block) -> None:
        """Hold a block's rows until they have labels."""
        chunk = block.chunk
        rows = list(zip(*map(_as_typed, chunk.columns), strict=True))
        for i, cells in chunk.misfits.items():
            rows[i] = _fitted(cells, len(chunk.columns))
        is_used = np.zeros(len(rows), bool)
        is_used[block.kept] = True
        marked = zip(rows, is_used.tolist(), strict=True)
        self._waiting += (row for row in marked if self._keeps_all or row[1])
        self.release()

    def release(self, *columns: Sequence[Any]) -> None:
        """Write the next used rows with these values, and the unused rows among and after them."""
        rows, waiting = [], self._waiting
        for values in zip(*columns, strict=True):
            while not waiting[0][1]:
                rows.append(waiting.popleft()[0] + self._empty)
            rows.append(waiting.popleft()[0] + values)
        while waiting and not waiting[0][1]:
            rows.append(waiting.popleft()[0] + self._empty)
        self._write(rows)

    def _write(self, rows: Sequence[Sequence[Any]]) -> None:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        self._file.write(text.getvalue().encode("utf-8", "backslashreplace"))
        self._file.flush()


def _as_typed(column: Sequence[Any]) -> Sequence[str]:
    """Return a column's cells as text. Most columns need no look at each cell."""
    if isinstance(column, np.ndarray) and column.dtype != object:
        return np.where(column == column, column.astype(str), "").tolist()
    if set(map(type, column)) != {str}:
        return list(map(_inert, column))
    cells = list(map(str.strip, column))
    text = _EXPONENT.sub("", ",".join(cells))
    is_inert = not _NOT_IN_A_NUMBER.search(text) and text.count("-") == f",{text}".count(",-")
    return cells if is_inert or not _NEEDS_A_LOOK.search(text) else list(map(_inert, cells))


def _fitted(cells: Sequence[str], width: int) -> tuple[str, ...]:
    """Return a row of this width. Its last cell takes any that are too many."""
    fitted = [*cells[: width - 1], ",".join(cells[width - 1 :])]
    return (*map(_inert, fitted), *[""] * (width - len(fitted)))


def _inert(cell: Any) -> str:
    """Return a cell as text that no spreadsheet takes for a formula."""
    if isinstance(cell, bool):
        return str(cell).lower()
    text = "" if cell is None else str(cell).strip().replace("\r", "\n")
    if not _FORMULA_START.search(text) or text == "-" or is_number(text):
        return text
    return _FORMULA_START.sub(r"\1'", text)
