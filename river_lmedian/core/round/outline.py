"""The outline of a round."""

import math

import numpy as np

from ..base.arrays import Assignment, Weighted, are_same
from ..inputs.columns import Names
from ..metric.distances import assign
from ..records.report import Round
from ..records.state import State
from ..strategies import Arrival, Learned, Strategy
from .backlog import hold_back_or_release
from .drift import first_recent_costs, measure_drift
from .preparing import prepare_window
from .remeasuring import remeasure


def next_round(
    state: State,
    strategy: Strategy,
    given: Weighted,
    names: Names,
    n_points: int,
    rng: np.random.Generator,
) -> tuple[State, Round]:
    """Score the centers on a window of points, and learn from it.

    `n_points` is the size of the window, which is more than the points given if they are a coreset.
    """
    state, given = prepare_window(state, strategy, given, names)
    window, nearest = _rows_and_nearest(state, given)

    cost = drift = None
    if nearest:
        cost = float(window.weights.dot(nearest.distances))
        drift = measure_drift(state, window, nearest, n_points)
        state = state._replace(recent_costs=drift.recent_costs)
        if strategy.options.finds_units:
            old_metric = state.metric
            state = remeasure(state, strategy, given, drift.plain)
            if state.metric is not old_metric:
                window, nearest = _rows_and_nearest(state, given)

    old_centers = state.centers
    arrival = Arrival(window, nearest, n_points, drift.plain if drift else None)
    state, released = hold_back_or_release(state, strategy, arrival)
    if released:
        learned = strategy.learn(state, released, rng)
    else:
        learned = Learned(state, strategy.source(state))

    state = learned.state
    new_nearest = nearest
    if new_nearest is None or not are_same(state.centers, old_centers):
        new_nearest = assign(state.metric, state.centers, window.points)
    state, sizes = end_round(learned, strategy, window, new_nearest, rng)
    report = Round(
        index=state.rounds - 1,
        n_points=n_points,
        cost=cost,
        # A tiny window is its own best centers, even if it was learned together with others.
        loss=learned.loss if len(window.points) > len(state.centers) else None,
        sizes=sizes,
        source=learned.source,
        replaced=learned.changes.replaced,
        drift=drift.reported if drift else None,
        born=learned.changes.born,
        retired=learned.changes.retired,
        merged=learned.merged,
    )
    return state, report


def end_round(
    learned: Learned,
    strategy: Strategy,
    window: Weighted,
    new_nearest: Assignment,
    rng: np.random.Generator,
) -> tuple[State, tuple[float, ...]]:
    """Count the round, and take note of each cluster. Also return the window's weight by label.

    `new_nearest` assigns the window's rows to the new centers.
    """
    state = learned.state
    weights = window.weights
    label_cap = strategy.options.label_cap
    if label_cap < math.inf:  # The points that get the label -1 belong to no cluster.
        distances = assign(state.metric.uncapped, state.centers, window.points).distances
        weights = np.where(distances <= label_cap, weights, 0.0)
    clusters, sizes = strategy.note_window(state, new_nearest, weights)

    recent_costs = state.recent_costs
    if not len(recent_costs):  # A first window had no centers before it, so these serve.
        recent_costs = first_recent_costs(window.mean(new_nearest.distances))
    warned = state.warned
    if learned.warns and not warned:
        warned = state.rounds + 1
    state = state._replace(
        rounds=state.rounds + 1,
        clusters=clusters,
        recent_costs=recent_costs,
        warned=warned,
        random=rng.bit_generator.state,
    )
    return state, tuple(sizes.tolist())


def _rows_and_nearest(state: State, given: Weighted) -> tuple[Weighted, Assignment | None]:
    """Return a window as rows, and their nearest centers if the model has any."""
    window = Weighted(state.metric.rows(given.points), given.weights)
    if not len(state.centers):
        return window, None
    return window, assign(state.metric, state.centers, window.points)
