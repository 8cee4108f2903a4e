"""A detector's scores: the distance to the nearest usual cluster, or a rarity from 0 to 1."""

import bisect
import math
from collections.abc import Callable

import numpy as np

from ..base.arrays import FAR, LARGEST, Floats, Weighted
from ..base.jit import checking_kernel
from ..engine.clustering import Clustering
from ..units.spread import ROUNDING
from ..units.tails import compressed

READY = 50  # Points. Before that all scores are 0, or a filter would withhold all the rest.

USUAL_SHARE = 0.9  # The largest clusters that together hold this share are usual.
LIKE_THEM = 0.6  # So is any that has this share of their median size.

# The rarities at the remembered points' median score, at their 90th percentile, and at their 99th.
RARITIES = 0.5, 0.9, 0.99
# The 99th percentile is estimated from the 90th and this one, as for an exponential tail. A filter
# withholds what it flags, so the remembered points' own 99th would fall for ever.
HIGH = 0.97
MARGIN, MOST_RAISED = 1.03, 1.1  # It is raised to so many times their own, by at most this factor.
# A value is *novel* if its feature has been constant, or if it is new in its category, unless this
# share of the remembered points have values of their own there.
MANY_VALUES = 0.05
NOVEL = 0.1  # Such points lie beyond the 99th percentile by this share of their remoteness.


class Distance:
    """Scores points by their distance from the nearest usual cluster."""

    def __init__(self, every: Clustering, sample: Weighted) -> None:
        sizes = _shares(every, sample)
        largest = np.argsort(-sizes, kind="stable")
        count = 1 + sizes[largest].cumsum().searchsorted(USUAL_SHARE * (1 - 1e-9))
        is_usual = sizes >= LIKE_THEM * np.median(sizes[largest[:count]])
        is_usual[largest[:count]] = True
        self._usual = Clustering(every.options, every.centers[is_usual], every.units)

    def of_one(self, packed: bytes) -> float | None:
        """Return the score of a point's bytes, or None if it needs a closer look."""
        row, distance = self._usual.find(packed)
        return distance if row >= 0 else None

    def of_many(self, points: Floats, widen: Callable[[Clustering], Clustering]) -> Floats:
        """Return the scores of checked points. `widen` gives a clustering their new features."""
        return widen(self._usual).assign(points).distances


class Rarity:
    """Scores points by how few of the remembered ones lie as far out.

    A point's *remoteness* is its mean distance from the nearest centers that together hold 1/k of
    the weight (Chazal, Cohen-Steiner and Mérigot, 2011). With `scale=True`, a feature adds only the
    logarithm of its squared difference to that distance, so that no one feature decides.
    """

    def __init__(self, every: Clustering, sample: Weighted) -> None:
        self._every, self._shares = every, _shares(every, sample)
        (points, weights), metric = sample, every.metric
        self._is_robust = every.options.scale is True
        # By feature: its reciprocal unit, its limit, its origin, its knee, and its usual range.
        self._table = np.zeros((6, points.shape[1]))
        if self._is_robust:
            self._table[:4] = (
                1 / np.where(values := every.units.values, values, 1.0),
                metric.limits,
                *every.units.tails,
            )
            self._centers = compressed(every.centers, every.units.tails)
        self._table[4:] = _usual_ranges(every, sample)
        order = (remoteness := self._remoteness(points)).argsort()
        below = weights[order].cumsum()
        shares = np.array([*RARITIES, HIGH])
        median, high, top, higher = remoteness[
            order[below.searchsorted(shares * below[-1])]
        ].tolist()
        estimate = high + (higher - high) * math.log(0.1 / 0.01) / math.log(0.1 / (1 - HIGH))
        # Centers fit the few points that they were found from better than they will fit new ones.
        top = max(estimate, min(MARGIN * top, MOST_RAISED * estimate), 1e-100)
        top *= 1 + (READY / len(points)) ** 2 / 2
        self._knots = [0.0, median, high, top]

    def of_one(self, packed: bytes) -> float | None:
        """Return the score of a point's bytes, or None if it needs a closer look."""
        point = np.frombuffer(bytearray(packed))[None]
        if not self._is_robust or (novelty := _novelty(point, self._table).item()) < 0:
            return None
        return self._rarity(self._remoteness(point).item(), novelty > 0)

    def of_many(self, points: Floats, widen: Callable[[Clustering], Clustering]) -> Floats:
        """Return the scores of checked points. A feature that is new has always been 0."""
        width = self._table.shape[1]
        own = np.ascontiguousarray(points[:, :width])
        are_novel = ((own < self._table[4]) | (own > self._table[5])).any(axis=1)
        are_novel |= (points[:, width:] != 0).any(axis=1) & (not self._every.options.takes_nan)
        return np.array(list(map(self._rarity, self._remoteness(own).tolist(), are_novel.tolist())))

    def _remoteness(self, points: Floats) -> Floats:
        if self._is_robust:
            distances = _robust_distances(points, self._centers, self._table)
        else:
            distances = self._every.metric.distances(points, self._every.centers)
        return _to_the_measure(distances, self._shares)

    def _rarity(self, remoteness: float, is_novel: bool) -> float:
        knots, rarities = self._knots, (0.0, *RARITIES)
        if is_novel:
            remoteness = max(remoteness, 1.001 * knots[-1] + NOVEL * remoteness)
        if (i := bisect.bisect_left(knots, remoteness)) == len(knots):
            steps = (remoteness - knots[-1]) / (knots[-1] - knots[-2])
            return 1 - (1 - rarities[-1]) / (1 + 9 * steps)
        if not i:
            return 0.0
        way = (remoteness - knots[i - 1]) / (knots[i] - knots[i - 1])
        return rarities[i - 1] + way * (rarities[i] - rarities[i - 1])


