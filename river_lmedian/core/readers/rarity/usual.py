"""The remembered points and the centers, in the coordinates in which oddness is measured.

A *coordinate* is a value, compressed if its feature has a heavy tail, over the feature's unit. That
of a category is its code. A missing value stays NaN.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import FAR, Bools, Floats, Ints, Weighted, ones_for_zeros
from ...base.jit import checking_kernel
from ...engine.clustering import Clustering
from ...metric.tails import expanded
from ...units.spread import units_of_equal_points
from ..distance_score import are_usual
from .remoteness import robust_distances
from .trends import shifts_to_present

# The points that a detector needs. Until then all its scores are 0, since a filter that withholds
# what it flags would otherwise withhold all the rest.
READY = 50
AMPLE = 400  # A full memory has about so many points. More weight than that tells nothing more.
N_RECENTERINGS = 3  # After a trend is taken out, centers settle within so many steps.


class Timed(NamedTuple):
    """A weighted sample, oldest first, with each point's time in windows, and the time to come."""

    points: Floats
    weights: Floats
    times: Floats
    now: float  # The middle of the next window.
    # [c, f] says whether category f has had the code c, even if no point here has it any more.
    seen_codes: Bools = np.empty((0, 0), bool)

    @property
    def n_points(self) -> float:
        """About how many points it knows. Copies are remembered once, with their weights added."""
        return max(len(self.points), min(self.weights.sum(), AMPLE), READY)

    @classmethod
    def without_times(cls, sample: Weighted) -> "Timed":
        """Return a sample whose points all count as present."""
        return cls(sample.points, sample.weights, np.zeros(len(sample.points)), 0.0)


class Usual:
    """What a point is compared with.

    Attributes
    ----------
    points, weights
        The remembered points' coordinates, and their shares of the weight.
    centers, shares
        The centers' coordinates, and their clusters' shares of the weight.
    is_category, has_varied
        For each feature.
    limits
        The most that each coordinate can differ by: a category's weight, and otherwise `FAR`.
    has_trend
        Whether the points have been moved to the present, and so depend on the time.
    """

    def __init__(self, clustering: Clustering, sample: Timed) -> None:
        n_features = sample.points.shape[1]
        categories = clustering.metric.categories
        self.is_category: Bools = np.isin(np.arange(n_features), categories)
        self._tails = np.zeros((2, n_features))
        if clustering.options.finds_units:
            units = clustering.units.values
            self._tails = clustering.units.tails
        else:
            units = units_of_equal_points(sample.points)
        self.has_varied: Bools = units > 0
        self._units = np.where(self.is_category, 1.0, ones_for_zeros(units))
        # A feature that has never had a value has nothing to be compared with. A unit of NaN makes
        # all its coordinates NaN, so that they count as missing.
        self._units[~clustering.has_had_values] = np.nan
        self.limits = np.full(n_features, FAR)
        self.limits[categories] = clustering.metric.limits[categories]

        self.points = self.coordinates(sample.points)
        self.weights = sample.weights / sample.weights.sum()
        self._given_centers = clustering.centers
        self._extremes = sample.points.min(axis=0), sample.points.max(axis=0)
        self.centers = self.coordinates(clustering.centers)
        labels = clustering.metric.nearest(clustering.centers, sample.points).labels

        shifts = shifts_to_present(self.points, sample.times, sample.now)
        shifts[:, self.is_category] = 0.0
        self._is_trending = shifts.any(axis=0)
        self.has_trend = bool(self._is_trending.any())
        if self.has_trend:
            self.points += shifts
            labels = self._recenter(labels)
        self.shares = np.bincount(labels, self.weights, len(self.centers)).astype(float)
        # These make `argmin` pass over the small clusters.
        self._penalties = np.where(are_usual(self.shares), 0.0, FAR)

    def coordinates(self, points: Floats) -> Floats:
        """Return the points' coordinates. Any features that are new are left out."""
        return _coordinates(points, self._tails, self._units)

    def center_as_point(self, row: int) -> Floats:
        """Return a center with values in place of its coordinates."""
        moved = expanded(self.centers[row] * self._units, self._tails)
        moved = moved.clip(*self._extremes)  # A steep trend may lead to values that cannot be.
        return np.where(self._is_trending, moved, self._given_centers[row])

    def distances(self, coordinates: Floats) -> Floats:
        """Return the robust distance from each point to each center."""
        return robust_distances(coordinates, self.centers, self.limits)

    def nearest_usual(self, distances: Floats) -> Ints:
        """Return for each line of `distances` the nearest center that is not a small cluster's."""
        return (distances + self._penalties).argmin(axis=1)

    def _recenter(self, labels: Ints) -> Ints:
        """Move the centers to their clusters' means in the features that have a trend."""
        for _ in range(N_RECENTERINGS):
            for label in np.unique(labels):
                is_member = labels == label
                weights = self.weights[is_member] + np.finfo(float).tiny
                mean = np.average(self.points[is_member], axis=0, weights=weights)
                self.centers[label, self._is_trending] = mean[self._is_trending]
            labels = self.distances(self.points).argmin(axis=1)
        return labels


@checking_kernel
def _coordinates(points: Floats, tails: Floats, units: Floats) -> Floats:
    """Compress the tails as `metric/tails.py` does, and divide by the units."""
    origins = tails[0]
    knees = tails[1]
    coordinates = np.empty((len(points), len(units)))
    for p in range(len(points)):
        for f in range(len(units)):
            value = points[p, f]
            if knees[f]:
                value = math.asinh((value - origins[f]) / knees[f])
            coordinates[p, f] = value / units[f]
    return coordinates
