"""Noticing a radius that is far too small for the data.

Hardly any two points then lie within it, so hardly any cluster opens. A sound stream may have many
lone points too, such as texts. But its radius is near the one that `"auto"` would take.
"""

import numpy as np

from ...base.arrays import FAR, Bools, Floats
from ...memories.sample import Retention, merged
from ...metric.distances import assign, pairwise
from ...records.state import State
from .samples import measure_radius

N_JUDGED = 250  # The latest remembered points that are looked at. The sample holds at least 256.
# Fewer points than this may all be lone by chance, if the stream has hundreds of clusters.
LEAST_IN_A_STREAM = 100
# Of `N_JUDGED` points, a sound radius gives more than this share a center or a neighbour. That is
# so for several hundred equal clusters, even before any of them has opened.
LEAST_COMPANY = 0.2
FAR_TOO_SMALL = 0.7  # There is a warning only below this share of the automatic radius.


def is_far_too_small(state: State, fading: Retention, is_all_data: bool = False) -> bool:
    """Whether nearly all recent points are lone, and the data suggests a much larger radius."""
    rows = _recent_rows(state, fading)
    if len(rows) < LEAST_IN_A_STREAM and not is_all_data:
        return False
    unexplained = rows[_are_unexplained(state, rows)]
    # A point is *lone* if neither a center nor another point is within the radius. Early in a
    # stream that is more often chance, so it takes 97% of 100 points, and 80% of 250.
    maturity = 1.0 if is_all_data else len(rows) / N_JUDGED
    least_lone = len(rows) * (1 - LEAST_COMPANY * maturity**2)
    if len(unexplained) < least_lone:
        return False
    # Points that lie together, but have no center, lack room rather than a larger radius.
    among = pairwise(state.metric.uncapped, unexplained, unexplained)
    np.fill_diagonal(among, FAR)
    if np.count_nonzero(among.min(axis=1) > state.radius) < least_lone:
        return False
    return state.radius < FAR_TOO_SMALL * measure_radius(state)


def small_radius_warning(state: State, fading: Retention) -> str:
    """Return how many points are unexplained, and which radius to try."""
    rows = _recent_rows(state, fading)
    n_unexplained = np.count_nonzero(_are_unexplained(state, rows))
    suggested = float(f"{measure_radius(state):.3g}")
    return (
        f"radius={state.radius:g} is too small for the data: {n_unexplained} of {len(rows)} "
        f"sampled points are unexplained, with no center that near. Try radius={suggested:g}, "
        "or 'auto'"
    )


def _recent_rows(state: State, fading: Retention) -> Floats:
    return merged(state.tracking.medium.sample, fading, state.updates).rows[-N_JUDGED:]


def _are_unexplained(state: State, rows: Floats) -> Bools:
    return assign(state.metric.uncapped, state.centers, rows).distances > state.radius
