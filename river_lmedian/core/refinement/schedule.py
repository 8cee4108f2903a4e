"""How much work a round's refinement does. In a calm stream, most rounds only remember a window."""

import math

from ..saving.state import Stateful
from .base import Lesson
from .memory import MAX_PERIOD

# A round may leave the centers alone, let the leader's follow, or revise all homes and choices.
REST, FOLLOW, REVISE = range(3)

CALM_NEED = 0.126  # It makes a revision every eighth round.
SOME_DOUBT = 0.1  # Less comes and goes by chance.
FOLLOWING_NEEDS = 0.0, 0.5, 1.0, 1.0  # By pace.


class Schedule(Stateful):
    """Each window adds to the needs for following and for a revision, which are due at 1.

    For a revision it adds a fixed part, and whatever its loss is above that of a calm stream, so a
    change is answered at once. While the leader is in doubt, each window is enough. But the work
    takes as long for any window, so windows that are small beside k count for less.
    """

    SAVED = {"revision_need": "", "following_need": "", "long_due": ""}

    def __init__(self, k: int, medians: bool) -> None:
        self.k, self.medians = k, medians
        self.revision_need = self.following_need = 0.0
        self.long_due = 0  # The round of the long memory's next search.

    def work(self, lesson: Lesson, pace: int, doubt: float) -> int:
        """Count a window, given the leader's pace and the doubt in it, and return what is due."""
        k, n_points, fixed = self.k, len(lesson.summary.points), 1.0
        if lesson.loss is not None:
            # A window's own medoids are fitted to its noise too, the more so the smaller it is.
            self.revision_need += max(lesson.loss - 1 - min(1.5 * k / n_points, 0.25), 0.0)
            if doubt < SOME_DOUBT:
                # Medians cost less than those medoids, and could fall behind unnoticed.
                fixed = 2 * CALM_NEED if self.medians else CALM_NEED
        self.revision_need += fixed * min(n_points / max(16 * (k - 24), 1), 1.0)
        self.following_need += FOLLOWING_NEEDS[pace] * min(n_points / (4 * k), 1.0)
        if self.revision_need >= 1 or lesson.round == self.long_due:
            self.revision_need = self.following_need = 0.0
            return REVISE
        if self.following_need >= 1:
            self.following_need = 0.0
            return FOLLOW
        return REST

    def plan_long(self, now: int, next_stray: float, is_tally: bool) -> None:
        """Set the long memory's next search, by the round in which it may have a stray to forget.

        The whole past changes ever more slowly, so it is searched ever more seldom. Searches for
        many centers take long, and grow rare sooner, unless the sample is a tally of few points.
        """
        k = 8 if is_tally else max(self.k, 8)
        period = max(min(now * k**2 // 1600, now, MAX_PERIOD), 1)
        self.long_due = math.ceil(min(now + period, next_stray))
