"""A search for many centers, in which a point is priced only against the few candidates near it.

The swap search prices every point against every candidate, so its time for each point grows with k.
Here a cluster's candidates are priced on its own points. A center moves to the best of them, or far
away if it is missed less than another cluster would gain by a second center.
"""

import numpy as np

from ..base.arrays import FAR, Floats, Ints, take
from ..base.jit import filling_kernel, kernel, stage
from ..metric.distances import assign, pairwise, within
from ..metric.record import Metric

MANY = 24  # The k from which this search is the faster one.
N_NEIGHBOURS = 4  # The centers that may take over a cluster's points.
N_TRIED = 11  # A cluster's points that are tried.


@stage
def moved(
    metric: Metric, rows: Floats, weights: Floats, chosen: Ints, order: Ints, n_fixed: int
) -> tuple[Ints, Floats]:
    """Return better rows for the centers, and each row's distance to the `chosen` ones.

    The chosen are distinct. Each cluster tries those of its points that come first in `order`,
    which has every row. The first `n_fixed` centers stay.
    """
    centers = take(rows, chosen)
    labels, distances = assign(metric, centers, rows)
    tried, neighbours = _tried(labels, chosen, order, pairwise(metric, centers, centers))
    prices = _prices(within(metric, rows, labels, tried), labels, distances, weights, len(chosen))
    return _moves(prices, tried, neighbours, chosen, n_fixed), distances


@kernel
def _tried(labels: Ints, chosen: Ints, order: Ints, apart: Floats) -> tuple[Ints, Ints]:
    """Return the rows that each cluster tries, followed by its neighbours', and the neighbours."""
    k = len(chosen)
    tried = np.empty((k, N_TRIED + N_NEIGHBOURS), np.int64)
    neighbours, counts = np.empty((k, N_NEIGHBOURS), np.int64), np.zeros(k, np.int64)
    for c in range(k):
        labels[chosen[c]], apart[c, c] = c, FAR
        for i in range(N_NEIGHBOURS):
            other = neighbours[c, i] = _least(apart[c])
            tried[c, N_TRIED + i], apart[c, other] = chosen[other], FAR
    for p in order:
        if counts[labels[p]] < N_TRIED:
            tried[labels[p], counts[labels[p]]] = p
            counts[labels[p]] += 1
    for c in range(k):
        for j in range(counts[c], N_TRIED):
            tried[c, j] = tried[c, 0]
    return tried, neighbours


@kernel
def _prices(matrix: Floats, labels: Ints, distances: Floats, weights: Floats, k: int) -> Floats:
    """Return for each cluster the rise in cost by moving to each candidate, and by adding it.

    A third row starts with the rise by removing its center, and its present cost.
    """
    prices = np.zeros((k, 3, N_TRIED))
    for p in range(len(labels)):
        own, weight, near, other = np.uint64(labels[p]), weights[p], distances[p], FAR
        for j in range(N_TRIED):
            prices[own, 0, j] += weight * (matrix[p, j] - near)
            prices[own, 1, j] += weight * min(matrix[p, j] - near, 0.0)
        for j in range(N_NEIGHBOURS):
            other = min(other, matrix[p, N_TRIED + j])
        prices[own, 2, 0] += weight * (other - near)
        prices[own, 2, 1] += weight * near
    return prices


@kernel
def _moves(prices: Floats, tried: Ints, neighbours: Ints, chosen: Ints, n_fixed: int) -> Ints:
    """Move each center within its cluster, then pair the least missed with those to be split."""
    k = len(chosen)
    result, by_removing, by_splitting = np.empty(k, np.int64), np.empty(k), np.empty(k)
    for c in range(k):
        best, error = _least(prices[c, 0]), 1e-9 * prices[c, 2, 1]  # A gain must be above that.
        gain = max(-prices[c, 0, best], 0.0) if c >= n_fixed else 0.0
        result[c] = tried[c, best] if gain > error else chosen[c]
        # A cluster that is in a far move gives up that gain.
        by_removing[c] = prices[c, 2, 0] + gain + error if c >= n_fixed else FAR
        by_splitting[c] = prices[c, 1, _least(prices[c, 1])] + gain + error
    while True:
        gone = _least(by_removing)
        by_splitting[gone] = FAR
        split = _least(by_splitting)
        if by_removing[gone] + by_splitting[split] >= 0:
            return result
        result[gone], result[split] = tried[split, _least(prices[split, 1])], chosen[split]
        by_removing[gone] = by_removing[split] = by_splitting[split] = FAR
        for i in range(N_NEIGHBOURS):  # They have taken over its points, and so must stay.
            by_removing[neighbours[gone, i]] = FAR


@filling_kernel
def _least(values: Floats) -> int:
    """Return the position of the first least value."""
    least, position = FAR, 0
    for j in range(len(values)):
        least = min(least, values[j])
    while values[position] > least:
        position += 1
    return position
