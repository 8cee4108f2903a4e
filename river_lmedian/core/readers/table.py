"""`Rows`: a table that is read a part at a time, so that it is never copied whole."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import Assignment, Floats, Ints, chunks
from ..inputs.validation import PART
from ..metric.record import Metric
from ..missing.filling import N_DONORS, donors_among, fill_from_donors


class Rows(NamedTuple):
    """A table. `get` returns checked points for a slice, or for an array of row numbers."""

    get: Callable[[slice | Ints], Floats]
    shape: tuple[int, int]

    def parts(self) -> Iterator[Floats]:
        """Yield all the points, a few at a time."""
        return map(self.get, chunks(*self.shape, PART))

    def assign(self, assign_part: Callable[[Floats], Assignment]) -> Assignment:
        """Assign all the points to centers, with a function that does so for a part of them."""
        return Assignment.joined([assign_part(points) for points in self.parts()])

    def extremes(self) -> Floats:
        """Return two points: one with each feature's lowest value, and one with its highest."""
        lowest = []
        highest = []
        for points in self.parts():
            lowest.append(np.fmin.reduce(points))
            highest.append(np.fmax.reduce(points))
        return np.array([np.fmin.reduce(lowest), np.fmax.reduce(highest)])

    def filled(self, metric: Metric) -> "Rows":
        """Return the table with each missing value taken from a near point that has it."""
        n_rows, n_features = self.shape
        donors_from_a_part = max(1, N_DONORS * PART // (n_rows * n_features))
        gathered = [donors_among(points, donors_from_a_part) for points in self.parts()]
        donors = donors_among(np.concatenate(gathered))
        return Rows(lambda some: fill_from_donors(self.get(some), donors, metric), self.shape)
