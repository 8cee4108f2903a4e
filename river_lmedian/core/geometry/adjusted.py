"""Metrics with units for the features, or with a ceiling. Both keep the triangle inequality."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..jit import checking_kernel
from ..validation import LARGEST
from .base import Assignment, Finder, Metric
from .metrics import Converting, Straight


class Scaled(Converting):
    """Divides each feature by its unit before `inner` measures. A unit of 0 is not known yet."""

    def __init__(self, inner: Metric, units: Floats) -> None:
        self.inner, self.units = inner, np.where(units > 0, units, 1.0)

    def converted(self, points: Floats) -> Floats:
        result = np.empty(points.shape)
        _divide(points, self.units, result)
        return result

    def prepared(self, points: Floats) -> tuple[Metric, Floats]:
        return self.inner.prepared(self.converted(points))

    def from_prepared(self, prepared: Floats) -> Floats:
        return self.inner.from_prepared(prepared) * self.units

    def finder(self, centers: Floats) -> Finder:
        if isinstance(self.inner, Straight):
            return self.inner.finder(self.converted(centers), self.units)
        return super().finder(centers)


class Capped(Metric):
    """No distance counts for more than `ceiling`. The nearest center is still the `whole` one's."""

    def __init__(self, whole: Metric, ceiling: float) -> None:
        self._whole, self.ceiling = whole, ceiling

    @property
    def whole(self) -> Metric:
        return self._whole

    def distances(self, a: Floats, b: Floats) -> Floats:
        return self._capped(self._whole.distances(a, b))

    def nearest(self, centers: Floats, points: Floats) -> Assignment:
        assignment = self._whole.nearest(centers, points)
        self._capped(assignment.gaps)
        return assignment

    def within(self, points: Floats, labels: Ints, tried: Ints) -> Floats:
        return self._capped(self._whole.within(points, labels, tried))

    def gaps_to_sets(self, centers: Floats, points: Floats, n_sets: int) -> Floats:
        return self._capped(self._whole.gaps_to_sets(centers, points, n_sets))

    def prepared(self, points: Floats) -> tuple[Metric, Floats]:
        inner, prepared = self._whole.prepared(points)
        return Capped(inner, self.ceiling), prepared

    def from_prepared(self, prepared: Floats) -> Floats:
        return self._whole.from_prepared(prepared)

    def medians(self, centers: Floats, points: Floats, weights: Floats, labels: Ints) -> Floats:
        # A point beyond the ceiling costs the same wherever the center moves, so it has no pull.
        is_near = self._whole.nearest(centers, points).gaps < self.ceiling
        return self._whole.medians(centers, points, weights * is_near, labels)

    def _capped(self, distances: Floats) -> Floats:
        return np.minimum(distances, self.ceiling, out=distances)


@checking_kernel
def _divide(points: Floats, units: Floats, result: Floats) -> None:
    """NaN stays. A huge value over a tiny unit is clipped, so that its square is finite."""
    for p in range(len(points)):
        for f in range(len(units)):
            value = points[p, f] / units[f]
            result[p, f] = math.copysign(LARGEST, value) if abs(value) > LARGEST else value
