"""What a refinement takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..paper.solution import Solution
from ..paper.summary import Summary
from ..saving.state import Stateful


class Lesson(NamedTuple):
    """What a round has found out before its refinement."""

    round: int
    summary: Summary
    k: int  # The number of centers that is wanted.
    held: Floats  # The centers before the window. There are none in round 0.
    cost: float  # Theirs on the window, for each unit of its weight.
    loss: float | None
    solution: Solution
    old_solution: Solution


class Weighted(NamedTuple):
    """A sample of the stream."""

    points: Floats
    weights: Floats


class Evidence(NamedTuple):
    """The points that show what the homes stood for `before` a round, and stand for `after` it."""

    before: Weighted
    after: Weighted
    recent: "Evidence | None" = None  # The same for centers that follow the stream from there.


class Proposal(NamedTuple):
    """The next centers in any order, the home of each, and the `source` as in `Round`."""

    centers: Floats
    homes: Floats
    source: str
    evidence: Callable[[], Evidence]  # It is needed only if the homes have changed.
    whereabouts: Floats | None = None  # Where each cluster has been lately, if not at home.


class Refinement(Stateful, ABC):
    """A way to choose the next centers."""

    @abstractmethod
    def step(self, lesson: Lesson, rng: np.random.Generator) -> Proposal:
        """Learn from a window."""

    @abstractmethod
    def past(self, now: int) -> Weighted:
        """Return a sample of all that is remembered after round `now`, weighted as it came."""

    def present(self, now: int) -> Weighted:
        """Return a sample of that part of the past which the centers are for."""
        return self.past(now)
