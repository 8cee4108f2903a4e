"""Which memory is active, and at which speed each one's centers follow the stream.

The slowest speed and the long memory are preferred, unless another has cost clearly less. The CUSUM
is Page's cumulative sum of what the long memory has cost above the medium one and a tolerance. It
never falls below 0, so a calm past does not delay the answer to a change.
"""

import math

import numpy as np

from ..base.arrays import FAR, Floats, Ints
from ..base.jit import kernel
from ..records.state import N_SPEEDS, Choice

LONG, MEDIUM = range(2)

# Costs are compared by the logarithm of their ratio, so 0.01 stands for about 1%.

# What is left of a window's say in the speed after a round. With half the decay, centers stay
# restless a little longer after a jump; with twice, 7% more labels are replaced.
DISCOUNT = 0.98
# The most that one window counts against a speed. Halved, a jump costs 1.5% more; doubled, centers
# move half as often again in the calm after it.
MAX_SAY = 0.25
# A speed that cost this many times the best in the last window sits out the next. With half the
# margin above 1, a few more labels are replaced; with twice, a jump costs 13% more.
CAUGHT_OUT = 2.0
# What a slower speed may cost above the best, and still be chosen. Halved, centers are more
# restless; doubled, a jump costs 1.5% more.
SPEED_TOLERANCE = 0.005
# Likewise for the long memory, whose labels mean more. Halved, a fifth more labels are replaced;
# doubled, half as many are, and the loss rises by 1%.
MEMORY_TOLERANCE = 0.05
# Halved, the loss falls by 1.5%, and 15% more labels are replaced. With a `MAX_CUSUM` that is not
# above it, the long memory is always active, and a jump costs twice as much.
ENOUGH_CUSUM = 1.0
MAX_CUSUM = 2.0  # Doubled, 7% more labels are replaced.


def chosen(old: Choice, costs: Floats) -> Choice:
    """Count a window's positive costs: a row for each memory, and a column for each speed."""
    return Choice(*_chosen(old, costs))


@kernel
def _chosen(old: Choice, costs: Floats) -> tuple[Floats, float, Ints, float, int]:
    long, medium = costs[LONG, old.speeds[LONG]], costs[MEDIUM, old.speeds[MEDIUM]]
    # The limit keeps one window, however odd, from changing the active memory.
    evidence = min(max(math.log(long) - math.log(medium), -ENOUGH_CUSUM), ENOUGH_CUSUM)
    cusum = min(max(old.cusum + evidence - MEMORY_TOLERANCE, 0.0), MAX_CUSUM)
    active = MEDIUM if cusum > (0 if old.active == MEDIUM else ENOUGH_CUSUM) else LONG
    windows = DISCOUNT * old.windows + 1
    excess, speeds = np.empty((2, N_SPEEDS)), np.empty(2, np.int64)
    for memory in range(2):
        best, least = FAR, FAR
        for i in range(N_SPEEDS):
            best = min(best, costs[memory, i])
        for i in range(N_SPEEDS):
            above = math.log(costs[memory, i]) - math.log(best)
            excess[memory, i] = DISCOUNT * old.excess[memory, i] + min(above, MAX_SAY)
            if costs[memory, i] < CAUGHT_OUT * best:
                least = min(least, excess[memory, i])
        for i in range(N_SPEEDS - 1, -1, -1):
            is_tolerated = excess[memory, i] <= least + SPEED_TOLERANCE * windows
            if is_tolerated and costs[memory, i] < CAUGHT_OUT * best:
                speeds[memory] = i
    return excess, windows, speeds, cusum, active
