"""Features with two values, such as flags, in the search for a mixing.

Splitting the points by such a feature leaves it no spread within clusters, which looks better than
any real clustering, even if the feature is the toss of a coin. So the differences between clusters
in it count only as far as the other features confirm them.
"""

from collections import Counter

import numpy as np

from ..base.arrays import Bools, Floats, Ints, ones_for_zeros

# The share of a feature's values that may be others at either end, and between its two, so that a
# few glitches or filled gaps do not hide what it is.
FEW_OTHERS = 0.01
# Squared distances that differ by less are equal. Taking a feature out of their sum leaves rounding
# errors far below this, which would still tell its value.
TIE = 1e-6


def are_two_valued(numbers: Floats) -> Bools:
    """Return which features have at most two values in nearly all of the points."""
    low, high = np.quantile(numbers, [FEW_OTHERS, 1 - FEW_OTHERS], axis=0, method="nearest")
    is_between = (low < numbers) & (numbers < high)
    return is_between.mean(axis=0) <= FEW_OTHERS


def confirmed_means(points: Floats, members: Floats, means: Floats, is_two_valued: Bools) -> Floats:
    """Return the clusters' means, those of each two-valued feature drawn towards 0.

    The points are assigned again without that feature. It keeps only the variance between clusters
    that it has then: none for a coin, and all for a flag that marks a clear cluster.

    The points have the mean 0, and `members` is as `kmeans.membership` makes it.
    """
    claimed = members.mean(axis=1) @ means[:, is_two_valued] ** 2
    labels = _labels_without_each(points, means, is_two_valued)
    confirmed = _variances_between(points[:, is_two_valued], labels, len(means))
    share = np.minimum(confirmed / ones_for_zeros(claimed), 1.0)
    factors = np.ones(len(is_two_valued))
    factors[is_two_valued] = np.sqrt(share)
    return means * factors


def _labels_without_each(points: Floats, means: Floats, is_left_out: Bools) -> Ints:
    """Return a column for each left-out feature: the points' nearest means by all the others.

    Its copies are left out with it, so that a coin's two one-hot columns do not confirm each other.
    """
    deviations = ones_for_zeros(points.std(axis=0))
    n_copies = _n_copies(points[:, is_left_out])
    shape = len(points), np.count_nonzero(is_left_out)
    labels = np.zeros(shape, np.int64)
    least_costs = np.full(shape, np.inf)
    for label, mean in enumerate(means):
        squares = ((points - mean) / deviations) ** 2
        costs = squares.sum(axis=1, keepdims=True) - n_copies * squares[:, is_left_out]
        labels[costs < least_costs - TIE] = label
        least_costs = np.minimum(costs, least_costs)
    return labels


def _n_copies(points: Floats) -> Ints:
    """Return for each two-valued feature how many split the points just as it does, with itself."""
    splits = np.packbits(points == points[0], axis=0).T
    keys = [split.tobytes() for split in splits]
    counts = Counter(keys)
    return np.array([counts[key] for key in keys])


def _variances_between(points: Floats, labels: Ints, k: int) -> Floats:
    """Return each feature's variance between the clusters that its own column of labels gives."""
    variances = np.zeros(points.shape[1])
    for label in range(k):
        is_member = labels == label
        sums = (points * is_member).sum(axis=0)
        variances += sums**2 / is_member.sum(axis=0).clip(1)
    return variances / len(points)
