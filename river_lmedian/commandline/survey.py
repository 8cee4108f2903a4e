"""What a command notes of its rows as they pass, in flat memory, for its remarks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Bools, Floats, Ints
from ..core.units.spread import Spread
from ..evaluation.reservoir import Reservoir
from ..tables.table import Table
from .sentinels import sentinels_among

N_SAMPLED = 2000  # The least size of the sample. It gives a share to about a percent.
N_SAMPLED_A_CLUSTER = 20  # With many clusters the sample is larger, so that each of them shows.
# The values that are kept from the ends of all the columns together. They take 256 KiB.
MAX_EXTREMES = 2**15
MIN_EXTREMES = 10  # At each end of a column, however many columns share that budget.


class WildValues(NamedTuple):
    """For each feature: how many of its values are wild, whether that is exact, and the wildest."""

    counts: Ints
    is_exact: Bools
    wildest: Floats


class Sentinel(NamedTuple):
    """A value that may stand for no reading, the rows that have it, and whether that is exact."""

    value: float
    n_rows: int
    is_exact: bool


class Survey:
    """A sample of the rows, and the extremes of each column. `coded` ones are categories.

    A rare far value would escape the sample. The extremes have it, and its exact count too, unless
    there are more such values than are kept.
    """

    def __init__(self, n_features: int, n_clusters: int, coded: Sequence[int] = ()) -> None:
        self.n_rows = 0
        self.coded = list(coded)
        self._sample = Reservoir(max(N_SAMPLED, N_SAMPLED_A_CLUSTER * n_clusters), n_features)
        self._n_kept = max(MAX_EXTREMES // (2 * n_features), MIN_EXTREMES)  # At each end.
        self._extremes = np.empty((0, n_features))  # Each column stands by itself.

    @classmethod
    def of(cls, table: Table, n_clusters: int) -> "Survey":
        """Return an empty survey for a table's features."""
        coded = [i for i, name in enumerate(table.features) if name in table.categories.counts]
        return cls(len(table.features), n_clusters, coded)

    def add(self, points: Floats) -> None:
        """Take note of the next rows."""
        self._sample.add(points)
        self.n_rows += len(points)
        self._extremes = np.concatenate([self._extremes, points])
        if len(self._extremes) > 4 * self._n_kept:  # That is twice what stays, so it is seldom.
            self._drop_middle_values()

    def _drop_middle_values(self) -> None:
        """Keep only the lowest and the highest values of each column."""
        n_kept = self._n_kept
        lowest = np.partition(self._extremes, n_kept, axis=0)[:n_kept]
        # NaN sorts last, so the highest are found as the lowest of the negated values.
        highest = -np.partition(-self._extremes, n_kept, axis=0)[:n_kept]
        # A value that is among the lowest too must not be counted twice.
        highest = np.where(highest > lowest.max(axis=0), highest, np.nan)
        self._extremes = np.concatenate([lowest, highest])

    @property
    def rows(self) -> Floats:
        """The sample."""
        return self._sample.rows

    @property
    def means(self) -> Floats:
        """Each feature's mean in the sample, over the values that are there."""
        return _means(self.rows)

    @property
    def deviations(self) -> Floats:
        """Each feature's standard deviation in the sample."""
        # Measured from its least value, a constant feature is exactly 0, with no rounding error.
        offsets = self.rows - np.fmin.reduce(self.rows, initial=np.inf)
        deviations = np.sqrt(_means((offsets - _means(offsets)) ** 2))
        # Any two values of a category are 1 apart, whatever their codes are.
        deviations[self.coded] = np.where(deviations[self.coded] > 0, 1.0, 0.0)
        return deviations

    @property
    def units(self) -> tuple[float, ...]:
        """The deviations, with 1 for a constant feature."""
        return tuple(deviation or 1.0 for deviation in self.deviations.tolist())

    def wild(self) -> WildValues:
        """Return the values that lie beyond the limits which `--scale` sets on the sample."""
        spread = Spread.of(self.rows, np.ones(len(self.rows)))
        n_below = (self._extremes < spread.low).sum(axis=0)
        n_above = (self._extremes > spread.high).sum(axis=0)
        n_known = n_below + n_above

        # If all that is kept of one end is wild, there may be more, and the sample tells how many.
        is_exact = np.maximum(n_below, n_above) < self._n_kept
        shares = ((self.rows < spread.low) | (self.rows > spread.high)).mean(axis=0)
        estimates = np.maximum(n_known, (shares * self.n_rows).astype(np.int64))
        counts = np.where(is_exact, n_known, estimates)
        counts[self.coded] = 0
        return WildValues(counts, is_exact, self._farthest_values())

    def _farthest_values(self) -> Floats:
        """Return the value of each feature that is farthest from its mean."""
        distances = np.nan_to_num(np.abs(self._extremes - self.means))
        rows = distances.argmax(axis=0)
        return self._extremes[rows, np.arange(len(rows))]

    def sentinels(self, column: int) -> list[Sentinel]:
        """Return the values of a feature that probably stand for no reading."""
        sample = self.rows[:, column]
        extremes = self._extremes[:, column]
        if column in self.coded or np.isnan(sample).all():
            return []
        beyond_sample = extremes[(extremes < np.nanmin(sample)) | (extremes > np.nanmax(sample))]
        has_every_row = len(extremes) == self.n_rows
        found = []
        for value in sentinels_among(np.append(sample, beyond_sample)):
            count = int(np.count_nonzero(extremes == value))
            is_exact = count < self._n_kept or has_every_row
            if not is_exact:
                estimate = round((sample == value).mean() * self.n_rows)
                count = max(count, estimate)
            found.append(Sentinel(value, count, is_exact))
        return found


def _means(rows: Floats) -> Floats:
    """Return each column's mean over the values that are there, or 0 if it has none."""
    n_values = (~np.isnan(rows)).sum(axis=0)
    return np.nansum(rows, axis=0) / n_values.clip(1)
