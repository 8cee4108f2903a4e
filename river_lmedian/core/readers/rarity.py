"""A detector's `output="rarity"`: the share of usual points that are less remote than this one.

The remembered points' median remoteness gets the rarity 0.5, their 90th percentile 0.9, and their
99th 0.99. Between those *knots* the rarity is linear, and beyond the last it levels off towards 1.

A point with a *novel* value is put beyond the last knot, however near it is. A value is novel if
its feature has been constant, or if it is new in its category. A sparse point is novel if it shares
no term with any remembered one, unless that is common.
"""

import bisect
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import BELOW_ROUNDING, FAR, LARGEST, Floats, Weighted
from ..base.jit import checking_kernel
from ..engine.clustering import Clustering
from ..units.spread import ROUNDING
from .distance_score import cluster_shares
from .remoteness import Remoteness, SparseRemoteness

# The points that a detector needs. Until then all its scores are 0, since a filter that withholds
# what it flags would otherwise withhold all the rest.
READY = 50

RARITIES = 0.0, 0.5, 0.9, 0.99  # At the knots. The first is at a remoteness of 0.
# The 99th percentile is extrapolated from the 90th and this one, as for an exponential tail. Behind
# a filter that withholds what it flags, the remembered points' own 99th would fall for ever.
HIGH = 0.97
MARGIN = 1.03  # The extrapolated one is raised to so many times the points' own 99th,
MOST_RAISED = 1.1  # but by at most this factor, since those points may include anomalies.
# Centers fit the few points that they were found from better than they will fit new ones. So with
# `READY` points the last knot is raised by this share, which falls with the square of their number.
EARLY_RAISE = 0.5
# Beyond the last knot, 1 - rarity is 0.01 / (1 + TAIL_DECAY × steps), where a step is the distance
# between the last two knots. With 9, one step gives the rarity 0.999.
TAIL_DECAY = 9

# If a larger share of the points have values of their own in a category, new ones are not novel.
MANY_VALUES = 0.05
# If a larger share of the points share no term with any other, a new one like that is not novel.
MANY_UNRELATED = 0.02
# A novel point's remoteness is raised to JUST_BEYOND × the last knot + NOVEL × its own remoteness.
JUST_BEYOND = 1.001  # Above 1, so that even a novel point on a center passes the last knot.
NOVEL = 0.1  # Above 0, so that novel points still rank by their remoteness.

# What `_inspect` finds in a point.
_USUAL = 0
_NOVEL = 1
_UNCHECKED = 2  # It has a value that is missing or too large.


class _Range(NamedTuple):
    """Each feature's lowest and highest value that is not novel."""

    low: Floats
    high: Floats


class Rarity:
    """Scores points from 0 to 1, by how few of the remembered ones lie as far out."""

    def __init__(self, clustering: Clustering, sample: Weighted) -> None:
        self._takes_nan = clustering.options.takes_nan
        self._remoteness: Remoteness | SparseRemoteness
        if clustering.options.sparse:
            self._remoteness = SparseRemoteness(sample.points)
        else:
            self._remoteness = Remoteness(clustering, cluster_shares(clustering, sample))
        self._usual = _usual_range(clustering, sample.points)
        remoteness = self._remoteness.of_remembered(sample.points)
        self._knots = _knots(remoteness, sample.weights)
        self._least_novel = FAR  # The remoteness from which a point is novel.
        if clustering.options.sparse and _are_few_unrelated(remoteness, sample.weights):
            self._least_novel = SparseRemoteness.UNRELATED * BELOW_ROUNDING

    def of_one(self, packed: bytes) -> float | None:
        """Return the score of a point's bytes, or None if it must be checked and scored in full."""
        if not self._remoteness.is_robust:  # The model's own metric may refuse the point.
            return None
        point = np.frombuffer(bytearray(packed))
        finding = _inspect(point, self._usual.low, self._usual.high)
        if finding == _UNCHECKED:
            return None
        return self._rarity(self._remoteness.of(point[None]).item(), is_novel=finding == _NOVEL)

    def of_many(self, points: Floats, widen: Callable[[Clustering], Clustering]) -> Floats:
        """Return the scores of checked points, which may have new features at their end.

        `widen` is ignored: a new feature adds nothing to the remoteness, and can only make a point
        novel. The parameter is there because all scorers are called alike.
        """
        n_known = len(self._usual.low)
        known = np.ascontiguousarray(points[:, :n_known])
        is_outside = (known < self._usual.low) | (known > self._usual.high)
        is_novel = np.asarray(is_outside.any(axis=1))
        if not self._takes_nan:  # A new feature has then always been 0, and not just unknown.
            is_novel |= (points[:, n_known:] != 0).any(axis=1)
        remoteness = self._remoteness.of(known)
        return np.array(list(map(self._rarity, remoteness.tolist(), is_novel.tolist())))

    def _rarity(self, remoteness: float, is_novel: bool) -> float:
        knots = self._knots
        if is_novel or remoteness >= self._least_novel:
            remoteness = max(remoteness, JUST_BEYOND * knots[-1] + NOVEL * remoteness)
        if remoteness > knots[-1]:
            steps = (remoteness - knots[-1]) / (knots[-1] - knots[-2])
            return 1 - (1 - RARITIES[-1]) / (1 + TAIL_DECAY * steps)
        above = bisect.bisect_left(knots, remoteness)
        if above == 0:
            return 0.0
        below = above - 1
        share_of_way = (remoteness - knots[below]) / (knots[above] - knots[below])
        return RARITIES[below] + share_of_way * (RARITIES[above] - RARITIES[below])


