"""Following: a label's center stands among those recent points that are nearest to its home.

So a center moves with its cluster from window to window, and never leaves its home's cell.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..geometry.base import Metric
from ..geometry.swaps import CLEARLY
from ..jit import kernel
from ..paper.summary import medians_among
from .sample import TIME, Sample

# A pace is how closely a center follows. At pace 0 it stays at home. At the others, the weights of
# the recent points halve in this many windows.
HALF_LIVES = 2.0, 0.5, 0.05
N_PACES = 1 + len(HALF_LIVES)

# In windows. It draws a center home when its cluster has no recent points. Any small weight does
# that: halved or doubled, the loss moves by under 1%.
HOME_WEIGHT = 1e-3
N_TRIED = 16  # Of a cluster's points, as its medoid. Halved, the loss is 0.5% up; doubled, down.


def followed(
    all_homes: Sequence[Floats], extra: Floats, recent: Sample, metric: Metric, medians: bool
) -> Floats:
    """Return centers for each set of homes and each pace, as an array with those two axes first.

    The `extra` points have no weight, and are only tried as medoids.
    """
    pool = np.concatenate([*all_homes, extra, recent.points[::-1]])
    inner, prepared = metric.prepared(pool)
    k, n_features = all_homes[0].shape
    times = recent.ledger[TIME]
    weights = _paced_weights(recent.weights(), times, recent.time, recent.half_life, len(pool))
    centers = np.empty((len(all_homes), N_PACES, k, n_features))
    for i, homes in enumerate(all_homes):
        labels = inner.nearest(prepared[i * k : (i + 1) * k], prepared).labels
        weights[:, i * k : (i + 1) * k] = HOME_WEIGHT
        if medians:
            centers[i] = [
                homes,
                *(medians_among(homes, prepared, row, labels, metric) for row in weights),
            ]
        else:
            tried = _tried(labels, k, i * k)
            rows = _medoids(inner.within(prepared, labels, tried), labels, weights, tried)
            pool.take(rows, axis=0, out=centers[i])
        weights[:, i * k : (i + 1) * k] = 0.0
    return centers


@kernel
def _paced_weights(
    weights: Floats, times: Floats, now: int, half_life: float, n_pool: int
) -> Floats:
    """Turn weights that fade by `half_life` into a row for each pace, at the end of the pool."""
    paced = np.zeros((len(HALF_LIVES), n_pool))
    for pace in range(len(HALF_LIVES)):
        rate = math.log(2) * (1 / HALF_LIVES[pace] - 1 / half_life)
        for p in range(len(weights)):
            exponent = rate * (times[p] - now)
            if exponent > -12:  # The rest would count for nothing beside the home.
                paced[pace, n_pool - 1 - p] = weights[p] * (math.exp(exponent) if rate else 1.0)
    return paced


@kernel
def _tried(labels: Ints, k: int, first_home: int) -> Ints:
    """Return rows of the pool for each label: its home, its first points, and ever fewer others."""
    tried, sizes = np.empty((k, N_TRIED), np.int64), np.zeros(k, np.int64)
    n_taken, n_passed = np.zeros(k, np.int64), np.zeros(k, np.int64)
    for c in range(k):
        for j in range(N_TRIED):
            tried[c, j] = first_home + c
    for p in range(len(labels)):
        sizes[labels[p]] += 1
    for p in range(len(labels)):
        c = labels[p]
        if p == first_home + c or n_taken[c] == N_TRIED - 1:
            continue
        if n_passed[c] + 0.5 >= (sizes[c] - N_TRIED) * (n_taken[c] / N_TRIED) ** 4:
            n_taken[c] += 1
            tried[c, n_taken[c]] = p
        else:
            n_passed[c] += 1
    return tried


@kernel
def _medoids(distances: Floats, labels: Ints, weights: Floats, tried: Ints) -> Ints:
    """Return for each pace and label the tried row that costs least on the label's own points."""
    k, n_tried = tried.shape
    rows = np.empty((N_PACES, k), np.int64)
    for pace in range(1, N_PACES):
        costs = np.zeros((k, n_tried))
        for p in range(len(labels)):
            own, weight = np.uint64(labels[p]), weights[pace - 1, p]
            for j in range(n_tried):
                costs[own, j] += weight * distances[p, j]
        for c in range(k):
            best = 0
            for j in range(n_tried):
                if costs[c, j] < costs[c, best] * CLEARLY:
                    best = j
            rows[0, c], rows[pace, c] = tried[c, 0], tried[c, best]
    return rows
