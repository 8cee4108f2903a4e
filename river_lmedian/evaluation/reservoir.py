"""A uniform sample of a stream of arrays, in flat memory."""

import numpy as np

from ..core.base.arrays import Floats


class Reservoir:
    """Keeps the `size` rows that drew the lowest random numbers, in their order of arrival."""

    def __init__(self, size: int, n_features: int) -> None:
        self.rows = np.empty((0, n_features))
        self.places = np.empty(0, np.int64)  # Each row's number in the stream, from 0.
        self._size, self._n_seen = size, 0
        self._draws, self._limit = np.empty(0), 1.0
        self._rng = np.random.default_rng(0)

    def add(self, rows: Floats) -> None:
        """Sample from the next rows."""
        draws = self._rng.random(len(rows))
        new = np.flatnonzero(draws < self._limit)
        self.rows = np.concatenate([self.rows, rows[new]])
        self.places = np.concatenate([self.places, self._n_seen + new])
        self._draws = np.concatenate([self._draws, draws[new]])
        self._n_seen += len(rows)
        if len(self._draws) > self._size:
            self._limit = np.partition(self._draws, self._size)[self._size]
            kept = self._draws < self._limit
            self.rows, self.places = self.rows[kept], self.places[kept]
            self._draws = self._draws[kept]
