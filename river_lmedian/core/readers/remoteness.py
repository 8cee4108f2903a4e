"""Remoteness: how far a point lies from where the weight is. `rarity.py` is built on it.

It is the point's mean distance from the nearest centers that together hold 1/k of the weight. So a
small cluster does not make its own points look near. This is Chazal, Cohen-Steiner and Mérigot's
distance to a measure (2011).

With `scale=True`, the distance is a robust one: sqrt(sum(log(1 + d²))) over the features'
differences d, in units. No one feature then decides. With any other `scale`, it is the model's own.

Sparse points need another measure, `SparseRemoteness`. Many usual texts share no term with any
center, and nothing can lie farther from the centers than they do.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import FAR, Floats, chunks, ones_for_zeros
from ..base.jit import checking_kernel
from ..engine.clustering import Clustering
from ..metric import sparse
from ..metric.tails import compressed

N_NEIGHBOURS = 3  # More than one, so that an odd text does not make its first repeat look usual.
# It is added to a sparse point's cosine, whose logarithm is taken. One shared word among the 64 of
# each of two texts gives about as much.
LEAST_COSINE = 0.015


class _Scales(NamedTuple):
    """How the robust distance measures each feature."""

    origins: Floats  # With the knees: its tail, as in `metric/tails.py`.
    knees: Floats
    factors: Floats  # The reciprocal of its unit.
    limits: Floats  # The most that it can differ by.


class Remoteness:
    """Measures points against centers that hold these shares of the weight."""

    def __init__(self, clustering: Clustering, shares: Floats) -> None:
        self._clustering = clustering
        self._shares = shares
        self.is_robust = clustering.options.scale is True
        if self.is_robust:
            units = clustering.units
            origins, knees = np.ascontiguousarray(units.tails)
            factors = 1 / ones_for_zeros(units.values)
            self._scales = _Scales(origins, knees, factors, clustering.metric.limits)
            self._compressed_centers = compressed(clustering.centers, units.tails)

    def of(self, points: Floats) -> Floats:
        """Return the remoteness of each point."""
        if self.is_robust:
            distances = _robust_distances(points, self._compressed_centers, self._scales)
        else:
            distances = self._clustering.metric.distances(points, self._clustering.centers)
        return _distances_to_the_measure(distances, self._shares)

    def of_remembered(self, points: Floats) -> Floats:
        """Return the remoteness of the points that the shares were measured on."""
        return self.of(points)


class SparseRemoteness:
    """Minus the logarithm of a point's mean cosine with the nearest few remembered points."""

    is_robust = False
    # That of a point which shares no term with any of them.
    UNRELATED = math.log((1 + LEAST_COSINE) / LEAST_COSINE)

    def __init__(self, remembered: Floats) -> None:
        self._remembered = remembered

    def of(self, points: Floats) -> Floats:
        """Return the remoteness of each point."""
        return self._by_neighbours(points, n_skipped=0)

    def of_remembered(self, points: Floats) -> Floats:
        """Return the remoteness of the remembered points. A point is not its own neighbour."""
        return self._by_neighbours(points, n_skipped=1)

    def _by_neighbours(self, points: Floats, n_skipped: int) -> Floats:
        mean_cosines = np.zeros(len(points))
        for part in chunks(len(points), len(self._remembered)):
            chords = np.sort(sparse.distances(points[part], self._remembered), axis=1)
            nearest = chords[:, n_skipped : n_skipped + N_NEIGHBOURS]
            cosines = np.where(nearest <= sparse.UNRELATED, 1 - nearest**2 / 2, 0.0)
            mean_cosines[part] = cosines.sum(axis=1) / N_NEIGHBOURS
        return np.log((1 + LEAST_COSINE) / (mean_cosines + LEAST_COSINE))


@checking_kernel
def _robust_distances(points: Floats, centers: Floats, scales: _Scales) -> Floats:
    """Return the robust distances from the points to centers whose tails are compressed already.

    A missing value adds nothing.
    """
    n_features = points.shape[1]
    distances = np.empty((len(points), len(centers)))
    point = np.empty(n_features)
    for p in range(len(points)):
        for f in range(n_features):
            point[f] = points[p, f]
            if scales.knees[f]:
                point[f] = math.asinh((points[p, f] - scales.origins[f]) / scales.knees[f])
        for c in range(len(centers)):
            # One logarithm of a product is faster than a sum of many. The product is moved into
            # the sum before it can overflow, which a factor of at most 1e100 cannot make it do.
            log_sum = 0.0
            product = 1.0
            for f in range(n_features):
                difference = abs(point[f] - centers[c, f]) * scales.factors[f]
                if difference > 0:  # NaN fails this.
                    difference = min(difference, scales.limits[f], 1e50)
                    product *= 1 + difference * difference
                    if product > 1e200:
                        log_sum += math.log(product)
                        product = 1.0
            distances[p, c] = math.sqrt(log_sum + math.log(product))
    return distances


@checking_kernel
def _distances_to_the_measure(distances: Floats, shares: Floats) -> Floats:
    """Return each point's mean distance from the nearest 1/k of the weight.

    `distances` go from the points to the centers, and are overwritten.
    """
    k = len(shares)
    wanted = 1 / k
    result = np.zeros(len(distances))
    for p in range(len(distances)):
        missing = wanted
        for _ in range(k):
            nearest = 0
            for c in range(k):
                if distances[p, c] < distances[p, nearest]:
                    nearest = c
            result[p] += min(shares[nearest], missing) / wanted * distances[p, nearest]
            distances[p, nearest] = FAR
            missing -= shares[nearest]
            if missing <= 0:
                break
    return result
