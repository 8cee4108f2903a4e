"""Remoteness: how far a point lies from where the weight is.

It is the point's mean distance from the nearest centers that together hold 1/k of the weight. So a
small cluster does not make its own points look near. This is Chazal, Cohen-Steiner and Mérigot's
distance to a measure (2011).

With units from the stream, the distance is a *robust* one: sqrt(sum(log(1 + d²))) over the
coordinates' differences d. No one feature then decides. Otherwise it is the model's own.

Sparse points need another measure, `SparseRemoteness`. Many usual texts share no term with any
center, and nothing can lie farther from the centers than they do.
"""

import math

import numpy as np

from ...base.arrays import FAR, Floats, chunks
from ...base.jit import checking_kernel
from ...metric import sparse

N_NEIGHBOURS = 3  # More than one, so that an odd text does not make its first repeat look usual.
# It is added to a sparse point's cosine, whose logarithm is taken. One shared word among the 64 of
# each of two texts gives about as much.
LEAST_COSINE = 0.015


class SparseRemoteness:
    """Minus the logarithm of a point's mean cosine with the nearest few remembered points."""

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
def robust_distances(points: Floats, centers: Floats, limits: Floats) -> Floats:
    """Return the robust distances from points to centers, both in coordinates.

    No feature differs by more than its limit, and a missing value adds nothing.
    """
    distances = np.empty((len(points), len(centers)))
    for p in range(len(points)):
        for c in range(len(centers)):
            # One logarithm of a product is faster than a sum of many. The product is moved into
            # the sum before it can overflow, which a factor of at most 1e100 cannot make it do.
            log_sum = 0.0
            product = 1.0
            for f in range(points.shape[1]):
                difference = abs(points[p, f] - centers[c, f])
                if difference > 0:  # NaN fails this.
                    difference = min(difference, limits[f], 1e50)
                    product *= 1 + difference * difference
                    if product > 1e200:
                        log_sum += math.log(product)
                        product = 1.0
            distances[p, c] = math.sqrt(log_sum + math.log(product))
    return distances


@checking_kernel
def distances_to_the_measure(distances: Floats, shares: Floats) -> Floats:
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
