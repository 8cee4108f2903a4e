"""A memory: a sample of the past, and the k homes that suit it. A home is its label's meaning."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..geometry import swaps
from ..geometry.metrics import Assignment
from ..geometry.swaps import CLEARLY
from ..jit import FAR, kernel
from ..paper.summary import Summary, medians_among
from ..saving.state import Stateful
from . import labels as labelling
from .sample import TIME, Sample

MAX_PERIOD = 16  # The most rounds between two searches for better homes.

LEAST_GAIN = 0.005  # A swap that gains a smaller share of a cluster's cost is not worth its time.
SIGNIFICANCE = 2.5  # In standard errors.

PATIENCE = 4  # The fewest rounds that a cluster must be absent before it is forgotten.
STRAY_SHARE = 0.1  # A cluster is small below this share of the average one's weight.


class Memory(Stateful):
    """Keeps `homes`, with a row for each label, at a low cost on its `sample`.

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

    def improve(self, summary: Summary) -> Assignment:
        """Search for better homes. Return the assignment of the sample to the homes now held."""
        sample, k = self.sample, len(self.homes)
        stride = len(sample.points) // self.n_tried + 1
        self.searches += 1
        rotating = sample.points[self.searches % stride :: stride]
        tried = np.concatenate([self.homes, summary.centers, rotating])
        (metric, points), (_, prepared) = map(summary.metric.prepared, (sample.points, tried))
        distances, weights = metric.distances(points, prepared), sample.weights()
        # A tally has no noise, so any gain is sure.
        least_gain, sure_gain = (0.0, 0.0) if sample.is_tally else (LEAST_GAIN, self.sure_gain)
        chosen = np.arange(k)
        labels, gaps, old_gaps = swaps.improve(distances, weights, chosen, k, least_gain)
        homes = tried.take(chosen, axis=0)
        if self.medians:
            homes = medians_among(homes, points, weights, labels, summary.metric)
            labels, gaps = metric.nearest(summary.metric.prepared(homes)[1], points)
        if not _is_clear_gain(weights, old_gaps, gaps, sure_gain):
            return Assignment(distances[:, :k].argmin(axis=1), old_gaps)
        order = labelling.matching(homes, self.homes, summary.metric)
        self.homes = homes.take(order, axis=0)
        return Assignment(order.argsort().take(labels), gaps)

    def meaning(self, homes: Floats, until: float = math.inf) -> labelling.Meaning:
        """Return what labels with these homes stand for, among the points that came by a round."""
        sample = self.sample
        weights = sample.weights() * (sample.ledger[TIME] <= until)
        return labelling.Meaning(homes, sample.points, weights)

    def forget_strays(self, labels: Ints, summary: Summary) -> float:
        """Drop the clusters that have been absent for four half-lives, and the small ones that have
        been absent for four times as long as they were present.

        Fading alone cannot do this: an outlier at 1e12 deserves a home until its weight is 1e-12.
        `labels` are the sample's. Return the next round in which a cluster may become a stray.
        """
        sample, k = self.sample, len(self.homes)
        # In small windows a cluster is often absent by chance.
        patience = max(PATIENCE, 16 * k / len(summary.points))
        longest = min(4 * sample.half_life, FAR)
        ends = _ends(sample.ledger[TIME], sample.weights(), labels, k, patience, longest)
        if (soonest := min(ends.tolist())) <= sample.time:
            strays = ends <= sample.time
            strays[summary.metric.nearest(self.homes, summary.points).labels] = False
            if strays.any():
                sample.keep(~strays[labels])
                self.improve(summary)
        return soonest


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
            absence = min(4 * (np.ceil(last[c]) - np.ceil(first[c])), longest)
        ends[c] = np.ceil(last[c]) + max(patience, absence) if sizes[c] else FAR
    return ends
