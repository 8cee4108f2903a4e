"""A memory: a sample of the past, and the k homes that suit it."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..geometry import nearby, swaps
from ..geometry.base import Assignment, Metric
from ..geometry.resizing import resized
from ..geometry.swaps import CLEARLY
from ..jit import FAR, filling_kernel
from ..paper.summary import Summary, medians_among
from ..saving.state import Stateful
from ..spread import GOLDEN
from .base import Lesson
from .sample import TIME, Sample

# A swap that gains a smaller share of a cluster's cost is not worth its time. Halved or doubled,
# the loss stays.
LEAST_GAIN = 0.005
# In standard errors. Halved, a fifth more labels are replaced; doubled, centers stay restless.
SIGNIFICANCE = 2.5

# A cluster is forgotten only when it has been absent for so many rounds, and for so many points for
# each center. With half as many, rare clusters lose their labels; with twice, outliers stay longer.
PATIENCE = 4
ABSENT_POINTS = 48
# How many half-lives, or times its presence, make a cluster's absence long. Halved, a quarter more
# labels are replaced; doubled, a jump costs 1.5% more.
ABSENCE = 4
# A cluster is small below this share of the average one's weight. Halved, nothing changes but that
# a burst of outliers must be smaller to be forgotten; doubled, a tenth more labels are replaced.
STRAY_SHARE = 0.1


class Found(NamedTuple):
    """Homes, the sample's assignment to them, and the next round in which one may be a stray's."""

    homes: Floats
    assignment: Assignment
    next_stray: float = FAR


class Memory(Stateful):
    """Holds `homes`, and finds others with a lower cost on its `sample`.

    A search tries `n_tried` of the sample's points, and the last window's centers, as new homes.
    With `medians`, homes may lie between points. Sampling noise must not exchange one clustering
    for an equally good one, so new homes must gain significantly, or the share `sure_gain`.
    """

    SAVED = {"homes": "centers features", "searches": ""}
    PARTS = ("sample",)

    def __init__(self, sample: Sample, medians: bool, n_tried: int, sure_gain: float) -> None:
        self.sample, self.medians = sample, medians
        self.n_tried, self.sure_gain = n_tried, sure_gain
        self.homes = np.empty((0, 0))
        self.searches = 0

    def revised(self, lesson: Lesson, forgets: bool) -> Found:
        """Bring the sample up to date, without strays if it `forgets`, and search on it.

        The homes stay as they are, for the caller to replace.
        """
        self.sample.settle(lesson.round)
        self.searches += 1
        found = self.search(lesson)
        if not forgets:
            return found
        strays, next_stray = self._strays(found, lesson.summary)
        if strays.any():
            self.sample.keep(~strays[found.assignment.labels])
            found = self.search(lesson)
        return found._replace(next_stray=next_stray)

    def search(self, lesson: Lesson) -> Found:
        """Return `lesson.k` homes that are clearly better, or else the present ones."""
        sample, summary, k, n_fixed = self.sample, lesson.summary, lesson.k, lesson.n_fixed
        if not len(self.homes):
            return Found(summary.centers, summary.metric.nearest(summary.centers, sample.points))
        weights, (metric, points) = sample.weights(), summary.metric.prepared(sample.points)
        is_resized = len(self.homes) != k
        # After a large change, and on a tally, every swap is worth pricing.
        if k >= nearby.MANY and lesson.is_calm and not (is_resized or sample.is_tally):
            homes, assignment, old_gaps = self._by_near_moves(lesson, metric, points, weights)
        else:
            homes, assignment, old_gaps = self._by_swaps(lesson, metric, points, weights)
        if self.medians:
            pulls = weights * (assignment.labels >= n_fixed)
            homes = medians_among(homes, points, pulls, assignment.labels, summary.metric)
            assignment = metric.nearest(summary.metric.prepared(homes)[1], points)
        sure_gain = 0.0 if sample.is_tally else self.sure_gain  # A tally has no noise.
        if is_resized or _is_clear_gain(weights, old_gaps, assignment.gaps, sure_gain):
            return Found(homes, assignment)
        return Found(self.homes, metric.nearest(summary.metric.prepared(self.homes)[1], points))

    def in_turn(self, points: Floats) -> Floats:
        """Return at most `n_tried` of the points, and others for the next search."""
        stride = len(points) // self.n_tried + 1
        return points[self.searches % stride :: stride]

    def _by_swaps(
        self, lesson: Lesson, metric: Metric, points: Floats, weights: Floats
    ) -> tuple[Floats, Assignment, Floats]:
        """Return homes, the points' assignment to them, and their distances to the old ones."""
        sample, k, chosen = self.sample, lesson.k, np.arange(len(self.homes))
        in_turn = self.in_turn(sample.points)
        pool = np.concatenate([self.homes, lesson.summary.centers, in_turn, lesson.hints])
        distances = metric.distances(points, tried := lesson.summary.metric.prepared(pool)[1])
        if len(chosen) != k:
            among = metric.distances(tried, tried)
            chosen = resized(distances, weights, chosen, k, among, lesson.n_fixed)
        least_gain = 0.0 if sample.is_tally else LEAST_GAIN
        labels, gaps, old_gaps, _ = swaps.improve(
            distances, weights, chosen, k, least_gain, lesson.n_fixed
        )
        return pool.take(chosen, axis=0), Assignment(labels, gaps), old_gaps

    def _by_near_moves(
        self, lesson: Lesson, metric: Metric, points: Floats, weights: Floats
    ) -> tuple[Floats, Assignment, Floats]:
        """Do as `_by_swaps`, in less time if the homes are many."""
        k, known = lesson.k, np.concatenate([self.homes, lesson.summary.centers])
        pool = np.concatenate([lesson.summary.metric.prepared(known)[1], points])
        rows, turn = np.arange(len(pool)), int(self.searches * GOLDEN * len(points))
        order = np.concatenate([rows[k : len(known)], np.roll(rows[len(known) :], turn), rows[:k]])
        weights = np.append(np.zeros(len(known)), weights)
        chosen, old_gaps = nearby.moved(pool, weights, rows[:k], order, lesson.n_fixed, metric)
        homes = np.concatenate([known, self.sample.points]).take(chosen, axis=0)
        return homes, metric.nearest(pool.take(chosen, axis=0), points), old_gaps[len(known) :]

    def _strays(self, found: Found, summary: Summary) -> tuple[np.ndarray, float]:
        """Return which homes' clusters are strays, and the next round in which one may be.

        A stray has been absent for four half-lives or, if it is small, for four times as long as it
        was present. Fading alone cannot drop it: an outlier at 1e12 deserves a home until its
        weight is 1e-12.
        """
        sample, k, labels = self.sample, len(found.homes), found.assignment.labels
        patience = max(PATIENCE, ABSENT_POINTS * k / len(summary.points))
        longest = min(ABSENCE * sample.half_life, FAR)
        ends = _ends(sample.ledger[TIME], sample.weights(), labels, k, patience, longest)
        if (strays := ends <= sample.time).any():
            strays[summary.metric.nearest(found.homes, summary.points).labels] = False
        return strays, min(ends.tolist())


