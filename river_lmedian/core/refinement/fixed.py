"""`memory="all"` or a half-life: one memory, whose homes are the centers."""

import math

import numpy as np

from ..arrays import Floats
from .base import Evidence, Lesson, Proposal, Refinement, Weighted
from .memory import Memory
from .sample import Arrivals, Sample

SURE_GAIN = 0.005  # The user has said which points count, so their cost comes first.
NEW_COST_SHARE = 1 / 32  # A search is due when the waiting points add this much to the cost.
MAX_PERIOD = 16  # And after this many rounds at most.
LEAST_WEIGHT = 1e-150  # A window's. Less would vanish in the products with shares and distances.


class Fixed(Refinement):
    """Every point counts by its weight, which halves every `half_life` windows, or never."""

    SAVED = {"cost": "", "waiting_cost": "", "last_search": ""}
    PARTS = ("memory",)
    COSTS = ("cost", "waiting_cost")

    def __init__(self, medians: bool, half_life: float) -> None:
        self.half_life = half_life
        self.memory = Memory(Sample(half_life, 0), medians, 64, SURE_GAIN)
        self.cost = 0.0  # Of the homes on the sample, at the last search.
        self.waiting_cost = 0.0  # Theirs on the windows since.
        self.last_search = 0

    @property
    def source(self) -> str:
        return "long" if self.half_life == math.inf else "medium"

    def size_for(self, k: int, most: int, n_features: int) -> None:
        share = min(max(self.half_life / 16, 1 / 4), 1)  # Few points of a short memory count.
        self.memory.sample.capacity = int(max(4096, 64 * most) * share)

    def start_from(self, centers: Floats) -> None:
        self.memory.homes = centers

    def past(self, now: int) -> Weighted:
        return self.memory.sample.remembered(now)

    def step(self, lesson: Lesson, rng: np.random.Generator) -> Proposal:
        memory, sample, now = self.memory, self.memory.sample, lesson.round
        weight = max(lesson.summary.weight, LEAST_WEIGHT)
        sample.add(Arrivals.of(lesson.summary, weight, lesson.k, now, rng), now)
        self.waiting_cost += weight * lesson.cost
        waited = now - self.last_search
        faded_cost = self.cost * 0.5 ** (waited / self.half_life)
        is_due = waited >= MAX_PERIOD or self.waiting_cost >= NEW_COST_SHARE * faded_cost
        if is_due or len(memory.homes) != lesson.k:
            memory.homes, (_, gaps), _ = memory.revised(lesson, forgets=False)
            self.cost = float(sample.weights().dot(gaps))
            self.waiting_cost, self.last_search = 0.0, now

        def evidence() -> Evidence:
            return Evidence(sample.until(now - 1), sample.until(now))

        return Proposal(memory.homes, memory.homes, self.source, evidence)
