"""The times along a picture's axis of rows, in memory that does not grow with the input.

The axis counts rows, and only its ticks tell the time. So neither a long gap nor a wrong time can
squeeze the rows into a corner.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.base.arrays import Ints

MAX_KEPT = 4000  # The times that are kept. Half as many are still more than an axis has pixels.
N_NEIGHBORS = 2  # On each side of a kept time. So many wrong times in a row make no tick.
MIN_TICKS = 3  # Fewer would not show the pace, so a finer unit is taken.
_UNITS = "Y", "M", "D", "h", "m", "s", "ms"  # numpy's names, from years to milliseconds.


class RowTimes:
    """The times of evenly spaced rows."""

    def __init__(self) -> None:
        self._times = np.zeros(0, np.int64)
        self._stride = 1
        self._n_rows = 0

    def add(self, times: Ints) -> None:
        """Take note of the next rows' times, in microseconds since 1970."""
        first_kept = -self._n_rows % self._stride
        self._times = np.concatenate([self._times, times[first_kept :: self._stride]])
        self._n_rows += len(times)
        while len(self._times) > MAX_KEPT:
            self._times = self._times[::2]
            self._stride *= 2

    def mark(self, axis: Any, most_ticks: int) -> None:
        """Put ticks on an axis of rows, where a new year, day, hour or the like begins."""
        ticks = self.ticks(most_ticks)
        axis.set_ticks(list(ticks), list(ticks.values()))
        axis.set_label_text("time in UTC (each row has the same width)")

    def ticks(self, most_ticks: int) -> dict[int, str]:
        """Return the text for each row that gets a tick, in the coarsest unit that gives enough."""
        padded = np.pad(self._times, N_NEIGHBORS, mode="edge")
        neighborhoods = sliding_window_view(padded, 2 * N_NEIGHBORS + 1)
        medians = np.sort(neighborhoods)[:, N_NEIGHBORS].astype("datetime64[us]")
        least_gap = len(medians) / most_ticks
        by_unit = []
        for unit in _UNITS:
            times = medians.astype(f"datetime64[{unit}]")
            changes = np.flatnonzero(times[1:] != times[:-1]) + 1
            kept = _spaced(changes.tolist(), least_gap)
            by_unit.append({at * self._stride: _tick_text(times[at], unit) for at in kept})
            if len(kept) >= MIN_TICKS:
                break
        return max(by_unit, key=len) or {0: _tick_text(medians[0], "s")}


def _spaced(positions: list[int], least_gap: float) -> list[int]:
    """Return the rising positions without those that are too near to the one before."""
    kept: list[int] = []
    for position in positions:
        if not kept or position - kept[-1] >= least_gap:
            kept.append(position)
    return kept


def _tick_text(time: np.datetime64, unit: Any) -> str:
    """Return a date, with any time of day above it."""
    text = str(np.datetime_as_string(time, "m" if unit == "h" else unit))
    return "\n".join(reversed(text.split("T")))
