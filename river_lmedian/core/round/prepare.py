"""The first stage of a round: new columns, units, missing values, and holding back a tiny window.

It turns points as they came into rows for the metric, so that the later stages know nothing of
`scale`, `missing` or `categories`. Each function returns a new state.
"""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Assignment, Floats, Weighted, widened
from ..inputs.columns import Names
from ..metric.distances import assign
from ..missing.filling import filled, known, with_late_flags
from ..records.options import Options
from ..records.state import COLUMNS, COSTS, Backlog, State, Units, converted, mapped, with_fields
from ..strategies.choice import ENOUGH_CUSUM
from ..strategies.strategy import present, remembered
from ..units import learned
from ..units import measuring as scaling
from .drift import ALARM

ENOUGH = 10  # The points for each center that tiny windows wait for.
TINY_FOR_AUTO = 8  # The points of a tiny window, where k may well be too small to judge that by.


def prepared(
    state: State, options: Options, window: Weighted, names: Names
) -> tuple[State, Floats]:
    """Make the model fit the window's features. Also return the points, with no value missing."""
    points, n_features = window.points, window.points.shape[1]
    if n_features > state.metric.n_features:
        absent = np.nan if options.missing == "pass" else 0.0
        state = with_columns(
            state, options, lambda old, value: widened(old, n_features, value), absent
        )
    if options.has_units and not (state.rounds and state.units.values.all()):
        state = _with_first_units(state, options, window, names)
    return _filled(state, options, points) if options.fills else (state, points)


def with_columns(
    state: State,
    options: Options,
    change: Callable[[np.ndarray, float], np.ndarray],
    absent: float = 0.0,
) -> State:
    """Add or reorder features, by a function of an array and the value for its new columns."""
    state = mapped(state, COLUMNS, lambda old: np.array(change(old, 0), old.dtype))
    metric = scaling.learning_metric(options, state.units)
    return converted(state, metric, lambda points: change(points, absent))


def with_units(state: State, options: Options, units: Units) -> State:
    """Return the state with rows in these units."""
    if any(getattr(units, n) is not getattr(state.units, n) for n in ("values", "tails", "mixing")):
        state = converted(state, scaling.learning_metric(options, units))
    return state._replace(units=units)


def remeasured(state: State, options: Options, window: Weighted, drift: float | None) -> State:
    """With `scale=True`, measure the units on the past and this window, if that is due."""
    if not options.finds_units:
        return state
    is_due = drift is None or drift > ALARM or state.rounds >= state.units.due
    factor = scaling.APART_FOR_RARITY if options.detector == "rarity" else scaling.APART
    recent = (
        np.concatenate([state.spans.points, window.points]) if options.compresses else window.points
    )
    if drift is not None and options.memory != "all":
        spans, are_off = scaling.spanned(state.spans, state.units, window.points, factor)
        state, is_due = state._replace(spans=spans), is_due or are_off
    if not is_due:
        return state
    past = remembered(state, options, 0) if state.updates else present(state, options)
    sample = Weighted(known_points(state, options, past.points), past.weights)
    if state.updates:
        sample = sample.joined(
            Weighted(state.metric.points(state.backlog.rows), state.backlog.weights)
        )
    units = scaling.with_tails(state.units, options, sample := sample.joined(window), recent)
    state = state._replace(spans=scaling.respanned(state.spans, state.units, units, recent))
    units = scaling.measured(units, sample, state.rounds, state.spans.units, factor)
    is_mixing_due = learned.is_due(state.rounds, units.mixed_at, drift is None or drift > ALARM)
    if options.learns_metric and (is_mixing_due or not len(units.mixing)):
        units = _with_mixing(state, options, units, window)
    new = with_units(state, options, units)
    if new.metric is state.metric or not len(past.points):
        return new
    if options.memory == "auto" and scaling.are_apart(new.units.values, state.units.values).any():
        # The costs will not show that the long memory's anchors are now out of date.
        cusum = max(new.tracking.choice.cusum, ENOUGH_CUSUM)
        new = with_fields(new, {"tracking.choice.cusum": cusum})
    rows = new.metric.rows(state.metric.points(past.points))
    before = past.mean(assign(state.metric, state.centers, past.points)[1])
    after = past.mean(assign(new.metric, new.centers, rows)[1])
    return mapped(new, COSTS, lambda cost: cost * (after / before if before and after else 1.0))


