"""Landmarks: the points of a large window that a sample would miss, but that make good medoids.

They are each rough cluster's most central point and its farthest one. With many features, few
points lie near a cluster's middle. The farthest point may belong to a cluster without a center.
"""

import numpy as np

from ..base.arrays import BELOW_ROUNDING, FAR, Assignment, Floats, Ints
from ..base.jit import kernel
from ..metric.record import Metric


def landmarks(metric: Metric, rows: Floats, shares: Floats, rough: Assignment, k: int) -> Ints:
    """Return the row numbers of the landmarks of at most k rough clusters.

    Landmarks are only tried, so they do no harm under a metric for which a mean means nothing.
    """
    points = np.nan_to_num(rows) if metric.function else metric.points(rows)
    return _landmarks(points, shares, rough.labels, rough.distances, k)


@kernel
def with_landmarks(
    drawn: Ints, shares: Floats, picked: Ints, n_candidates: int
) -> tuple[Ints, Floats, Ints]:
    """Put the `picked` landmarks, with no weight, before the rows that were `drawn` as a sample.

    Return the row numbers, their shares, and `n_candidates` positions among them to try as
    medoids: those of the landmarks, and then evenly spaced ones.
    """
    n_picked = len(picked)
    n_rows = n_picked + len(drawn)
    all_rows = np.empty(n_rows, np.int64)
    all_shares = np.zeros(n_rows)
    candidate_rows = np.empty(min(n_candidates, n_rows), np.int64)
    for i in range(n_picked):
        all_rows[i] = picked[i]
        candidate_rows[i] = i
    for i in range(len(drawn)):
        all_rows[n_picked + i] = drawn[i]
        all_shares[n_picked + i] = shares[i]
    n_spaced = len(candidate_rows) - n_picked
    for i in range(n_spaced):
        candidate_rows[n_picked + i] = n_picked + ((i + 1) * len(drawn) - 1) // n_spaced
    return all_rows, all_shares, candidate_rows


@kernel
def _landmarks(points: Floats, shares: Floats, labels: Ints, distances: Floats, k: int) -> Ints:
    """Return the row numbers of each cluster's most central point and of its farthest one.

    The first is nearest to the robust mean, and the second is farthest from the rough center. An
    empty cluster gives neither, and one whose points all lie on its center gives only the first.
    """
    means = _robust_means(points, shares, labels, distances, k)
    central = np.empty(k, np.int64)
    farthest = np.empty(k, np.int64)
    least_squares = np.empty(k)  # Of the distance from the mean.
    largest_distances = np.zeros(k)  # From the rough center.
    for c in range(k):
        least_squares[c] = FAR
    for p in range(len(points)):
        label = np.uint64(labels[p])
        squared = 0.0
        for f in range(points.shape[1]):
            squared += (points[p, f] - means[label, f]) * (points[p, f] - means[label, f])
        # The margin is wider than `BELOW_ROUNDING`, since a mean far from 0 has large rounding
        # errors.
        if squared < least_squares[label] * (1 - 1e-6):
            central[label] = p
            least_squares[label] = squared
        if distances[p] * BELOW_ROUNDING > largest_distances[label]:
            farthest[label] = p
            largest_distances[label] = distances[p]

    picked = np.empty(2 * k, np.int64)
    n_picked = 0
    for c in range(k):
        if least_squares[c] < FAR:  # The cluster has a point.
            picked[n_picked] = central[c]
            n_picked += 1
        if largest_distances[c] > 0:
            picked[n_picked] = farthest[c]
            n_picked += 1
    return picked[:n_picked]


@kernel
def _robust_means(
    points: Floats, shares: Floats, labels: Ints, distances: Floats, k: int
) -> Floats:
    """Return each cluster's mean, in which far points count less.

    A point has its full weight within twice the whole window's mean distance from the rough
    centers. Beyond that, its weight falls in inverse proportion to its distance.
    """
    full_weight_within = 1e-150  # Never 0, since it may be divided by.
    for p in range(len(points)):
        full_weight_within += 2 * shares[p] * distances[p]
    means = np.zeros((k, points.shape[1]))
    totals = np.zeros(k)
    for p in range(len(points)):
        label = np.uint64(labels[p])
        weight = shares[p] / max(distances[p], full_weight_within)
        totals[label] += weight
        for f in range(points.shape[1]):
            means[label, f] += weight * points[p, f]
    for c in range(k):
        if totals[c]:
            for f in range(points.shape[1]):
                means[c, f] /= totals[c]
    return means
