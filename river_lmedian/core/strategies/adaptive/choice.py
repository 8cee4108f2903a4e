"""Which memory is active, and at which speed each one's centers follow the stream.

The slowest speed and the long memory are preferred, unless another has cost clearly less. Costs are
compared by the logarithm of their ratio, so 0.01 stands for about 1%.

- For a speed, `excess` sums what it has cost above the best speed of each window, with older
  windows discounted.
- For the memories, `cusum` is Page's cumulative sum of what the long one has cost above the medium
  one and a tolerance. It never falls below 0, so a calm past does not delay the answer to a change.
"""

import math

import numpy as np

from ...base.arrays import FAR, Floats, Ints
from ...base.jit import kernel
from ...records.state import LONG, MEDIUM, N_SPEEDS, Choice

# The factor by which a speed's excess fades in a round. With half the decay, centers stay restless
# a little longer after a jump; with twice, 7% more labels are replaced.
DISCOUNT = 0.98
# The most that one window counts against a speed. Halved, a jump costs 1.5% more; doubled, centers
# move half as often again in the calm after it.
MAX_SAY = 0.25
# The ratio to the best speed's cost in the last window from which a speed sits out the next. With
# half the margin above 1, a few more labels are replaced; with twice, a jump costs 13% more.
CAUGHT_OUT = 2.0
# What a slower speed may cost above the best, and still be chosen. Halved, centers are more
# restless; doubled, a jump costs 1.5% more.
SPEED_TOLERANCE = 0.005
# What the long memory, whose labels mean more, may cost above the medium one. Halved, a fifth more
# labels are replaced; doubled, half as many are, and the loss rises by 1%.
MEMORY_TOLERANCE = 0.05
# The `cusum` above which the medium memory becomes active. Halved, the loss falls by 1.5%, and 15%
# more labels are replaced. With a `MAX_CUSUM` that is not above it, a jump costs twice as much.
ENOUGH_CUSUM = 1.0
# The limit of `cusum`, so that the long memory can come back. Doubled, 7% more labels are replaced.
MAX_CUSUM = 2.0


def update_choice(old: Choice, costs: Floats) -> Choice:
    """Count a window's positive costs: a line for each memory, and a column for each speed."""
    long_cost = costs.item(LONG, old.speeds.item(LONG))
    medium_cost = costs.item(MEDIUM, old.speeds.item(MEDIUM))
    # The limit keeps one window, however odd, from changing the active memory.
    log_ratio = math.log(long_cost) - math.log(medium_cost)
    log_ratio = min(max(log_ratio, -ENOUGH_CUSUM), ENOUGH_CUSUM)
    cusum = min(max(old.cusum + log_ratio - MEMORY_TOLERANCE, 0.0), MAX_CUSUM)
    # Once active, the medium memory stays so until the evidence against the long one is all gone.
    threshold = 0.0 if old.active == MEDIUM else ENOUGH_CUSUM

    windows = DISCOUNT * old.windows + 1
    excess, speeds = _choose_speeds(old.excess, windows, costs)
    return Choice(
        excess=excess,
        windows=windows,
        speeds=speeds,
        cusum=cusum,
        active=MEDIUM if cusum > threshold else LONG,
    )


@kernel
def _choose_speeds(old_excess: Floats, windows: float, costs: Floats) -> tuple[Floats, Ints]:
    """Return the new excess, and for each memory the slowest speed whose excess is tolerated."""
    excess = np.empty((2, N_SPEEDS))
    speeds = np.empty(2, np.int64)
    for memory in range(2):
        best_cost = FAR
        for speed in range(N_SPEEDS):
            best_cost = min(best_cost, costs[memory, speed])

        least_excess = FAR  # Among the speeds that do not sit out.
        for speed in range(N_SPEEDS):
            above_best = math.log(costs[memory, speed]) - math.log(best_cost)
            excess[memory, speed] = DISCOUNT * old_excess[memory, speed] + min(above_best, MAX_SAY)
            if costs[memory, speed] < CAUGHT_OUT * best_cost:
                least_excess = min(least_excess, excess[memory, speed])

        for speed in range(N_SPEEDS):
            is_tolerated = excess[memory, speed] <= least_excess + SPEED_TOLERANCE * windows
            if is_tolerated and costs[memory, speed] < CAUGHT_OUT * best_cost:
                speeds[memory] = speed
                break
    return excess, speeds
