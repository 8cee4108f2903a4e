"""Following: a label's center stands among those recent points that are nearest to its anchor.

So a center moves with its cluster from window to window, and never leaves its anchor's cell.
"""

import math

import numpy as np

from ..base.arrays import CLEARLY, Floats, Ints, copy_row, take
from ..base.jit import kernel, stage
from ..metric.distances import assign, within
from ..metric.medians import medians
from ..metric.record import Metric
from ..records.state import N_SPEEDS
from .sample import TIME, weights_of

# At speed 0 a center stays at its anchor. At the others, the weights of the recent points halve in
# this many windows. The first is the half-life of the medium memory, which holds those points.
# Without the second, four times as many drifting clusters lose their labels.
HALF_LIVES = 2.0, 0.5, 0.05

# In windows. It draws a center to its anchor when its cluster has no recent points. Any small
# weight does that: halved or doubled, the loss moves by under 1%.
ANCHOR_WEIGHT = 1e-3
N_TRIED = 16  # Of a cluster's points, as its medoid. Halved, the loss is 0.5% up; doubled, down.


@kernel
def recent_rows(
    known: Floats, rows: Floats, ledger: Floats, threshold: float, now: int
) -> tuple[Floats, Floats]:
    """Return `known` rows and then the medium memory's, latest first, and their weights by speed.

    The known rows have no weight, and are only tried as medoids.
    """
    result, weights = (
        np.empty((len(known) + len(rows), rows.shape[1])),
        weights_of(ledger, threshold, float(now)),
    )
    by_speed, last = np.zeros((len(result), len(HALF_LIVES))), len(result) - 1
    for p in range(len(known)):
        copy_row(known, p, result, p)
    for p in range(len(rows)):
        copy_row(rows, p, result, last - p)
        by_speed[last - p, 0] = weights[p]
        for i in range(1, len(HALF_LIVES)):
            rate = math.log(2) * (1 / HALF_LIVES[i] - 1 / HALF_LIVES[0])
            if (
                rate * (ledger[p, TIME] - now) > -12
            ):  # The rest count for nothing beside the anchor.
                by_speed[last - p, i] = weights[p] * math.exp(rate * (ledger[p, TIME] - now))
    return result, by_speed


@stage
def medoids_near(metric: Metric, rows: Floats, weights: Floats, first: int, k: int) -> Floats:
    """Return the centers at each speed for the k anchors from row `first` of the `recent_rows`."""
    labels = assign(metric, rows[first : first + k], rows)[0]
    tried = _tried(labels, first, k)
    chosen = _medoids(within(metric, rows, labels, tried), labels, weights, tried)
    return take(rows, chosen).reshape(N_SPEEDS, k, rows.shape[1])


def medians_near(metric: Metric, rows: Floats, weights: Floats, first: int, k: int) -> Floats:
    """Do as `medoids_near` for centers that may lie anywhere."""
    anchors, by_speed = rows[first : first + k], weights.T.copy()
    by_speed[:, first : first + k], labels = ANCHOR_WEIGHT, assign(metric, anchors, rows)[0]
    return np.array([anchors, *(medians(metric, anchors, rows, own, labels) for own in by_speed)])


@kernel
def _tried(labels: Ints, first: int, k: int) -> Ints:
    """Return rows for each label: its anchor, its first points, and ever fewer others."""
    tried, counts = np.empty((k, N_TRIED), np.int64), np.zeros((3, k), np.int64)
    sizes, n_taken, n_passed = counts[0], counts[1], counts[2]
    for c in range(k):
        for j in range(N_TRIED):
            tried[c, j] = first + c
    for p in range(len(labels)):
        sizes[labels[p]] += 1
    for p in range(len(labels)):
        c = labels[p]
        if n_taken[c] < N_TRIED - 1 and p != first + c:
            share = (n_taken[c] / N_TRIED) * (n_taken[c] / N_TRIED)
            if n_passed[c] + 0.5 >= (sizes[c] - N_TRIED) * share * share:
                n_taken[c] += 1
                tried[c, n_taken[c]] = p
            else:
                n_passed[c] += 1
    return tried


@kernel
def _medoids(distances: Floats, labels: Ints, weights: Floats, tried: Ints) -> Ints:
    """Return for each speed and label the tried row that costs least on the label's own points."""
    k = len(tried)
    chosen, costs = np.empty(N_SPEEDS * k, np.int64), np.zeros((k, len(HALF_LIVES), N_TRIED))
    for p in range(len(labels)):
        own = np.uint64(labels[p])
        for i in range(len(HALF_LIVES)):
            weight = ANCHOR_WEIGHT if 0 <= p - tried[0, 0] < k else weights[p, i]
            for j in range(N_TRIED):
                costs[own, i, j] += weight * distances[p, j]
    for c in range(k):
        chosen[c] = tried[c, 0]
        for i in range(len(HALF_LIVES)):
            best = 0
            for j in range(N_TRIED):
                if costs[c, i, j] < costs[c, i, best] * CLEARLY:
                    best = j
            chosen[(1 + i) * k + c] = tried[c, best]
    return chosen
