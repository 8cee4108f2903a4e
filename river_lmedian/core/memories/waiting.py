"""The points that no center explains, which wait for others like them.

For births, only such points come here, each weighted by its share of its window. With `radius`,
every point comes here first, with its own weight, and leaves at once if a center is near.
"""

import math

import numpy as np

from ..base.arrays import Bools, Weighted
from ..records.state import Waiting

PATIENCE = 30  # The most updates that a point waits. Outliers must not add up to a cluster.


def add_waiting(waiting: Waiting, arrivals: Weighted, now: int, most: int) -> Waiting:
    """Return the waiting points with those of update `now`.

    At most `most` wait, and none for `PATIENCE` updates. The oldest make room. If the arrivals
    alone are too many, every n-th is kept, with the weight of those up to the next.
    """
    stride = math.ceil(len(arrivals.points) / most)
    rows = arrivals.points[::stride]
    weights = np.add.reduceat(arrivals.weights, range(0, len(arrivals.points), stride))
    n_expired = int(waiting.times.searchsorted(now - PATIENCE, "right"))
    n_dropped = max(n_expired, len(waiting.rows) + len(rows) - most)
    return Waiting(
        rows=np.concatenate([waiting.rows[n_dropped:], rows]),
        weights=np.concatenate([waiting.weights[n_dropped:], weights]),
        times=np.append(waiting.times[n_dropped:], np.full(len(rows), now)),
        n_new=waiting.n_new + len(rows),
    )


def remove_waiting(waiting: Waiting, is_removed: Bools) -> Waiting:
    """Return the waiting points without some."""
    stays = ~is_removed
    return waiting._replace(
        rows=waiting.rows[stays], weights=waiting.weights[stays], times=waiting.times[stays]
    )
