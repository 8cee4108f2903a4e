"""`memory="all"` or a half-life: one memory, whose homes are the centers."""

import math

import numpy as np

from ..arrays import Floats
from . import labels
from .base import Lesson, Refined, Refinement
from .memory import MAX_PERIOD, Memory
from .sample import Arrivals, Sample

SURE_GAIN = 0.005  # The user has said which points count, so their cost comes first.
NEW_COST_SHARE = 1 / 32  # A search is due when the waiting points add this much to the cost.
LEAST_WEIGHT = 1e-150  # A window's. Less would vanish in the products with shares and distances.


class Fixed(Refinement):
    """Every point counts by its weight, which halves every `half_life` windows, or never."""

    SAVED = {"cost": "", "waiting_cost": "", "last_search": ""}
    PARTS = ("memory",)
    COSTS = ("cost", "waiting_cost")

    def __init__(self, k: int, medians: bool, half_life: float) -> None:
        self.k, self.half_life = k, half_life
        capacity = int(max(4096, 64 * k) * min(max(half_life / 16, 1 / 4), 1))
        self.memory = Memory(Sample(half_life, capacity), medians, 64, SURE_GAIN)
        self.cost = 0.0  # Of the homes on the sample, at the last search.
        self.waiting_cost = 0.0  # Theirs on the windows since.
        self.last_search = 0

    def past(self, now: int) -> tuple[Floats, Floats]:
        return self.memory.sample.remembered(now)

    def step(self, lesson: Lesson, rng: np.random.Generator) -> Refined:
        memory, sample, now = self.memory, self.memory.sample, lesson.round
        if lesson.has_more_centers:
            memory.homes, self.cost = lesson.rounded_like(lesson.held), 0.0
        weight = max(lesson.summary.weight, LEAST_WEIGHT)
        sample.add(Arrivals.of(lesson.summary, weight, self.k, now, rng), now)
        self.waiting_cost += weight * lesson.cost
        waited = now - self.last_search
        faded_cost = self.cost * 0.5 ** (waited / self.half_life)
        if waited >= MAX_PERIOD or self.waiting_cost >= NEW_COST_SHARE * faded_cost:
            sample.settle(now)
            gaps = memory.improve(lesson.summary).gaps
            self.cost = float(sample.weights().dot(gaps))
            self.waiting_cost, self.last_search = 0.0, now

        source = "long" if self.half_life == math.inf else "medium"
        if not now or np.array_equal(memory.homes, lesson.held):
            return Refined(memory.homes, source)
        old, new = memory.meaning(lesson.held, until=now - 1), memory.meaning(memory.homes)
        return Refined(memory.homes, source, labels.replaced(old, new, lesson.summary.metric))