def _with_mixing(state: State, options: Options, units: Units, window: Weighted) -> Units:
    """Learn the mixing on the points that the centers are for, starting from their clusters."""
    (rows, weights), labels = present(state, options), None
    sample = Weighted(known_points(state, options, rows), weights).joined(window)
    if len(state.centers):
        centers = known_points(state, options, state.centers)
        labels = (
            scaling.labelling_metric(options, state.units).nearest(centers, sample.points).labels
        )
    return scaling.with_mixing(units, options, sample, labels, state.rounds)


def known_points(state: State, options: Options, rows: Floats) -> Floats:
    """Return remembered rows as points, with NaN for a feature that has never had a value."""
    points = state.metric.points(rows)
    return known(points, state.last_seen) if options.fills else points


def released(
    state: State, options: Options, window: Weighted, held: Assignment | None
) -> tuple[Backlog, Weighted | None]:
    """Return the backlog, and the rows to learn from now, or None if this window is tiny and waits.

    A window of k points or fewer is its own best centers, and most clusters are absent from it by
    chance. Taken for a round of its own, it would pull every center to wherever it lies.
    """
    (rows, weights, n_released), n_held = state.backlog, len(state.centers)
    k = max(state.descent.k, TINY_FOR_AUTO * options.is_auto)
    is_tiny = len(window.points) <= k
    if not state.updates:  # A center of `init` must not be given up for want of points.
        is_tiny = is_tiny or bool(held and len(np.unique(held.labels)) < n_held)
    elif is_tiny:  # The fixed memories count points, and not windows.
        is_tiny = options.memory == "auto" and (options.is_auto or n_held == options.n_clusters)
    if (is_tiny := is_tiny and options.refine and not options.radius) or len(rows):
        window = Weighted(rows, weights).joined(window)
        # In a young model they wait only until they double what it has seen.
        if is_tiny and len(window.points) < min(n_released, ENOUGH * k):
            return Backlog(*window, n_released), None
        rows, weights = rows[:0], weights[:0]
    return Backlog(rows, weights, n_released + len(window.points)), window


def _with_first_units(state: State, options: Options, window: Weighted, names: Names) -> State:
    """Give a unit to each feature that needs one for the first time."""
    features = names or range(state.metric.n_features)
    if not state.rounds:
        scaling.check_given_units(options, features)
        state = with_units(state, options, scaling.given_units(options, features))
    else:
        units = scaling.completed(state.units, options, features)
        if not np.array_equal(units.values, state.units.values):
            state = with_units(state, options, units)
        if not scaling.are_lacking(
            state.units, window.points, state.metric.points(state.centers)[0]
        ):
            return state
    return remeasured(state, options, window, None)


def _filled(state: State, options: Options, points: Floats) -> tuple[State, Floats]:
    """Fill a window's missing values, and those of the past for a feature that is new."""
    is_there = ~np.isnan(points).all(axis=0)
    is_new = is_flag = is_there & (state.last_seen == 0)
    if is_new.any():
        points, is_flag = with_late_flags(points, is_new)
    centers = known_points(state, options, state.centers)
    complete = filled(points, centers, scaling.labelling_metric(options, state.units))
    if len(centers) and is_new.any():
        # One value for all the past changes none of its distances, and so none of its labels.
        usual = np.where(is_flag, 0.0, np.quantile(complete, 0.5, axis=0, method="lower"))
        state = converted(state, state.metric, lambda old: np.where(is_new, usual, old))
    return state._replace(
        last_seen=np.where(is_there, state.rounds + 1.0, state.last_seen)
    ), complete
