"""Making all that a model remembers fit other features, or other units."""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Floats, widened
from ..records.options import Options
from ..records.paths import COLUMNS, convert_rows, map_fields
from ..records.state import State, Units
from ..units.metrics import learning_metric


def with_more_features(state: State, options: Options, n_features: int) -> State:
    """Return the state with new features at the end, which the earlier points are taken to lack."""
    absent = np.nan if options.missing == "pass" else 0.0
    return _with_columns(
        state,
        options,
        change_numbers=lambda numbers: widened(numbers, n_features),
        change_points=lambda points: widened(points, n_features, absent),
    )


def with_rearranged_features(
    state: State, options: Options, rearrange: Callable[[Floats], Floats]
) -> State:
    """Return the state after a function has added or reordered features on an array's last axis."""
    return _with_columns(state, options, change_numbers=rearrange, change_points=rearrange)


def with_units(state: State, options: Options, units: Units) -> State:
    """Return the state with these units. Its metric stays the same object if they measure alike."""
    if not units.measures_like(state.units):
        state = convert_rows(state, learning_metric(options, units))
    return state._replace(units=units)


def _with_columns(
    state: State,
    options: Options,
    change_numbers: Callable[[np.ndarray], np.ndarray],
    change_points: Callable[[Floats], Floats],
) -> State:
    """Change the arrays with a number for each feature, such as the units, and then the rows."""
    state = map_fields(state, COLUMNS, lambda old: np.array(change_numbers(old), old.dtype))
    return convert_rows(state, learning_metric(options, state.units), change_points)