Scorer = Distance | Rarity


def _shares(every: Clustering, sample: Weighted) -> Floats:
    labels = every.metric.nearest(every.centers, sample.points).labels
    return np.bincount(labels, sample.weights / sample.weights.sum(), len(every.centers)).astype(
        float
    )


def _usual_ranges(every: Clustering, sample: Weighted) -> Floats:
    """Return each feature's lowest and highest value that is not novel.

    A constant has one. A category's codes rise as its values arrive, and -1 is an unknown one.
    """
    low, high = np.fmin.reduce(sample.points), np.fmax.reduce(sample.points)
    slack = ROUNDING * np.abs(high)
    counts = (high - low <= slack) & every.metric.has_coordinates
    if every.options.scale is True:  # The units have a longer memory than this sample may have.
        counts &= every.units.values == 0
    for f in every.metric.categories.tolist():
        n_lone = np.count_nonzero(np.unique(sample.points[:, f], return_counts=True)[1] == 1)
        counts[f], low[f] = n_lone <= MANY_VALUES * len(sample.points), 0
    return np.where(counts, [low - slack, high + slack], [[-FAR], [FAR]])


@checking_kernel
def _novelty(points: Floats, table: Floats) -> Floats:
    """Return 1 for a point with a novel value, and -1 for one with a bad value."""
    result = np.zeros(len(points))
    for p in range(len(points)):
        for f in range(points.shape[1]):
            if not abs(points[p, f]) <= LARGEST:
                result[p] = -1
                break
            if not table[4, f] <= points[p, f] <= table[5, f]:
                result[p] = 1
    return result


@checking_kernel
def _robust_distances(points: Floats, centers: Floats, table: Floats) -> Floats:
    """Return sqrt(sum(log(1 + d²))) over the differences d in units. NaN is passed over."""
    result, own = np.empty((len(points), len(centers))), np.empty(points.shape[1])
    for p in range(len(points)):
        for f in range(len(own)):
            own[f] = (
                math.asinh((points[p, f] - table[2, f]) / table[3, f])
                if table[3, f]
                else points[p, f]
            )
        for c in range(len(centers)):
            total, product = 0.0, 1.0  # One logarithm of a product is faster than a sum of many.
            for f in range(len(own)):
                difference = abs(own[f] - centers[c, f]) * table[0, f]
                if difference > 0:
                    difference = min(difference, table[1, f], 1e50)
                    product *= 1 + difference * difference
                    if product > 1e200:
                        total, product = total + math.log(product), 1.0
            result[p, c] = math.sqrt(total + math.log(product))
    return result


@checking_kernel
def _to_the_measure(distances: Floats, shares: Floats) -> Floats:
    """Return each point's mean distance from the nearest 1/k of the weight, spoiling those."""
    result, wanted = np.zeros(len(distances)), 1 / len(shares)
    for p in range(len(distances)):
        missing = wanted
        for _ in range(len(shares)):
            nearest = 0
            for c in range(len(shares)):
                nearest = c if distances[p, c] < distances[p, nearest] else nearest
            result[p] += min(shares[nearest], missing) / wanted * distances[p, nearest]
            missing, distances[p, nearest] = missing - shares[nearest], FAR
            if missing <= 0:
                break
    return result
