"""A quick k-means, with which `learned.py` finds clusters to fit a mixing to.

It uses means and squared distances, since the mixing is fitted to variances. A point has `numbers`,
and the `codes` of its categories. Each category in which two points differ adds 1 to the square.
"""

import numpy as np

from ..base.arrays import Floats, Ints

N_TRIALS = 4  # The points that are tried for each seed, of which the best is taken.
N_STEPS_AFTER_SEEDING = 4


def membership(labels: Ints) -> Floats:
    """Return a line for each label that is in use, with 1 for its points and 0 for the others."""
    in_use = np.flatnonzero(np.bincount(labels))
    return (in_use[:, None] == labels).astype(float)


def fresh_labels(numbers: Floats, codes: Floats, k: int, rng: np.random.Generator) -> Ints:
    """Return the labels of k clusters, from greedy k-means++ and some of Lloyd's steps."""
    squared_lengths = (numbers**2).sum(axis=1)
    costs = np.full(len(numbers), 1e12)  # Equal and huge, so that the first seed is any point.
    labels = np.zeros(len(numbers), np.int64)
    for label in range(k):
        ends = costs.cumsum()
        tried = ends.searchsorted(rng.random(N_TRIALS) * ends[-1])
        to_tried = squared_lengths[tried, None] + squared_lengths - 2 * numbers[tried] @ numbers.T
        to_tried = to_tried.clip(0) + (codes[tried, None] != codes).sum(axis=2)
        best = np.minimum(to_tried, costs).sum(axis=1).argmin()
        labels[to_tried[best] < costs] = label
        costs = np.minimum(to_tried[best], costs)
    return lloyd_steps(numbers, codes, labels, N_STEPS_AFTER_SEEDING)


def lloyd_steps(numbers: Floats, codes: Floats, labels: Ints, n_steps: int) -> Ints:
    """Give each point the label of the nearest cluster's mean, so many times over."""
    for _ in range(n_steps):
        shares = membership(labels)
        shares /= shares.sum(axis=1, keepdims=True)
        means = shares @ numbers
        # The squared distances, less the terms that are the same for all clusters.
        costs = (means**2).sum(axis=1) - 2 * numbers @ means.T
        for column in codes.T:  # A cluster is nearer by the share of it that has the point's value.
            _, values = np.unique(column, return_inverse=True)
            shares_by_value = np.array([np.bincount(values, of_cluster) for of_cluster in shares])
            costs -= shares_by_value.T[values]
        labels = costs.argmin(axis=1)
    return labels
