"""Making a sample fit for the test of dips, which takes its points for independent and continuous.

A reading that is sent many times looks like a cluster of its own, so it is counted once. Values on
a grid, such as counts, have a dip between any two of them, so they are spread over their steps.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Weighted
from ..metric.record import Metric

# Copies are repeats of one reading if the first and the last lie within this share of the sample.
# Copies that come all through it are a state to which the stream returns.
NEARBY = 0.25
LEAST_STEPS = 4  # Between a feature's distinct values. With fewer, they may well be exact states.
# If a larger share of the points is distinct, the stream is not made of exact states. A feature
# with a step of 1, such as a flag, is then taken for a grid however few its values are.
MANY_DISTINCT = 0.25


class Observations(NamedTuple):
    """The rows as the test counts them, and for each the position in the sample of its origin."""

    sample: Weighted
    origins: Ints


class _NumberRoles(NamedTuple):
    """A sample's points without the repeats, and for each its position in the sample."""

    points: Floats
    weights: Floats
    origins: Ints
    n_distinct: int


def observations(metric: Metric, sample: Weighted) -> Observations:
    """Return what the test should count for a sample of rows, which is in the order of time."""
    if not metric.has_coordinates:
        return Observations(sample, np.arange(len(sample.points), dtype=np.int64))
    readings = _count_repeats_once(metric.points(sample.points), sample.weights)

    takes_flags = readings.n_distinct > MANY_DISTINCT * len(readings.points)
    steps = _grid_steps(readings.points, takes_flags)
    steps[metric.categories] = 0.0
    if steps.any():
        return _spread_over_steps(metric, readings, steps)
    rows = sample.points.take(readings.origins, axis=0)
    return Observations(Weighted(rows, readings.weights), readings.origins)


def _count_repeats_once(points: Floats, weights: Floats) -> _NumberRoles:
    """If most readings are repeated, keep the first copy of each, with the weight of them all."""
    origins = np.arange(len(points), dtype=np.int64)
    # One number for each point, which only its copies share, is much faster to sort than the point.
    keys = points @ np.linspace(1, 2, points.shape[1]) ** 0.5
    _, firsts, groups, counts = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    lasts = np.zeros(len(firsts))
    lasts[groups] = origins
    if np.median(counts) > 1 and np.median(lasts - firsts) < NEARBY * len(points):
        origins = origins[np.sort(firsts)]
        points = points[origins]
        weights = np.bincount(groups, weights)[groups[origins]].astype(float)
    return _NumberRoles(points=points, weights=weights, origins=origins, n_distinct=len(firsts))


def _spread_over_steps(metric: Metric, readings: _NumberRoles, steps: Floats) -> Observations:
    """Move each reading at random, by up to half of each feature's step."""
    # A heavy row stands for many copies, which must not all move to one place.
    n_copies = np.maximum(readings.weights / readings.weights.mean(), 1).astype(np.int64)
    points = readings.points.repeat(n_copies, axis=0)
    points += steps * np.random.default_rng(0).uniform(-0.5, 0.5, points.shape)
    weights = (readings.weights / n_copies).repeat(n_copies)
    return Observations(Weighted(metric.rows(points), weights), readings.origins.repeat(n_copies))


def _grid_steps(points: Floats, takes_flags: bool) -> Floats:
    """Return the step of each feature's grid, or 0 if it has none.

    A feature is on a grid if its values repeat, and most gaps between them equal the smallest.
    """
    all_gaps = np.diff(np.sort(points.T, axis=1), axis=1)
    n_gaps = np.count_nonzero(all_gaps, axis=1)
    has_repeats = (n_gaps > 0) & (n_gaps < len(points) / 2)
    steps = np.zeros(points.shape[1])
    for f in np.flatnonzero(has_repeats).tolist():
        gaps = all_gaps[f][all_gaps[f] > 0]
        smallest = gaps.min()
        n_smallest = np.count_nonzero(gaps < 1.001 * smallest)
        if n_smallest >= max(LEAST_STEPS, len(gaps) / 2) or (takes_flags and smallest == 1):
            steps[f] = smallest
    return steps
