"""What a refinement takes and gives, and the one that leaves the paper's centers as they are."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..geometry.metrics import Metric
from ..paper.summary import Summary
from ..saving.state import Stateful
from . import labels


class Lesson(NamedTuple):
    """What a round has found out before its refinement."""

    round: int
    summary: Summary
    held: Floats  # The centers before the window. There are none in round 0.
    cost: float  # Theirs on the window, for each unit of its weight. It is 0 in round 0.
    rounded: Floats  # The paper's new centers. Only in round 0 are they in the order of labels.
    old_rounded: Floats
    candidates: Floats  # With `mass`, the fractional solution.
    mass: Floats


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
        if not lesson.round:
            return Refined(lesson.rounded, "rounded")
        centers = labels.matched(lesson.rounded, lesson.held, self.metric)
        # The fractional solution is all that this model keeps of the past.
        old = labels.Meaning(lesson.held, lesson.candidates, lesson.mass)
        replaced = labels.replaced(old, old._replace(homes=centers), self.metric)
        return Refined(centers, "rounded", replaced)
