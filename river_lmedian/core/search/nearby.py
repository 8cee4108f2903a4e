"""A search for many centers, in which a point is priced only against the few candidates near it.

The swap search prices every point against every candidate, so its time for each point grows with k.
Here a cluster tries a few of its own points, and prices them on its own points alone. Each center
makes a *near move*, to the best of those. Or it makes a *far move*: it leaves its points to the
neighbouring centers, and splits another cluster, if that one gains more than its own loses.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import FAR, Floats, Ints, take
from ..base.jit import filling_kernel, kernel, stage
from ..metric.distances import assign, pairwise, within
from ..metric.record import Metric

MANY_CENTERS = 24  # The k from which this search is the faster one.
N_NEIGHBOURS = 4  # The nearest other centers, which may take over a cluster's points.
N_CANDIDATES = 11  # The points that a cluster tries. Each costs a distance for every point.


class _Prices(NamedTuple):
    """By how much each cluster's cost would change, and that cost. A gain is negative."""

    moving: Floats  # [c, j]: if its center moved to its candidate j.
    adding: Floats  # [c, j]: if its candidate j became a second center.
    removing: Floats  # [c]: if its center went, and the neighbouring centers took its points.
    costs: Floats  # [c]: what it costs now.


@stage
def move_centers(
    metric: Metric, rows: Floats, weights: Floats, center_rows: Ints, order: Ints, n_fixed: int
) -> tuple[Ints, Floats]:
    """Return the row numbers of better centers, and each row's distance to the given ones.

    The `center_rows` are distinct, and the first `n_fixed` stay. Each cluster tries those of its
    points that come first in `order`, which lists every row.
    """
    centers = take(rows, center_rows)
    labels, distances = assign(metric, centers, rows)
    among = pairwise(metric, centers, centers)
    candidate_rows, neighbours = _rows_to_try(labels, center_rows, order, among)
    to_candidates = within(metric, rows, labels, candidate_rows)
    prices = _Prices(*_prices(to_candidates, labels, distances, weights, len(center_rows)))
    better = _best_moves(prices, candidate_rows, neighbours, center_rows, n_fixed)
    return better, distances


@kernel
def _rows_to_try(labels: Ints, center_rows: Ints, order: Ints, among: Floats) -> tuple[Ints, Ints]:
    """Return each cluster's rows to measure against, and its neighbouring clusters.

    Those rows are `N_CANDIDATES` of its own, and then the centers of its neighbours. `among` has
    the distances among the centers, and is overwritten.
    """
    k = len(center_rows)
    candidate_rows = np.empty((k, N_CANDIDATES + N_NEIGHBOURS), np.int64)
    neighbours = np.empty((k, N_NEIGHBOURS), np.int64)
    for c in range(k):
        labels[center_rows[c]] = c  # So that no cluster is empty, whatever the rounding errors.
        among[c, c] = FAR
        for i in range(N_NEIGHBOURS):
            neighbour = _argmin(among[c])
            among[c, neighbour] = FAR
            neighbours[c, i] = neighbour
            candidate_rows[c, N_CANDIDATES + i] = center_rows[neighbour]

    counts = np.zeros(k, np.int64)
    for p in order:
        label = labels[p]
        if counts[label] < N_CANDIDATES:
            candidate_rows[label, counts[label]] = p
            counts[label] += 1
    for c in range(k):  # A small cluster repeats its first row.
        for j in range(counts[c], N_CANDIDATES):
            candidate_rows[c, j] = candidate_rows[c, 0]
    return candidate_rows, neighbours


@kernel
def _prices(
    to_candidates: Floats, labels: Ints, distances: Floats, weights: Floats, k: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the fields of `_Prices`, as a plain tuple because Python may be the caller."""
    moving = np.zeros((k, N_CANDIDATES))
    adding = np.zeros((k, N_CANDIDATES))
    removing = np.zeros(k)
    costs = np.zeros(k)
    for p in range(len(labels)):
        label = np.uint64(labels[p])
        weight = weights[p]
        to_center = distances[p]
        for j in range(N_CANDIDATES):
            change = to_candidates[p, j] - to_center
            moving[label, j] += weight * change
            adding[label, j] += weight * min(change, 0.0)
        to_neighbour = FAR
        for j in range(N_NEIGHBOURS):
            to_neighbour = min(to_neighbour, to_candidates[p, N_CANDIDATES + j])
        removing[label] += weight * (to_neighbour - to_center)
        costs[label] += weight * to_center
    return moving, adding, removing, costs


@kernel
def _best_moves(
    prices: _Prices, candidate_rows: Ints, neighbours: Ints, center_rows: Ints, n_fixed: int
) -> Ints:
    """Return each center's new row: after its near move, or after a far move if that gains more."""
    k = len(center_rows)
    result = np.empty(k, np.int64)
    # What each cluster pays for its side of a far move. That includes the near move it gives up.
    removal_prices = np.empty(k)
    split_prices = np.empty(k)
    for c in range(k):
        is_free = c >= n_fixed
        best = _argmin(prices.moving[c])
        near_gain = max(-prices.moving[c, best], 0.0) if is_free else 0.0
        rounding_error = 1e-9 * prices.costs[c]
        result[c] = candidate_rows[c, best] if near_gain > rounding_error else center_rows[c]
        removal_prices[c] = prices.removing[c] + near_gain + rounding_error if is_free else FAR
        split_prices[c] = prices.adding[c, _argmin(prices.adding[c])] + near_gain + rounding_error

    # Pair the cheapest removal with the best split while that gains. A price of `FAR` takes a
    # cluster out of the running.
    while True:
        removed = _argmin(removal_prices)
        split_prices[removed] = FAR
        split = _argmin(split_prices)
        if removal_prices[removed] + split_prices[split] >= 0:
            return result
        result[removed] = candidate_rows[split, _argmin(prices.adding[split])]
        result[split] = center_rows[split]
        removal_prices[removed] = FAR
        removal_prices[split] = FAR
        split_prices[split] = FAR
        for i in range(N_NEIGHBOURS):  # They have taken over its points, and so must stay.
            removal_prices[neighbours[removed, i]] = FAR


@filling_kernel
def _argmin(values: Floats) -> int:
    """Return the position of the first least value, in two loops so that the first vectorises."""
    least = FAR
    for j in range(len(values)):
        least = min(least, values[j])
    position = 0
    while values[position] > least:
        position += 1
    return position
