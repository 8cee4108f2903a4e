"""Whether the density dips between two clusters, judged from distances alone.

The law of cosines gives each point a place along the line through two centers, and a distance from
that line. The points in a tube round the line are counted in five *stretches*: one at the middle of
either cluster, and three between. One blob, or an even spread, has no fewer between than at the
lesser end.

A *count* here is a pair of numbers on an array's last axis: a weight, and its variance.
"""

import math

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import kernel

# The middles of the stretches, as shares of the way: the two ends, and then the three between.
STRETCHES = 0.0, 1.0, 0.5, 1 / 3, 2 / 3
FIRST_END = 0
SECOND_END = 1
HALFWAY = 2
BETWEEN = slice(2, None)
WIDTH = 1 / 3  # Of each stretch, as a share of the way. Those at the ends and halfway do not meet.

WEIGHT = 0  # The two numbers of a count.
VARIANCE = 1

DEEP = 0.7  # A dip must fall below this share of the lesser end.
# The same for all the pairs of a solution together. Centers seek out clumps, so in a small sample
# of noise they reach about 0.6.
JOINTLY_DEEP = 0.5
CLEAR_DIP = 2.5  # In standard errors. A dip of this size parts two clusters.


def significance(peaks: Floats, valleys: Floats, deep: float) -> Floats:
    """Return by how many standard errors the counts of the valleys lie below those of the peaks.

    It is 0 for a valley that is not below the share `deep` of its peak.
    """
    errors = np.sqrt(peaks[..., VARIANCE] + valleys[..., VARIANCE]) + 1e-300
    depths = peaks[..., WEIGHT] - valleys[..., WEIGHT]
    is_deep = valleys[..., WEIGHT] < deep * peaks[..., WEIGHT]
    return np.where(is_deep, depths / errors, 0.0)


@kernel
def counts_along(
    distances: Floats, weights: Floats, labels: Ints, pairs: Ints, lengths: Floats
) -> Floats:
    """Return a count for each pair of centers and each stretch.

    `distances` go from the points (rows) to candidates (columns). `pairs` and the points' `labels`
    are numbers of columns. `lengths` has the distance between the two centers of each pair.
    """
    counts = np.zeros((len(pairs), len(STRETCHES), 2))
    along = np.empty(len(weights))  # It is 0 at the first center, and 1 at the second.
    across = np.empty(len(weights))  # The squared distance from the line, on the same scale.
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        a_weight = b_weight = 0.0
        a_along = b_along = 0.0
        across_sum = across_squares = 0.0
        for p in range(len(weights)):
            to_a = distances[p, a] / lengths[pair]
            to_b = distances[p, b] / lengths[pair]
            along[p] = (to_a * to_a - to_b * to_b + 1) / 2
            across[p] = max(to_a * to_a - along[p] * along[p], 0.0)
            in_a = weights[p] if labels[p] == a else 0.0
            in_b = weights[p] if labels[p] == b else 0.0
            a_weight += in_a
            b_weight += in_b
            a_along += in_a * along[p]
            b_along += in_b * along[p]
            across_sum += (in_a + in_b) * across[p]
            across_squares += (in_a + in_b) * across[p] * across[p]

        # With many features a medoid lies far from its cluster's middle, so the means are the ends.
        start = a_along / a_weight
        end = b_along / b_weight
        # The tube reaches one standard deviation beyond the mean, and so holds most of the two.
        mean = across_sum / (a_weight + b_weight)
        variance = across_squares / (a_weight + b_weight) - mean * mean
        tube = mean + math.sqrt(max(variance, 0.0)) + 1e-6

        for p in range(len(weights)):
            if across[p] > tube:
                continue
            for i in range(len(STRETCHES)):
                middle = start + STRETCHES[i] * (end - start)
                if abs(along[p] - middle) <= WIDTH / 2 * (end - start):
                    counts[pair, i, WEIGHT] += weights[p]
                    counts[pair, i, VARIANCE] += weights[p] * weights[p]
    return counts
