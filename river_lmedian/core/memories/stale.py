"""Stale clusters: those that have been absent for so long that a memory forgets them.

Fading alone cannot drop such a cluster. An outlier at 1e12 deserves an anchor until its weight has
fallen to 1e-12, which takes forty half-lives, and never happens in a memory that does not fade.
"""

import math

import numpy as np

from ..base.arrays import FAR, Floats, Ints
from ..base.jit import kernel
from .sample import TIME

# `strategies/adaptive/__init__.py` says how the effects below are measured, and what a jump is.

# The shortest absence that makes a cluster stale: so many rounds, and so many points for each
# center. With half as many, rare clusters lose their labels; with twice, outliers stay longer.
PATIENCE = 4
ABSENT_POINTS = 48
# The absence that makes any cluster stale, in half-lives. A small one is also stale after so many
# times its presence. Halved, a quarter more labels are replaced; doubled, a jump costs 1.5% more.
ABSENCE = 4
# The share of the average cluster's weight below which one is small. Halved, nothing changes but
# that a burst of outliers must be smaller to be forgotten; doubled, a tenth more labels are
# replaced.
SMALL_SHARE = 0.1


def stale_from(
    ledger: Floats, weights: Floats, labels: Ints, k: int, half_life: float, window_size: int
) -> Floats:
    """Return the update from which each of a sample's k clusters is stale, unless a point comes."""
    least_absence = max(PATIENCE, ABSENT_POINTS * k / window_size)
    long_absence = min(ABSENCE * half_life, FAR)
    return _stale_from(ledger, weights, labels, k, float(least_absence), long_absence)


@kernel
def _stale_from(
    ledger: Floats, weights: Floats, labels: Ints, k: int, least_absence: float, long_absence: float
) -> Floats:
    first_seen = np.empty(k)
    last_seen = np.empty(k)
    for c in range(k):
        first_seen[c] = FAR
        last_seen[c] = -FAR
    sizes = np.zeros(k)
    total_weight = 0.0
    for p in range(len(labels)):
        label = np.uint64(labels[p])
        update = float(math.ceil(ledger[p, TIME]))
        first_seen[label] = min(first_seen[label], update)
        last_seen[label] = max(last_seen[label], update)
        sizes[label] += weights[p]
        total_weight += weights[p]

    result = np.empty(k)
    for c in range(k):
        absence = long_absence
        if sizes[c] < SMALL_SHARE * total_weight / k:
            absence = min(ABSENCE * (last_seen[c] - first_seen[c]), long_absence)
        has_points = sizes[c] > 0  # Without any, there is nothing to forget.
        result[c] = last_seen[c] + max(absence, least_absence) if has_points else FAR
    return result
