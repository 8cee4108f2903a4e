"""The guard, which keeps the total loss of the emitted centers near that of the rounded ones."""

import math

from ..saving.state import Stateful

TOLERANCE = 1.05
LIMIT = 4.0  # What one window may count for, in units of the square root of the round.


class Guard(Stateful):
    """Adds up the `debt`: by how much the emitted centers' loss has exceeded the tolerated one.

    A window whose own centers cost next to nothing has an enormous loss. Counted in full, it would
    trip the guard for good, or buy credit for good. So a window counts for a limited amount either
    way. The limit grows with the rounds, so where losses are bounded, all count in full in the end.
    """

    SAVED = {"debt": "", "rounds": ""}

    def __init__(self) -> None:
        self.debt, self.rounds = 0.0, 0

    def record(self, emitted_loss: float, rounded_loss: float) -> None:
        """Count one window's losses."""
        self.rounds += 1
        limit = LIMIT * math.sqrt(self.rounds)
        self.debt += min(max(emitted_loss - TOLERANCE * rounded_loss, -limit), limit)

    @property
    def has_room(self) -> bool:
        """Whether the debt is so low that no single window can trip the guard."""
        return self.debt <= LIMIT * math.sqrt(self.rounds)

    @property
    def tripped(self) -> bool:
        """Whether the next centers must be the rounded ones."""
        return self.debt > 2 * LIMIT * math.sqrt(self.rounds)
