"""Labels. A center's label is its row, and new centers take the rows of old ones."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays import Floats, Ints
from ..geometry.metrics import Metric
from ..jit import kernel


class Meaning(NamedTuple):
    """What the labels stand for: each for those of the weighted `points` nearest to its home."""

    homes: Floats
    points: Floats
    weights: Floats


def matching(centers: Floats, old: Floats, metric: Metric) -> Ints:
    """Return the order in which the centers take the rows of `old`. Extra ones go last.

    The sum of the square roots of the moves is least. With plain distances, centers at 10, 20 and
    30 that become 20, 30 and 40 could as well all move by 10 as one by 30.
    """
    _, order = linear_sum_assignment(np.sqrt(metric.whole.distances(old, centers)))
    if len(order) < len(centers):
        order = np.concatenate([order, np.setdiff1d(np.arange(len(centers)), order)])
    return order


def matched(centers: Floats, old: Floats, metric: Metric) -> Floats:
    """Return the centers in the order of `matching`."""
    return centers.take(matching(centers, old, metric), axis=0)


def by_first_member(centers: Floats, points: Floats, metric: Metric) -> Floats:
    """Order first centers by their earliest points, which seldom change as a window fills."""
    labels = metric.nearest(centers, points).labels
    earliest = np.full(len(centers), len(points))
    np.minimum.at(earliest, labels, np.arange(len(points)))
    return centers.take(earliest.argsort(kind="stable"), axis=0)


def replaced(old: Meaning, new: Meaning, metric: Metric) -> tuple[int, ...]:
    """Return the labels that keep under half of their old points, or had under half of the new."""

    def labelled(points: Floats) -> tuple[Ints, Ints]:
        inner, prepared = metric.prepared(points)
        before, after = (inner.nearest(metric.prepared(m.homes)[1], prepared) for m in (old, new))
        return before.labels, after.labels

    before, after = labelled(old.points)
    changed = _mostly_differ(before, after, old.weights, len(new.homes))
    if new.points is not old.points:
        before, after = labelled(new.points)
    changed |= _mostly_differ(after, before, new.weights, len(new.homes))
    return tuple(changed[: len(old.homes)].nonzero()[0].tolist())


@kernel
def _mostly_differ(labels: Ints, others: Ints, weights: Floats, k: int) -> np.ndarray:
    """Return for each label whether most of its weight has another label in `others`."""
    balance, differ = np.zeros(k), np.empty(k, np.bool_)
    for p in range(len(labels)):
        balance[np.uint64(labels[p])] += weights[p] if others[p] == labels[p] else -weights[p]
    for c in range(k):
        differ[c] = balance[c] < 0
    return differ


@kernel
def sizes(labels: Ints, weights: Floats, k: int) -> Floats:
    """Return each label's weight. Unlike `np.bincount`, it takes one pass and releases the GIL."""
    totals = np.zeros(k)
    for p in range(len(labels)):
        totals[np.uint64(labels[p])] += weights[p]
    return totals
