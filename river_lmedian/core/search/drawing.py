"""Turning weighted points into a sample in which all count the same, without random numbers."""

import numpy as np

from ..base.arrays import GOLDEN, Floats, Ints

N_DRAWN = 2048  # So many values give a standard deviation to about 2%.
# Few rows need fewer draws. With this many for each, a draw is an eighth of the mean weight.
MAX_DRAWS_PER_ROW = 8


def draw_by_weight(weights: Floats, most: int = N_DRAWN) -> Ints:
    """Return at most `most` row numbers, in rising order. A heavy row comes several times.

    The weights are laid end to end and cut into equal stretches, and one row is drawn from each.
    The place within a stretch varies, so that the draw is not in step with a periodic stream.
    """
    n_draws = min(most, MAX_DRAWS_PER_ROW * len(weights))
    stretches = np.arange(n_draws)
    places = stretches + (0.5 + stretches * GOLDEN) % 1
    ends = (weights / weights.max()).cumsum()
    return ends.searchsorted(places * (ends[-1] / n_draws))
