"""A memory: a sample of the past, and the k homes that suit it."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..geometry import swaps
from ..geometry.metrics import Assignment
from ..geometry.resizing import resized
from ..geometry.swaps import CLEARLY
from ..jit import FAR, kernel
from ..paper.summary import Summary, medians_among
from ..saving.state import Stateful
from .base import Lesson
from .sample import TIME, Sample

LEAST_GAIN = 0.005  # A swap that gains a smaller share of a cluster's cost is not worth its time.
SIGNIFICANCE = 2.5  # In standard errors.

PATIENCE = 4  # The fewest rounds that a cluster must be absent before it is forgotten.
ABSENT_POINTS = 16  # And the fewest points for each center, since small windows miss it by chance.
ABSENCE = 4  # How many half-lives, or times its presence, make a cluster's absence long.
STRAY_SHARE = 0.1  # A cluster is small below this share of the average one's weight.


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
        stride = len(sample.points) // self.n_tried + 1
        tried = [self.homes, summary.centers, sample.points[self.searches % stride :: stride]]
        if len(self.homes) != k:
            tried.append(lesson.hints)
        pool, weights = np.concatenate(tried), sample.weights()
        (metric, points), (_, prepared) = map(summary.metric.prepared, (sample.points, pool))
        distances, chosen = metric.distances(points, prepared), np.arange(len(self.homes))
        if is_resized := len(chosen) != k:
            among = metric.distances(prepared, prepared)
            chosen = resized(distances, weights, chosen, k, among, n_fixed)
        # A tally has no noise, so any gain is sure.
        least_gain, sure_gain = (0.0, 0.0) if sample.is_tally else (LEAST_GAIN, self.sure_gain)
        labels, gaps, old_gaps, _ = swaps.improve(
            distances, weights, chosen, k, least_gain, n_fixed
        )
        homes = pool.take(chosen, axis=0)
        if self.medians:
            homes = medians_among(
                homes, points, weights * (labels >= n_fixed), labels, summary.metric
            )
            labels, gaps = metric.nearest(summary.metric.prepared(homes)[1], points)
        if is_resized or _is_clear_gain(weights, old_gaps, gaps, sure_gain):
            return Found(homes, Assignment(labels, gaps))
        return Found(self.homes, Assignment(distances[:, :k].argmin(axis=1), old_gaps))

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


@kernel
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


@kernel
def _ends(
    times: Floats, weights: Floats, labels: Ints, k: int, patience: float, longest: float
) -> Floats:
    """Return the round from which each cluster is a stray, unless it gets another point."""
    first, last, sizes, total = np.empty(k), np.empty(k), np.zeros(k), 0.0
    for c in range(k):
        first[c], last[c] = FAR, -FAR
    for p in range(len(times)):
        own = np.uint64(labels[p])
        first[own], last[own] = min(first[own], times[p]), max(last[own], times[p])
        sizes[own] += weights[p]
        total += weights[p]
    ends = np.empty(k)
    for c in range(k):
        absence = longest
        if sizes[c] < STRAY_SHARE * total / k:
            absence = min(ABSENCE * (np.ceil(last[c]) - np.ceil(first[c])), longest)
        ends[c] = np.ceil(last[c]) + max(patience, absence) if sizes[c] else FAR
    return ends
