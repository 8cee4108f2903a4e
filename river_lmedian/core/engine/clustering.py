"""Labelling points, which every front end does in the same way."""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..base.arrays import Assignment, Floats, widened
from ..metric.record import Finder
from ..records.options import Options
from ..records.state import Units
from ..units.learned import gains
from ..units.measuring import completed, labelling_metric

T = TypeVar("T")

NOISE = -1  # The label of a point that is farther than `max_distance` from every center.
SHARPNESS = 4  # In `shares`, a center at twice the distance gets 1/16 as much.


class Clustering:
    """Centers, their labels, and the units that distances from them are measured in.

    It never changes. A center has NaN for a feature that has never had a value.
    """

    def __init__(
        self, options: Options, centers: Floats, units: Units, labels: Sequence[int] = ()
    ) -> None:
        self.options, self.centers, self.units = options, centers, units
        self.labels = tuple(labels) or tuple(range(len(centers)))  # In rising order.
        self.row_size = centers.itemsize * centers.shape[1]  # The bytes that `find` takes.
        self.metric, self.cap = labelling_metric(options, units), options.label_cap

    @property
    def shown_centers(self) -> Floats:
        """A copy of the centers, with 0 for a feature that has never had a value."""
        return np.nan_to_num(self.centers) if self.options.fills else self.centers.copy()

    @property
    def shown_units(self) -> Floats:
        """The step in each feature that counts as 1. With a compressed tail, near its median."""
        values, knees, mixing = self.units.values, self.units.tails[1], self.units.mixing
        units = np.where(values, values, 1.0) * np.where(knees, knees, 1.0)
        return units / gains(mixing) if len(mixing) else units

    @cached_property
    def find(self) -> Finder:
        """The fast way from a single point's bytes to its nearest center."""
        return self.metric.finder(self.centers)

    def by_label(self, rows: Iterable[T], unused: T) -> list[T]:
        """Return what belongs to each center at the position of its label."""
        known = dict(zip(self.labels, rows, strict=False))
        return [known.get(label, unused) for label in range(self.labels[-1] + 1)]

    def widened(self, names: tuple[Hashable, ...]) -> "Clustering":
        """Return it for features with new ones at their end, which the centers lack."""
        if len(names) <= self.centers.shape[1]:
            return self
        centers = widened(self.centers, len(names), np.nan if self.options.takes_nan else 0.0)
        units = completed(self.units, self.options, names)
        return Clustering(self.options, centers, units, self.labels)

    def assign(self, points: Floats) -> Assignment:
        """Return the labels of checked points, and their distances, or 0 without centers."""
        if not self.centers.size:
            return Assignment(
                np.full(len(points), NOISE * self.options.sparse), np.zeros(len(points))
            )
        labels, distances = self.metric.nearest(self.centers, points)
        if self.labels[-1] >= len(self.labels):
            labels = np.take(self.labels, labels)
        if self.cap < math.inf:
            labels[distances > self.cap] = NOISE
        return Assignment(labels, distances)

    def shares(self, points: Floats) -> Floats:
        """Do as `shares_by_distance` for checked points."""
        if not self.centers.size:
            return np.ones((len(points), 1))
        return shares_by_distance(self.metric.distances(points, self.centers))


def shares_by_distance(distances: Floats) -> Floats:
    """Turn each point's (rows) distances from the centers into shares that sum to 1."""
    least = distances.min(axis=1, keepdims=True)
    shares = (
        np.divide(least, distances, np.ones(distances.shape), where=distances > least) ** SHARPNESS
    )
    return shares / shares.sum(axis=1, keepdims=True)