@filling_kernel
def _is_clear_gain(weights: Floats, old_gaps: Floats, gaps: Floats, sure_gain: float) -> bool:
    """Whether the cost falls by the share `sure_gain`, or by more than chance would explain."""
    total, old_cost, gain = 0.0, 0.0, 0.0
    for p in range(len(weights)):
        total += weights[p]
        old_cost += weights[p] * old_gaps[p]
        gain += weights[p] * (old_gaps[p] - gaps[p])
    if gain <= (1 - CLEARLY) * old_cost:
        return False
    variance = 0.0  # Of the gain as a share of the cost.
    for p in range(len(weights)):
        variance += (weights[p] * (old_gaps[p] - gaps[p] - gain / total) / old_cost) ** 2
    return gain / old_cost > min(sure_gain, SIGNIFICANCE * math.sqrt(variance))


def _ends(
    times: Floats, weights: Floats, labels: Ints, k: int, patience: float, longest: float
) -> Floats:
    """Return the round from which each cluster is a stray, unless it gets another point."""
    first, last, sizes = np.full(k, FAR), np.full(k, -FAR), np.bincount(labels, weights, k)
    np.minimum.at(first, labels, rounds := np.ceil(times))
    np.maximum.at(last, labels, rounds)
    is_small = sizes < STRAY_SHARE * sizes.sum() / k
    absences = np.where(is_small, np.minimum(ABSENCE * (last - first), longest), longest)
    return np.where(sizes > 0, last + np.maximum(absences, patience), FAR)
