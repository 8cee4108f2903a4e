"""Choosing first centers, and changing their number, on a matrix from points to candidates."""

import numpy as np

from ..base.arrays import CLEARLY, FAR, Floats, Ints
from ..base.jit import kernel


@kernel
def inmost(labels: Ints, distances: Floats, tried: Ints, k: int) -> Ints:
    """Return for each rough cluster its point nearest to the center, among the `tried`, or -1."""
    chosen, least = np.empty(k, np.int64), np.empty(k)
    for c in range(k):
        chosen[c], least[c] = -1, FAR
    for j in range(len(tried)):
        own, distance = labels[tried[j]], distances[tried[j]]
        if distance < least[own] * CLEARLY:
            chosen[own], least[own] = j, distance
    return chosen


@kernel
def farthest_first(matrix: Floats, tried: Ints, weights: Floats, first: Ints, k: int) -> Ints:
    """Choose k candidates, or every distinct one if they are fewer.

    Candidate j is the point `tried[j]`. The `first` come first, apart from any -1. Each next one is
    the one that costs most so far.
    """
    chosen, nearest, count = np.empty(k, np.int64), np.empty(len(tried)), 0
    for j in range(len(tried)):
        nearest[j] = FAR
    for step in range(len(first) + k):
        pick, most = first[step] if step < len(first) else -1, -1.0
        for j in range(0 if step < len(first) else len(tried)):
            if nearest[j] > 0 and weights[tried[j]] * nearest[j] * CLEARLY > most:
                pick, most = j, weights[tried[j]] * nearest[j]
        if pick >= 0 and nearest[pick] > 0:
            chosen[count] = pick
            count += 1
            if count == k:
                break
            for j in range(len(tried)):
                nearest[j] = min(nearest[j], matrix[tried[pick], j])
    return chosen[:count]


def resized(
    matrix: Floats, weights: Floats, chosen: Ints, k: int, among: Floats, n_fixed: int = 0
) -> Ints:
    """Add or remove chosen columns, each time the best, until they are k or the distinct run out.

    `among` has the distances among the candidates. The first `n_fixed` of the chosen stay.
    """
    while len(chosen) > k:
        own = matrix.take(chosen, axis=1)
        nearest, second = np.partition(own, 1, axis=1)[:, :2].T
        chosen = without_the_cheapest(
            chosen, own.argmin(axis=1), weights * (second - nearest), n_fixed
        )
    nearest, is_new = matrix[:, chosen].min(axis=1), among[chosen].all(axis=0)
    while len(chosen) < k and is_new.any():
        costs = weights @ np.minimum(matrix, nearest[:, None])
        chosen = np.append(chosen, best := np.where(is_new, costs, np.inf).argmin())
        nearest, is_new = np.minimum(nearest, matrix[:, best]), is_new & (among[best] > 0)
    return chosen


def without_the_cheapest(chosen: Ints, labels: Ints, rises: Floats, n_fixed: int) -> Ints:
    """Remove the center that is missed least, given each point's cost `rises` without its own."""
    losses = np.bincount(labels, rises, len(chosen))
    return np.delete(chosen, n_fixed + losses[n_fixed:].argmin())


def n_distinct(among: Floats) -> int:
    """Return how many points lie apart from all before them, given the distances among them."""
    return int((~np.tril(among == 0, -1).any(axis=1)).sum())
