"""Making a sample fit for the test of dips, which takes its points for independent and continuous.

Values on a grid, such as counts, have a dip between any two of them. A reading that is repeated
looks like a cluster of its own.
"""

import numpy as np

from ..base.arrays import Floats, Ints, Weighted
from ..metric.record import Metric

LEAST_STEPS = 4  # Between a feature's distinct values. With fewer, they may well be exact states.
MANY_DISTINCT = 0.25  # If a larger share of the points is distinct, a 0/1 flag makes no states.
NEARBY = 0.25  # Copies are repeats if they lie within this share of the sample, and do not recur.


def observations(metric: Metric, sample: Weighted) -> tuple[Ints, Weighted]:
    """Return the positions of the rows that count as observations, and those as they count.

    The sample is in the order of time. Features on a grid are spread evenly over their steps.
    """
    if not metric.has_coordinates:
        return np.arange(len(sample.points)), sample
    points, n = metric.points(sample.points), len(sample.points)
    keys = points @ np.linspace(1, 2, points.shape[1]) ** 0.5
    _, first, copies, counts = np.unique(keys, True, True, True)
    kept = np.arange(n, dtype=np.int64)
    last, weights = np.zeros(len(first)), sample.weights
    last[copies] = kept
    if np.median(counts) > 1 and np.median(last - first) < NEARBY * n:
        kept = kept[np.sort(first)]
        points, weights = points[kept], np.bincount(copies, weights)[copies[kept]].astype(float)
    steps = _steps(points, len(first) > MANY_DISTINCT * len(kept))
    steps[metric.categories] = 0.0
    if not steps.any():
        return kept, Weighted(sample.points.take(kept, axis=0), weights)
    # A row may stand for many copies, which must not all move to one place.
    n_copies = np.maximum(weights / weights.mean(), 1).astype(np.int64)
    points = points.repeat(n_copies, axis=0)
    points += steps * np.random.default_rng(0).uniform(-0.5, 0.5, points.shape)
    return kept.repeat(n_copies), Weighted(
        metric.rows(points), (weights / n_copies).repeat(n_copies)
    )


def _steps(points: Floats, takes_flags: bool) -> Floats:
    """Return the step of each feature's grid, or 0 if it has none."""
    differences, steps = np.diff(np.sort(points.T, axis=1), axis=1), np.zeros(points.shape[1])
    n_steps = np.count_nonzero(differences, axis=1)
    for f in np.flatnonzero((n_steps > 0) & (n_steps < len(points) / 2)).tolist():
        own = differences[f][differences[f] > 0]
        n_least = np.count_nonzero(own < 1.001 * (least := own.min()))
        if n_least >= max(LEAST_STEPS, len(own) / 2) or (takes_flags and least == 1):
            steps[f] = least
    return steps
