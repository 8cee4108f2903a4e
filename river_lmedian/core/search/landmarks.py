"""Which points of a large window may become its medoids."""

import numpy as np

from ..base.arrays import CLEARLY, FAR, Assignment, Floats, Ints
from ..base.jit import kernel
from ..metric.record import Metric


def landmarks(metric: Metric, rows: Floats, shares: Floats, rough: Assignment, k: int) -> Ints:
    """Return for each rough cluster its farthest point, and the point nearest to its mean.

    A sample would miss both: with many features, few points lie near a cluster's middle. They are
    only tried, so they do no harm under a metric for which a mean means nothing.
    """
    points = np.nan_to_num(rows) if metric.function else metric.points(rows)
    return _landmarks(points, shares, *rough, k)


@kernel
def _landmarks(points: Floats, shares: Floats, labels: Ints, distances: Floats, k: int) -> Ints:
    means, sizes, picked = np.zeros((k, points.shape[1])), np.zeros(k), np.empty(2 * k, np.int64)
    least, most, usual = np.empty(k), np.zeros(k), 1e-150
    for p in range(len(points)):
        usual += 2 * shares[p] * distances[p]
    for p in range(len(points)):
        own, pull = (
            np.uint64(labels[p]),
            shares[p] / max(distances[p], usual),
        )  # Outliers pull less.
        sizes[own] += pull
        for f in range(points.shape[1]):
            means[own, f] += pull * points[p, f]
        if distances[p] * CLEARLY > most[own]:
            most[own], picked[2 * labels[p] + 1] = distances[p], p
    for c in range(k):
        least[c] = FAR
        if sizes[c]:
            for f in range(points.shape[1]):
                means[c, f] /= sizes[c]
    for p in range(len(points)):
        own, squared = np.uint64(labels[p]), 0.0
        for f in range(points.shape[1]):
            squared += (points[p, f] - means[own, f]) * (points[p, f] - means[own, f])
        if squared < least[own] * (1 - 1e-6):  # A mean far from 0 has large rounding errors.
            least[own], picked[2 * labels[p]] = squared, p
    count = 0
    for i in range(2 * k):
        if most[i // 2] > 0 if i % 2 else least[i // 2] < FAR:
            picked[count] = picked[i]
            count += 1
    return picked[:count]


@kernel
def with_landmarks(
    rows: Ints, shares: Floats, picked: Ints, count: int
) -> tuple[Ints, Floats, Ints]:
    """Put the `picked` rows before a sample, with no weight, and choose `count` to try.

    Return the rows, their shares, and the positions of the picked and of others, evenly spaced.
    """
    n_picked, n = len(picked), len(picked) + len(rows)
    all_rows, all_shares = np.empty(n, np.int64), np.zeros(n)
    positions = np.empty(min(count, n), np.int64)
    for i in range(n_picked):
        all_rows[i], positions[i] = picked[i], i
    for i in range(len(rows)):
        all_rows[n_picked + i], all_shares[n_picked + i] = rows[i], shares[i]
    n_spaced = len(positions) - n_picked
    for i in range(n_spaced):
        positions[n_picked + i] = n_picked + ((i + 1) * len(rows) - 1) // n_spaced
    return all_rows, all_shares, positions
