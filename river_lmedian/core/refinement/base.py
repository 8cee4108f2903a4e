"""What a refinement takes and gives, and the one that leaves the paper's centers as they are."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..paper.solution import Solution
from ..paper.summary import Summary
from ..saving.state import Stateful
from . import labels
from .sample import Arrivals, Sample


class Lesson(NamedTuple):
    """What a round has found out before its refinement."""

    round: int
    summary: Summary
    held: Floats  # The centers before the window. There are none in round 0.
    cost: float  # Theirs on the window, for each unit of its weight. It is 0 in round 0.
    loss: float | None
    solution: Solution  # In round 0, its rounded centers are in the order of their labels.
    old_solution: Solution

    @property
    def has_more_centers(self) -> bool:
        """Whether there were fewer than k distinct points before the window, and now are more."""
        return self.solution.n_centers > len(self.held)

    def rounded_like(self, old: Floats) -> Floats:
        """Return the paper's new centers, with the labels of the old centers that they match."""
        rounded = self.solution.rounded()
        return labels.matched(rounded, old, self.summary.metric) if self.round else rounded


class Refined(NamedTuple):
    """The next centers, with `source` and `replaced` as in `Round`."""

    centers: Floats
    source: str
    replaced: tuple[int, ...] = ()


class Refinement(Stateful, ABC):
    """A way to choose the next centers, and to give them their labels."""

    @abstractmethod
    def step(self, lesson: Lesson, rng: np.random.Generator) -> Refined:
        """Learn from a window."""

    @abstractmethod
    def past(self, now: int) -> tuple[Floats, Floats]:
        """Return a weighted sample of all that is remembered, after round `now`."""

    def present(self, now: int) -> tuple[Floats, Floats]:
        """Return a weighted sample of that part of the past which the centers are for."""
        return self.past(now)


class Unrefined(Refinement):
    """`refine=False`: the rounded centers, labelled so that they move the least.

    Only if it `remembers` does it keep a sample of the past, which the centers do not depend on.
    """

    PARTS = ("sample",)

    def __init__(self, remembers: bool) -> None:
        self.sample = Sample(math.inf, 1024) if remembers else None

    def past(self, now: int) -> tuple[Floats, Floats]:
        if self.sample is None:
            raise ValueError("this needs a memory, which a model with refine=False does not have")
        return self.sample.remembered(now)

    def step(self, lesson: Lesson, rng: np.random.Generator) -> Refined:
        summary, centers = lesson.summary, lesson.rounded_like(lesson.held)
        if self.sample:
            arrivals = Arrivals.of(summary, summary.weight, len(centers), lesson.round, rng)
            self.sample.add(arrivals, lesson.round)
        if not lesson.round or np.array_equal(centers, lesson.held):
            return Refined(centers, "rounded")
        # The fractional solution is all that this model keeps of the past.
        old = labels.Meaning(lesson.held, lesson.solution.candidates, lesson.solution.mass)
        replaced = labels.replaced(old, old._replace(homes=centers), summary.metric)
        return Refined(centers, "rounded", replaced)
