"""How widely each feature varies, without its wild values. That is its unit under `scale=True`."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import GOLDEN, Floats, Ints
from ..base.jit import checking_kernel, filling_kernel

N_DRAWN = 2048  # Values of each feature. They give a standard deviation to about 2%.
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
        # A row for each feature, with NaN last.
        values = np.sort(points.take(drawn_rows(weights), axis=0).T.copy(), axis=1)
        # However few the points are, one of them alone must not set the range.
        units, medians, low, high = _spreads(values, min(max(TAIL, 1.5 / len(points)), 0.25))
        if (is_constant := units == 0).any():  # But perhaps for values too rare to be drawn.
            for f in np.flatnonzero(is_constant).tolist():
                offsets = np.sort(np.abs(points[:, f] - medians[f]))
                if len(others := offsets[offsets > ROUNDING * abs(medians[f])]):
                    units[f] = others[(len(others) - 1) // 2]
            low[is_constant], high[is_constant] = -np.inf, np.inf
        return cls(units, medians + low, medians + high)


def units_of_a_span(points: Floats) -> Floats:
    """Do as `Spread.of` for a few points of equal weight, and return the units alone."""
    return _spreads(np.sort(points.T.copy(), axis=1), TAIL)[0]


def drawn_rows(weights: Floats, most: int = N_DRAWN) -> Ints:
    """Draw a row from each stretch of the weight, at places in step with no period."""
    steps = np.arange(min(most, 8 * len(weights)))
    ends = (weights / weights.max()).cumsum()
    return ends.searchsorted((steps + (0.5 + steps * GOLDEN) % 1) * (ends[-1] / len(steps)))


@checking_kernel
def _spreads(values: Floats, tail: float) -> Floats:
    """Return the sorted rows' units, their medians, and the usual offsets from those, as 4 rows."""
    result, others = np.zeros((4, len(values))), np.empty(values.shape[1])
    for f in range(len(values)):
        n = n_others = 0
        while n < len(others) and not np.isnan(values[f, n]):
            n += 1
        median = result[1, f] = values[f, n // 2] if n else 0.0
        for i in range(n):  # The offsets of the values other than the median.
            others[n_others] = values[f, i] - median
            n_others += abs(others[n_others]) > ROUNDING * abs(median)
        if not n_others:
            continue
        low, high = values[f, int(tail * n)] - median, values[f, int((1 - tail) * n)] - median
        if high - low <= ROUNDING * abs(median):
            # A feature that nearly always has one value gets its range from its other values.
            low = min(others[int(tail * n_others)], 0.0)
            high = max(others[int((1 - tail) * n_others)], 0.0)
        low, high = low - WILD * (high - low), high + WILD * (high - low)
        result[0, f] = _deviation(others[:n_others], n - n_others, low, high)
        result[2, f], result[3, f] = low, high
    return result


@filling_kernel
def _deviation(offsets: Floats, n_medians: int, low: float, high: float) -> float:
    """Return the standard deviation of the offsets between the limits, and of so many zeros.

    A deviation shrinks as the copies of the median grow common, and the feature's other values
    would then outweigh all else. So it is no less than their own, nor than a third of their mean
    offset. For a feature with two values, such as 0 and 1, that whole offset is the unit.
    """
    size, count, mean, square = 0.0, 0, 0.0, 0.0
    for i in range(len(offsets)):
        size = max(size, abs(offsets[i]) if low <= offsets[i] <= high else 0.0)
    if not size:
        return 0.0
    for i in range(len(offsets)):
        is_usual = low <= offsets[i] <= high
        value = offsets[i] / size if is_usual else 0.0  # So that no square underflows.
        count, mean, square = count + is_usual, mean + value, square + value * value
    mean, square, share = mean / count, square / count, count / (count + n_medians)
    own = square - mean * mean
    if own <= 1e-12:
        return size
    return size * math.sqrt(max(share * square - share * mean * share * mean, own, mean * mean / 9))
