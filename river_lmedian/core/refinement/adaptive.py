"""`memory="auto"`: two memories, centers that follow, the choice among them, and the guard."""

import math

import numpy as np

from ..arrays import Floats
from ..geometry.metrics import Metric
from ..jit import FAR, kernel
from ..paper.summary import Summary
from . import labels
from .base import Lesson, Refined, Refinement
from .choice import LONG, Choice
from .following import HALF_LIVES, N_PACES, followed
from .guard import Guard
from .memory import MAX_PERIOD, Memory
from .sample import Arrivals, Sample

SOURCES = "long", "medium"
SURE_GAIN = 0.07
AWAY = 2.0  # In mean distances from a point to its center.
HARMFUL = 1.25  # How many times the window's cost makes new homes wrong for the present.
TINY_COST = 1e-200  # Added to costs, so that their ratios exist.


class Adaptive(Refinement):
    """Emits the leading memory's centers, at the pace that has cost least lately."""

    SAVED = {
        "offers": f"2 {N_PACES} centers features",
        "long_due": "",
        "last_scale": "",
        "usual_weight": "",
    }
    PARTS = ("long", "medium", "choice", "guard")

    def __init__(self, k: int, metric: Metric, medians: bool) -> None:
        self.k, self.metric, self.medians = k, metric, medians
        whole_past = Sample(math.inf, max(1536, min(128 * k, 4096), 32 * k))
        recent_past = Sample(HALF_LIVES[0], max(384, 16 * k))
        n_tried = min(max(8, k // 2), 32)
        self.long = Memory(whole_past, metric, medians, 4 * n_tried, SURE_GAIN)
        self.medium = Memory(recent_past, metric, medians, n_tried, SURE_GAIN)
        self.choice, self.guard = Choice(), Guard()
        self.offers = np.empty((2, N_PACES, 0, 0))  # The centers of each memory at each pace.
        self.long_due = 0  # The round of the long memory's next search.
        self.last_scale = 0.0  # Of the last window that had one.
        self.usual_weight = 0.0  # Of a window.

    def step(self, lesson: Lesson, rng: np.random.Generator) -> Refined:
        old_leader = self._leader
        old_homes = lesson.held if self.guard.tripped else old_leader.homes
        if lesson.round:
            self._score(lesson.summary, lesson.old_rounded)
        if self._leader is not old_leader:
            self._hand_over(old_leader, lesson.summary)
        if len(lesson.rounded) > len(lesson.held):  # There were fewer than k distinct points.
            homes = lesson.rounded
            if lesson.round:
                homes = labels.matched(homes, old_homes, self.metric)
            self.long.homes = self.medium.homes = homes
        self._remember(lesson.summary, lesson.round, rng)
        all_homes, recent = (self.long.homes, self.medium.homes), self.medium.sample
        self.offers = followed(all_homes, lesson.summary.centers, recent, self.metric, self.medians)
        if not lesson.round:
            return Refined(lesson.rounded, "rounded")

        source, centers, homes = SOURCES[self.choice.leader], self._offer(), self._leader.homes
        if self.guard.tripped:
            source = "guard"
            centers = homes = labels.matched(lesson.rounded, centers, self.metric)
        if homes is old_homes:
            return Refined(centers, source)
        old, new = old_leader.meaning(old_homes, lesson.round - 1), self._leader.meaning(homes)
        if replaced := labels.replaced(old, new, self.metric):
            carried_on = self._carried_on(lesson, centers)
            replaced = tuple(label for label in replaced if label not in carried_on)
        return Refined(centers, source, replaced)

    @property
    def _leader(self) -> Memory:
        return self.medium if self.choice.leader else self.long

    def _offer(self) -> Floats:
        return self.offers[self.choice.leader, self.choice.paces[self.choice.leader]]

    def _score(self, summary: Summary, rounded: Floats) -> None:
        """Tell the guard and the choice what the last round's centers cost on this window."""
        offers = self.offers.reshape(2 * N_PACES * len(rounded), rounded.shape[1])
        distances = self.metric.distances(np.concatenate([offers, rounded]), summary.points)
        costs = _costs(distances, summary.shares, len(rounded))
        offered, leader = costs[:-1].reshape(2, N_PACES), self.choice.leader
        if summary.scale:
            emitted = (
                costs[-1] if self.guard.tripped else offered[leader, self.choice.paces[leader]]
            )
            self.guard.record(float(emitted) / summary.scale, float(costs[-1]) / summary.scale)
        # In a window without a scale any miss, however slight, would look infinitely bad.
        floor = TINY_COST + (0.0 if summary.scale else self.last_scale)
        self.choice.record(offered + floor)

    def _hand_over(self, old_leader: Memory, summary: Summary) -> None:
        """Give the new leader's homes the labels of the old one's.

        A label is known by its home, or by where its center stands if its cluster has left home.
        """
        homes, old = self._leader.homes, old_leader.homes
        has_left = self.metric.nearest(homes, old).gaps > AWAY * summary.scale
        anchors = np.where(has_left[:, None], self.offers[1 - self.choice.leader, 1], old)
        self._leader.homes = labels.matched(homes, anchors, self.metric)

    def _carried_on(self, lesson: Lesson, centers: Floats) -> set[int]:
        """Return the labels in use that keep their recent points, wherever their homes went."""
        in_use = set(self.metric.nearest(centers, lesson.summary.points).labels.tolist())
        old, new = self.medium.meaning(lesson.held, lesson.round - 1), self.medium.meaning(centers)
        return in_use.difference(labels.replaced(old, new, self.metric))

    def _remember(self, summary: Summary, now: int, rng: np.random.Generator) -> None:
        """Add the window to the memories, and let each search for better homes if that is due."""
        arrivals = Arrivals.of(summary, self._weight_of(summary), self.k, now, rng)
        self.medium.sample.add(arrivals)
        _search(self.medium, summary, now)
        if self.last_scale and not summary.scale:
            return  # A stuck sensor is no part of the stream's long-run shape.
        self.last_scale = summary.scale
        self.long.sample.add(arrivals)
        if now >= self.long_due:
            # The whole past changes ever more slowly, so it is searched ever more seldom.
            period = min(MAX_PERIOD, 2 ** max(0, now.bit_length() - 5))
            homes = self.long.homes
            self.long_due = math.ceil(min(now + period, _search(self.long, summary, now)))
            has_moved = self._leader is self.long and self.long.homes is not homes
            if has_moved and self._is_harmful(homes, self.long.homes, summary):
                self.long.homes = homes

    def _is_harmful(self, old: Floats, new: Floats, summary: Summary) -> bool:
        """Whether centers that follow from the long memory's new homes are wrong for the window.

        Drifting clusters leave trails, and the best homes for those may cut across the clusters.
        """
        both = followed((old, new), summary.centers, self.medium.sample, self.metric, self.medians)
        old_cost, new_cost = (
            summary.shares.dot(self.metric.nearest(centers, summary.points).gaps)
            for centers in both[:, self.choice.paces[LONG]]
        )
        return bool(new_cost > HARMFUL * old_cost)

    def _weight_of(self, summary: Summary) -> float:
        """Windows count equally, but for those that are lighter than usual, as after a `flush`."""
        usual = self.usual_weight or summary.weight
        self.usual_weight = usual * min(max(summary.weight / usual, 1 / 4), 4) ** 0.1
        return min(1.0, summary.weight / usual)


def _search(memory: Memory, summary: Summary, now: int) -> float:
    memory.sample.settle(now)
    if not now:  # The homes are the window's own centers already.
        return 1
    return memory.forget_strays(memory.improve(summary).labels, summary)


@kernel
def _costs(distances: Floats, shares: Floats, k: int) -> Floats:
    """Return the cost of each set of k centers (rows) on the points (columns)."""
    costs, gaps = np.empty(len(distances) // k), np.empty(len(shares))
    for i in range(len(costs)):
        for p in range(len(gaps)):
            gaps[p] = FAR
        for row in range(i * k, (i + 1) * k):
            for p in range(len(gaps)):
                gaps[p] = min(gaps[p], distances[row, p])
        cost = 0.0
        for p in range(len(gaps)):
            cost += shares[p] * gaps[p]
        costs[i] = cost
    return costs
