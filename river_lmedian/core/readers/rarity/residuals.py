"""How far off a point is for its cluster: in one feature, and in the relations between features.

A *residual* is a coordinate's difference from that of the nearest usual center, over the spread of
such differences. The *whitened* length of a point's residuals is their Mahalanobis distance, which
is long if two features that go together do not.
"""

import math

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.jit import checking_kernel
from .usual import Usual

BULK = 0.97  # The spreads rest on this share of the points, since the others may be anomalies.
BULK_DEVIATIONS = 2.17  # Normal noise has that share within so many standard deviations.
# Normal noise has its bulk within 3.2 times its median size. Above this ratio, a feature mostly
# rests at one value, and its rare other values are usual for it.
SPIKY = 7.0
SPIKE_DEVIATIONS = 3.0  # Such a feature's largest residual counts as so many deviations.
# The least spread, in units. A reading that has rested so far may still move by its last digit.
LEAST_SPREAD = 0.05
MOST_IN_COVARIANCE = 4.0  # No residual counts for more there, so that anomalies make no relation.
LEAST_SHRINKAGE = 0.002  # The share of a correlation that is never believed. It keeps it below 1.
LEAST_VARIANCE = 0.1  # It is about 1, unless the weights differ much from the count of points.
MAX_WHITENED = 256  # With more features, the sample is too small to show their relations.
LARGEST_RESIDUAL = 1e50  # Its square must not overflow.


class Residuals:
    """The spreads and the correlations of the numbers within the usual clusters."""

    def __init__(self, usual: Usual, nearest: Ints) -> None:
        """`nearest` has each remembered point's nearest usual center."""
        self._centers = usual.centers
        differences = np.nan_to_num(usual.points - usual.centers[nearest])
        self._offsets = np.median(differences, axis=0)
        sizes = np.sort(np.abs(differences - self._offsets), axis=0)
        bulk = sizes[int(BULK * len(sizes))]
        is_spiky = bulk >= SPIKY * sizes[len(sizes) // 2]
        spreads = np.where(is_spiky, sizes[-1] / SPIKE_DEVIATIONS, bulk / BULK_DEVIATIONS)
        # A feature whose bulk does not vary has no spread. The margins see its rare other values.
        is_counted = usual.has_varied & ~usual.is_category & (bulk > 0)
        self._factors = np.where(is_counted, 1 / np.maximum(spreads, LEAST_SPREAD), 0.0)

        self._covariance = None
        self._precision: np.ndarray = np.empty((0, 0))  # The covariance's inverse, if there is one.
        if len(spreads) <= MAX_WHITENED:
            # Where the spread is not that of the bulk, the variance must not fall below it.
            is_widened = is_spiky | (spreads < LEAST_SPREAD) | ~is_counted
            residuals = self.of(usual.points, nearest)
            self._covariance = _covariance(residuals, usual.weights, is_widened)
            self._precision = np.linalg.inv(self._covariance)

    def of(self, coordinates: Floats, nearest: Ints) -> Floats:
        """Return the points' residuals. That of a missing value is NaN."""
        return _residuals(coordinates, self._centers, nearest, self._offsets, self._factors)

    def largest_and_whitened(self, coordinates: Floats, nearest: Ints) -> tuple[Floats, Floats]:
        """Return each point's largest residual, and the whitened length of those that it has."""
        return _largest_and_whitened(self.of(coordinates, nearest), self._precision)

    def given_the_others(self, residuals: Floats) -> Floats:
        """Return how many deviations each of one point's residuals is from what the others predict.

        Both features of a broken relation are far off by this. A missing value gets 0.
        """
        has = ~np.isnan(residuals)
        if self._covariance is None:
            return np.where(has, residuals, 0.0)
        precision = np.linalg.inv(self._covariance[np.ix_(has, has)])
        result = np.zeros(len(residuals))
        result[has] = precision @ residuals[has] / np.sqrt(precision.diagonal())
        return result


def _covariance(residuals: Floats, weights: Floats, is_widened: Bools) -> Floats:
    """Return the residuals' covariance, shrunk the more for fewer points."""
    tame = np.nan_to_num(residuals).clip(-MOST_IN_COVARIANCE, MOST_IN_COVARIANCE)
    n_points, n_features = tame.shape
    shrinkage = max((n_features / (n_points + n_features)) ** 2, LEAST_SHRINKAGE)
    measured = (tame.T * weights) @ tame
    covariance = (1 - shrinkage) * measured
    least_variances = np.where(is_widened, 1.0, LEAST_VARIANCE)
    np.fill_diagonal(covariance, np.maximum(measured.diagonal(), least_variances))
    return covariance


@checking_kernel
def _residuals(
    coordinates: Floats, centers: Floats, nearest: Ints, offsets: Floats, factors: Floats
) -> Floats:
    residuals = np.empty(coordinates.shape)
    for p in range(len(coordinates)):
        for f in range(len(factors)):
            residual = (coordinates[p, f] - centers[nearest[p], f] - offsets[f]) * factors[f]
            if abs(residual) > LARGEST_RESIDUAL:
                residual = math.copysign(LARGEST_RESIDUAL, residual)
            residuals[p, f] = residual
    return residuals


@checking_kernel
def _largest_and_whitened(residuals: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """Return each point's largest residual, and its whitened length. NaN is overwritten with 0."""
    largest = np.zeros(len(residuals))
    lengths = np.empty(len(residuals))
    for p in range(len(residuals)):
        point = residuals[p]
        point_precision = precision
        for f in range(len(point)):
            if math.isnan(point[f]):  # Just a 0 in the gap would break a relation.
                point[f] = 0.0
                point_precision = _without_feature(point_precision, f)
            largest[p] = max(largest[p], abs(point[f]))
        lengths[p] = _whitened_length(point, point_precision)
    return largest, lengths


@checking_kernel
def _whitened_length(point: Floats, precision: Floats) -> float:
    """Return the Mahalanobis length of a point, or with an empty `precision` its plain one."""
    square = 0.0
    for f in range(len(point)):
        whitened = point[f]
        if len(precision):
            whitened = 0.0
            for g in range(len(point)):
                whitened += precision[f, g] * point[g]
        square += point[f] * whitened
    return math.sqrt(abs(square))


@checking_kernel
def _without_feature(precision: Floats, missing: int) -> Floats:
    """Return the precision of the other features alone, which is a Schur complement."""
    result = np.empty(precision.shape)
    for f in range(len(precision)):
        factor = precision[f, missing] / precision[missing, missing]
        for g in range(len(precision)):
            result[f, g] = precision[f, g] - factor * precision[missing, g]
    return result
