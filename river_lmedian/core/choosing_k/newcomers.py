"""Whether some of the waiting points are a new cluster."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Weighted
from ..memories.refit import SIGNIFICANCE
from ..metric.distances import assign, pairwise
from ..records.state import State
from . import dips
from .observations import observations
from .past import Past
from .path import LEAST_SHARE

LEAST_POINTS = 8  # Of a new cluster. Fewer outliers may lie together by chance.
TOGETHER = 0.5  # Its points lie within this share of their distance from the nearest center.
# If each lies within this share of their usual distance from the one before it, they are the trail
# of a reading that wanders. A center should follow such a reading, and not a new one open.
TRAIL = 0.5


class Newcomer(NamedTuple):
    """A new cluster among the waiting points."""

    medoid: int  # Its position among them.
    members: Ints
    share: float  # Of the stream, since its first point came.


def find_newcomer(state: State, past: Past) -> Newcomer | None:
    """Return the waiting points that lie best together, if they pass for a cluster."""
    waiting = state.waiting
    if len(waiting.rows) < LEAST_POINTS:
        return None
    metric = state.metric.uncapped
    nearest, to_center = assign(metric, state.centers, waiting.rows)
    among = pairwise(metric, waiting.rows, waiting.rows)
    members = _tightest_group(among, to_center)
    if members is None:
        return None
    among_members = among[np.ix_(members, members)]
    if _is_a_trail(among_members):
        return None

    # A waiting point's weight is its share of its window.
    n_windows = state.updates + 1 - waiting.times[members[0]]
    share = waiting.weights[members].sum() / n_windows
    relative_error = 1 / math.sqrt(len(members))
    if share * (1 - SIGNIFICANCE * relative_error) < LEAST_SHARE:
        return None

    medoid = int(members[(waiting.weights[members] @ among_members).argmin()])
    is_since = waiting.times >= waiting.times[members[0]]
    since = Weighted(waiting.rows[is_since], waiting.weights[is_since] / n_windows)
    dip = _dip(state, past, since, waiting.rows[[medoid]], nearest[medoid], to_center[medoid])
    return Newcomer(medoid, members, share) if dip >= dips.CLEAR_DIP else None


def _tightest_group(among: Floats, to_center: Floats) -> Ints | None:
    """Return the positions of the tightest group of points, or None if none is tight enough.

    A point's *looseness* is the radius around it that holds `LEAST_POINTS` points, over its
    distance from the nearest center. The least loose point is the seed. Its group is all the points
    within `TOGETHER` times the seed's distance from that center.
    """
    to_neighbours = np.partition(among, LEAST_POINTS - 1)[:, LEAST_POINTS - 1]
    looseness = to_neighbours / (to_center + 1e-300)
    seed = looseness.argmin()
    if looseness[seed] > TOGETHER or to_center[seed] == 0:
        return None
    return np.flatnonzero(among[seed] <= TOGETHER * to_center[seed])


def _is_a_trail(among: Floats) -> bool:
    """Whether points, in the order of time, each lie much nearer to the last than to the rest."""
    steps = among.diagonal(1)
    return bool(np.median(steps) < TRAIL * np.median(among))


def _dip(
    state: State, past: Past, waiting: Weighted, medoid: Floats, nearest: int, distance: float
) -> float:
    """Return the dip between a newcomer's medoid and the `nearest` center, in standard errors.

    The `waiting` points are weighted by their shares of the stream.
    """
    metric = state.metric.uncapped
    remembered = past.active_sample(state)
    remembered = remembered._replace(weights=remembered.weights / remembered.weights.sum())
    sample = observations(metric, remembered.joined(waiting)).sample
    centers = np.concatenate([state.centers, medoid])
    distances = pairwise(metric, sample.points, centers)
    labels = distances.argmin(axis=1)
    pairs = np.array([[nearest, len(centers) - 1]])
    if not np.isin(pairs, labels).all():
        return 0.0
    [counts] = dips.counts_along(distances, sample.weights, labels, pairs, np.array([distance]))
    # Only the newcomer's end is compared. The old cluster is known to be one, however little of it
    # a short memory holds.
    return dips.significance(counts[dips.SECOND_END], counts[dips.BETWEEN], dips.DEEP).max()
