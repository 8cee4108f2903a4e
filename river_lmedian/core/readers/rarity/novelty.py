"""Values that have not come before: a change in a constant, and a category's new value."""

import math
from collections.abc import Hashable

import numpy as np

from ...base.arrays import FAR, Bools, Floats
from ...base.jit import checking_kernel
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
        # [c, f] says whether feature f lists the code c, and no point has had it.
        self._is_unseen = np.zeros((max(n_listed.values(), default=0), len(low)), bool)
        for f in clustering.metric.categories.tolist():
            _, firsts, counts = np.unique(points[:, f], return_index=True, return_counts=True)
            # By Good and Turing, new values are about as common as those that have come once.
            # A remembered point may stand for many copies, which its weight then shows.
            lone_weights = sample.weights[firsts[counts == 1]]
            lone_weight = np.minimum(lone_weights, sample.weights.sum() / sample.n_points).sum()
            has_limits[f] = lone_weight <= MANY_VALUES * sample.weights.sum()
            self._sizes[f] = FAR
            # Only an unknown value's -1 is outside these. A rare one may have left the sample.
            low[f] = min(low[f], 0)
            high[f] = FAR
            if has_limits[f] and n_listed.get(names[f]):
                self._is_unseen[_unseen_codes(sample, f, n_listed[names[f]]), f] = True
        has_limits &= clustering.has_had_values
        self._low = np.where(has_limits, low - slack, -FAR)
        self._high = np.where(has_limits, high + slack, FAR)
        self._takes_nan = clustering.options.takes_nan

    def surprises(self, points: Floats) -> Floats:
        """Return the surprise of each novel value, and 0 for the others.

        A constant that changes by n times its size adds log(n) to `LEAST_SURPRISE`. The points may
        have new features at their end. Those have always been 0, unless values may be missing.
        """
        return _surprises(
            points, self._low, self._high, self._sizes, self._is_unseen, self._takes_nan
        )


def _unseen_codes(sample: Timed, f: int, n_listed: int) -> np.ndarray:
    """Return those of category f's listed codes that no point has ever had."""
    seen = sample.points[:, f]
    if f < sample.seen_codes.shape[1]:
        seen = np.append(seen, np.flatnonzero(sample.seen_codes[:, f]))
    return np.setdiff1d(np.arange(n_listed), seen)


@checking_kernel
def _surprises(
    points: Floats, low: Floats, high: Floats, sizes: Floats, is_unseen: Bools, takes_nan: bool
) -> Floats:
    """A value is novel in a new feature, outside its limits, or as an unseen listed code."""
    surprises = np.zeros(points.shape)
    for p in range(len(points)):
        for f in range(points.shape[1]):
            value = points[p, f]
            if f >= len(low):
                if value != 0 and not takes_nan:
                    surprises[p, f] = LEAST_SURPRISE + math.log(max(abs(value), 1.0))
            elif value < low[f] or value > high[f]:
                change = max(low[f] - value, value - high[f])
                surprises[p, f] = LEAST_SURPRISE + math.log(max(change / sizes[f], 1.0))
            elif 0 <= value < len(is_unseen) and is_unseen[int(value), f]:
                surprises[p, f] = LEAST_SURPRISE
    return surprises
