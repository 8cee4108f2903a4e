"""When a row was: its line, or its time."""

from typing import NamedTuple

import numpy as np

from ...tables.base import tidy
from ...tables.columns import Names
from ...tables.numbers import is_number
from ...tables.table import Block, Table

# In microseconds, March 1973. A number in the time column that gives an earlier time is no date,
# but counts from the start of a run.
EARLIEST_DATE = 10**14


class Moment(NamedTuple):
    """A row's position among the good ones, and the line number or the time that users see."""

    position: int
    shown: int | str


class Moments:
    """The moments of a block's good rows, of which the first has the position `first_position`."""

    def __init__(self, block: Block, table: Table, first_position: int) -> None:
        self._block = block
        self._first_position = first_position
        self._time_cells = None
        if table.request.time is not None:
            names = Names(table.names, note=lambda message: None)
            self._time_cells = block.chunk.columns[names.position(table.request.time)]

    def of(self, i: int) -> Moment:
        """Return the moment of the block's good row `i`."""
        return Moment(self._first_position + i, self._shown(i))

    def _shown(self, i: int) -> int | str:
        """Return a row's line, or its time as the file spells it, unless that is unreadable."""
        in_chunk = self._block.kept[i]
        if self._time_cells is None:
            return int(self._block.chunk.places[in_chunk])
        cell = self._time_cells[in_chunk]
        micros = int(self._block.times[i])
        is_coded_date = is_number(tidy(cell)) and micros >= EARLIEST_DATE
        if is_coded_date or isinstance(cell, np.datetime64):
            return np.datetime64(micros, "us").item().isoformat()
        return tidy(cell)