def _knots(remoteness: Floats, weights: Floats) -> list[float]:
    """Return the remoteness that gets each of the `RARITIES`, from that of a weighted sample."""
    order = remoteness.argsort()
    cumulative = weights[order].cumsum()

    def quantile(share: float) -> float:
        return remoteness.item(order[cumulative.searchsorted(share * cumulative[-1])])

    ninetieth = quantile(0.9)
    # In an exponential tail, the distance between two quantiles goes with the logarithm of the
    # ratio of the shares beyond them.
    rise = quantile(HIGH) - ninetieth
    extrapolated = ninetieth + rise * math.log(0.1 / 0.01) / math.log(0.1 / (1 - HIGH))
    raised = min(MARGIN * quantile(0.99), MOST_RAISED * extrapolated)
    ninety_ninth = max(extrapolated, raised, 1e-100)
    ninety_ninth *= 1 + EARLY_RAISE * (READY / len(remoteness)) ** 2
    return [0.0, quantile(0.5), ninetieth, ninety_ninth]


def _are_few_unrelated(remoteness: Floats, weights: Floats) -> bool:
    """Whether few of the remembered sparse points share no term with any other."""
    is_unrelated = remoteness >= SparseRemoteness.UNRELATED * BELOW_ROUNDING
    return bool(weights[is_unrelated].sum() <= MANY_UNRELATED * weights.sum())


def _usual_range(clustering: Clustering, points: Floats) -> _Range:
    """Return the values that are not novel. Only constants and categories have limits."""
    low = np.fmin.reduce(points)
    high = np.fmax.reduce(points)
    slack = ROUNDING * np.abs(high)
    has_limits = (high - low <= slack) & clustering.metric.has_coordinates
    if clustering.options.scale is True:  # The units have a longer memory than the sample may have.
        has_limits &= clustering.units.values == 0
    # A category's codes rise from 0 as its values arrive, and an unknown value has the code -1.
    for f in clustering.metric.categories.tolist():
        _, counts = np.unique(points[:, f], return_counts=True)
        has_limits[f] = np.count_nonzero(counts == 1) <= MANY_VALUES * len(points)
        low[f] = 0
    return _Range(
        low=np.where(has_limits, low - slack, -FAR), high=np.where(has_limits, high + slack, FAR)
    )


@checking_kernel
def _inspect(point: Floats, low: Floats, high: Floats) -> int:
    """Return `_UNCHECKED` for a point with a bad value, or else `_NOVEL` or `_USUAL`."""
    finding = _USUAL
    for f in range(len(point)):
        if not abs(point[f]) <= LARGEST:  # NaN fails this too.
            return _UNCHECKED
        if not low[f] <= point[f] <= high[f]:
            finding = _NOVEL
    return finding
