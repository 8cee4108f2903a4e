"""The two samples that are kept with `radius`, and what is measured on them.

The long one gives `radius="auto"`. The medium one, which fades as the clusters do, gives the
medoids, and the examples of `describe`.
"""

import numpy as np

from ...base.arrays import FAR, Floats, Ints
from ...memories.following import follow_with_medoids, recent_rows
from ...memories.sample import Retention, add_rows, keep_only, merged, new_ledger
from ...metric.distances import assign, pairwise
from ...metric.names import SPARSE
from ...records.state import Memory, State, Tracking
from ..strategy import Arrival
from .gaps import radius_in_gap

# Where the distances have no gap, `"auto"` is the one within which this share of all pairs of
# points lie. The pairs are from the whole past, since recent ones alone lie too close where
# clusters come in bursts.
PAIR_SHARE = 0.007
WHOLE_PAST = Retention(half_life=FAR, capacity=400)  # Some 500 of its pairs lie within the radius.
SPARSE_RADII = 1.15, 1.33  # Its limits for texts: a cosine similarity of 0.34 and of 0.12.
MAX_PERIOD = 16  # The most updates between two measurements of the radius, and of the medoids.


def is_measuring_due(now: int) -> bool:
    """Whether to measure in this update. The period doubles whenever the age does, from 8 on."""
    period = 2 ** (now // 8).bit_length()
    return now % min(period, MAX_PERIOD) == 0


def remember(
    state: State, arrival: Arrival, fading: Retention, rng: np.random.Generator
) -> Tracking:
    """Add the window to both samples, and follow the usual weight of a point."""
    old = state.tracking
    now = state.updates
    rows = arrival.window.points.copy()  # The samples keep them, and they may be the caller's.
    window_weight = float(arrival.window.weights.sum())
    shares = arrival.window.weights / window_weight

    def with_window(memory: Memory, retention: Retention, labels: Ints) -> Memory:
        sizes = np.bincount(labels, shares).astype(float)
        # With a k of 1, every cluster below a quarter of the window is boosted to that.
        ledger = new_ledger(shares, labels, sizes, rng.random(len(rows)), window_weight, 1, now)
        return memory._replace(sample=add_rows(memory.sample, retention, rows, ledger, now))

    # The long sample is even. In the medium one, every cluster gets some places.
    one_cluster = np.zeros(len(rows), np.int64)
    long = with_window(old.long, WHOLE_PAST, one_cluster)
    labels = arrival.nearest.labels if arrival.nearest else one_cluster
    medium = with_window(old.medium, fading, labels)

    # A weight above 1 stands for several points. Smaller weights set the scale of a point.
    point_weight = min(window_weight / len(rows), 1.0)
    if now:
        point_weight = old.usual_weight + 0.1 * (point_weight - old.usual_weight)
    return old._replace(long=long, medium=medium, usual_weight=point_weight)


def automatic_radius(state: State) -> float:
    """Return the radius for `"auto"`, measured anew if that is due. It is 0 until points differ."""
    if state.radius and not is_measuring_due(state.updates):
        return state.radius
    return measure_radius(state)


def measure_radius(state: State) -> float:
    """Return the radius that suits the whole past."""
    rows = merged(state.tracking.long.sample, WHOLE_PAST, state.updates).rows
    among = pairwise(state.metric.uncapped, rows, rows)
    if state.metric.kind == SPARSE:
        return float(np.clip(_radius_by_share(among), *SPARSE_RADII))
    return radius_in_gap(among) or _radius_by_share(among)


def _radius_by_share(among: Floats) -> float:
    """Return the distance within which `PAIR_SHARE` of the pairs of different points lie."""
    distances = among[among > 0]
    if not len(distances):
        return 0.0
    rank = int(PAIR_SHARE * len(distances))
    return np.partition(distances, rank).item(rank)


def medoids_within_radius(state: State, fading: Retention, centers: Floats) -> Floats:
    """Return for each center the medoid of the remembered points that it serves."""
    sample = merged(state.tracking.medium.sample, fading, state.updates)
    is_served = assign(state.metric.uncapped, centers, sample.rows).distances <= state.radius
    recent = recent_rows(centers, keep_only(sample, is_served))
    recent = recent._replace(weights=recent.weights / state.tracking.usual_weight)
    by_speed = follow_with_medoids(state.metric, recent, first=0, k=len(centers))
    return by_speed[1]  # At this speed, the points have the sample's own weights.
