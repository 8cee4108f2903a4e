"""Stable labels: a center's label is its row, and new centers take the rows of old ones."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .arrays import Floats, Ints
from .jit import kernel
from .metrics import Metric


def matched(centers: Floats, old: Floats, metric: Metric) -> Floats:
    """Order the centers so that they move the least in all from `old`. Extra ones go last."""
    _, order = linear_sum_assignment(metric.distances(old, centers))
    if len(order) < len(centers):
        order = np.concatenate([order, np.setdiff1d(np.arange(len(centers)), order)])
    return centers.take(order, axis=0)


def by_first_member(centers: Floats, points: Floats, metric: Metric) -> Floats:
    """Order first centers by their earliest points, which seldom change as a window fills."""
    labels = metric.nearest(centers, points).labels
    earliest = np.full(len(centers), len(points))
    np.minimum.at(earliest, labels, np.arange(len(points)))
    return centers.take(earliest.argsort(kind="stable"), axis=0)


@kernel
def sizes(labels: Ints, weights: Floats, k: int) -> Floats:
    """Return each label's weight. Unlike `np.bincount`, it takes one pass and releases the GIL."""
    totals = np.zeros(k)
    for p in range(len(labels)):
        totals[np.uint64(labels[p])] += weights[p]
    return totals
