"""The points that no center explains, which wait for others like them."""

import math

import numpy as np

from ..base.arrays import Bools, Weighted
from ..records.state import Waiting


def joined(old: Waiting, new: Weighted, now: int, most: int, patience: int) -> Waiting:
    """Return the waiting points with these. The oldest make room, and too many new are thinned."""
    stride = math.ceil(len(new.points) / most)
    new = Weighted(
        new.points[::stride], np.add.reduceat(new.weights, range(0, len(new.points), stride))
    )
    n_new, first = len(new.points), int(old.times.searchsorted(now - patience, "right"))
    first = max(first, len(old.rows) + n_new - most)
    rows, weights = Weighted(old.rows[first:], old.weights[first:]).joined(new)
    return Waiting(
        rows, weights, np.append(old.times[first:], np.full(n_new, now)), old.n_new + n_new
    )


def without(waiting: Waiting, is_gone: Bools) -> Waiting:
    """Return the other waiting points."""
    rows, weights, times, n_new = waiting
    return Waiting(rows[~is_gone], weights[~is_gone], times[~is_gone], n_new)
