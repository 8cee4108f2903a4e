"""What a refinement takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..drift import NEAR_DRIFT
from ..paper.solution import Solution
from ..paper.summary import TINY_WEIGHT, Summary
from ..saving.state import Stateful


class Lesson(NamedTuple):
    """What a round has found out before its refinement."""

    round: int
    summary: Summary
    k: int  # The number of centers that is wanted.
    held: Floats  # The centers before the window. Without `init` there are none in round 0.
    cost: float  # Theirs on the window, for each unit of its weight.
    loss: float | None
    drift: float  # As in `Round`, but 1 in round 0.
    solution: Solution
    old_solution: Solution
    n_fixed: int  # How many of the first homes, and their centers, must stay.
    hints: Floats  # More points to try as homes, such as those found for a new k.

    @property
    def is_calm(self) -> bool:
        """Whether the held centers are good enough for a search to stay near them."""
        return self.drift < NEAR_DRIFT


class Weighted(NamedTuple):
    """A sample of the stream."""

    points: Floats
    weights: Floats

    def mean(self, values: Floats, total: float = 0.0) -> float:
        """Return the weighted mean of a value for each point. The `total` weight may be known."""
        weights, total = self.weights, total or float(np.add.reduce(self.weights))
        if total > TINY_WEIGHT:
            return float(weights.dot(values)) / total
        return float((weights / total).dot(values))  # Products with tiny weights lose their digits.

    def joined(self, other: "Weighted") -> "Weighted":
        """Return the points of both samples."""
        return Weighted(*map(np.concatenate, zip(self, other, strict=True)))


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


class Refinement(Stateful, ABC):
    """A way to choose the next centers."""

    @property
    @abstractmethod
    def source(self) -> str:
        """Where its centers come from now, as in `Round`."""

    def size_for(self, k: int, most: int, n_features: int) -> None:
        """Make the memories fit k centers now, and a choice among at `most` so many."""

    def start_from(self, centers: Floats) -> None:
        """Take these as the first homes."""

    @abstractmethod
    def step(self, lesson: Lesson, rng: np.random.Generator) -> Proposal:
        """Learn from a window."""

    @abstractmethod
    def past(self, now: int) -> Weighted:
        """Return a sample of all that is remembered after round `now`, weighted as it came."""

    def present(self, now: int) -> Weighted:
        """Do as `past` for that part of it which the centers are for."""
        return self.past(now)
