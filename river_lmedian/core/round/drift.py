"""`Round.drift`: a window's mean cost over the usual one, in which odd points count for little."""

import numpy as np

from ..base.arrays import FAR, Assignment, Floats, Weighted
from ..metric.distances import assign
from ..records.state import State

ALARM = 2.0  # A drift above this is a change in the stream.
NEAR_DRIFT = 1.5  # Below this, the best centers for a window lie near the held ones.
CALM = 1.1  # Up to this, it is not worth the time to look for odd points.
N_WINDOWS = 20  # The usual cost is the median of this many.
FEW_POINTS = 12  # The mean of fewer passes the alarm by chance, so earlier points make up for them.
N_ODD = 2  # So many points of a window are never a change.
ODD_SHARE = 0.1  # A larger share of the weight is one, however restless the last windows were.
RESTLESS = 0.75  # Otherwise the usual cost is at least this share of those windows' high costs.
MAX_DRIFT = 1e6  # It stands for any cost where the usual one is 0.

COST, BEYOND_CAP = range(2)  # The columns of `State.recent_costs`.


def plain_drift(recent: Floats, cost: float, n_points: int) -> tuple[Floats, float]:
    """Count a window's mean cost. Return the new `recent` costs, and its cost over their median.

    The refinement goes by this figure, since it must also answer a few odd points.
    """
    costs = recent[:, COST].tolist() or [cost]
    if n_points < FEW_POINTS:
        cost = costs[-1] + (cost - costs[-1]) * n_points / FEW_POINTS
    new = np.empty((min(len(recent) + 1, N_WINDOWS), 2))
    new[:-1], new[-1] = recent[len(recent) + 1 - len(new) :], (cost, 0.0)
    return new, _ratio(cost, sorted(costs)[len(costs) // 2])


def drifts(
    state: State, window: Weighted, held: Assignment, n_points: int
) -> tuple[Floats, float, float]:
    """Do as `plain_drift`, and also return the drift that users see."""
    old, distances, cap = state.recent_costs, held.distances, state.metric.cap
    recent, plain = plain_drift(old, window.mean(distances), n_points)
    is_hidden = cap < FAR and np.count_nonzero(distances >= cap) > ODD_SHARE * len(distances)
    if not len(old) or (plain <= CALM and not is_hidden):
        return recent, plain, plain
    costs = sorted(old[:, COST].tolist())
    usual, high = costs[len(costs) // 2], RESTLESS * costs[max(len(costs) - 2, 0)]
    if n_points < FEW_POINTS:
        drift = _ratio(recent.item(-1, COST), max(usual, high))
    else:
        but_few, but_many = _clipped_means(window, distances, n_points)
        drift = max(_ratio(but_few, max(usual, high)), _ratio(but_many, usual))
    if is_hidden:  # The cap says nothing of how far those points are.
        whole = assign(state.metric.uncapped, state.centers, window.points)[1]
        far = recent[-1, BEYOND_CAP] = _clipped_means(window, whole, n_points)[1]
        drift = max(drift, _ratio(far, max(usual, RESTLESS * old[:, BEYOND_CAP].max())))
    return recent, plain, max(drift, min(plain, CALM))


def _clipped_means(window: Weighted, distances: Floats, n_points: int) -> tuple[float, float]:
    """Return the mean distance with the largest cut down: `N_ODD` points, or the `ODD_SHARE`."""
    order = distances.argsort()[::-1]
    above = window.weights.take(order).cumsum()
    odd = np.array([N_ODD / n_points, max(ODD_SHARE, N_ODD / n_points)]) * (1 + 1e-9) * above[-1]
    few, many = distances.take(order.take(above.searchsorted(odd), mode="clip"))
    return window.mean(np.minimum(distances, few)), window.mean(np.minimum(distances, many))


def _ratio(cost: float, usual: float) -> float:
    return float(cost / max(usual, cost / MAX_DRIFT)) if cost else float(not usual)
