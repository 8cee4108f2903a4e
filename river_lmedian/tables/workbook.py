"""Excel workbooks. A sheet is written out as text, in which the header is then found as in CSV."""

import csv
import io
import itertools
import warnings
from collections.abc import Iterator
from datetime import datetime, time
from decimal import Decimal
from typing import Any, BinaryIO

import openpyxl

from ..core.inputs.values import has_lost_digits
from .base import EmptyTable, Note, Spelling, TableError, folded
from .columns import listed

MAX_ROWS = 1_048_576  # The format's limit.
N_MEASURED = 1000  # The rows that show how wide the table is.


def write_sheet(file: Any, spelling: Spelling, note: Note, out: BinaryIO) -> None:
    """Write a sheet as tab-separated UTF-8, in which a line's number is that of its row."""
    text = io.TextIOWrapper(out, "utf-8", "replace", newline="")
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and the like.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            rows = _rows(
                _chosen(book.worksheets, spelling.sheet, note), spelling.decimal or ".", note
            )
            first = list(itertools.islice(rows, N_MEASURED))
            width = max(map(len, first), default=0)
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
                row and row + [""] * (width - len(row)) for row in itertools.chain(first, rows)
            )
    except TableError:
        raise
    except Exception as error:  # openpyxl lets the errors of its parsers through.
        raise TableError(f"the workbook is damaged: {error}") from None
    finally:
        text.detach()


def _chosen(sheets: list[Any], name: str | None, note: Note) -> Any:
    """Return the sheet of this name, or else the first visible one that holds a number."""
    titles = listed([sheet.title for sheet in sheets])
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs state them wrongly.
        if name is not None and folded(sheet.title) == folded(name):
            return sheet
    if name is not None:
        raise TableError(f"it has no sheet {name!r}, but {titles}")
    if not (visible := [sheet for sheet in sheets if sheet.sheet_state == "visible"]):
        raise EmptyTable("it has no visible sheet")
    chosen = next(filter(_has_numbers, visible), visible[0])
    if len(sheets) > 1:
        note(f"reading the sheet {listed([chosen.title])}, of {titles} (see --sheet)")
    return chosen


def _has_numbers(sheet: Any) -> bool:
    rows = itertools.islice(sheet.values, N_MEASURED)
    return any(isinstance(value, int | float) for row in rows for value in row)


def _rows(sheet: Any, mark: str, note: Note) -> Iterator[list[str]]:
    for values in itertools.islice(sheet.values, MAX_ROWS):
        if any(map(has_lost_digits, values)):
            note(
                "a workbook keeps about 15 digits of a number, so it has already rounded the "
                "longer ones: store long ids in it as text, or use the file that it was made from"
            )
        cells = [_as_text(value, mark) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _as_text(value: Any, mark: str) -> str:
    if has_lost_digits(value):  # Most likely it is an id, which nobody writes with an exponent.
        return f"{Decimal(repr(value)):f}".removesuffix(".0")
    if isinstance(value, float):
        return repr(value).replace(".", mark)
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else " ".join(str(value).splitlines())
