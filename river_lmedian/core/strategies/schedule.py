"""How much work a round's refinement does. In a calm stream, most rounds only remember a window."""

import math

from ..records.state import Schedule
from .choice import MAX_CUSUM

# A round may leave the centers alone, let the active ones follow, or refit all anchors and choices.
REST, FOLLOW, REFIT = range(3)

# Halving or doubling one of these moves the five streams' loss by 1% at most. They trade time, and
# labels that are replaced, against the answer to a change.
CALM_NEED = 1 / 16  # Doubled, a calm round takes a tenth longer, and 15% more labels are replaced.
CALM_DRIFT = 1.15  # With half the margin above 1, 13% more are; with twice, a jump costs 2% more.
DRIFT_NEED = 4.0  # Halved, a jump costs 1% more; doubled, 15% more labels are replaced.
SOME_CUSUM = 0.3  # Without this rule, the ten windows after a jump cost 4% more.
# The most that a window adds while the medium memory is far ahead, as on readings that always move.
# That saves a sixth of the time there, and the loss stays.
MOVING_NEED = 0.5
SLOW_NEED = 0.5  # For the slowest speed. Halved, centers lag behind a steady drift.
FULL_WINDOW = 4  # Points for each center. A smaller window counts in proportion, to save time.
# The long memory is searched after this share of its age. Halved, 15% more labels are replaced;
# doubled, a jump costs 2% more.
LONG_SHARE = 1 / 4
MAX_PERIOD = 32  # It is searched after at most this many rounds.
CENTERS_A_ROUND = 16  # It waits a round for each so many centers. That halves the time at k=128.


def scheduled(
    old: Schedule, now: int, fullness: float, drift: float, speed: int, cusum: float
) -> tuple[Schedule, int]:
    """Count a window with `fullness` points for each center, and return the work that is due.

    To the need for a refit it adds a fixed part, a multiple of what its drift is above a calm
    stream's, and 1 while the active memory is in question.
    """
    need = CALM_NEED + DRIFT_NEED * max(drift - CALM_DRIFT, 0.0) + (cusum > SOME_CUSUM)
    need = min(need, MOVING_NEED) if cusum == MAX_CUSUM else need
    share = min(fullness / FULL_WINDOW, 1.0)
    refit_need = old.refit_need + share * need
    following_need = old.following_need + share * (SLOW_NEED if speed == 1 else min(speed, 1))
    if refit_need >= 1 or now == old.long_due:
        return Schedule(0.0, 0.0, old.long_due), REFIT
    if following_need >= 1:
        return Schedule(refit_need, 0.0, old.long_due), FOLLOW
    return Schedule(refit_need, following_need, old.long_due), REST


def next_long_search(now: int, k: int, next_stale: float) -> int:
    """Return when the long memory is next searched: at the latest when a cluster may be stale."""
    period = min(max(int(LONG_SHARE * now), k // CENTERS_A_ROUND, 1), MAX_PERIOD)
    return max(math.ceil(min(now + period, next_stale)), now + 1)
