"""Following: a label's center stands among those recent points that are nearest to its anchor.

So a center moves with its cluster from window to window, and never into another anchor's territory.
It is found at each of several *speeds*. At speed 0 it is the anchor itself. At each higher speed,
the recent points fade faster, so that it keeps closer to the very latest.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import BELOW_ROUNDING, Floats, Ints, copy_row, take
from ..base.jit import kernel, stage
from ..metric.distances import assign, within
from ..metric.medians import medians
from ..metric.record import Metric
from ..records.state import N_SPEEDS, Sample
from .sample import TIME, weights_of

# At the speeds from 1 up, the weights of the recent points halve in this many windows. The first is
# the half-life of the medium memory, which holds those points. Without the second, four times as
# many drifting clusters lose their labels.
HALF_LIVES = 2.0, 0.5, 0.05

# The anchor's own weight, in windows. It draws a center back when its cluster has no recent points.
# Any small weight does that: halved or doubled, the loss moves by under 1%.
ANCHOR_WEIGHT = 1e-3
N_TRIED = 16  # Of a cluster's points, as its medoid. Halved, the loss is 0.5% up; doubled, down.


class Recent(NamedTuple):
    """The rows that centers follow: first some known ones, and then a sample's, latest first.

    The known rows begin with one or more sets of anchors. They have no weight, and are only tried
    as medoids.
    """

    rows: Floats
    weights: Floats  # A column for each of the `HALF_LIVES`.


def recent_rows(known: Floats, sample: Sample) -> Recent:
    """Return the rows to follow, from a merged sample that fades at the first half-life."""
    rows, weights = _recent_rows(known, sample.rows, sample.ledger, sample.threshold, sample.time)
    return Recent(rows, weights)


def follow_with_medoids(metric: Metric, recent: Recent, first: int, k: int) -> Floats:
    """Return k medoids for each speed. The anchors are the k recent rows from `first` on."""
    return _follow_with_medoids(metric, recent.rows, recent.weights, first, k)


def follow_with_medians(metric: Metric, recent: Recent, first: int, k: int) -> Floats:
    """Return k medians for each speed. The anchors are the k recent rows from `first` on."""
    anchors = recent.rows[first : first + k]
    labels = assign(metric, anchors, recent.rows).labels
    weights_by_speed = recent.weights.T.copy()
    weights_by_speed[:, first : first + k] = ANCHOR_WEIGHT
    centers = [anchors]
    for weights in weights_by_speed:
        centers.append(medians(metric, anchors, recent.rows, weights, labels))
    return np.array(centers)


@kernel
def _recent_rows(
    known: Floats, sampled: Floats, ledger: Floats, threshold: float, now: int
) -> tuple[Floats, Floats]:
    n_rows = len(known) + len(sampled)
    rows = np.empty((n_rows, sampled.shape[1]))
    weights = np.zeros((n_rows, len(HALF_LIVES)))
    for p in range(len(known)):
        copy_row(known, p, rows, p)
    sample_weights = weights_of(ledger, threshold, float(now))
    for p in range(len(sampled)):
        position = n_rows - 1 - p
        copy_row(sampled, p, rows, position)
        weights[position, 0] = sample_weights[p]
        for i in range(1, len(HALF_LIVES)):
            # The sample has faded by the first half-life already, so only the rest is applied.
            extra_rate = math.log(2) * (1 / HALF_LIVES[i] - 1 / HALF_LIVES[0])
            exponent = extra_rate * (ledger[p, TIME] - now)
            if exponent > -12:  # Older points count for nothing beside the anchor.
                weights[position, i] = sample_weights[p] * math.exp(exponent)
    return rows, weights


@stage
def _follow_with_medoids(
    metric: Metric, rows: Floats, weights: Floats, first: int, k: int
) -> Floats:
    labels, _ = assign(metric, rows[first : first + k], rows)
    tried = _rows_to_try(labels, first, k)
    to_tried = within(metric, rows, labels, tried)
    chosen = _best_tried(to_tried, labels, weights, tried, first)
    return take(rows, chosen).reshape(N_SPEEDS, k, rows.shape[1])


@kernel
def _rows_to_try(labels: Ints, first: int, k: int) -> Ints:
    """Return `N_TRIED` rows for each cluster: its anchor, its first rows, and ever fewer others.

    The first rows are the known and the latest ones, which are the likeliest medoids. A cluster
    with too few rows repeats its anchor.
    """
    tried = np.empty((k, N_TRIED), np.int64)
    for c in range(k):
        for j in range(N_TRIED):
            tried[c, j] = first + c
    sizes = np.zeros(k, np.int64)
    for p in range(len(labels)):
        sizes[labels[p]] += 1

    n_taken = np.zeros(k, np.int64)
    n_skipped = np.zeros(k, np.int64)
    for p in range(len(labels)):
        c = labels[p]
        if n_taken[c] == N_TRIED - 1 or p == first + c:
            continue
        # Skip few rows at first and more later: with j of the 16 places filled, (j / 16)⁴ of the
        # spare rows have been skipped. So half of the places go to the first sixteenth or so.
        squared_share = (n_taken[c] / N_TRIED) * (n_taken[c] / N_TRIED)
        n_to_skip = (sizes[c] - N_TRIED) * squared_share * squared_share
        if n_skipped[c] + 0.5 >= n_to_skip:
            n_taken[c] += 1
            tried[c, n_taken[c]] = p
        else:
            n_skipped[c] += 1
    return tried


@kernel
def _best_tried(to_tried: Floats, labels: Ints, weights: Floats, tried: Ints, first: int) -> Ints:
    """Return for each speed, and within it each cluster, the tried row that costs it least."""
    k = len(tried)
    costs = np.zeros((k, len(HALF_LIVES), N_TRIED))
    for p in range(len(labels)):
        label = np.uint64(labels[p])
        is_anchor = first <= p < first + k
        for i in range(len(HALF_LIVES)):
            weight = ANCHOR_WEIGHT if is_anchor else weights[p, i]
            for j in range(N_TRIED):
                costs[label, i, j] += weight * to_tried[p, j]

    chosen = np.empty(N_SPEEDS * k, np.int64)
    for c in range(k):
        chosen[c] = first + c  # At speed 0.
        for i in range(len(HALF_LIVES)):
            best = 0
            for j in range(N_TRIED):
                if costs[c, i, j] < costs[c, i, best] * BELOW_ROUNDING:
                    best = j
            speed = i + 1
            chosen[speed * k + c] = tried[c, best]
    return chosen
