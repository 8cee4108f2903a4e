"""Which memory leads, and at which pace each one's centers follow the stream."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..jit import FAR, kernel
from ..saving.state import Stateful
from .following import N_PACES

LONG, MEDIUM = range(2)

# Costs are compared by the logarithm of their ratio, so 0.01 stands for about 1%.
DISCOUNT = 0.98  # By how much a window's say in the pace shrinks in each round.
MAX_SAY = 0.25  # The most that one window counts against a pace.
CAUGHT_OUT = 2.0  # A pace that cost this many times the best in the last window sits out the next.
PACE_TOLERANCE = 0.005  # What a slower pace may cost above the best, and still be chosen.
MEMORY_TOLERANCE = 0.05  # Likewise for the long memory, whose labels mean more.
ENOUGH_DOUBT, MAX_DOUBT = 1.0, 2.0


class Choice(Stateful):
    """Prefers the slowest pace and the long memory, unless another has cost clearly less.

    `doubt` is Page's cumulative sum of what the long memory has cost above the medium one and the
    tolerance. It never falls below 0, so a calm past does not delay the answer to a change. The
    medium memory leads from when there is enough doubt until there is none.
    """

    SAVED = {"excess": f"2 {N_PACES}", "windows": "", "paces": "2", "doubt": "", "leader": ""}

    def __init__(self) -> None:
        self.excess = np.zeros((2, N_PACES))  # Discounted sums of the cost above the best pace's.
        self.windows = 0.0  # The discounted number of windows in those sums.
        self.paces = np.zeros(2, np.int64)
        self.doubt = 0.0
        self.leader = LONG

    @property
    def pace(self) -> int:
        """The leader's pace."""
        return self.paces[self.leader]

    def record(self, costs: Floats) -> None:
        """Count a window's positive costs: a row for each memory, and a column for each pace."""
        long, medium = costs[LONG, self.paces[LONG]], costs[MEDIUM, self.paces[MEDIUM]]
        # The limit keeps one window, however odd, from changing the leader.
        evidence = min(max(math.log(long) - math.log(medium), -ENOUGH_DOUBT), ENOUGH_DOUBT)
        self.doubt = min(max(self.doubt + evidence - MEMORY_TOLERANCE, 0.0), MAX_DOUBT)
        self.leader = (
            MEDIUM if self.doubt > (0 if self.leader == MEDIUM else ENOUGH_DOUBT) else LONG
        )
        self.windows = DISCOUNT * self.windows + 1
        self.excess, self.paces = _paces(self.excess, costs, PACE_TOLERANCE * self.windows)


@kernel
def _paces(old_excess: Floats, costs: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """Return the new sums, and for each memory the slowest pace within `tolerance` of the best."""
    excess, paces = np.empty(costs.shape), np.empty(len(costs), np.int64)
    for memory in range(len(costs)):
        least_cost, least_excess = FAR, FAR
        for pace in range(N_PACES):
            least_cost = min(least_cost, costs[memory, pace])
        for pace in range(N_PACES - 1, -1, -1):
            above = min(math.log(costs[memory, pace]) - math.log(least_cost), MAX_SAY)
            excess[memory, pace] = DISCOUNT * old_excess[memory, pace] + above
            if costs[memory, pace] < CAUGHT_OUT * least_cost:
                least_excess = min(least_excess, excess[memory, pace])
                if excess[memory, pace] <= least_excess + tolerance:
                    paces[memory] = pace
    return excess, paces
