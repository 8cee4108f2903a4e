"""How much work an update does. In a calm stream, most updates only remember their window.

Each window adds to two *needs*, one for following and one for a refit. That work is done when its
need reaches 1.
"""

import math
from enum import Enum, auto

from ...records.state import Schedule
from .choice import MAX_CUSUM

# Halving or doubling one of these moves the five streams' loss by 1% at most. They trade time, and
# labels that are replaced, against the answer to a change. `__init__.py` defines those streams, and
# a jump.

# What every window adds to the need for a refit. Doubled, a calm round takes a tenth longer, and
# 15% more labels are replaced.
CALM_NEED = 1 / 16
# The highest drift that adds nothing to that need. With half the margin above 1, 13% more labels
# are replaced; with twice, a jump costs 2% more.
CALM_DRIFT = 1.15
# What each unit of drift above that adds. Halved, a jump costs 1% more; doubled, 15% more labels
# are replaced.
DRIFT_NEED = 4.0
# The `cusum` above which the active memory is in question, and every window calls for a refit.
# Without this rule, the ten windows after a jump cost 4% more.
SOME_CUSUM = 0.3
# The most that a window adds while the medium memory is far ahead, as on readings that always move.
# That saves a sixth of the time there, and the loss stays.
MOVING_NEED = 0.5
# What a window adds to the need for following, by speed. With half as much at speed 1, centers lag
# behind a steady drift.
FOLLOWING_NEEDS = 0.0, 0.5, 1.0, 1.0
# The points for each center that make a full window. A smaller one adds to both needs in
# proportion, to save time.
FULL_WINDOW = 4

# The time between two searches of the long memory, as a share of its age. Halved, 15% more labels
# are replaced; doubled, a jump costs 2% more.
LONG_SHARE = 1 / 4
MAX_PERIOD = 32  # The most updates between two such searches.
# Searches are at least k / 16 updates apart, unless `MAX_PERIOD` or a stale cluster calls for one
# sooner. At k=128 that halves the running time.
CENTERS_A_ROUND = 16


class Work(Enum):
    """What an update does after it has remembered its window."""

    REST = auto()
    FOLLOW = auto()  # The active memory's centers follow the stream.
    REFIT = auto()  # Anchors are searched for, and the memory and the speeds are chosen again.


def plan_work(
    old: Schedule, now: int, points_each: float, drift: float, speed: int, cusum: float
) -> tuple[Schedule, Work]:
    """Count a window that has `points_each` for each center. Return the needs, and what is due."""
    need = CALM_NEED + DRIFT_NEED * max(drift - CALM_DRIFT, 0.0)
    if cusum > SOME_CUSUM:
        need += 1
    if cusum == MAX_CUSUM:
        need = min(need, MOVING_NEED)
    fullness = min(points_each / FULL_WINDOW, 1.0)
    refit_need = old.refit_need + fullness * need
    following_need = old.following_need + fullness * FOLLOWING_NEEDS[speed]

    work = Work.REST
    if refit_need >= 1 or now == old.long_due:
        work = Work.REFIT
        refit_need = following_need = 0.0
    elif following_need >= 1:
        work = Work.FOLLOW
        following_need = 0.0
    return Schedule(refit_need, following_need, old.long_due), work


def next_long_search(now: int, k: int, next_stale: float) -> int:
    """Return when the long memory is next searched: at the latest when a cluster may be stale."""
    period = max(int(LONG_SHARE * now), k // CENTERS_A_ROUND, 1)
    due = min(now + min(period, MAX_PERIOD), next_stale)
    return max(math.ceil(due), now + 1)
