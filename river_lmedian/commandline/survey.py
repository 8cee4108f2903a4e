"""What a command notes of its rows as they pass, in flat memory, for its remarks."""

from collections.abc import Sequence

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.units.spread import Spread
from ..evaluation.reservoir import Reservoir
from ..tables.table import Table
from .sentinels import sentinels_among

N_SAMPLED = 2000
MAX_EXTREMES = 2**15  # The values that are kept from the ends of all the columns together.


class Survey:
    """A sample of the rows, and the extremes of each column. `coded` ones are categories."""

    def __init__(self, n_features: int, n_clusters: int, coded: Sequence[int] = ()) -> None:
        self._sample = Reservoir(max(N_SAMPLED, 20 * n_clusters), n_features)
        self._n_kept = max(MAX_EXTREMES // (2 * n_features), 10)
        self._extremes = np.empty((0, n_features))
        self.n_rows, self.coded = 0, list(coded)

    @classmethod
    def of(cls, table: Table, n_clusters: int) -> "Survey":
        """Return an empty survey for a table's features."""
        coded = [i for i, name in enumerate(table.features) if name in table.categories.counts]
        return cls(len(table.features), n_clusters, coded)

    def add(self, points: Floats) -> None:
        """Take note of the next rows."""
        self._sample.add(points)
        self.n_rows += len(points)
        self._extremes, n = np.concatenate([self._extremes, points]), self._n_kept
        if len(self._extremes) > 4 * n:  # NaN sorts last, so the highest are found negated.
            low, high = (np.partition(s * self._extremes, n, axis=0)[:n] for s in (1, -1))
            self._extremes = np.concatenate([low, np.where(-high > low.max(0), -high, np.nan)])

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
        offsets = self.rows - np.fmin.reduce(self.rows, initial=np.inf)  # Exact for a constant.
        deviations = np.sqrt(_means((offsets - _means(offsets)) ** 2))
        deviations[self.coded] = deviations[self.coded] > 0  # Their values are 1 apart.
        return deviations

    @property
    def units(self) -> tuple[float, ...]:
        """The deviations, with 1 for a constant feature."""
        return tuple(deviation or 1.0 for deviation in self.deviations.tolist())

    def wild(self) -> tuple[Ints, np.ndarray, Floats]:
        """Return each feature's count of wild values, whether it is exact, and the wildest."""
        _, low, high = Spread.of(self.rows, np.ones(len(self.rows)))
        below, above = (self._extremes < low).sum(axis=0), (self._extremes > high).sum(axis=0)
        is_exact = np.maximum(below, above) < self._n_kept
        shares = ((self.rows < low) | (self.rows > high)).mean(axis=0)
        estimates = np.maximum(below + above, (shares * self.n_rows).astype(np.int64))
        rows = np.nan_to_num(np.abs(self._extremes - self.means)).argmax(axis=0)
        wildest = self._extremes[rows, np.arange(len(rows))]
        counts = np.where(is_exact, below + above, estimates)
        counts[self.coded] = 0
        return counts, is_exact, wildest

    def sentinels(self, column: int) -> list[tuple[float, int, bool]]:
        """Return a feature's likely sentinels, each with its count, and whether that is exact."""
        sample, extremes = self.rows[:, column], self._extremes[:, column]
        if column in self.coded or np.isnan(sample).all():
            return []
        unsampled = extremes[(extremes < np.nanmin(sample)) | (extremes > np.nanmax(sample))]
        found = []
        for value in sentinels_among(np.append(sample, unsampled)):
            count = np.count_nonzero(extremes == value)
            is_exact = count < self._n_kept or len(extremes) == self.n_rows
            estimate = max(count, round((sample == value).mean() * self.n_rows))
            found.append((value, int(count if is_exact else estimate), bool(is_exact)))
        return found


def _means(rows: Floats) -> Floats:
    return np.nansum(rows, axis=0) / (~np.isnan(rows)).sum(axis=0).clip(1)
