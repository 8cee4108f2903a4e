"""The guard, which keeps the total loss of the emitted centers near that of the rounded ones.

A window whose own centers cost next to nothing has an enormous loss. Counted in full, it would trip
the guard for good, or buy credit for good. So a window counts for a limited amount either way. The
limit grows with the rounds, so where losses are bounded, all count in full in the end.
"""

import math

from ..records.state import Guard

TOLERANCE = 1.05
LIMIT = 4.0  # What one window may count for, in units of the square root of the round.


def charged(guard: Guard, emitted_loss: float, rounded_loss: float) -> Guard:
    """Count one window's losses."""
    limit = LIMIT * math.sqrt(guard.rounds + 1)
    excess = min(max(emitted_loss - TOLERANCE * rounded_loss, -limit), limit)
    return Guard(guard.debt + excess, guard.rounds + 1)


def has_room(guard: Guard) -> bool:
    """Whether the debt is so low that no single window can trip the guard."""
    return guard.debt <= LIMIT * math.sqrt(guard.rounds)


def is_tripped(guard: Guard) -> bool:
    """Whether the next centers must be the rounded ones."""
    return guard.debt > 2 * LIMIT * math.sqrt(guard.rounds)
