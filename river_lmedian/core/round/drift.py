"""Drift: what a window costs, over what is usual.

Let *usual* be the median of the last 20 windows' mean costs. The *plain* drift is this window's
mean cost over usual. The refinement goes by that, since it must also answer a few odd points.

Users act on an alarm, so a few odd points must not raise one. The *reported* drift is the
plain one while that is at most 1.1. Above that, it is

    max(but_few / max(usual, restless), but_many / usual, floor)

- `but_few` is the mean cost with the 2 largest distances cut down to the next largest.
- `but_many` is the same with the largest tenth cut down.
- `restless` is 0.75 times the second highest of the last windows' costs.
- `floor` is the plain drift, up to 1.1.

Two cases differ:

- A window of n points, with n under 12, moves the last window's cost only n / 12 of the way to its
  own. Both drifts use that cost, and `cost / max(usual, restless)` replaces the first two terms.
- If over a tenth of the rows lie at the metric's cap, the formula applies whatever the plain drift,
  and has one more term: `uncapped / max(usual, 0.75 * highest)`. `uncapped` is `but_many` measured
  without the cap, and `highest` is the highest `uncapped` of the last windows.

For example, take windows of 100 points that each cost 1. One point at 1,000 gives a plain drift of
11, and a reported one of 1.1, which is its floor. Five points at 50 give 3.45 for both. If two of
the last windows had such points too, `restless` is 2.6, and the reported drift only 1.3. But twenty
points at 50 give 10.8 in any case.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import FAR, Assignment, Floats, Weighted
from ..metric.distances import assign
from ..records.state import State

ALARM = 2.0  # A drift above this is a change in the stream.
CALM = 1.1  # Up to this plain drift, it is not worth the time to look for odd points.
N_WINDOWS = 20  # The usual cost is the median of this many.
FEW_POINTS = 12  # The mean of fewer passes the alarm by chance, so earlier points make up for them.
N_ODD = 2  # So many points of a window are never a change.
ODD_SHARE = 0.1  # A larger share of the weight is always one, however restless the stream.
# In a stream that often has odd points, this share of the last windows' high costs counts as usual.
# So odd points that are less than `ODD_SHARE` of a window do not raise the alarm again and again.
RESTLESS = 0.75
MAX_DRIFT = 1e6  # It stands for any cost where the usual one is 0.

# The columns of `State.recent_costs`, which has a line for each of the last windows:
COST = 0  # Its mean cost.
UNCAPPED = 1  # If many of its points lay beyond the metric's cap: `but_many` without that. Else 0.


class Drift(NamedTuple):
    """A window's two drifts, and the recent costs with its own."""

    plain: float
    reported: float
    recent_costs: Floats


class _CutMeans(NamedTuple):
    but_few: float
    but_many: float


class _Uncapped(NamedTuple):
    cost: float
    drift: float


def first_recent_costs(cost: float) -> Floats:
    """Return the recent costs of a model that has had one window, of this mean cost."""
    return _with_cost(np.empty((0, 2)), cost)


def measure_drift(state: State, window: Weighted, nearest: Assignment, n_points: int) -> Drift:
    """Return the drift of a window, given its rows' distances to the model's centers."""
    cost = window.mean(nearest.distances)
    earlier_costs = state.recent_costs[:, COST].tolist()
    if not earlier_costs:
        return Drift(plain=1.0, reported=1.0, recent_costs=first_recent_costs(cost))
    if n_points < FEW_POINTS:
        last_cost = earlier_costs[-1]
        cost = last_cost + (cost - last_cost) * n_points / FEW_POINTS
    recent_costs = _with_cost(state.recent_costs, cost)
    earlier_costs.sort()
    usual = earlier_costs[len(earlier_costs) // 2]
    plain = _ratio(cost, usual)

    is_hidden_by_cap = _are_many_at_the_cap(nearest.distances, state.metric.cap)
    if plain <= CALM and not is_hidden_by_cap:
        return Drift(plain, plain, recent_costs)

    second_highest = earlier_costs[max(len(earlier_costs) - 2, 0)]
    usual_if_restless = max(usual, RESTLESS * second_highest)
    if n_points < FEW_POINTS:
        reported = _ratio(cost, usual_if_restless)
    else:
        means = _cut_means(window, nearest.distances, n_points)
        reported = max(_ratio(means.but_few, usual_if_restless), _ratio(means.but_many, usual))

    if is_hidden_by_cap:
        uncapped = _measure_uncapped(state, window, n_points, usual)
        recent_costs[-1, UNCAPPED] = uncapped.cost
        reported = max(reported, uncapped.drift)

    # The floor keeps the reported drift from falling when the plain one rises past `CALM`.
    return Drift(plain, max(reported, min(plain, CALM)), recent_costs)


def _measure_uncapped(state: State, window: Weighted, n_points: int, usual: float) -> _Uncapped:
    """Return `but_many` and its drift without the cap, which hides how far the points at it are."""
    distances = assign(state.metric.uncapped, state.centers, window.points).distances
    cost = _cut_means(window, distances, n_points).but_many
    usual_uncapped = max(usual, RESTLESS * state.recent_costs[:, UNCAPPED].max())
    return _Uncapped(cost=cost, drift=_ratio(cost, usual_uncapped))


def _with_cost(recent_costs: Floats, cost: float) -> Floats:
    """Return the last `N_WINDOWS` lines, after one for this cost has been added."""
    kept = recent_costs[1 - N_WINDOWS :]
    result = np.zeros((len(kept) + 1, 2))
    result[:-1] = kept
    result[-1, COST] = cost
    return result


def _are_many_at_the_cap(distances: Floats, cap: float) -> bool:
    return cap < FAR and int(np.count_nonzero(distances >= cap)) > ODD_SHARE * len(distances)


def _cut_means(window: Weighted, distances: Floats, n_points: int) -> _CutMeans:
    """Return the mean distance with the largest cut down: `N_ODD` points, or the `ODD_SHARE`."""
    largest_first = distances.argsort()[::-1]
    cumulative_weights = window.weights.take(largest_first).cumsum()

    def mean_without(share: float) -> float:
        # The tiny margin makes a point that just fills the share count as odd.
        n_cut = cumulative_weights.searchsorted(share * (1 + 1e-9) * cumulative_weights[-1])
        limit = distances[largest_first[min(n_cut, len(distances) - 1)]]
        return window.mean(np.minimum(distances, limit))

    few = N_ODD / n_points
    return _CutMeans(but_few=mean_without(few), but_many=mean_without(max(ODD_SHARE, few)))


def _ratio(cost: float, usual: float) -> float:
    """Return the cost over the usual one, up to `MAX_DRIFT`. It is 1 if both are 0."""
    if cost == 0:
        return 1.0 if usual == 0 else 0.0
    return float(cost / max(usual, cost / MAX_DRIFT))
