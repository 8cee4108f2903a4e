"""Which contender has done best lately."""

import math

import numpy as np

from .state import Stateful
from .swaps import CLEARLY

DISCOUNT = 0.98
LAG = 12.0  # In standard errors of a window's cost, taken as one over the root of its size.
MAX_CAUTION = 64.0
CAUTION_DISCOUNT = 0.995


class Leaderboard(Stateful):
    """Discounted sums of each contender's cost above the best, as a share of the best.

    No score may trail the leader's by more than a lag, so that a contender that was wrong through
    a change can soon lead again. On a stream that swings back and forth, that favours contenders
    that are caught out by every swing. So each time the leader is, the lag doubles for a while.
    """

    SAVED = {"scores": "5", "caution": "", "lag": ""}

    def __init__(self, n_contenders: int) -> None:
        self.scores = np.zeros(n_contenders)
        self.caution, self.lag = 1.0, LAG

    @property
    def leader(self) -> int:
        """The contender with the least score, and the first of them if there are several."""
        return int(self.scores.argmin())

    def in_the_race(self, contender: int) -> bool:
        """Whether the contender trails by well under the lag."""
        return self.scores[contender] < 0.8 * self.lag

    def record(self, costs: list[float], n_points: int) -> None:
        """Score the contenders' costs on a window."""
        best, lag = max(min(costs), 1e-200), LAG / math.sqrt(n_points)
        excess = [cost / best - 1 if cost * CLEARLY > best else 0.0 for cost in costs]
        self.caution = max(1.0, CAUTION_DISCOUNT * self.caution)
        if excess[self.leader] > self.caution * lag:
            self.caution = min(2 * self.caution, MAX_CAUTION)
        scores = [DISCOUNT * s + e for s, e in zip(self.scores.tolist(), excess, strict=True)]
        least, self.lag = min(scores), self.caution * lag
        self.scores = np.array([min(score - least, self.lag) for score in scores])
