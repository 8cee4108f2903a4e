"""How much work a round's refinement does. In a calm stream, most rounds only remember a window."""

import math

from ..saving.state import Stateful
from .base import Lesson

# A round may leave the centers alone, let the leader's follow, or revise all homes and choices.
REST, FOLLOW, REVISE = range(3)

# Halving or doubling one of these moves the five streams' loss by 1% at most. They trade time, and
# labels that are replaced, against the answer to a change.
CALM_NEED = 1 / 16  # Doubled, a calm round takes a tenth longer, and 15% more labels are replaced.
CALM_DRIFT = 1.15  # With half the margin above 1, 13% more are; with twice, a jump costs 2% more.
DRIFT_NEED = 4.0  # Halved, a jump costs 1% more; doubled, 15% more labels are replaced.
SOME_DOUBT = 0.3  # Without this rule, the ten windows after a jump cost 4% more.
SLOW_NEED = 0.5  # For the slowest pace. Halved, centers lag behind a steady drift.
FULL_WINDOW = 4  # Points for each center. A smaller window counts in proportion, to save time.
# The long memory is searched after this share of its age. Halved, 15% more labels are replaced;
# doubled, a jump costs 2% more.
LONG_SHARE = 1 / 4
MAX_PERIOD = 32  # It is searched after at most this many rounds.
CENTERS_A_ROUND = 16  # It waits a round for each so many centers. That halves the time at k=128.


class Schedule(Stateful):
    """Each window adds to the needs for following and for a revision, which are due at 1.

    For a revision it adds a fixed part, a multiple of what its drift is above a calm stream's, and
    1 while the leader is in doubt.
    """

    SAVED = {"revision_need": "", "following_need": "", "long_due": ""}

    def __init__(self) -> None:
        self.revision_need = self.following_need = 0.0
        self.long_due = 0  # The round of the long memory's next search.

    def work(self, lesson: Lesson, pace: int, doubt: float) -> int:
        """Count a window, given the leader's pace and the doubt in it, and return what is due."""
        need = CALM_NEED + DRIFT_NEED * max(lesson.drift - CALM_DRIFT, 0.0) + (doubt > SOME_DOUBT)
        share = min(len(lesson.summary.points) / (FULL_WINDOW * lesson.k), 1.0)
        self.revision_need += share * need
        self.following_need += share * (SLOW_NEED if pace == 1 else min(pace, 1))
        if self.revision_need >= 1 or lesson.round == self.long_due:
            self.revision_need = self.following_need = 0.0
            return REVISE
        if self.following_need >= 1:
            self.following_need = 0.0
            return FOLLOW
        return REST

    def plan_long(self, now: int, k: int, next_stray: float) -> None:
        """Set the long memory's next search, by the round in which it may have a stray."""
        period = min(max(int(LONG_SHARE * now), k // CENTERS_A_ROUND, 1), MAX_PERIOD)
        self.long_due = max(math.ceil(min(now + period, next_stray)), now + 1)
