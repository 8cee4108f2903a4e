"""How far out a point's values lie, each within its own feature, whatever the clusters are.

A value's *tail share* is the weight of the remembered points that lie as far out on its side, or in
a category that have the same value. Its *surprise* is minus the logarithm of that. Their sum is the
score of Li, Zhao, Hu, Botta, Ionescu and Chen's ECOD (2022).
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import FAR, Bools, Floats
from ...base.jit import checking_kernel
from .usual import Usual

# Beyond this share of a feature's values, a surprise is also extrapolated, in a straight line
# through `INNER_SHARE`, and the lesser counts. The sample's last values would otherwise make a
# cliff. Behind a filter that withholds what it flags, that would move inwards for ever.
OUTER_SHARE = 0.05
INNER_SHARE = 0.2
# Beyond the last remembered value, a surprise grows by so much for each unit, as that of normal
# noise does there. It grows by at most `MOST_BEYOND`, so that no one feature decides.
PER_UNIT_BEYOND = 4.0
MOST_BEYOND = 6.0


class Margins(NamedTuple):
    """Each array has a row for each feature."""

    ordered: Floats  # Its remembered values, in rising order.
    below: Floats  # The weight before each position in those, and last that of them all.
    is_category: Bools

    @classmethod
    def of(cls, usual: Usual) -> "Margins":
        """Return the margins of the remembered points."""
        by_feature = np.ascontiguousarray(usual.points.T)
        order = by_feature.argsort(axis=1)
        below = np.zeros((len(by_feature), len(usual.weights) + 1))
        below[:, 1:] = usual.weights[order].cumsum(axis=1)
        return cls(np.take_along_axis(by_feature, order, axis=1), below, usual.is_category)

    def surprises(self, coordinates: Floats, own_weights: Floats | None = None) -> Floats:
        """Return the surprise of each value. A remembered point's own weight is left out."""
        if own_weights is None:
            own_weights = np.zeros(len(coordinates))
        return _surprises(coordinates, own_weights, self.ordered, self.below, self.is_category)

    def beyond(self, coordinates: Floats) -> Floats:
        """Return how far each of one point's values lies beyond all the remembered ones."""
        return np.maximum(self.ordered[:, 0] - coordinates, coordinates - self.ordered[:, -1])


@checking_kernel
def _surprises(
    points: Floats, own_weights: Floats, ordered: Floats, below: Floats, is_category: Bools
) -> Floats:
    """A missing value has none. One point's share is added to each tail, so that none is empty."""
    n_remembered = ordered.shape[1]
    surprises = np.zeros(points.shape)
    for f in range(points.shape[1]):
        for p in range(len(points)):
            value = points[p, f]
            if math.isnan(value):
                continue
            up_to = below[f, _n_below(ordered, f, value, True)]
            from_on = 1 - below[f, _n_below(ordered, f, value, False)]
            share = up_to + from_on - 1 if is_category[f] else min(up_to, from_on)
            share = max(share - own_weights[p], 0.0) + 1 / n_remembered
            surprises[p, f] = -math.log(min(share, 1.0))
            if not is_category[f]:
                beyond = max(ordered[f, 0] - value, value - ordered[f, n_remembered - 1], 0.0)
                surprises[p, f] += min(PER_UNIT_BEYOND * beyond, MOST_BEYOND)
                surprises[p, f] = min(surprises[p, f], _extrapolated(ordered, f, value))
    return surprises


@checking_kernel
def _extrapolated(ordered: Floats, f: int, value: float) -> float:
    """Return a value's surprise on the line of its tail, or `FAR` if it has none."""
    n_remembered = ordered.shape[1]
    outer = int(OUTER_SHARE * n_remembered)
    inner = int(INNER_SHARE * n_remembered)
    if value > ordered[f, n_remembered // 2]:
        outer = n_remembered - 1 - outer
        inner = n_remembered - 1 - inner
    width = ordered[f, outer] - ordered[f, inner]
    if width == 0:
        return FAR
    widths_beyond = (value - ordered[f, outer]) / width
    if widths_beyond <= 0:
        return FAR
    return -math.log(OUTER_SHARE) + widths_beyond * math.log(INNER_SHARE / OUTER_SHARE)


@checking_kernel
def _n_below(ordered: Floats, f: int, value: float, counts_equal: bool) -> int:
    """Return how many of a feature's values are below this one, by bisection."""
    low = 0
    high = ordered.shape[1]
    while low < high:
        middle = (low + high) // 2
        if ordered[f, middle] < value or (counts_equal and ordered[f, middle] == value):
            low = middle + 1
        else:
            high = middle
    return low
