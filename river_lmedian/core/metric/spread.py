"""How widely each feature varies, without its wild values. That is its unit under `scale=True`."""

from typing import NamedTuple

import numpy as np

from ..arrays import GOLDEN, Floats, Ints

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
        is_there = ~np.isnan(values)
        medians = _quantiles(values, is_there, 0.5)
        offsets = values - medians
        is_other = np.abs(offsets) > ROUNDING * np.abs(medians)  # Other than the median.

        # However few the points are, one of them alone must not set the range.
        tail = min(max(TAIL, 1.5 / len(points)), 0.25)
        low, high = (_quantiles(offsets, is_there, share) for share in (tail, 1 - tail))
        if (is_empty := high - low <= ROUNDING * np.abs(medians)).any():
            # A feature that nearly always has one value gets its range from its other values.
            low = np.where(is_empty, _quantiles(offsets, is_other, tail).clip(max=0), low)
            high = np.where(is_empty, _quantiles(offsets, is_other, 1 - tail).clip(min=0), high)
        low, high = low - WILD * (high - low), high + WILD * (high - low)
        is_usual = (low <= offsets) & (offsets <= high)
        units = _deviations(offsets, is_usual, is_usual & is_other)

        if (is_constant := units == 0).any():  # But perhaps for values too rare to be drawn.
            largest = np.nan_to_num(np.abs(points - medians.T)).max(axis=0)
            units = np.where(
                is_constant & (largest > ROUNDING * abs(medians[:, 0])), largest, units
            )
            low[is_constant], high[is_constant] = -np.inf, np.inf
        return cls(units, (medians + low)[:, 0], (medians + high)[:, 0])


def drawn_rows(weights: Floats) -> Ints:
    """Draw a row from each stretch of the weight, at places in step with no period."""
    steps = np.arange(min(N_DRAWN, 8 * len(weights)))
    ends = (weights / weights.max()).cumsum()
    return ends.searchsorted((steps + (0.5 + steps * GOLDEN) % 1) * (ends[-1] / len(steps)))


def _quantiles(rows: Floats, counted: np.ndarray, share: float) -> Floats:
    """Return a column with a quantile of each sorted row's counted values, or 0 if it has none."""
    ranks = counted.cumsum(axis=1)
    at = (ranks > share * ranks[:, -1:]).argmax(axis=1, keepdims=True)
    return np.where(ranks[:, -1:], np.take_along_axis(rows, at, axis=1), 0.0)


def _deviations(offsets: Floats, is_usual: np.ndarray, is_other: np.ndarray) -> Floats:
    """Return the standard deviations, from the values' offsets from their median.

    A deviation shrinks as the copies of the median grow common, and the feature's other values
    would then outweigh all else. So it is no less than their own, nor than a third of their mean
    offset. For a feature with two values, such as 0 and 1, that whole offset is the unit.
    """
    counts = is_other.sum(axis=1).clip(1)
    sizes = np.abs(others := np.where(is_other, offsets, 0.0)).max(axis=1)
    others /= np.where(sizes, sizes, 1.0)[:, None]  # So that no square underflows.
    means, squares = others.sum(axis=1) / counts, (others * others).sum(axis=1) / counts
    shares, own = counts / is_usual.sum(axis=1).clip(1), squares - means**2
    variances = np.max([shares * squares - (shares * means) ** 2, own, (means / 3) ** 2], axis=0)
    return sizes * np.where(own > 0, np.sqrt(variances), 1.0)
