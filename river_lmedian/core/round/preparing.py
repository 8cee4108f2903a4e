"""The first stage of a round: new features, their first units, and missing values.

After it, the model and the window have the same features. With `missing="fill"` no value is missing
any more, and with "pass" the NaN stay for the user's metric. Either way, the later stages can
measure every point.
"""

import numpy as np

from ..base.arrays import Floats, Weighted
from ..inputs.columns import Names
from ..missing.filling import fill_missing, find_flags, with_zeros_before_flags
from ..missing.presence import known_points
from ..records.options import Options
from ..records.paths import convert_rows
from ..records.state import State
from ..strategies import Strategy
from ..units.given import check_given_units, given_units, units_for_more_features
from ..units.measuring import begins_to_vary
from ..units.metrics import labelling_metric
from .converting import with_more_features, with_units
from .remeasuring import remeasure


def prepare_window(
    state: State, strategy: Strategy, window: Weighted, names: Names
) -> tuple[State, Weighted]:
    """Return the state fitted to the window's features, and the window, filled if asked for."""
    options = strategy.options
    n_features = window.points.shape[1]
    if n_features > state.metric.n_features:
        state = with_more_features(state, options, n_features)
    if options.has_units:
        lacks_units = state.rounds == 0 or not state.units.values.all()
        if lacks_units:
            state = _with_first_units(state, strategy, window, names)
    if options.detector and isinstance(options.categories, dict):
        n_listed = max(map(len, options.categories.values()))
        state = _with_seen_codes(state, window.points, n_listed)
    if options.fills_missing:
        state, points = _fill_gaps(state, options, window.points)
        window = Weighted(points, window.weights)
    return state, window


def _with_first_units(state: State, strategy: Strategy, window: Weighted, names: Names) -> State:
    """Give a unit to each feature that has none yet: the one that is given, or a measured one."""
    options = strategy.options
    features = names or range(state.metric.n_features)
    if state.rounds:
        state = with_units(state, options, units_for_more_features(state.units, options, features))
        any_center = state.metric.points(state.centers)[0]
        needs_measuring = begins_to_vary(state.units, window.points, any_center)
    else:
        check_given_units(options, features)
        state = with_units(state, options, given_units(options, features))
        needs_measuring = True
    if needs_measuring and options.finds_units:
        return remeasure(state, strategy, window, drift=None)
    return state


def _with_seen_codes(state: State, points: Floats, n_listed: int) -> State:
    """Note which of the first `n_listed` codes have come, since a sample loses the rare ones."""
    seen = np.zeros((max(n_listed, len(state.seen_codes)), points.shape[1]), bool)
    seen[: len(state.seen_codes)] = state.seen_codes
    for f in state.metric.categories.tolist():
        codes = points[:, f]
        is_listed = (codes >= 0) & (codes < n_listed)  # NaN fails this.
        seen[codes[is_listed].astype(int), f] = True
    return state._replace(seen_codes=seen)


def _fill_gaps(state: State, options: Options, points: Floats) -> tuple[State, Floats]:
    """Fill a window's missing values, and those of the past for a feature that has its first."""
    has_value = ~np.isnan(points).all(axis=0)
    is_new = has_value & (state.last_seen == 0)
    is_flag = np.zeros(len(is_new), bool)
    if is_new.any():
        is_flag = find_flags(points, is_new)
        points = with_zeros_before_flags(points, is_flag)
    centers = known_points(state, options, state.centers)
    points = fill_missing(points, centers, labelling_metric(options, state.units))

    if is_new.any() and len(centers):
        # One value for all the past changes none of its distances, and so none of its labels.
        medians = np.quantile(points, 0.5, axis=0, method="lower")
        past_values = np.where(is_flag, 0.0, medians)
        state = convert_rows(state, state.metric, lambda past: np.where(is_new, past_values, past))
    last_seen = np.where(has_value, state.rounds + 1.0, state.last_seen)
    return state._replace(last_seen=last_seen), points
