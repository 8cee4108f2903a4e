"""Changing the number of centers, on a matrix of distances from points (rows) to candidates."""

import numpy as np

from ..arrays import Floats, Ints
from .base import Metric


def resized(
    distances: Floats, weights: Floats, chosen: Ints, k: int, among: Floats, n_fixed: int = 0
) -> Ints:
    """Add or remove chosen columns, each time the best, until they are k or the distinct run out.

    `among` has the distances among the candidates. The first `n_fixed` of the chosen stay.
    """
    while len(chosen) > k:
        chosen = _without_the_cheapest(distances, weights, chosen, n_fixed)
    gaps, is_new = distances[:, chosen].min(axis=1), among[chosen].all(axis=0)
    while len(chosen) < k and is_new.any():
        costs = weights @ np.minimum(distances, gaps[:, None])
        chosen = np.append(chosen, best := np.where(is_new, costs, np.inf).argmin())
        gaps, is_new = np.minimum(gaps, distances[:, best]), is_new & (among[best] > 0)
    return chosen


def _without_the_cheapest(distances: Floats, weights: Floats, chosen: Ints, n_fixed: int) -> Ints:
    """Remove the column that is missed least."""
    own = distances.take(chosen, axis=1)
    nearest, second = np.partition(own, 1, axis=1)[:, :2].T
    losses = np.bincount(own.argmin(axis=1), weights * (second - nearest), len(chosen))
    return np.delete(chosen, n_fixed + losses[n_fixed:].argmin())


def n_distinct(points: Floats, metric: Metric) -> int:
    """Return how many of the points lie apart from all before them."""
    return int((~np.tril(metric.distances(points, points) == 0, -1).any(axis=1)).sum())
