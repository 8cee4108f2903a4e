"""`memory="auto"`: two memories, centers that follow, the choice among them, and the guard."""

import math

import numpy as np

from ..arrays import Floats
from .base import Evidence, Lesson, Proposal, Refinement, Weighted
from .choice import LONG, Choice
from .following import HALF_LIVES, N_PACES, followed
from .guard import Guard
from .memory import Memory
from .sample import Arrivals, Sample
from .schedule import FOLLOW, REVISE, Schedule

SOURCES = "long", "medium"
SURE_GAIN = 0.07
HARMFUL = 1.25  # How many times the window's cost makes new homes wrong for the present.
TINY_COST = 1e-200  # Added to costs, so that their ratios exist.


class Adaptive(Refinement):
    """Proposes the leading memory's centers, at the pace that has cost least lately."""

    SAVED = {"offers": f"2 {N_PACES} centers features", "last_scale": "", "usual_weight": ""}
    PARTS = ("long", "medium", "choice", "guard", "schedule")
    COSTS = ("last_scale",)

    def __init__(self, medians: bool) -> None:
        self.long = Memory(Sample(math.inf, 0), medians, 0, SURE_GAIN)
        self.medium = Memory(Sample(HALF_LIVES[0], 0), medians, 0, SURE_GAIN)
        self.choice, self.guard, self.schedule = Choice(), Guard(), Schedule()
        self.offers = np.empty((2, N_PACES, 0, 0))  # The centers of each memory at each pace.
        self.last_scale = 0.0  # Of the last window that had one.
        self.usual_weight = 0.0  # Of a window.

    @property
    def source(self) -> str:
        return SOURCES[self.choice.leader]

    def size_for(self, k: int, most: int) -> None:
        self.long.sample.capacity = max(1536, min(128 * most, 2048), 32 * most)
        self.medium.sample.capacity = max(384, 16 * k)
        self.medium.n_tried = min(max(8, k // 2), 32)
        self.long.n_tried = 4 * self.medium.n_tried

    def start_from(self, centers: Floats) -> None:
        self.long.homes = self.medium.homes = centers
        self.offers = np.tile(centers, (2, N_PACES, 1, 1))

    def past(self, now: int) -> Weighted:
        points, weights = self.long.sample.remembered(now)
        return Weighted(points, weights * self.usual_weight)

    def present(self, now: int) -> Weighted:
        points, weights = self._leader.sample.remembered(now)
        return Weighted(points, weights * self.usual_weight)

    def step(self, lesson: Lesson, rng: np.random.Generator) -> Proposal:
        self._remember(lesson, rng)
        old_leader, now = self._leader, lesson.round
        work = self.schedule.work(lesson, self.choice.pace, self.choice.doubt)
        is_in_debt = not (self.guard.has_room or lesson.n_fixed)
        if work == REVISE or len(lesson.held) != lesson.k or is_in_debt:
            if now:
                self._score(lesson)
            self._find_homes(lesson)
            self.offers = self._followed([self.long.homes, self.medium.homes], lesson)
        else:
            if lesson.loss is not None:
                # The rounded centers would cost about as much as the window's own, or more.
                self.guard.record(lesson.loss, 1.0)
            if work == FOLLOW:
                self.medium.sample.settle(now)
                self.offers = self.offers.copy()
                [self.offers[self.choice.leader]] = self._followed([self._leader.homes], lesson)

        def evidence() -> Evidence:
            recent = Evidence(self.medium.sample.until(now - 1), self.medium.sample.until(now))
            return Evidence(
                old_leader.sample.until(now - 1), self._leader.sample.until(now), recent
            )

        is_guarded = self.guard.tripped and not lesson.n_fixed  # Rounding knows no fixed centers.
        if is_guarded and lesson.solution.n_centers == lesson.k:
            return Proposal(lesson.solution.rounded(), lesson.solution.rounded(), "guard", evidence)
        if not len(
            lesson.held
        ):  # One window's own medoids are what the paper's first step gives, too.
            return Proposal(self.long.homes, self.long.homes, "rounded", evidence)
        offers = self.offers[self.choice.leader]
        return Proposal(
            offers[self.choice.pace], self._leader.homes, self.source, evidence, offers[1]
        )

    @property
    def _leader(self) -> Memory:
        return self.medium if self.choice.leader else self.long

    def _remember(self, lesson: Lesson, rng: np.random.Generator) -> None:
        # Windows count equally, but for those that are lighter than usual, as after a `flush`.
        summary, now = lesson.summary, lesson.round
        usual = self.usual_weight or summary.weight
        self.usual_weight = usual * min(max(summary.weight / usual, 1 / 4), 4) ** 0.1
        arrivals = Arrivals.of(summary, min(1.0, summary.weight / usual), lesson.k, now, rng)
        self.medium.sample.add(arrivals, now)
        if summary.scale or not self.last_scale:  # A stuck sensor is no part of the long run.
            self.long.sample.add(arrivals, now)
            self.last_scale = summary.scale

    def _score(self, lesson: Lesson) -> None:
        """Tell the choice and the guard what the last centers cost on this window."""
        summary, (*_, k, n_features) = lesson.summary, self.offers.shape
        offers = self.offers.reshape(2 * N_PACES * k, n_features)
        costs = summary.costs(offers, 2 * N_PACES).reshape(2, N_PACES)
        # In a window without a scale any miss, however slight, would look infinitely bad.
        self.choice.record(costs + TINY_COST + (0.0 if summary.scale else self.last_scale))
        if summary.scale:
            both = lesson.held, lesson.old_solution.rounded()
            self.guard.record(*(summary.costs(own).item() / summary.scale for own in both))

    def _find_homes(self, lesson: Lesson) -> None:
        """Let the medium memory search for better homes, and the long one if that is due."""
        long, now = self.long, lesson.round
        self.medium.homes = self.medium.revised(lesson, forgets=True).homes
        is_stuck = self.last_scale and not lesson.summary.scale
        is_resized = len(long.homes) != lesson.k
        if is_resized or (now >= self.schedule.long_due and not is_stuck):
            found = long.revised(lesson, forgets=True)
            self.schedule.plan_long(now, found.next_stray)
            if is_resized or self._leader is not long or not self._is_harmful(found.homes, lesson):
                long.homes = found.homes

    def _is_harmful(self, homes: Floats, lesson: Lesson) -> bool:
        """Whether centers that follow from these new long homes are wrong for the window.

        Drifting clusters leave trails, and the best homes for those may cut across the clusters.
        """
        both = [self.long.homes, homes]
        if np.array_equal(homes, self.long.homes):
            return False
        if pace := self.choice.paces[LONG]:
            both = list(self._followed(both, lesson)[:, pace])
        old_cost, new_cost = lesson.summary.costs(np.concatenate(both), 2)
        return bool(new_cost > HARMFUL * old_cost)

    def _followed(self, all_homes: list[Floats], lesson: Lesson) -> Floats:
        # Good medoids are rare, so those that have been found are tried again.
        known, medium = np.concatenate([lesson.summary.centers, lesson.held]), self.medium
        offers = followed(all_homes, known, medium.sample, lesson.summary.metric, medium.medians)
        if n_fixed := lesson.n_fixed:
            offers[:, :, :n_fixed] = all_homes[0][:n_fixed]
        return offers
