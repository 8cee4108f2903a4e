"""How widely each feature varies, without its wild values. That is its unit under `scale=True`."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.jit import checking_kernel, filling_kernel
from ..search.drawing import draw_by_weight

TAIL = 0.05  # A feature's usual range leaves out this share of its values at either end.
WILD = 10.0  # A value is wild if it lies this many times that range outside it.
ROUNDING = 1e-13  # Values that differ by a smaller share of their size are one value.


class Spread(NamedTuple):
    """Each feature's unit, or 0 if it is constant, and the limits beyond which values are wild."""

    units: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, points: Floats, weights: Floats) -> "Spread":
        """Measure it on weighted points, in which a missing value is NaN."""
        drawn = points.take(draw_by_weight(weights), axis=0)
        # However few the points are, one of them alone must not set the range.
        tail = min(max(TAIL, 1.5 / len(points)), 0.25)
        units, medians, low, high = _spreads(_sorted_by_feature(drawn), tail)
        for f in np.flatnonzero(units == 0).tolist():
            units[f] = _unit_of_rare_values(points[:, f], medians[f])
            low[f] = -np.inf
            high[f] = np.inf
        return cls(units=units, low=medians + low, high=medians + high)


def units_of_equal_points(points: Floats) -> Floats:
    """Return each feature's unit, or 0, for a few points that all have the same weight."""
    units, _, _, _ = _spreads(_sorted_by_feature(points), TAIL)
    return units


def means_of_equal_points(points: Floats) -> Floats:
    """Return each feature's mean without its wild and its missing values, or 0 if it has none."""
    _, medians, low, high = _spreads(_sorted_by_feature(points), TAIL)
    offsets = points - medians
    is_usual = (low <= offsets) & (offsets <= high)
    return medians + np.where(is_usual, offsets, 0.0).sum(axis=0) / is_usual.sum(axis=0).clip(1)


def _sorted_by_feature(points: Floats) -> Floats:
    """Return a line for each feature, with its values in rising order and any NaN last."""
    return np.sort(points.T.copy(), axis=1)


def _unit_of_rare_values(values: Floats, usual: float) -> float:
    """Return the median offset of the values other than the usual one, or 0 if there are none.

    This is for a feature whose other values are too rare to have been drawn.
    """
    offsets = np.sort(np.abs(values - usual))
    offsets = offsets[offsets > ROUNDING * abs(usual)]
    return offsets[(len(offsets) - 1) // 2] if len(offsets) else 0.0


@checking_kernel
def _spreads(by_feature: Floats, tail: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each feature's unit, its median, and the lowest and highest offset that is not wild.

    `by_feature` is as `_sorted_by_feature` makes it. An *offset* is a value less the median.
    """
    n_features, n_points = by_feature.shape
    units = np.zeros(n_features)
    medians = np.zeros(n_features)
    lows = np.zeros(n_features)
    highs = np.zeros(n_features)
    offsets = np.empty(n_points)  # Those that are not 0, in rising order.
    for f in range(n_features):
        values = by_feature[f]
        n_values = 0
        while n_values < n_points and not np.isnan(values[n_values]):
            n_values += 1
        if n_values == 0:
            continue
        median = values[n_values // 2]
        medians[f] = median
        rounding_error = ROUNDING * abs(median)
        n_offsets = 0
        for i in range(n_values):
            if abs(values[i] - median) > rounding_error:
                offsets[n_offsets] = values[i] - median
                n_offsets += 1
        if n_offsets == 0:
            continue

        low = values[int(tail * n_values)] - median
        high = values[int((1 - tail) * n_values)] - median
        if high - low <= rounding_error:
            # A feature that nearly always has one value gets its range from its other values.
            low = min(offsets[int(tail * n_offsets)], 0.0)
            high = max(offsets[int((1 - tail) * n_offsets)], 0.0)
        lows[f] = low - WILD * (high - low)
        highs[f] = high + WILD * (high - low)
        units[f] = _deviation(offsets[:n_offsets], n_values - n_offsets, lows[f], highs[f])
    return units, medians, lows, highs


@filling_kernel
def _deviation(offsets: Floats, n_zeros: int, low: float, high: float) -> float:
    """Return the standard deviation of the offsets from `low` to `high`, and of so many zeros.

    The zeros are the copies of the median. As they grow common, the deviation shrinks, and the
    feature's other values would outweigh all else. So the result is at least the deviation of the
    offsets alone, and at least a third of their mean. For a feature with two values, such as 0 and
    1, it is their difference.
    """
    largest = 0.0
    for i in range(len(offsets)):
        if low <= offsets[i] <= high:
            largest = max(largest, abs(offsets[i]))
    if largest == 0:
        return 0.0

    # The offsets are divided by the largest, so that no square underflows.
    count = 0
    total = total_of_squares = 0.0
    for i in range(len(offsets)):
        is_usual = low <= offsets[i] <= high
        value = offsets[i] / largest if is_usual else 0.0
        count += 1 if is_usual else 0
        total += value
        total_of_squares += value * value
    mean = total / count
    mean_square = total_of_squares / count
    variance_of_offsets = mean_square - mean * mean
    if variance_of_offsets <= 1e-12:
        return largest
    share = count / (count + n_zeros)
    variance_with_zeros = share * mean_square - share * mean * share * mean
    return largest * math.sqrt(max(variance_with_zeros, variance_of_offsets, mean * mean / 9))
