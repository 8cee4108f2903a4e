"""What a refinement takes and gives, and the one that leaves the paper's centers as they are."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..geometry.metrics import Metric
from ..paper.solution import Solution
from ..paper.summary import Summary
from ..saving.state import Stateful
from . import labels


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

    def rounded_like(self, old: Floats, metric: Metric) -> Floats:
        """Return the paper's new centers, with the labels of the old centers that they match."""
        rounded = self.solution.rounded()
        return labels.matched(rounded, old, metric) if self.round else rounded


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


class Unrefined(Refinement):
    """`refine=False`: the rounded centers, labelled so that they move the least."""

    def __init__(self, metric: Metric) -> None:
        self.metric = metric

    def step(self, lesson: Lesson, rng: np.random.Generator) -> Refined:
        centers = lesson.rounded_like(lesson.held, self.metric)
        if not lesson.round or np.array_equal(centers, lesson.held):
            return Refined(centers, "rounded")
        # The fractional solution is all that this model keeps of the past.
        old = labels.Meaning(lesson.held, lesson.solution.candidates, lesson.solution.mass)
        replaced = labels.replaced(old, old._replace(homes=centers), self.metric)
        return Refined(centers, "rounded", replaced)
