"""`refine=False`: the paper's centers as they are."""

import math

import numpy as np

from .base import Evidence, Lesson, Proposal, Refinement, Weighted
from .sample import Arrivals, Sample


class Unrefined(Refinement):
    """Only if it `remembers` does it keep a sample of the past, to measure units on."""

    PARTS = ("sample",)
    source = "rounded"

    def __init__(self, remembers: bool) -> None:
        self.sample = Sample(math.inf, 1024) if remembers else None

    def past(self, now: int) -> Weighted:
        if self.sample is None:
            raise ValueError("this needs a memory, which a model with refine=False does not have")
        return self.sample.remembered(now)

    def step(self, lesson: Lesson, rng: np.random.Generator) -> Proposal:
        summary, solution, now = lesson.summary, lesson.solution, lesson.round
        if self.sample:
            self.sample.add(Arrivals.of(summary, summary.weight, lesson.k, now, rng), now)
        centers, past = solution.rounded(), Weighted(solution.candidates, solution.mass)
        return Proposal(centers, centers, self.source, lambda: Evidence(past, past))
