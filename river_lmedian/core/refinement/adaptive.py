"""`memory="auto"`: two memories, centers that follow, the choice among them, and the guard."""

import math

import numpy as np

from ..arrays import Floats
from ..paper.summary import Summary
from . import labels
from .base import Lesson, Refined, Refinement
from .choice import LONG, Choice
from .following import HALF_LIVES, N_PACES, followed
from .guard import Guard
from .memory import Memory
from .sample import Arrivals, Sample
from .schedule import REST, REVISE, Schedule

SOURCES = "long", "medium"
SURE_GAIN = 0.07
AWAY = 2.0  # In mean distances from a point to its center.
HARMFUL = 1.25  # How many times the window's cost makes new homes wrong for the present.
TINY_COST = 1e-200  # Added to costs, so that their ratios exist.


class Adaptive(Refinement):
    """Emits the leading memory's centers, at the pace that has cost least lately."""

    SAVED = {"offers": f"2 {N_PACES} centers features", "last_scale": "", "usual_weight": ""}
    PARTS = ("long", "medium", "choice", "guard", "schedule")
    COSTS = ("last_scale",)

    def __init__(self, k: int, medians: bool) -> None:
        self.k, self.medians = k, medians
        whole_past = Sample(math.inf, max(1536, min(128 * k, 2048), 32 * k))
        recent_past = Sample(HALF_LIVES[0], max(384, 16 * k))
        n_tried = min(max(8, k // 2), 32)
        self.long = Memory(whole_past, medians, 4 * n_tried, SURE_GAIN)
        self.medium = Memory(recent_past, medians, n_tried, SURE_GAIN)
        self.choice, self.guard, self.schedule = Choice(), Guard(), Schedule(k, medians)
        self.offers = np.empty((2, N_PACES, 0, 0))  # The centers of each memory at each pace.
        self.last_scale = 0.0  # Of the last window that had one.
        self.usual_weight = 0.0  # Of a window.

    def past(self, now: int) -> tuple[Floats, Floats]:
        points, weights = self.long.sample.remembered(now)
        return points, weights * self.usual_weight

    def present(self, now: int) -> tuple[Floats, Floats]:
        return self._leader.sample.remembered(now)

    def step(self, lesson: Lesson, rng: np.random.Generator) -> Refined:
        summary, was_guarded = lesson.summary, self.guard.tripped
        self._remember(summary, lesson.round, rng)
        leader, pace = self.choice.leader, self.choice.paces[self.choice.leader]
        work = self.schedule.work(lesson, pace, self.choice.doubt)
        if work == REVISE or lesson.has_more_centers or not self.guard.has_room:
            return self._revise(lesson, was_guarded)
        if lesson.loss is not None:
            # The rounded centers would cost about as much as the window's own, or more.
            self.guard.record(lesson.loss, 1.0)
        if work == REST:
            return Refined(lesson.held, SOURCES[leader])
        self.medium.sample.settle(lesson.round)
        self.offers = self.offers.copy()
        [self.offers[leader]] = self._followed([self._leader.homes], lesson)
        return Refined(self.offers[leader, pace], SOURCES[leader])

    def _remember(self, summary: Summary, now: int, rng: np.random.Generator) -> None:
        # Windows count equally, but for those that are lighter than usual, as after a `flush`.
        usual = self.usual_weight or summary.weight
        self.usual_weight = usual * min(max(summary.weight / usual, 1 / 4), 4) ** 0.1
        arrivals = Arrivals.of(summary, min(1.0, summary.weight / usual), self.k, now, rng)
        self.medium.sample.add(arrivals, now)
        if summary.scale or not self.last_scale:  # A stuck sensor is no part of the long run.
            self.long.sample.add(arrivals, now)
            self.last_scale = summary.scale

    def _revise(self, lesson: Lesson, was_guarded: bool) -> Refined:
        """Score the offers, search for better homes, and make new offers."""
        old_leader, summary = self._leader, lesson.summary
        old_homes = lesson.held if was_guarded else old_leader.homes
        if lesson.round:
            self._score(lesson)
        if self._leader is not old_leader:
            self._hand_over(old_leader, summary)
        if lesson.has_more_centers:
            self.long.homes = self.medium.homes = lesson.rounded_like(old_homes)
        self._search(lesson)
        self.offers = self._followed([self.long.homes, self.medium.homes], lesson)
        if not lesson.round:
            return Refined(self.long.homes, "rounded")

        leader, homes = self.choice.leader, self._leader.homes
        source, centers = SOURCES[leader], self.offers[leader, self.choice.paces[leader]]
        if self.guard.tripped:
            source = "guard"
            centers = homes = lesson.rounded_like(centers)
        if homes is old_homes:
            return Refined(centers, source)
        old, new = old_leader.meaning(old_homes, lesson.round - 1), self._leader.meaning(homes)
        if replaced := labels.replaced(old, new, summary.metric):
            carried_on = self._carried_on(lesson, centers)
            replaced = tuple(label for label in replaced if label not in carried_on)
        return Refined(centers, source, replaced)

    @property
    def _leader(self) -> Memory:
        return self.medium if self.choice.leader else self.long

    def _score(self, lesson: Lesson) -> None:
        """Tell the choice and the guard what the last centers cost on this window."""
        summary, (k, n_features) = lesson.summary, lesson.held.shape
        sets = [self.offers.reshape(2 * N_PACES * k, n_features)]
        if summary.scale:
            sets += [lesson.held, lesson.old_solution.rounded()]
        centers = np.concatenate(sets)
        gaps = summary.metric.gaps_to_sets(centers, summary.points, len(centers) // k)
        costs = gaps.dot(summary.shares)
        if summary.scale:
            self.guard.record(*(costs[-2:] / summary.scale).tolist())
        # In a window without a scale any miss, however slight, would look infinitely bad.
        floor = TINY_COST + (0.0 if summary.scale else self.last_scale)
        self.choice.record(costs[: 2 * N_PACES].reshape(2, N_PACES) + floor)

    def _hand_over(self, old_leader: Memory, summary: Summary) -> None:
        """Give the new leader's homes the labels of the old one's.

        A label is known by its home, or by where its center stands if its cluster has left home.
        """
        homes, old = self._leader.homes, old_leader.homes
        has_left = summary.metric.nearest(homes, old).gaps > AWAY * summary.scale
        anchors = np.where(has_left[:, None], self.offers[1 - self.choice.leader, 1], old)
        self._leader.homes = labels.matched(homes, anchors, summary.metric)

    def _search(self, lesson: Lesson) -> None:
        """Let the medium memory search for better homes, and the long one if that is due."""
        summary, now, long = lesson.summary, lesson.round, self.long
        self.medium.sample.settle(now)
        if not now:  # The homes are the window's own centers already.
            self.schedule.plan_long(now, 1, False)
            return
        self.medium.forget_strays(self.medium.improve(summary).labels, summary)
        if now < self.schedule.long_due or (self.last_scale and not summary.scale):
            return
        long.sample.settle(now)
        homes = long.homes
        next_stray = long.forget_strays(long.improve(summary).labels, summary)
        self.schedule.plan_long(now, next_stray, long.sample.is_tally)
        if self._leader is long and long.homes is not homes and self._is_harmful(homes, lesson):
            long.homes = homes

    def _is_harmful(self, old_homes: Floats, lesson: Lesson) -> bool:
        """Whether centers that follow from the long memory's new homes are wrong for the window.

        Drifting clusters leave trails, and the best homes for those may cut across the clusters.
        """
        both, summary = [old_homes, self.long.homes], lesson.summary
        if pace := self.choice.paces[LONG]:
            both = list(self._followed(both, lesson)[:, pace])
        gaps = summary.metric.gaps_to_sets(np.concatenate(both), summary.points, 2)
        old_cost, new_cost = gaps.dot(summary.shares)
        return bool(new_cost > HARMFUL * old_cost)

    def _followed(self, all_homes: list[Floats], lesson: Lesson) -> Floats:
        # Good medoids are rare, so those that have been found are tried again.
        known = np.concatenate([lesson.summary.centers, lesson.held])
        return followed(all_homes, known, self.medium.sample, lesson.summary.metric, self.medians)

    def _carried_on(self, lesson: Lesson, centers: Floats) -> set[int]:
        """Return the labels in use that keep their recent points, wherever their homes went."""
        in_use = set(lesson.summary.metric.nearest(centers, lesson.summary.points).labels.tolist())
        old, new = self.medium.meaning(lesson.held, lesson.round - 1), self.medium.meaning(centers)
        return in_use.difference(labels.replaced(old, new, lesson.summary.metric))
