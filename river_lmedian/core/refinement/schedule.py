"""How much work a round's refinement does. In a calm stream, most rounds only remember a window."""

import math

from ..saving.state import Stateful
from .base import Lesson

# A round may leave the centers alone, let the leader's follow, or revise all homes and choices.
REST, FOLLOW, REVISE = range(3)

CALM_NEED = 1 / 16
CALM_DRIFT, DRIFT_NEED = 1.15, 4.0
SOME_DOUBT = 0.3
FOLLOWING_NEEDS = 0.0, 0.5, 1.0, 1.0  # By pace.
FULL_WINDOW = 4  # In points for each center. The work is the same for a smaller window, and its
# evidence is less, so it counts in proportion.
LONG_SHARE = 1 / 4  # The long memory is searched after this share of its age,
MAX_PERIOD = 32  # and after at most this many rounds.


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
        self.following_need += share * FOLLOWING_NEEDS[pace]
        if self.revision_need >= 1 or lesson.round == self.long_due:
            self.revision_need = self.following_need = 0.0
            return REVISE
        if self.following_need >= 1:
            self.following_need = 0.0
            return FOLLOW
        return REST

    def plan_long(self, now: int, next_stray: float) -> None:
        """Set the long memory's next search, by the round in which it may have a stray."""
        period = min(max(int(LONG_SHARE * now), 1), MAX_PERIOD)
        self.long_due = max(math.ceil(min(now + period, next_stray)), now + 1)
