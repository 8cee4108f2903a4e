"""The rule that gives each row a window of time, whatever the order of the rows."""

from dataclasses import dataclass
from enum import Enum, auto

# So many consecutive rows from well before the open window set the clock back. Fewer may be
# stragglers. More would leave many rows in a window that a few wrong times have opened.
N_TO_GO_BACK = 10


class Verdict(Enum):
    """What becomes of a row."""

    JOINS = auto()  # It belongs to the open window.
    STRAYS = auto()  # It is out of order, and is learned in the open window all the same.
    OPENS = auto()  # It ends the open window, and is the first row of its own.


@dataclass
class Clock:
    """Knows which window is open. Windows are numbered from 1970 on, by their length."""

    open_window: int | None = None
    n_rows: int = 0  # All that it has judged.
    n_far_behind: int = 0  # The consecutive last rows that were more than a window behind.

    def is_leap(self, window: int) -> bool:
        """Whether only the next row can show if this one is out of order.

        That is so if it would skip a window, or if it is the second row and far before the first.
        """
        if self.open_window is None:
            return False
        if self.n_rows == 1:
            return abs(window - self.open_window) > 1
        return window > self.open_window + 1

    def judge(self, window: int, next_window: int) -> Verdict:
        """Follow a row from this window. The next row's matters only if it `is_leap`."""
        is_leap = self.is_leap(window)
        self.n_rows += 1
        if self.open_window is None:
            self.open_window = window
            return Verdict.JOINS
        if is_leap and abs(next_window - self.open_window) < abs(next_window - window):
            self.n_far_behind = 0
            return Verdict.STRAYS
        if window < self.open_window - 1:
            return self._judge_far_behind(window)
        self.n_far_behind = 0
        if window == self.open_window:
            return Verdict.JOINS
        if window < self.open_window:
            return Verdict.STRAYS
        self.open_window = window
        return Verdict.OPENS

    def _judge_far_behind(self, window: int) -> Verdict:
        if self.n_rows == 2:  # The next row agrees with this one, so the very first was wrong.
            self.open_window = window
            return Verdict.STRAYS
        self.n_far_behind += 1
        if self.n_far_behind < N_TO_GO_BACK:
            return Verdict.STRAYS
        self.n_far_behind = 0
        self.open_window = window
        return Verdict.OPENS
