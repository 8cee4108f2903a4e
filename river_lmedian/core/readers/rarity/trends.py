"""Moving the remembered points along a steady trend, to where they would lie now.

Under a trend, each new point lies beyond all the remembered ones, and would look odd. So the sample
is cut into *blocks* of equally many points in the order of time. A feature has a trend if the means
of its last few blocks lie on a sloping line. A step does not pass for one.
"""

import numpy as np

from ...base.arrays import Bools, Floats

N_BLOCKS = 8  # The smallest memory then has 20 points in each.
N_LATEST = 4  # The blocks that must lie on a line. Three would also do so round a step.
LEAST_POINTS = 20 * N_BLOCKS
# The line's rise, in standard errors. Chance gives that to under one feature in 10,000.
SIGNIFICANCE = 4.0
# The share of the variance of those means that the line must explain. For a step it is at most 0.9.
STRAIGHTNESS = 0.92
MOST_DEVIATIONS = 4.0  # A value counts for at most so many units from its block's median.


def shifts_to_present(points: Floats, times: Floats, now: float) -> Floats:
    """Return what to add to each coordinate of each point. Without a trend, that is 0."""
    shifts = np.zeros(points.shape)
    if len(points) < LEAST_POINTS or times[0] == times[-1]:
        return shifts
    size = len(points) // N_BLOCKS
    blocks = points[-size * N_BLOCKS :].reshape(N_BLOCKS, size, -1)
    block_times = times[-size * N_BLOCKS :].reshape(N_BLOCKS, size).mean(axis=1)
    medians = np.partition(blocks, size // 2, axis=1)[:, [size // 2]]
    blocks = blocks.clip(medians - MOST_DEVIATIONS, medians + MOST_DEVIATIONS)
    means = blocks.mean(axis=1)
    squared_errors = blocks[-N_LATEST:].var(axis=1).mean(axis=0) / size

    slopes, has_trend = _lines(block_times[-N_LATEST:], means[-N_LATEST:], squared_errors)
    # A feature's level runs through its blocks' means, and on along its line.
    course_times = np.concatenate([times[:1], block_times, [now]])
    for f in np.flatnonzero(has_trend):
        first_slope = (means[1, f] - means[0, f]) / max(block_times[1] - block_times[0], 1e-9)
        first = means[0, f] - first_slope * (block_times[0] - times[0])
        present = means[-N_LATEST:, f].mean() + slopes[f] * (now - block_times[-N_LATEST:].mean())
        shifts[:, f] = present - np.interp(times, course_times, [first, *means[:, f], present])
    return shifts


def _lines(times: Floats, means: Floats, squared_errors: Floats) -> tuple[Floats, Bools]:
    """Return each feature's slope by least squares, and whether its means clearly follow that."""
    offsets = times - times.mean()
    spread = offsets @ offsets
    if not spread:
        return np.zeros(means.shape[1]), np.zeros(means.shape[1], bool)
    slopes = offsets @ (means - means[0]) / spread  # For a constant, that is exactly 0.
    explained = slopes**2 * spread
    is_straight = explained > STRAIGHTNESS * N_LATEST * means.var(axis=0)
    return slopes, is_straight & (explained > SIGNIFICANCE**2 * squared_errors)
