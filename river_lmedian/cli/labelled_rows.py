"""Writing a table's rows as CSV, in their order, as soon as they have their labels."""

from collections.abc import Sequence
from typing import Any

from ..commandline.outputs import Output
from ..tables.base import folded
from ..tables.table import Block, Table
from .csv_cells import csv_line, csv_lines


class LabelledRows:
    """Writes the rows with the columns `added`, which are empty where a row was not used.

    Such a row is left out only under `--skip-bad-rows` without `keep_skipped`.
    """

    def __init__(self, file: Output, table: Table, added: list[str], keep_skipped: bool) -> None:
        self._file = file
        self._n_added = len(added)
        self._writes_unused = keep_skipped or not table.request.skip_bad_rows
        # An entry for each used row that has no label yet. To keep the order of the file, it
        # starts with the finished lines of any unused rows just before that row.
        self._held: list[str] = []
        self._trailing_unused = ""  # The finished lines of the unused rows after the last used one.
        header = [*table.header, *distinct_names(added, table.names)]
        self._write(csv_line(header) + "\n")

    def add(self, block: Block) -> None:
        """Hold a block's rows until they have labels."""
        lines = csv_lines(block.chunk)
        if len(block.kept) == len(lines) and not self._trailing_unused:
            self._held += lines
            return
        start = 0
        for used in block.kept.tolist():
            unused_before = self._trailing_unused + self._without_labels(lines[start:used])
            self._held.append(unused_before + lines[used])
            self._trailing_unused = ""
            start = used + 1
        self._trailing_unused += self._without_labels(lines[start:])
        self.release([])  # Unused rows that follow no held row can be written at once.

    def release(self, *columns: Sequence[Any]) -> None:
        """Write as many of the held rows as there are values in each of the added columns."""
        n_rows = len(columns[0])
        template = "{}" + ",{}" * self._n_added + "\n"
        text = "".join(map(template.format, self._held[:n_rows], *columns))
        del self._held[:n_rows]
        if not self._held:
            text += self._trailing_unused
            self._trailing_unused = ""
        self._write(text)

    def _without_labels(self, lines: list[str]) -> str:
        """Return what is written for unused rows: their lines with empty cells added, or none."""
        if not self._writes_unused:
            return ""
        empty_cells = "," * self._n_added
        return "".join(f"{line}{empty_cells}\n" for line in lines)

    def _write(self, text: str) -> None:
        """Write and flush, since the reader of a pipe wants each label as soon as it is known."""
        self._file.write(text.encode("utf-8", "backslashreplace"))
        self._file.flush()


def distinct_names(added: list[str], existing: list[str]) -> list[str]:
    """Return the added names, each with "new_" before it until no existing column has it."""
    taken = set(map(folded, existing))
    names = []
    for name in added:
        while folded(name) in taken:
            name = f"new_{name}"
        names.append(name)
    return names
