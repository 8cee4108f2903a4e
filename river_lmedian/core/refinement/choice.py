"""Which memory leads, and at which pace each one's centers follow the stream."""

import math

import numpy as np

from ..arrays import Floats
from ..saving.state import Stateful
from .following import N_PACES

LONG, MEDIUM = range(2)

# Costs are compared by the logarithm of their ratio, so 0.01 stands for about 1%.

# What is left of a window's say in the pace after a round. With half the decay, centers stay
# restless a little longer after a jump; with twice, 7% more labels are replaced.
DISCOUNT = 0.98
# The most that one window counts against a pace. Halved, a jump costs 1.5% more; doubled, centers
# move half as often again in the calm after it.
MAX_SAY = 0.25
# A pace that cost this many times the best in the last window sits out the next. With half the
# margin above 1, a few more labels are replaced; with twice, a jump costs 13% more.
CAUGHT_OUT = 2.0
# What a slower pace may cost above the best, and still be chosen. Halved, centers are more
# restless; doubled, a jump costs 1.5% more.
PACE_TOLERANCE = 0.005
# Likewise for the long memory, whose labels mean more. Halved, a fifth more labels are replaced;
# doubled, half as many are, and the loss rises by 1%.
MEMORY_TOLERANCE = 0.05
# Halved, the loss falls by 1.5%, and 15% more labels are replaced. With a `MAX_DOUBT` that is not
# above it, the long memory always leads, and a jump costs twice as much.
ENOUGH_DOUBT = 1.0
MAX_DOUBT = 2.0  # Doubled, 7% more labels are replaced.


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
        above = np.log(costs) - np.log(costs.min(axis=1, keepdims=True))
        self.excess = DISCOUNT * self.excess + np.minimum(above, MAX_SAY)
        excess = np.where(above < math.log(CAUGHT_OUT), self.excess, np.inf)
        tolerated = excess.min(axis=1, keepdims=True) + PACE_TOLERANCE * self.windows
        self.paces = (excess <= tolerated).argmax(axis=1)  # The slowest of those.
