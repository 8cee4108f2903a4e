"""A detector's `output="distance"`: the distance to the nearest usual cluster.

Anomalies that come often get a center of their own, so small clusters do not count as usual. That
is the idea of He, Xu and Deng's cluster-based local outlier factor (2003).
"""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Bools, Floats, Weighted
from ..engine.clustering import Clustering

USUAL_SHARE = 0.9  # The largest clusters that together hold this share are usual.
# So is any that has this share of their median size. Otherwise, of ten equal clusters, one would be
# unusual by chance.
LIKE_THEM = 0.6


class DistanceScore:
    """Scores points by their distance from the nearest usual cluster."""

    depends_on_time = False

    def __init__(self, clustering: Clustering, sample: Weighted) -> None:
        is_usual = are_usual(cluster_shares(clustering, sample))
        self._usual = Clustering(clustering.options, clustering.centers[is_usual], clustering.units)

    def of_one(self, packed: bytes) -> float | None:
        """Return the score of a point's bytes, or None if it has a value that needs checking."""
        row, distance = self._usual.find(packed)
        return distance if row >= 0 else None

    def of_many(self, points: Floats, widen: Callable[[Clustering], Clustering]) -> Floats:
        """Return the scores of checked points. `widen` gives a clustering their new features."""
        return widen(self._usual).assign(points).distances


def are_usual(shares: Floats) -> Bools:
    """Return which of the clusters with these shares of the weight are usual."""
    by_size = np.argsort(-shares, kind="stable")
    n_largest = 1 + shares[by_size].cumsum().searchsorted(USUAL_SHARE * (1 - 1e-9))
    largest = by_size[:n_largest]
    is_usual = shares >= LIKE_THEM * np.median(shares[largest])
    is_usual[largest] = True
    return is_usual


def cluster_shares(clustering: Clustering, sample: Weighted) -> Floats:
    """Return each center's share of the sample's weight."""
    nearest = clustering.metric.nearest(clustering.centers, sample.points).labels
    shares = sample.weights / sample.weights.sum()
    return np.bincount(nearest, shares, len(clustering.centers)).astype(float)
