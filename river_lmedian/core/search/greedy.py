"""Choosing first centers, and changing their number, one center at a time.

`matrix` has the distances from the points (rows) to the candidates (columns). Centers are given as
the numbers of their columns.
"""

import numpy as np

from ..base.arrays import BELOW_ROUNDING, FAR, Floats, Ints
from ..base.jit import kernel


@kernel
def innermost(labels: Ints, distances: Floats, tried: Ints, k: int) -> Ints:
    """Return for each of k rough clusters its candidate nearest to the center, or -1 for none.

    Candidate j is the point `tried[j]`.
    """
    chosen = np.empty(k, np.int64)
    least_distances = np.empty(k)
    for c in range(k):
        chosen[c] = -1
        least_distances[c] = FAR
    for j in range(len(tried)):
        label = labels[tried[j]]
        distance = distances[tried[j]]
        if distance < least_distances[label] * BELOW_ROUNDING:
            chosen[label] = j
            least_distances[label] = distance
    return chosen


@kernel
def farthest_first(matrix: Floats, tried: Ints, weights: Floats, first: Ints, k: int) -> Ints:
    """Choose k distinct candidates, or all the distinct ones if they are fewer.

    Candidate j is the point `tried[j]`. Those in `first` are taken first, where -1 is passed over.
    Each further one is the candidate whose weighted distance from those chosen is the largest.
    """
    chosen = np.empty(k, np.int64)
    n_chosen = 0
    to_chosen = np.empty(len(tried))  # Each candidate's distance from the nearest chosen one.
    for j in range(len(tried)):
        to_chosen[j] = FAR
    for step in range(len(first) + k):
        if step < len(first):
            pick = first[step]
        else:
            pick = -1
            highest_cost = -1.0
            for j in range(len(tried)):
                cost = weights[tried[j]] * to_chosen[j]
                if to_chosen[j] > 0 and cost * BELOW_ROUNDING > highest_cost:
                    pick = j
                    highest_cost = cost
        if pick < 0 or to_chosen[pick] == 0:
            continue
        chosen[n_chosen] = pick
        n_chosen += 1
        if n_chosen == k:
            break
        for j in range(len(tried)):
            to_chosen[j] = min(to_chosen[j], matrix[tried[pick], j])
    return chosen[:n_chosen]


def add_or_remove_centers(
    matrix: Floats, weights: Floats, chosen: Ints, k: int, among: Floats, n_fixed: int = 0
) -> Ints:
    """Return k centers, by adding or removing the one that is best for the cost, again and again.

    `among` has the distances among the candidates. There are fewer than k centers if the distinct
    candidates run out. The first `n_fixed` of the `chosen` stay.
    """
    while len(chosen) > k:
        to_centers = matrix.take(chosen, axis=1)
        nearest, second = np.partition(to_centers, 1, axis=1)[:, :2].T
        rises = weights * (second - nearest)
        chosen = remove_least_missed(chosen, to_centers.argmin(axis=1), rises, n_fixed)

    nearest = matrix[:, chosen].min(axis=1)
    is_distinct = among[chosen].all(axis=0)  # From all the chosen.
    while len(chosen) < k and is_distinct.any():
        costs = weights @ np.minimum(matrix, nearest[:, None])
        best = np.where(is_distinct, costs, np.inf).argmin()
        chosen = np.append(chosen, best)
        nearest = np.minimum(nearest, matrix[:, best])
        is_distinct &= among[best] > 0
    return chosen


def remove_least_missed(chosen: Ints, labels: Ints, rises: Floats, n_fixed: int) -> Ints:
    """Return the centers without the one whose removal costs least. The first `n_fixed` stay.

    `rises` says by how much each point's cost would rise if its own center went.
    """
    rise_by_center = np.bincount(labels, rises, len(chosen))
    return np.delete(chosen, n_fixed + rise_by_center[n_fixed:].argmin())


def n_distinct(among: Floats) -> int:
    """Return how many distinct points there are, given the distances among them."""
    repeats_an_earlier = np.tril(among == 0, -1).any(axis=1)
    return int(np.count_nonzero(~repeats_an_earlier))
