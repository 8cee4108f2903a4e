"""A table's cells as CSV: each as it was typed, unless a spreadsheet would run it as a formula."""

import re
import string
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..tables import splitting
from ..tables.base import Chunk
from ..tables.numbers import is_number

# Where a formula would start within a cell: at its own start, or after another separator, since a
# spreadsheet that expects that separator starts a cell there, quoted or not.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"\0]*[=+\-@＝＋－＠])")
# A quick test of many cells, each between two line ends. It lets a plain negative number pass.
_MAY_BE_A_FORMULA = re.compile(r"[;\t\n][\s\"\0]*(?!-\d+[.,]?\d*\n)[=+\-@＝＋－＠]|\r")
_UNIT_SIGNS = string.ascii_letters + " °%"  # After a number, as in "-5 °C", they make no formula.
_NEEDS_QUOTES = re.compile('[,"\n]')


def csv_lines(chunk: Chunk) -> list[str]:
    """Return a chunk's rows as lines of CSV, without their ends."""
    columns: Any = chunk.columns
    width = len(columns)
    if chunk.lines is not None:
        if _is_safe_csv(chunk):
            return "".join(chunk.lines).removesuffix("\n").split("\n")
        # Columns that were parsed as numbers have lost their spelling, so the lines are split anew.
        columns = splitting.columns(chunk.lines, chunk.separator, width)
    rows = zip(*map(_csv_column, columns), strict=True)
    lines = list(map(",".join, rows))
    for i, cells in chunk.misfits.items():
        lines[i] = csv_line(_fitted_to_width(cells, width))
    return lines


def csv_line(cells: Sequence[Any]) -> str:
    """Return one row as a line of CSV, without its end."""
    return ",".join(_quoted(_disarmed(cell)) for cell in cells)


def _is_safe_csv(chunk: Chunk) -> bool:
    """Whether a chunk's lines can be written as they are: with commas, and without a formula."""
    if chunk.separator != ",":
        return False
    columns: Any = chunk.columns
    text_columns = (column.tolist() for column in columns if column.dtype == object)
    return all(map(_have_no_formula, text_columns))


def _fitted_to_width(cells: Sequence[Any], width: int) -> list[Any]:
    """Return a bad row with `width` cells. Too many are joined in the last, and too few padded."""
    fitted = [*cells[: width - 1], ",".join(cells[width - 1 :])]
    return fitted + [""] * (width - len(fitted))


def _csv_column(column: Sequence[Any]) -> list[str]:
    """Return a column as cells of CSV. Most columns need no look at each cell."""
    if isinstance(column, np.ndarray) and column.dtype != object:
        has_value = column == column  # Only NaN and NaT differ from themselves.
        return np.where(has_value, column.astype(str), "").tolist()
    is_all_text = set(map(type, column)) == {str}
    if is_all_text and _have_no_formula(column):
        cells = list(map(str.strip, column))
    else:
        cells = list(map(_disarmed, column))
    if _NEEDS_QUOTES.search("".join(cells)):
        return list(map(_quoted, cells))
    return cells


def _have_no_formula(cells: Sequence[str]) -> bool:
    return not _MAY_BE_A_FORMULA.search("\n".join(["", *cells, ""]))


def _disarmed(cell: Any) -> str:
    """Return a cell as text, with an apostrophe before whatever would start a formula."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()  # As JSON spells it.
    text = str(cell).strip().replace("\r", "\n")
    if not _FORMULA_START.search(text) or text == "-" or is_number(text.rstrip(_UNIT_SIGNS)):
        return text
    return _FORMULA_START.sub(r"\1'", text)


def _quoted(cell: str) -> str:
    """Return a cell in quotes if it needs them."""
    if not _NEEDS_QUOTES.search(cell):
        return cell
    return '"' + cell.replace('"', '""') + '"'
