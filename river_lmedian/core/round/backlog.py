"""Holding back tiny windows, until together they are enough to learn from.

A window of k points or fewer is its own best centers, and most clusters are absent from it by
chance. Taken for an update of its own, it would pull every center to wherever it lies.
"""

import numpy as np

from ..base.arrays import Weighted
from ..metric.distances import assign
from ..records.state import Backlog, State
from ..strategies import Arrival, Strategy

ENOUGH = 10  # The points for each center that tiny windows must add up to.
LEAST_K = 8  # While k is being found, it may well be too small to say what is tiny.


def hold_back_or_release(
    state: State, strategy: Strategy, arrival: Arrival
) -> tuple[State, Arrival | None]:
    """Return the state, and what to learn from now: the window after any that were held back.

    That is None if this window is held back too.
    """
    backlog = state.backlog
    k = max(state.descent.k, LEAST_K) if strategy.options.finds_k else state.descent.k
    is_tiny = _is_tiny(state, strategy, arrival, k)
    if is_tiny or len(backlog.rows):
        gathered = Weighted(backlog.rows, backlog.weights).joined(arrival.window)
        n_wanted = ENOUGH * k
        # A young model holds back no more points than it has learned from, since its centers are
        # still poor. Those of `init` are good from the start.
        if not strategy.options.init:
            n_wanted = min(n_wanted, backlog.n_released)
        if is_tiny and len(gathered.points) < n_wanted:
            backlog = backlog._replace(rows=gathered.points, weights=gathered.weights)
            return state._replace(backlog=backlog), None
        nearest = assign(state.metric, state.centers, gathered.points) if arrival.nearest else None
        arrival = arrival._replace(
            window=gathered,
            nearest=nearest,
            n_points=arrival.n_points + len(backlog.rows),
        )
        backlog = backlog._replace(rows=backlog.rows[:0], weights=backlog.weights[:0])
    n_released = backlog.n_released + len(arrival.window.points)
    backlog = Backlog(rows=backlog.rows, weights=backlog.weights, n_released=n_released)
    return state._replace(backlog=backlog), arrival


def _is_tiny(state: State, strategy: Strategy, arrival: Arrival, k: int) -> bool:
    """Whether the strategy should not learn from this window alone."""
    has_few_points = len(arrival.window.points) <= k
    n_centers = len(state.centers)
    if not state.updates:
        # A center of `init` must not be given up just because the first window has no point for it.
        nearest = arrival.nearest
        misses_a_center = bool(nearest and len(np.unique(nearest.labels)) < n_centers)
        return strategy.holds_back_at_start and (has_few_points or misses_a_center)
    if not has_few_points or not strategy.holds_back_later:
        return False
    # A model that lacks centers, or has been asked for another k, gets them at once.
    return strategy.options.finds_k or n_centers == strategy.options.n_clusters
