"""The guard, which keeps the total loss of the emitted centers near that of the paper's.

It adds up a *debt*: the emitted centers' loss, less `TOLERANCE` times that of the rounded ones.
When the debt is too high, the guard *trips*, and the rounded centers are emitted.

A window whose own centers cost next to nothing has an enormous loss. Counted in full, it would trip
the guard for good, or buy credit for good. So a window counts for a limited amount either way. The
limit grows with the rounds, so where losses are bounded, all count in full in the end.
"""

import math

from ...memories.findings import Findings
from ...paper.rounding import rounded_centers
from ...records.state import Guard
from .costs import window_costs

TOLERANCE = 1.05  # The factor by which the paper's bound grows. With it, good centers earn credit.
LIMIT = 4.0  # What one window may count for, in units of the square root of the round.


def guard_after(findings: Findings) -> Guard:
    """Return the guard after this window's loss."""
    state = findings.state
    guard = state.tracking.guard
    # Rounding knows no fixed centers, so a model that has some cannot fall back on it.
    if findings.loss is None or findings.n_fixed:
        return guard
    if has_room(guard):
        # The rounded centers take time to find. Until it matters, they get the benefit of the
        # doubt: the loss of the window's own best centers.
        return charge(guard, findings.loss, rounded_loss=1.0)
    rounded = rounded_centers(state.metric, state.descent, findings.options.rounding, state.offset)
    rounded_cost = window_costs(findings, rounded[None]).item()
    emitted_cost = window_costs(findings, state.centers[None]).item()
    return charge(guard, findings.loss, findings.loss * rounded_cost / emitted_cost)


def charge(guard: Guard, emitted_loss: float, rounded_loss: float) -> Guard:
    """Add one window's losses to the debt."""
    limit = LIMIT * math.sqrt(guard.rounds + 1)
    excess = min(max(emitted_loss - TOLERANCE * rounded_loss, -limit), limit)
    return Guard(debt=guard.debt + excess, rounds=guard.rounds + 1)


def has_room(guard: Guard) -> bool:
    """Whether the debt is so low that no single window can trip the guard."""
    return guard.debt <= LIMIT * math.sqrt(guard.rounds)


def is_tripped(guard: Guard) -> bool:
    """Whether the next centers must be the rounded ones."""
    return guard.debt > 2 * LIMIT * math.sqrt(guard.rounds)
