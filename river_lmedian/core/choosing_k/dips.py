"""Whether the density dips between two clusters, judged from distances alone.

The law of cosines gives each point a place along the line through two centers, and a distance from
that line. The points in a tube round the line are counted at either cluster's middle, and between.
One blob, or an even spread, has no fewer between than at the lesser end.
"""

import math

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.jit import kernel

STRETCHES = 0.0, 1.0, 0.5, 1 / 3, 2 / 3  # Their middles: the two ends, and three places between.
WIDTH = 1 / 3  # Of each stretch, as a share of the way.
# A dip falls below this share of the lesser peak. Centers seek out clumps, so in a small sample of
# noise all the pairs together reach about 0.6.
DEEP, JOINTLY_DEEP = 0.7, 0.5


def significance(peaks: Floats, valleys: Floats, deep: float) -> Floats:
    """Compare weights, each with its variance on the last axis. A shallow dip counts as none."""
    errors = np.sqrt(peaks[..., 1] + valleys[..., 1]) + 1e-300
    return (valleys[..., 0] < deep * peaks[..., 0]) * (peaks[..., 0] - valleys[..., 0]) / errors


@kernel
def weights_along(
    distances: Floats, weights: Floats, labels: Ints, pairs: Ints, apart: Floats
) -> Floats:
    """Return for each pair of centers (columns) and each stretch the weight, and its variance.

    `labels` are the points' nearest columns, and `apart` has the distance within each pair.
    """
    totals = np.zeros((len(pairs), len(STRETCHES), 2))
    along, across = np.empty(len(weights)), np.empty(len(weights))
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        a_weight, b_weight, start, end = 0.0, 0.0, 0.0, 0.0
        mean, square = 0.0, 0.0  # Of the squared distances from the line.
        for p in range(len(weights)):
            to_a, to_b = distances[p, a] / apart[pair], distances[p, b] / apart[pair]
            along[p] = (to_a * to_a - to_b * to_b + 1) / 2
            across[p] = max(to_a * to_a - along[p] * along[p], 0.0)
            in_a, in_b = weights[p] * (labels[p] == a), weights[p] * (labels[p] == b)
            a_weight, start = a_weight + in_a, start + in_a * along[p]
            b_weight, end = b_weight + in_b, end + in_b * along[p]
            mean += (in_a + in_b) * across[p]
            square += (in_a + in_b) * across[p] * across[p]
        # With many features a medoid lies far from its cluster's middle, so the means are the ends.
        start, end = start / a_weight, end / b_weight
        mean, square = mean / (a_weight + b_weight), square / (a_weight + b_weight)
        tube = mean + math.sqrt(max(square - mean * mean, 0.0)) + 1e-6  # It holds most of the two.
        for p in range(len(weights)):
            if across[p] <= tube:
                for i in range(len(STRETCHES)):
                    place = start + STRETCHES[i] * (end - start)
                    if abs(along[p] - place) <= WIDTH / 2 * (end - start):
                        totals[pair, i, 0] += weights[p]
                        totals[pair, i, 1] += weights[p] * weights[p]
    return totals
