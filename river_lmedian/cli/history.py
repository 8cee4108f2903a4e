"""What `lmedian cluster --plot` keeps of a run, in flat memory."""

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..evaluation.reservoir import Reservoir

MAX_POINTS = 6000
MAX_BINS = 120


class Timeline:
    """Sums over stretches of `width` rows, which double in length as the stream grows."""

    def __init__(self, n_columns: int) -> None:
        self.sums, self.width = np.zeros((MAX_BINS, n_columns)), 1

    def add(self, rows: Ints, columns: Ints, values: Floats | float) -> None:
        """Add values to these columns, at these numbers of rows."""
        while len(rows) and rows.max() >= MAX_BINS * self.width:
            self.double()
        np.add.at(self.sums, (rows // self.width, columns), values)

    def double(self) -> None:
        """Merge the stretches in pairs."""
        merged = self.sums[::2] + self.sums[1::2]
        self.sums, self.width = np.concatenate([merged, np.zeros_like(merged)]), 2 * self.width


class History:
    """A sample of the points with their labels in a last column, and two timelines.

    `labels` counts each label, with -1 last. `losses` sums the windows' losses, their last rows,
    and ones.
    """

    def __init__(self, n_features: int, n_clusters: int) -> None:
        self.sample = Reservoir(MAX_POINTS, n_features + 1)
        self.labels, self.losses = Timeline(n_clusters + 1), Timeline(3)
        self.n_labelled = self._n_learned = 0

    def add_points(self, points: Floats, labels: Ints) -> None:
        """Take the next points."""
        self.sample.add(np.column_stack([points, labels]))
        self.labels.add(self.n_labelled + np.arange(len(labels)), labels, 1.0)
        self.n_labelled += len(labels)

    def add_window(self, n_rows: int, loss: float | None) -> None:
        """Take the next window's loss."""
        self._n_learned += n_rows
        if loss is not None:
            end = self._n_learned
            self.losses.add(np.full(3, end), np.arange(3), np.array([loss, end, 1.0]))
