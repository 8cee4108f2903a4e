"""`memory="auto"`: two memories, centers that follow, the choice among them, and the guard."""

import math

import numpy as np

from ..arrays import Floats, are_same
from .base import Evidence, Lesson, Proposal, Refinement, Weighted
from .choice import LONG, Choice
from .following import HALF_LIVES, N_PACES, followed
from .guard import Guard
from .memory import Memory
from .sample import Arrivals, Sample
from .schedule import FOLLOW, REVISE, Schedule

SOURCES = "long", "medium"
SURE_GAIN = 0.07  # Halved, 15% more labels are replaced; doubled, the Rand index is 0.04 lower.
# A sample's points for each number in the centers, and their least and greatest count for small k.
LONG_SIZE, MEDIUM_SIZE = (42, 384, 1536), (16, 160, 384)
# How many times the window's cost makes new homes wrong for the present. Half or twice the margin
# does as well, but without the rule a row of drifting clusters mostly loses a label.
HARMFUL = 1.25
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

    def size_for(self, k: int, most: int, n_features: int) -> None:
        # The more numbers the centers have, the more points it takes to settle them.
        long, medium = (
            min(max(each * n * n_features, least), enough)
            for n, (each, least, enough) in ((most, LONG_SIZE), (k, MEDIUM_SIZE))
        )
        self.long.sample.capacity = max(long, 24 * most)
        self.medium.sample.capacity = max(medium, 12 * k)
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
        self._guard(lesson)
        if work == REVISE or len(lesson.held) != lesson.k:
            if now:
                self._score(lesson)
            self._find_homes(lesson)
            self.offers = self._followed([self.long.homes, self.medium.homes], lesson)
        elif work == FOLLOW:
            self.medium.sample.settle(now)
            self.offers = self.offers.copy()
            [self.offers[self.choice.leader]] = self._followed([self._leader.homes], lesson)

        def evidence() -> Evidence:
            recent = Evidence(self.medium.sample.until(now - 1), self.medium.sample.until(now))
            return Evidence(
                old_leader.sample.until(now - 1), self._leader.sample.until(now), recent
            )

        if self.guard.tripped and lesson.solution.n_centers == lesson.k:
            return Proposal(lesson.solution.rounded(), lesson.solution.rounded(), "guard", evidence)
        if not len(lesson.held):
            # One window's own medoids are what the paper's first step gives, too.
            return Proposal(self.long.homes, self.long.homes, "rounded", evidence)
        centers = self.offers[self.choice.leader, self.choice.pace]
        return Proposal(centers, self._leader.homes, self.source, evidence)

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
        """Tell the choice what the last centers cost on this window."""
        summary, (*_, k, n_features) = lesson.summary, self.offers.shape
        offers = self.offers.reshape(2 * N_PACES * k, n_features)
        costs = summary.costs(offers, 2 * N_PACES).reshape(2, N_PACES)
        # In a window without a scale any miss, however slight, would look infinitely bad.
        self.choice.record(costs + TINY_COST + (0.0 if summary.scale else self.last_scale))

    def _guard(self, lesson: Lesson) -> None:
        """Tell the guard of the window. Rounding knows no fixed centers, so those have no guard."""
        if lesson.loss is not None and not lesson.n_fixed:
            rounded_loss = 1.0  # Or more, since that is what the window's own centers have.
            if not self.guard.has_room:
                both = lesson.old_solution.rounded(), lesson.held
                rounded, held = (lesson.summary.costs(own).item() + TINY_COST for own in both)
                rounded_loss = lesson.loss * rounded / held
            self.guard.record(lesson.loss, rounded_loss)

    def _find_homes(self, lesson: Lesson) -> None:
        """Let the medium memory search for better homes, and the long one if that is due."""
        long, now = self.long, lesson.round
        self.medium.homes = self.medium.revised(lesson, forgets=True).homes
        is_stuck = self.last_scale and not lesson.summary.scale
        is_resized = len(long.homes) != lesson.k
        if is_resized or (now >= self.schedule.long_due and not is_stuck):
            # Mirror descent keeps a good medoid, however rare, after the sample has dropped it.
            hints = np.concatenate([lesson.hints, long.in_turn(lesson.solution.candidates)])
            found = long.revised(lesson._replace(hints=hints), forgets=True)
            self.schedule.plan_long(now, lesson.k, found.next_stray)
            if is_resized or self._leader is not long or not self._is_harmful(found.homes, lesson):
                long.homes = found.homes

    def _is_harmful(self, homes: Floats, lesson: Lesson) -> bool:
        """Whether centers that follow from these new long homes are wrong for the window.

        Drifting clusters leave trails, and the best homes for those may cut across the clusters.
        """
        both = [self.long.homes, homes]
        if are_same(homes, self.long.homes):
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
