"""Writing a table's rows as CSV, each cell as it was typed, with their labels."""

import re
import string
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..commandline.outputs import Output
from ..tables import splitting
from ..tables.base import Chunk, folded
from ..tables.numbers import is_number
from ..tables.table import Block, Table

# A spreadsheet that expects another separator would start a cell after it, quoted or not.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"\0]*[=+\-@＝＋－＠])")
_MAY_BE_A_FORMULA = re.compile(r"[;\t\n][\s\"\0]*(?!-\d+[.,]?\d*\n)[=+\-@＝＋－＠]|\r")
_UNIT_SIGNS = string.ascii_letters + " °%"  # After a number, they make no formula.
_NEEDS_QUOTES = re.compile('[,"\n]')


class LabelledRows:
    """Writes the rows with the columns `added`, which are empty where a row was not used.

    Such a row is left out only under `--skip-bad-rows` without `keep_skipped`.
    """

    def __init__(self, file: Output, table: Table, added: list[str], keep_skipped: bool) -> None:
        self._file, self._n_added = file, len(added)
        self._keeps_all = keep_skipped or not table.request.skip_bad_rows
        self._waiting: list[str] = []  # Each used row, after the unused ones that come before it.
        self._unused = ""  # Those after the last used row.
        taken = set(map(folded, table.names))
        while not taken.isdisjoint(map(folded, added)):
            added = ["new_" * (folded(name) in taken) + name for name in added]
        self._write(_row([*table.header, *added]) + "\n")

    def add(self, block: Block) -> None:
        """Hold a block's rows until they have labels."""
        rows, start = _rows(block.chunk), 0
        if len(block.kept) == len(rows) and not self._unused:
            self._waiting += rows
            return
        for i in block.kept.tolist():
            self._waiting.append(self._unused + self._unlabelled(rows[start:i]) + rows[i])
            self._unused, start = "", i + 1
        self._unused += self._unlabelled(rows[start:])
        self.release([])

    def release(self, *columns: Sequence[Any]) -> None:
        """Write the next used rows with these values."""
        n_rows, template = len(columns[0]), "{}" + ",{}" * self._n_added + "\n"
        text = "".join(map(template.format, self._waiting[:n_rows], *columns))
        del self._waiting[:n_rows]
        if not self._waiting:
            text, self._unused = text + self._unused, ""
        self._write(text)

    def _unlabelled(self, rows: list[str]) -> str:
        return "".join(f"{row}{',' * self._n_added}\n" for row in rows if self._keeps_all)

    def _write(self, text: str) -> None:
        self._file.write(text.encode("utf-8", "backslashreplace"))
        self._file.flush()


def _rows(chunk: Chunk) -> list[str]:
    """Return a chunk's rows as lines of CSV, without their ends."""
    columns: Any = chunk.columns
    width = len(columns)
    if chunk.lines is not None:
        texts = (column.tolist() for column in columns if column.dtype == object)
        if chunk.separator == "," and all(map(_are_inert, texts)):
            return "".join(chunk.lines).removesuffix("\n").split("\n")
        columns = splitting.columns(chunk.lines, chunk.separator, width)
    rows = list(map(",".join, zip(*map(_cells, columns), strict=True)))
    for i, cells in chunk.misfits.items():  # The last column takes any cells that are too many.
        fitted = [*cells[: width - 1], ",".join(cells[width - 1 :])]
        rows[i] = _row(fitted + [""] * (width - len(fitted)))
    return rows


def _row(cells: Sequence[Any]) -> str:
    return ",".join(_quoted(_inert(cell)) for cell in cells)


def _cells(column: Sequence[Any]) -> list[str]:
    """Return a column as cells of CSV. Most columns need no look at each cell."""
    if isinstance(column, np.ndarray) and column.dtype != object:
        return np.where(column == column, column.astype(str), "").tolist()
    if set(map(type, column)) == {str} and _are_inert(column):
        cells = list(map(str.strip, column))
    else:
        cells = list(map(_inert, column))
    return list(map(_quoted, cells)) if _NEEDS_QUOTES.search("".join(cells)) else cells


def _are_inert(cells: Sequence[str]) -> bool:
    return not _MAY_BE_A_FORMULA.search("\n".join(["", *cells, ""]))


def _inert(cell: Any) -> str:
    """Return a cell as text that no spreadsheet takes for a formula."""
    if isinstance(cell, bool):
        return str(cell).lower()
    text = "" if cell is None else str(cell).strip().replace("\r", "\n")
    if not _FORMULA_START.search(text) or text == "-" or is_number(text.rstrip(_UNIT_SIGNS)):
        return text
    return _FORMULA_START.sub(r"\1'", text)


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
