"""What a command notes of its rows as they pass, in flat memory, for its remarks."""

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.spread import Spread
from ..evaluation.reservoir import Reservoir

N_SAMPLED = 2000
MAX_EXTREMES = 2**18  # The values that are kept from the ends of all the columns together.


class Survey:
    """A sample of the rows and, if it `counts_wild` values, the extremes of each column."""

    def __init__(self, n_features: int, n_clusters: int, counts_wild: bool) -> None:
        self._sample = Reservoir(max(N_SAMPLED, 20 * n_clusters), n_features)
        self._n_kept = max(MAX_EXTREMES // (2 * n_features), 10) if counts_wild else 0
        self._extremes = np.empty((0, n_features))
        self.n_rows = 0

    def add(self, points: Floats) -> None:
        """Take note of the next rows."""
        self._sample.add(points)
        self.n_rows += len(points)
        if n := self._n_kept:
            self._extremes = np.concatenate([self._extremes, points])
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
        return np.sqrt(_means((offsets - _means(offsets)) ** 2))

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
        return np.where(is_exact, below + above, estimates), is_exact, wildest


def _means(rows: Floats) -> Floats:
    return np.nansum(rows, axis=0) / (~np.isnan(rows)).sum(axis=0).clip(1)
