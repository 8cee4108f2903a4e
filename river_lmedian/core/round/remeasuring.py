"""Measuring the units again in a round, and putting the new ones into effect."""

import numpy as np

from ..base.arrays import Weighted
from ..labels.notes import LAST_SEEN
from ..metric.distances import assign
from ..missing.presence import known_points
from ..records.paths import COSTS, map_fields
from ..records.state import LONG, State, Units
from ..strategies import Strategy
from ..units.measuring import measure_mixing, measure_tails, measure_values
from ..units.metrics import labelling_metric
from ..units.schedule import Due, what_is_due
from ..units.spans import (
    add_to_spans,
    are_apart,
    has_settled_after_shift,
    spans_disagree,
    spans_for_new_tails,
)
from .converting import with_units
from .drift import ALARM

IDLE_ROUNDS = 8  # A label is idle after more rounds without a point, which is about one span.


def remeasure(state: State, strategy: Strategy, window: Weighted, drift: float | None) -> State:
    """Measure what is due, on the whole past and this window of points.

    Without a `drift`, a feature is getting its first unit, and the measurement is always due.
    """
    options = strategy.options
    span_so_far = state.spans.points
    disagree = False
    if drift is not None and options.memory != "all":  # "all" keeps to the whole past's units.
        state = state._replace(spans=add_to_spans(state.spans, state.units, window.points))
        disagree = spans_disagree(state.spans, state.units, options)
        if has_settled_after_shift(state.spans, state.units) and _uses_every_label(state):
            state = strategy.after_shift(state)
    has_changed = drift is None or drift > ALARM
    due = what_is_due(state.units, options, state.rounds, has_changed, disagree)
    if due is Due.NOTHING:
        return state

    past = _whole_past(state, strategy)
    sample = Weighted(known_points(state, options, past.points), past.weights)
    if state.updates:
        held_back = state.metric.points(state.backlog.rows)
        sample = sample.joined(Weighted(held_back, state.backlog.weights))
    sample = sample.joined(window)

    units = state.units
    if options.compresses_tails:
        recent = np.concatenate([span_so_far, window.points])
        units = measure_tails(units, options, sample, recent)
        state = state._replace(spans=spans_for_new_tails(state.spans, state.units, units, recent))
    units = measure_values(units, options, sample, state.spans, state.rounds)
    if due is Due.UNITS_AND_MIXING:
        units = _with_mixing(state, strategy, units, window)
    return _put_into_effect(state, strategy, units, past)


def _uses_every_label(state: State) -> bool:
    """Whether all labels have had points lately.

    If some are idle, a new level is more likely another of the states that the labels stand for.
    """
    last_seen = state.clusters.table[state.labels.of_anchors, LAST_SEEN]
    return bool((state.rounds - last_seen <= IDLE_ROUNDS).all())


def _whole_past(state: State, strategy: Strategy) -> Weighted:
    """Return the long memory's rows or, before the first update, those that are held back."""
    return strategy.remembered(state, LONG) if state.updates else strategy.active_sample(state)


def _with_mixing(state: State, strategy: Strategy, units: Units, window: Weighted) -> Units:
    """Learn the mixing on the points that the centers are for, starting from their clusters."""
    options = strategy.options
    active = strategy.active_sample(state)
    sample = Weighted(known_points(state, options, active.points), active.weights).joined(window)
    labels = None
    if len(state.centers):
        centers = known_points(state, options, state.centers)
        labels = labelling_metric(options, state.units).nearest(centers, sample.points).labels
    return measure_mixing(units, options, sample, labels, state.rounds)


def _put_into_effect(old: State, strategy: Strategy, units: Units, past: Weighted) -> State:
    """Return the state in these units, with its stored costs on the new scale.

    Those costs cannot be measured again, since their windows are gone. They are multiplied by the
    factor by which the centers' cost on the rows of the `past` changes.
    """
    new = with_units(old, strategy.options, units)
    if new.metric is old.metric or not len(past.points):
        return new
    if are_apart(new.units.values, old.units.values).any():
        new = strategy.after_new_units(new)
    new_rows = new.metric.rows(old.metric.points(past.points))
    old_cost = past.mean(assign(old.metric, old.centers, past.points).distances)
    new_cost = past.mean(assign(new.metric, new.centers, new_rows).distances)
    if old_cost == 0 or new_cost == 0:
        return new
    factor = new_cost / old_cost
    return map_fields(new, COSTS, lambda cost: cost * factor)
