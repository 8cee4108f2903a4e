"""Finding the rows of the input that are medoids, for their lines and their other columns."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.base.arrays import Ints
from ...tables.base import tidy
from ...tables.table import Block, Table


class MedoidRow(NamedTuple):
    """The first row of the input that has a medoid's values."""

    line: int
    cells: dict[str, str]  # Of the columns that are no features, by name.


class MedoidRows:
    """Looks for centers in a pass over the table. A center is as `printable_centers` gives it."""

    def __init__(self, table: Table) -> None:
        self._table = table
        features = set(table.positions)
        self._others = {name: at for at, name in enumerate(table.names) if at not in features}
        self._sought: set[tuple[Any, ...]] = set()
        self._found: dict[tuple[Any, ...], MedoidRow] = {}

    @property
    def other_names(self) -> list[str]:
        """The names of the columns that are no features."""
        return list(self._others)

    def seek(self, centers: Iterable[Sequence[Any]]) -> None:
        """Add centers to look for."""
        self._sought.update(map(tuple, centers))

    def search(self, block: Block) -> None:
        """Take note of the block's rows that are sought."""
        table = self._table
        for row in self._candidates(block).tolist():
            values = tuple(map(table.categories.shown, table.features, block.points[row].tolist()))
            if values in self._sought:
                self._sought.remove(values)
                self._found[values] = self._row_at(block, block.kept[row])

    def row_of(self, center: Sequence[Any]) -> MedoidRow | None:
        """Return a center's row, or None if the input has none, as after `--resume` it may not."""
        return self._found.get(tuple(center))

    def _candidates(self, block: Block) -> Ints:
        """Return the rows in which each number is that of some sought center."""
        rows = np.arange(len(block.points) if self._sought else 0)
        for column, name in enumerate(self._table.features):
            if len(rows) and name not in self._table.categories.counts:
                values = [center[column] for center in self._sought]
                rows = rows[np.isin(block.points[rows, column], values)]
        return rows

    def _row_at(self, block: Block, chunk_row: int) -> MedoidRow:
        chunk = block.chunk
        cells = {name: _as_text(chunk.columns[at][chunk_row]) for name, at in self._others.items()}
        return MedoidRow(int(chunk.places[chunk_row]), cells)


def _as_text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()  # As JSON spells it.
    has_value = cell == cell  # Only NaN and NaT differ from themselves.
    return tidy(cell) if has_value else ""
