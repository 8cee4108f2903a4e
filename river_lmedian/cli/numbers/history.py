"""What `lmedian cluster --plot` keeps of a run, in memory that does not grow with the input."""

import numpy as np

from ...core.base.arrays import Bools, Floats, Ints
from ...evaluation.reservoir import Reservoir

MAX_POINTS = 6000  # The points that are drawn. More would only cover each other.
# The stretches of a timeline, which are then a few pixels wide. It must be even, as they pair up.
MAX_BINS = 120

# The columns of the timeline of losses. A window adds its loss, the number of its last row, and 1.
_LOSS = 0
_LAST_ROW = 1
_N_WINDOWS = 2
_LOSS_COLUMNS = np.array([_LOSS, _LAST_ROW, _N_WINDOWS])


class Timeline:
    """Sums over stretches of `width` rows, which double in length as the stream grows."""

    def __init__(self, n_columns: int) -> None:
        self.sums = np.zeros((MAX_BINS, n_columns))
        self.width = 1

    def add(self, row_numbers: Ints, columns: Ints, values: Floats | float) -> None:
        """Add each value to its column, in the stretch that holds its row of the stream."""
        while len(row_numbers) and row_numbers.max() >= MAX_BINS * self.width:
            self.double()
        np.add.at(self.sums, (row_numbers // self.width, columns), values)

    def double(self) -> None:
        """Merge the stretches in pairs, which frees the second half of them."""
        merged = self.sums[::2] + self.sums[1::2]
        self.sums = np.concatenate([merged, np.zeros_like(merged)])
        self.width *= 2


class History:
    """A sample of the labelled points, and the labels and the loss over time."""

    def __init__(self, n_features: int, n_clusters: int) -> None:
        self.n_labelled = 0
        self.labels = Timeline(n_clusters + 1)  # It counts each label. The last column is for -1.
        self._sample = Reservoir(MAX_POINTS, n_features + 1)  # A last column holds the label.
        # For each label, and last for -1: the position in the stream at which its cluster began.
        self._starts = np.zeros(n_clusters + 1, np.int64)
        self._n_learned = 0
        self._losses = Timeline(len(_LOSS_COLUMNS))

    @property
    def sampled_points(self) -> Floats:
        """A random sample of the points."""
        return self._sample.rows[:, :-1]

    @property
    def sampled_labels(self) -> Ints:
        """The labels of the sampled points."""
        return self._sample.rows[:, -1].astype(int)

    @property
    def sampled_places(self) -> Ints:
        """The positions of the sampled points in the stream."""
        return self._sample.places

    @property
    def have_sampled_ended(self) -> Bools:
        """Whether each sampled point's label has since retired or been replaced."""
        return self.sampled_places < self._starts[self.sampled_labels]

    def retire(self, label: int) -> None:
        """Take note that this label's points so far belong to a cluster that is over."""
        self._starts[label] = self.n_labelled

    def add_points(self, points: Floats, labels: Ints) -> None:
        """Take note of the next points and their labels."""
        self._sample.add(np.column_stack([points, labels]))
        row_numbers = self.n_labelled + np.arange(len(labels))
        self.labels.add(row_numbers, labels, 1.0)
        self.n_labelled += len(labels)

    def add_window(self, n_rows: int, loss: float | None) -> None:
        """Take note of the next window's length and loss."""
        self._n_learned += n_rows
        if loss is None:
            return
        last_row = self._n_learned
        row_numbers = np.full(len(_LOSS_COLUMNS), last_row)
        self._losses.add(row_numbers, _LOSS_COLUMNS, np.array([loss, last_row, 1.0]))

    def loss_curve(self) -> tuple[Floats, Floats]:
        """Return the mean last row and the mean loss of the windows in each stretch with any."""
        sums = self._losses.sums
        sums = sums[sums[:, _N_WINDOWS] > 0]
        n_windows = sums[:, _N_WINDOWS]
        return sums[:, _LAST_ROW] / n_windows, sums[:, _LOSS] / n_windows
