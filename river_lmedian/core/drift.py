"""`Round.drift`: a window's mean cost over the usual one."""

import numpy as np

from .arrays import Floats

ALARM = 2.0  # A drift above this is a change in the stream.
NEAR_DRIFT = 1.5  # Below this, the best centers for a window lie near the held ones.
N_WINDOWS = 20  # The usual cost is the median of this many.
FEW_POINTS = 12  # The mean of fewer passes the alarm by chance, so earlier points make up for them.
MAX_DRIFT = 1e6  # It stands for any cost where the usual one is 0.


def drift_of(recent: Floats, cost: float, n_points: int) -> tuple[Floats, float]:
    """Count a window's mean cost. Return the new `recent` costs, and its drift."""
    costs = recent.tolist() or [cost]
    if n_points < FEW_POINTS:
        cost = costs[-1] + (cost - costs[-1]) * n_points / FEW_POINTS
    usual = sorted(costs)[len(costs) // 2]
    recent = np.array([*costs[1 - N_WINDOWS :], cost] if len(recent) else [cost])
    return recent, cost / max(usual, cost / MAX_DRIFT) if cost else float(not usual)
