"""Values that have not come before: a change in a constant, and a category's new value."""

import math
from collections.abc import Hashable

import numpy as np

from ...base.arrays import FAR, Floats
from ...engine.clustering import Clustering
from ...inputs.categories import Categories
from ...units.spread import ROUNDING
from .usual import Timed

# If a larger share of the points have values of their own in a category, new ones are not novel.
MANY_VALUES = 0.05
# That of any novel value: a rarity just above 0.99. Healthy streams have too many of them for more.
LEAST_SURPRISE = -math.log(0.0099)


class Novelty:
    """Each feature's lowest and highest value that is not novel, and the surprise of the others."""

    def __init__(self, clustering: Clustering, sample: Timed, names: tuple[Hashable, ...]) -> None:
        """`names` are the features', by which the option `categories` lists values."""
        points = sample.points
        low = np.fmin.reduce(points)
        high = np.fmax.reduce(points)
        slack = ROUNDING * np.abs(high)
        has_limits = (high - low <= slack) & clustering.metric.has_coordinates
        if clustering.options.finds_units:  # The units may have a longer memory than the sample.
            has_limits &= clustering.units.values == 0
        self._sizes = np.fmax(np.abs(high), 1.0)  # What a constant's change is compared with.

        n_listed = Categories(clustering.options.categories).counts
        self._never_come: dict[int, Floats] = {}  # By column, the listed codes that no point had.
        for f in clustering.metric.categories.tolist():
            codes, firsts, counts = np.unique(points[:, f], return_index=True, return_counts=True)
            # By Good and Turing, new values are about as common as those that have come once.
            # A remembered point may stand for many copies, which its weight then shows.
            lone_weights = sample.weights[firsts[counts == 1]]
            lone_weight = np.minimum(lone_weights, sample.weights.sum() / sample.n_points).sum()
            has_limits[f] = lone_weight <= MANY_VALUES * sample.weights.sum()
            self._sizes[f] = FAR
            # Only an unknown value is novel, whose code is -1. A rare one may have left the sample.
            low[f] = min(low[f], 0)
            high[f] = FAR
            if f < sample.seen_codes.shape[1]:
                codes = np.append(codes, np.flatnonzero(sample.seen_codes[:, f]))
            unseen = np.setdiff1d(np.arange(n_listed.get(names[f], 0)), codes)
            if has_limits[f] and len(unseen):
                self._never_come[f] = unseen
        self._low = np.where(has_limits, low - slack, -FAR)
        self._high = np.where(has_limits, high + slack, FAR)
        self._takes_nan = clustering.options.takes_nan

    def surprises(self, points: Floats) -> Floats:
        """Return the surprise of each novel value, and 0 for the others.

        A constant that changes by n times its size adds log(n) to `LEAST_SURPRISE`. The points may
        have new features at their end. Those have always been 0, unless values may be missing.
        """
        n_known = len(self._low)
        known = points[:, :n_known]
        changes = np.maximum(self._low - known, known - self._high)
        is_novel = changes > 0
        for f, codes in self._never_come.items():
            is_novel[:, f] |= np.isin(known[:, f], codes)
        surprises = np.where(is_novel, _surprises(changes / self._sizes), 0.0)
        if points.shape[1] == n_known:
            return surprises
        changes = np.abs(points[:, n_known:])
        has_changed = (changes > 0) & (not self._takes_nan)
        return np.hstack([surprises, np.where(has_changed, _surprises(changes), 0.0)])


def _surprises(relative_changes: Floats) -> Floats:
    return LEAST_SURPRISE + np.log(np.fmax(relative_changes, 1.0))
