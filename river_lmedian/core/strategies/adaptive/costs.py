"""What several sets of centers would have cost on the window."""

import numpy as np

from ...base.arrays import Floats
from ...base.jit import kernel
from ...memories.findings import Findings
from ...metric.distances import pairwise

TINY_COST = 1e-200  # It is added to every cost, so that their ratios and logarithms exist.


def window_costs(findings: Findings, sets: Floats) -> Floats:
    """Return the mean distance of the window's points for each set of centers.

    `sets` has three axes: the sets, their centers, and the columns of a row.
    """
    n_sets, k, width = sets.shape
    centers = sets.reshape(n_sets * k, width)
    distances = pairwise(findings.state.metric, centers, findings.summary.rows)
    return _costs_of_sets(distances, findings.summary.shares, n_sets)


@kernel
def _costs_of_sets(distances: Floats, shares: Floats, n_sets: int) -> Floats:
    """`distances` has a line for each center. Each set's first line is overwritten."""
    k = len(distances) // n_sets
    costs = np.empty(n_sets)
    for i in range(n_sets):
        nearest = distances[i * k]
        for c in range(i * k + 1, i * k + k):
            for p in range(len(shares)):
                nearest[p] = min(nearest[p], distances[np.uint64(c), p])
        cost = TINY_COST
        for p in range(len(shares)):
            cost += shares[p] * nearest[p]
        costs[i] = cost
    return costs
