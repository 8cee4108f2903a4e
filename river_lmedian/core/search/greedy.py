"""Choosing first centers, and changing their number, one center at a time.

`matrix` has the distances from the points (rows) to the candidates (columns). Centers are given as
the numbers of their columns.
"""

import numpy as np

from ..base.arrays import BELOW_ROUNDING, FAR, Floats, Ints
from ..base.jit import kernel


@kernel
def innermost(labels: Ints, distances: Floats, candidate_rows: Ints, k: int) -> Ints:
    """Return for each of k rough clusters its candidate nearest to the center, or -1 for none.

    Candidate j is the point `candidate_rows[j]`.
    """
    center_columns = np.empty(k, np.int64)
    least_distances = np.empty(k)
    for c in range(k):
        center_columns[c] = -1
        least_distances[c] = FAR
    for j in range(len(candidate_rows)):
        label = labels[candidate_rows[j]]
        distance = distances[candidate_rows[j]]
        if distance < least_distances[label] * BELOW_ROUNDING:
            center_columns[label] = j
            least_distances[label] = distance
    return center_columns


@kernel
def farthest_first(
    matrix: Floats, candidate_rows: Ints, weights: Floats, starts: Ints, k: int
) -> Ints:
    """Choose k distinct candidates, or all the distinct ones if they are fewer.

    Candidate j is the point `candidate_rows[j]`. The `starts` are taken first, where -1 is passed
    over. Each further one is the candidate with the largest weighted distance from the centers.
    """
    center_columns = np.empty(k, np.int64)
    n_centers = 0
    to_nearest = np.empty(len(candidate_rows))  # From each candidate to its nearest center.
    for j in range(len(candidate_rows)):
        to_nearest[j] = FAR
    for step in range(len(starts) + k):
        if step < len(starts):
            pick = starts[step]
        else:
            pick = -1
            highest_cost = -1.0
            for j in range(len(candidate_rows)):
                cost = weights[candidate_rows[j]] * to_nearest[j]
                if to_nearest[j] > 0 and cost * BELOW_ROUNDING > highest_cost:
                    pick = j
                    highest_cost = cost
        if pick < 0 or to_nearest[pick] == 0:
            continue
        center_columns[n_centers] = pick
        n_centers += 1
        if n_centers == k:
            break
        for j in range(len(candidate_rows)):
            to_nearest[j] = min(to_nearest[j], matrix[candidate_rows[pick], j])
    return center_columns[:n_centers]


def add_or_remove_centers(
    matrix: Floats, weights: Floats, center_columns: Ints, k: int, among: Floats, n_fixed: int = 0
) -> Ints:
    """Return k centers, by adding or removing the one that is best for the cost, again and again.

    `among` has the distances among the candidates. There are fewer than k centers if the distinct
    candidates run out. The first `n_fixed` centers stay.
    """
    while len(center_columns) > k:
        to_centers = matrix.take(center_columns, axis=1)
        nearest, second = np.partition(to_centers, 1, axis=1)[:, :2].T
        rises = weights * (second - nearest)
        center_columns = remove_least_missed(
            center_columns, to_centers.argmin(axis=1), rises, n_fixed
        )

    nearest = matrix[:, center_columns].min(axis=1)
    is_distinct = among[center_columns].all(axis=0)  # From all the centers.
    while len(center_columns) < k and is_distinct.any():
        costs = weights @ np.minimum(matrix, nearest[:, None])
        best = np.where(is_distinct, costs, np.inf).argmin()
        center_columns = np.append(center_columns, best)
        nearest = np.minimum(nearest, matrix[:, best])
        is_distinct &= among[best] > 0
    return center_columns


def remove_least_missed(center_columns: Ints, labels: Ints, rises: Floats, n_fixed: int) -> Ints:
    """Return the centers without the one whose removal costs least. The first `n_fixed` stay.

    `rises` says by how much each point's cost would rise if its own center went.
    """
    rise_by_center = np.bincount(labels, rises, len(center_columns))
    return np.delete(center_columns, n_fixed + rise_by_center[n_fixed:].argmin())


def n_distinct(among: Floats) -> int:
    """Return how many distinct points there are, given the distances among them."""
    repeats_an_earlier = np.tril(among == 0, -1).any(axis=1)
    return int(np.count_nonzero(~repeats_an_earlier))
