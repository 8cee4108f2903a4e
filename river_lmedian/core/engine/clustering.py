"""Labelling points, which every front end does in the same way."""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..base.arrays import Assignment, Bools, Floats, Ints, ones_for_zeros, widened
from ..metric.mixing import gains
from ..metric.record import Finder, Metric
from ..records.options import Options
from ..records.state import Units
from ..units.given import units_for_more_features
from ..units.metrics import labelling_metric

T = TypeVar("T")

NOISE = -1  # The label of a point that is farther than `max_distance` from every center.
SHARPNESS = 4  # In `shares`, a center at twice the distance gets 1/16 as much.


class Clustering:
    """Centers, their labels, and the units that distances from them are measured in.

    It never changes. The centers are points, with NaN for a feature that has never had a value. A
    model that has learned nothing has one center, without any features.
    """

    def __init__(
        self,
        options: Options,
        centers: Floats,
        units: Units,
        labels: Sequence[int] = (),
        metric: Metric | None = None,
    ) -> None:
        """The `labels` are in rising order. Without any, they are 0, 1, 2 and so on.

        A caller that has the `labelling_metric` for these units may pass it, to save making it.
        """
        self.options = options
        self.centers = centers
        self.units = units
        self.labels = tuple(labels) or tuple(range(len(centers)))
        self.metric = metric or labelling_metric(options, units)
        self.cap = options.label_cap
        self.row_size = centers.itemsize * centers.shape[1]  # The bytes that `find` takes.

    @property
    def has_had_values(self) -> Bools:
        """For each feature, whether a value of it has been learned."""
        if not self.options.fills_missing:
            return np.ones(self.centers.shape[1], bool)
        return ~np.isnan(self.centers[0])

    @property
    def shown_centers(self) -> Floats:
        """A copy of the centers, with 0 for a feature that has never had a value."""
        return np.nan_to_num(self.centers) if self.options.fills_missing else self.centers.copy()

    @property
    def shown_units(self) -> Floats:
        """The step in each feature that counts as 1. For a compressed tail, near its origin."""
        _, knees = self.units.tails
        steps = ones_for_zeros(self.units.values) * ones_for_zeros(knees)
        return steps / gains(self.units.mixing) if len(self.units.mixing) else steps

    @cached_property
    def find(self) -> Finder:
        """The fast way from a single point's bytes to the position of its nearest center."""
        return self.metric.finder(self.centers)

    def by_label(self, values: Iterable[T], unused: T) -> list[T]:
        """Return a value for each center at the position of its label, and `unused` in the gaps."""
        known = dict(zip(self.labels, values, strict=False))
        return [known.get(label, unused) for label in range(self.labels[-1] + 1)]

    def widened(self, names: tuple[Hashable, ...]) -> "Clustering":
        """Return it for these features, which may have new ones at their end."""
        if len(names) <= self.centers.shape[1]:
            return self
        absent = np.nan if self.options.takes_nan else 0.0
        centers = widened(self.centers, len(names), absent)
        units = units_for_more_features(self.units, self.options, names)
        return Clustering(self.options, centers, units, self.labels)

    def assign(self, points: Floats) -> Assignment:
        """Return the labels of checked points, and their distances from those centers."""
        if not self.centers.size:  # A sparse point shares no term with a model that has none.
            label = NOISE if self.options.sparse else 0
            return Assignment(np.full(len(points), label), np.zeros(len(points)))
        positions, distances = self.metric.nearest(self.centers, points)
        labels = self._labels_at(positions)
        if self.cap < math.inf:
            labels[distances > self.cap] = NOISE
        return Assignment(labels, distances)

    def labels_of(self, points: Floats) -> Ints:
        """Return just the labels of checked points."""
        if not self.centers.size or self.cap < math.inf:
            return self.assign(points).labels
        return self._labels_at(self.metric.nearest_positions(self.centers, points))

    def shares(self, points: Floats) -> Floats:
        """Return for each checked point a share of each center, which falls with the distance."""
        if not self.centers.size:
            return np.ones((len(points), 1))
        return shares_by_distance(self.metric.distances(points, self.centers))

    def _labels_at(self, positions: Ints) -> Ints:
        has_gaps = self.labels[-1] >= len(self.labels)  # Otherwise positions are labels.
        return np.take(self.labels, positions) if has_gaps else positions


def shares_by_distance(distances: Floats) -> Floats:
    """Turn each point's (rows) distances from the centers into shares that sum to 1."""
    least = distances.min(axis=1, keepdims=True)
    # The nearest center gets the ratio 1, also where its distance is 0.
    ratios = np.divide(least, distances, np.ones(distances.shape), where=distances > least)
    shares = ratios**SHARPNESS
    return shares / shares.sum(axis=1, keepdims=True)
