"""A search for many centers, in which a point is priced only against the few candidates near it.

The swap search prices every point against every candidate, so its time for each point grows with k.
Here a cluster tries a few of its own points, and prices them on its own points alone. Each center
makes a *near move*, to the best of those. Or it makes a *far move*: it leaves its points to the
neighbouring centers, and splits another cluster, if that one gains more than its own loses.
"""

import numpy as np

from ..base.arrays import FAR, Floats, Ints, take
from ..base.jit import filling_kernel, kernel, stage
from ..metric.distances import assign, pairwise, within
from ..metric.record import Metric

MANY_CENTERS = 24  # The k from which this search is the faster one.
N_NEIGHBOURS = 4  # The nearest other centers, which may take over a cluster's points.
N_TRIED = 11  # The points that a cluster tries. Each costs a distance for every point.


@stage
def move_centers(
    metric: Metric, rows: Floats, weights: Floats, chosen: Ints, order: Ints, n_fixed: int
) -> tuple[Ints, Floats]:
    """Return the row numbers of better centers, and each row's distance to the `chosen` ones.

    The chosen are distinct rows, of which the first `n_fixed` stay. Each cluster tries those of its
    points that come first in `order`, which lists every row.
    """
    centers = take(rows, chosen)
    labels, distances = assign(metric, centers, rows)
    tried, neighbours = _rows_to_try(labels, chosen, order, pairwise(metric, centers, centers))
    to_tried = within(metric, rows, labels, tried)
    moving, adding, removing, costs = _prices(to_tried, labels, distances, weights, len(chosen))
    better = _best_moves(moving, adding, removing, costs, tried, neighbours, chosen, n_fixed)
    return better, distances


@kernel
def _rows_to_try(labels: Ints, chosen: Ints, order: Ints, among: Floats) -> tuple[Ints, Ints]:
    """Return each cluster's rows to measure against, and its neighbouring clusters.

    Those rows are `N_TRIED` of its own, and then the centers of its neighbours. `among` has the
    distances among the centers, and is overwritten.
    """
    k = len(chosen)
    tried = np.empty((k, N_TRIED + N_NEIGHBOURS), np.int64)
    neighbours = np.empty((k, N_NEIGHBOURS), np.int64)
    for c in range(k):
        labels[chosen[c]] = c  # So that no cluster is empty, whatever the rounding errors.
        among[c, c] = FAR
        for i in range(N_NEIGHBOURS):
            neighbour = _argmin(among[c])
            among[c, neighbour] = FAR
            neighbours[c, i] = neighbour
            tried[c, N_TRIED + i] = chosen[neighbour]

    counts = np.zeros(k, np.int64)
    for p in order:
        label = labels[p]
        if counts[label] < N_TRIED:
            tried[label, counts[label]] = p
            counts[label] += 1
    for c in range(k):  # A small cluster repeats its first row.
        for j in range(counts[c], N_TRIED):
            tried[c, j] = tried[c, 0]
    return tried, neighbours


@kernel
def _prices(
    to_tried: Floats, labels: Ints, distances: Floats, weights: Floats, k: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return by how much each cluster's cost would change, in three ways, and its present cost.

    The ways are: moving its center to each tried row, adding each as a second center, and removing
    its center. A gain is negative.
    """
    moving = np.zeros((k, N_TRIED))
    adding = np.zeros((k, N_TRIED))
    removing = np.zeros(k)
    costs = np.zeros(k)
    for p in range(len(labels)):
        label = np.uint64(labels[p])
        weight = weights[p]
        to_center = distances[p]
        for j in range(N_TRIED):
            change = to_tried[p, j] - to_center
            moving[label, j] += weight * change
            adding[label, j] += weight * min(change, 0.0)
        to_neighbour = FAR
        for j in range(N_NEIGHBOURS):
            to_neighbour = min(to_neighbour, to_tried[p, N_TRIED + j])
        removing[label] += weight * (to_neighbour - to_center)
        costs[label] += weight * to_center
    return moving, adding, removing, costs


@kernel
def _best_moves(
    moving: Floats,
    adding: Floats,
    removing: Floats,
    costs: Floats,
    tried: Ints,
    neighbours: Ints,
    chosen: Ints,
    n_fixed: int,
) -> Ints:
    """Return each center's new row: after its near move, or after a far move if that gains more."""
    k = len(chosen)
    result = np.empty(k, np.int64)
    # What each cluster pays for its side of a far move. That includes the near move it gives up.
    removal_prices = np.empty(k)
    split_prices = np.empty(k)
    for c in range(k):
        is_free = c >= n_fixed
        best = _argmin(moving[c])
        near_gain = max(-moving[c, best], 0.0) if is_free else 0.0
        rounding_error = 1e-9 * costs[c]
        result[c] = tried[c, best] if near_gain > rounding_error else chosen[c]
        removal_prices[c] = removing[c] + near_gain + rounding_error if is_free else FAR
        split_prices[c] = adding[c, _argmin(adding[c])] + near_gain + rounding_error

    # Pair the cheapest removal with the best split while that gains. A price of `FAR` takes a
    # cluster out of the running.
    while True:
        removed = _argmin(removal_prices)
        split_prices[removed] = FAR
        split = _argmin(split_prices)
        if removal_prices[removed] + split_prices[split] >= 0:
            return result
        result[removed] = tried[split, _argmin(adding[split])]
        result[split] = chosen[split]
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
