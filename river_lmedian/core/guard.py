"""The guard, through which the refined centers inherit the bound of the rounded ones."""

import math

from .state import Stateful

TOLERANCE = 1.05


class Guard(Stateful):
    """Compares the total loss of the emitted centers with that of the rounded centers."""

    SAVED = {"emitted": "", "rounded": "", "largest": "", "rounds": ""}

    def __init__(self) -> None:
        self.emitted = self.rounded = self.largest = 0.0
        self.rounds = 0

    def record(self, emitted_loss: float, rounded_loss: float) -> None:
        """Count one window's losses."""
        self.emitted += emitted_loss
        self.rounded += rounded_loss
        self.largest = max(self.largest, emitted_loss, rounded_loss)
        self.rounds += 1

    @property
    def tripped(self) -> bool:
        """Whether the next centers must be the rounded ones."""
        # With a fixed slack, the huge loss of one very tight window would trip the guard for good.
        slack = self.largest * math.sqrt(self.rounds)
        return self.emitted > TOLERANCE * self.rounded + slack
