"""Swap search for k-median on a matrix of distances from points (rows) to candidates (columns).

The method is FasterPAM's (Schubert and Rousseeuw, 2021): given each point's two nearest centers,
one pass over the points prices a candidate against all k centers at once, and a good swap is made
without waiting for the best. Here one pass prices all the candidates, so that it vectorises, and a
swap corrects those prices for the few points that it touches.
"""

import numpy as np

from ..base.arrays import CLEARLY, FAR, Floats, Ints
from ..base.jit import filling_kernel, inlined_kernel, kernel

BLOCK = 64  # The best swap among this many candidates is made.
# Corrections leave rounding errors. Those of terms up to this many times the cost are below a tie.
MAX_CANCELLED = 1e4


@kernel
def improve(
    matrix: Floats,
    weights: Floats,
    chosen: Ints,
    max_swaps: int,
    least_gain: float,
    n_fixed: int,
) -> tuple[Ints, Floats, Floats, Floats]:
    """Swap other columns into `chosen` while that lowers the cost, at most `max_swaps` times.

    A swap must gain `least_gain` times an average cluster's cost, and the first `n_fixed` stay.
    Return each point's nearest center, as a position in `chosen`, the distance to it, that distance
    before the swaps, and the distance to the next center.
    """
    (n, m), k = matrix.shape, len(chosen)
    labels, nearest = (
        np.empty((2, n), np.int64),
        np.empty((2, n)),
    )  # The nearest center, and the next.
    before, touched, cost = np.empty(n), np.empty(n, np.int64), 0.0
    for p in range(n):
        _assign(matrix, chosen, p, labels, nearest)
        before[p] = nearest[0, p]
        cost += weights[p] * nearest[0, p]
    # Adding candidate j changes the cost by prices[k, j]. Removing center c then adds prices[c, j].
    prices, removed = np.empty((k + 1, m)), FAR
    start, n_settled, n_swaps = m - m, 0, 0  # A literal 0 would have `_best_swap` compiled twice.
    while n_settled < m and n_swaps < max_swaps:
        if removed > MAX_CANCELLED * cost:
            _price_afresh(matrix, weights, labels, nearest, prices)
            removed = 0.0
        stop = min(start + BLOCK, m)
        position, entered = _best_swap(prices, start, stop, cost, least_gain / k, n_fixed)
        n_settled, start = n_settled + stop - start, stop % m
        if position < 0:
            continue

        chosen[position], n_settled, n_swaps, n_touched = entered, 0, n_swaps + 1, 0
        for p in range(n):
            touched[n_touched] = p
            lost = (labels[0, p] == position) | (labels[1, p] == position)
            n_touched += lost | (matrix[p, np.uint64(entered)] <= nearest[1, p])
        is_few = 3 * n_touched < n  # Otherwise a new pass is faster than corrections.
        for p in touched[:n_touched]:
            if is_few:
                _add_prices(matrix, p, -weights[p], labels, nearest, prices)
                removed += weights[p] * nearest[1, p]
            _reassign(matrix, chosen, position, p, labels, nearest)
            if is_few:
                _add_prices(matrix, p, weights[p], labels, nearest, prices)
        removed, cost = removed if is_few else FAR, 0.0
        for p in range(n):
            cost += weights[p] * nearest[0, p]
    return labels[0], nearest[0], before, nearest[1]


@inlined_kernel
def _assign(matrix: Floats, chosen: Ints, p: int, labels: Ints, nearest: Floats) -> None:
    """Find a point's two nearest centers, the first among equals."""
    label, next_label, near, next_near = 0, 0, FAR, FAR
    for c in range(len(chosen)):
        distance = matrix[p, np.uint64(chosen[c])]
        next_label = label if distance < near else c if distance < next_near else next_label
        label = c if distance < near else label
        near, next_near = min(near, distance), min(next_near, max(near, distance))
    labels[0, p], labels[1, p], nearest[0, p], nearest[1, p] = label, next_label, near, next_near


@inlined_kernel
def _reassign(
    matrix: Floats, chosen: Ints, position: int, p: int, labels: Ints, nearest: Floats
) -> None:
    """Do as `_assign` after a swap at this position, with a search only where one is needed."""
    distance = matrix[p, np.uint64(chosen[position])]
    if labels[0, p] == position and distance < nearest[1, p]:
        nearest[0, p] = distance
    elif labels[0, p] == position or distance == nearest[0, p] or distance > nearest[1, p]:
        _assign(matrix, chosen, p, labels, nearest)
    elif distance < nearest[0, p]:
        labels[1, p], nearest[1, p] = labels[0, p], nearest[0, p]
        labels[0, p], nearest[0, p] = position, distance
    else:
        labels[1, p], nearest[1, p] = position, distance


@inlined_kernel
def _add_prices(
    matrix: Floats, p: int, weight: float, labels: Ints, nearest: Floats, prices: Floats
) -> None:
    own, last, near, next_near = (
        np.uint64(labels[0, p]),
        len(prices) - 1,
        nearest[0, p],
        nearest[1, p],
    )
    for j in range(prices.shape[1]):
        served = min(matrix[p, j], near)
        prices[last, j] += weight * (served - near)
        prices[own, j] += weight * (min(matrix[p, j], next_near) - served)


@filling_kernel
def _price_afresh(
    matrix: Floats, weights: Floats, labels: Ints, nearest: Floats, prices: Floats
) -> None:
    for c in range(len(prices)):
        for j in range(prices.shape[1]):
            prices[c, j] = 0.0
    for p in range(len(weights)):
        _add_prices(matrix, p, weights[p], labels, nearest, prices)


@filling_kernel
def _best_swap(
    prices: Floats, start: int, stop: int, cost: float, least_share: float, n_fixed: int
) -> tuple[int, int]:
    """Return the position and the column of a block's best swap, or -1 if none gains enough."""
    k, position, entered = len(prices) - 1, -1, -1
    tie = (1 - CLEARLY) * cost
    best = -least_share * cost - tie
    for c in range(n_fixed, k):
        least = FAR
        for j in range(stop - start):  # Most rows hold nothing better, and this loop vectorises.
            least = min(least, prices[k, np.uint64(start + j)] + prices[c, np.uint64(start + j)])
        if least < best:
            for j in range(start, stop):
                if prices[k, j] + prices[c, j] < best:
                    best, position, entered = prices[k, j] + prices[c, j] - tie, c, j
    return position, entered
