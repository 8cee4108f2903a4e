"""Finding the features with heavy tails, and their origins and knees (see `metric/tails.py`).

A feature's *heaviness* is the root mean square of its distances from the origin, over their median.
It is about 1.5 for normal noise, and grows without limit for byte counts or prices.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Weighted, ones_for_zeros
from ..search.drawing import draw_by_weight

N_VALUES = 512  # Of each feature. A knee need only be right within a factor of two.
LEAST_RECENT = 50  # Fewer recent points say nothing of the present.
TINY_KNEE = 1e-100  # Dividing by less might overflow.

# For `tails_round_medians`:
HEAVY = 3.0  # A tail is compressed from this heaviness on,
LIGHT = 2.0  # unless the recent points' heaviness is below this.
SPIKE = 6.0  # A recent point counts for at most so many knees, so that one anomaly makes no tail.
SHIFTED = 4.0  # Recent points whose median is so many of their own knees away are at a new level.

# For `tails_of_amounts`:
HEAVY_AMOUNTS = 2.0  # An amount is compressed from this heaviness on.
FAR_AMOUNT = 10.0  # No value counts for more knees, so that a few wild ones make no tail.
FEW_NEGATIVE = 0.05  # A feature with a larger share of negative values is no amount.

# So that the metric does not change back and forth:
STAYS_HEAVY = 0.8  # A tail stays compressed down to this share of the heaviness that it needed.
MOVED = 2.0  # It is kept until its knee has moved by this factor, or its origin by so many knees.


class _Tails(NamedTuple):
    """The two rows of an array of tails. A feature whose knee is 0 is not compressed."""

    origins: Floats
    knees: Floats


class _Shape(NamedTuple):
    """For each feature: its median distance from an origin, and its heaviness."""

    knees: Floats
    heaviness: Floats


def tails_round_medians(old: Floats, sample: Weighted, recent: Floats) -> Floats:
    """Return the tails for a detector: on either side of each feature's median.

    A past level of a feature looks like a tail, and compressing it would squeeze the present. So
    the `recent` points can veto a tail, and move its origin to their own level.
    """
    values = sample.points.take(draw_by_weight(sample.weights, N_VALUES), axis=0)
    origins = _medians(values)
    is_light_now = np.zeros(len(origins), bool)
    if len(recent) >= LEAST_RECENT:
        level = _medians(recent)
        now = _shape(recent, level, SPIKE)
        # A count that mostly rests at one value shows too little of its tail to veto it.
        is_continuous = (recent != level).mean(axis=0) > 0.9
        is_light_now = (now.heaviness < LIGHT) & is_continuous
        has_shifted = (now.knees > 0) & (np.abs(level - origins) > SHIFTED * now.knees)
        origins = np.where(has_shifted, level, origins)
    shape = _shape(values, origins, most_knees=1e6)
    old_tails = _Tails(*old)
    is_heavy = _is_heavy(shape, HEAVY, old_tails) & ~is_light_now
    return _new_or_kept(old_tails, is_heavy, origins, shape.knees)


def tails_of_amounts(old: Floats, sample: Weighted) -> Floats:
    """Return the tails for `scale="learn"`: those of positive amounts, with their origin at 0.

    From the median, a far cluster looks like a tail, and would be squeezed. From 0, only amounts
    that span orders of magnitude do. The knee is the lower quartile of the positive values.
    """
    values = sample.points.take(draw_by_weight(sample.weights, N_VALUES), axis=0)
    origins = np.zeros(values.shape[1])
    shape = _shape(values, origins, FAR_AMOUNT)
    is_amount = (values < 0).mean(axis=0) < FEW_NEGATIVE
    is_in_lower_half = (values > 0) & (values <= shape.knees)
    quartiles = _medians(np.where(is_in_lower_half, values, np.nan))
    old_tails = _Tails(*old)
    is_heavy = _is_heavy(shape, HEAVY_AMOUNTS, old_tails) & is_amount & (quartiles > TINY_KNEE)
    return _new_or_kept(old_tails, is_heavy, origins, quartiles)


def _shape(values: Floats, origins: Floats, most_knees: float) -> _Shape:
    """Measure the distances from the origins. None counts for more than `most_knees`.

    Distances of 0 are left out, since a count is mostly at its median.
    """
    distances = np.abs(values - origins)
    is_counted = distances > 0
    distances = np.where(is_counted, distances, np.nan)
    knees = _medians(distances)
    in_knees = np.minimum(distances / ones_for_zeros(knees), most_knees)
    mean_squares = np.nansum(in_knees**2, axis=0) / is_counted.sum(axis=0).clip(1)
    return _Shape(knees=knees, heaviness=np.sqrt(mean_squares))


def _is_heavy(shape: _Shape, threshold: float, old: _Tails) -> Bools:
    """Return which features pass the threshold, which is lower for those compressed already."""
    thresholds = threshold * np.where(old.knees, STAYS_HEAVY, 1.0)
    return (shape.heaviness > thresholds) & (shape.knees > TINY_KNEE)


def _new_or_kept(old: _Tails, is_heavy: Bools, origins: Floats, knees: Floats) -> Floats:
    """Return tails for the heavy features: the old ones where those are close to the new."""
    is_knee_close = (old.knees < MOVED * knees) & (knees < MOVED * old.knees)
    is_origin_close = np.abs(origins - old.origins) < MOVED * old.knees
    tails = np.where(is_knee_close & is_origin_close, old, [origins, knees])
    return np.where(is_heavy, tails, 0.0)


def _medians(values: Floats) -> Floats:
    """Return each column's lower median without its NaN, or 0 if it has nothing else."""
    by_feature = np.sort(values.T, axis=1)  # NaN comes last.
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    middles = (counts - 1).clip(0) // 2
    return np.nan_to_num(by_feature[np.arange(len(counts)), middles])
