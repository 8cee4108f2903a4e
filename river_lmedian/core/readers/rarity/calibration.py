"""Putting a measure of oddness on a scale, by the values that it has for the remembered points.

A *level* on the scale is a z-score: a point whose measure exceeds that of 97.7% of the remembered
ones gets a 2. Beyond the sample's bulk the scale goes on in a straight line, on which each level
takes one *step* of the measure. For a distance among normal noise that holds to about one point in
10,000.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...base.arrays import Floats, Weighted
from ...base.jit import checking_kernel
from .usual import READY

# The shares of the sample at which the scale is fixed. The last is low enough that anomalies do not
# move it, nor does a filter that withholds what it flags.
SHARES = np.array([0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95])
# If the sample spreads out faster between these shares, its tail is heavy, and the line follows
# that. It does so by at most this factor, since those points may include anomalies.
TAIL_SHARES = np.array([0.9, 0.99])
MOST_WIDENED = 1.5
CHANCE_WIDENING = 1.2  # A normal tail of some hundred points often seems so much heavier.
# A filter that learns only what it does not flag cuts the sample's tail off, and the threshold
# would sink for ever. In a whole tail, the largest measure is over so many levels above the
# 99th percentile. The threshold of 0.99 lies above that percentile by at least what is lacking.
WHOLE_TAIL = 0.45
MOST_RAISED = 0.5  # In levels, so that anomalies which are all alike cannot hide themselves.
RAISED_UP_TO = 3.1  # The level at which that raise has ended: a share of about 1 in 1,000.
# Centers fit the few points that they were found from better than they will fit new ones. And
# behind a filter, a threshold that starts too low stays so. So with `READY` points the step is
# widened by this many times itself, which falls with the square of their number.
EARLY_WIDENING = 3.0
FAR_OUT = 1e100  # On the scale. It ends the line, and is beyond any measure.

# A `Ramp` starts at the first of these shares of the sample, and has this surprise at the second.
RAMP_SHARES = np.array([0.97, 0.997])
SURPRISE_AT_TOP = 1.0
FLATTEST = 0.5  # Its least slope. 12 deviations then pass 0.99, even if the sample has wild values.
STEEPEST = 1.0  # With that slope, normal noise stays below 0.99 for millions of points.

_LEVELS = ndtri(SHARES)
_MEDIAN = SHARES.tolist().index(0.5)


class Scale(NamedTuple):
    """A rising, piecewise linear function from a measure to the normal scale."""

    knots: Floats
    levels: Floats

    @classmethod
    def of(cls, measures: Floats, weights: Floats, n_points: float) -> "Scale":
        """Return the scale on which the measures are standard normal. They are of `n_points`."""
        all_knots = quantiles(Weighted(measures, weights), np.concatenate([SHARES, TAIL_SHARES]))
        knots, tail_knots = np.split(all_knots, [len(SHARES)])
        step = _step(knots, tail_knots, n_points)
        knots, levels = _without_ties(knots, step)

        line_levels = np.array([ndtri(0.99), RAISED_UP_TO, FAR_OUT])
        line = knots[-1] + (line_levels - levels[-1]) * step
        line[0] = _raised_for_cut_tail(line[0], tail_knots[-1], measures.max(), step)
        return cls(
            knots=np.concatenate([[knots[0] - 10 * step], knots, line]),
            levels=np.concatenate([[levels[0] - 10], levels, line_levels]),
        )

    def __call__(self, measures: Floats) -> Floats:
        return _interpolated(measures, self.knots, self.levels)


@checking_kernel
def _interpolated(measures: Floats, knots: Floats, levels: Floats) -> Floats:
    """Return what `np.interp` would. Calling that takes far longer than a single point's work."""
    result = np.empty(len(measures))
    for p in range(len(measures)):
        upper = 1
        while upper < len(knots) - 1 and measures[p] > knots[upper]:
            upper += 1
        lower = upper - 1
        share = (measures[p] - knots[lower]) / (knots[upper] - knots[lower])
        result[p] = levels[lower] + min(max(share, 0.0), 1.0) * (levels[upper] - levels[lower])
    return result


def _step(knots: Floats, tail_knots: Floats, n_points: float) -> float:
    """Return what one level takes of the measure, beyond the last knot."""
    bulk_step = (knots[-1] - knots[_MEDIAN]) / _LEVELS[-1]
    tail_step = np.ptp(tail_knots) / np.ptp(ndtri(TAIL_SHARES))
    # If nearly all measures are equal, as for copies of a point, only the tail shows a spread.
    step = min(max(tail_step / CHANCE_WIDENING, bulk_step), MOST_WIDENED * bulk_step) or tail_step
    step *= 1 + EARLY_WIDENING * (READY / n_points) ** 2
    return max(step, 1e-3 * abs(knots[-1]), 1e-100)


def _without_ties(knots: Floats, step: float) -> tuple[Floats, Floats]:
    """Return the distinct knots, and their levels. Those that tie get the lowest of theirs."""
    knots, firsts = np.unique(knots, return_index=True)
    levels = _LEVELS[firsts]
    if levels[-1] < _LEVELS[-1]:  # Whatever exceeds a tie at the top exceeds all of it.
        knots = np.append(knots, knots[-1] + 1e-3 * step)
        levels = np.append(levels, _LEVELS[-1])
    return knots, levels


def _raised_for_cut_tail(
    threshold: float, percentile_99: float, largest: float, step: float
) -> float:
    """Return the measure for a rarity of 0.99, which the line alone would put at `threshold`."""
    lacking_tail = WHOLE_TAIL * step - (largest - percentile_99)
    wanted = percentile_99 + lacking_tail
    return min(max(wanted, threshold), threshold + MOST_RAISED * step)


class Ramp(NamedTuple):
    """A cautious surprise for a size in deviations: 0 for the bulk, and then a straight line.

    Real features have rare wild values that no sample shows. So it rises far more slowly than the
    surprise of normal noise would, and the more slowly the heavier the sample's own tail is.
    """

    start: float
    slope: float

    @classmethod
    def of(cls, sizes: Floats, weights: Floats) -> "Ramp":
        """Return the ramp for these weighted sizes."""
        start, top = quantiles(Weighted(sizes, weights), RAMP_SHARES).tolist()
        slope = SURPRISE_AT_TOP / max(top - start, SURPRISE_AT_TOP / STEEPEST)
        return cls(start, max(slope, FLATTEST))


def quantiles(sample: Weighted, shares: Floats) -> Floats:
    """Return the numbers below which these shares of a weighted sample of numbers lie."""
    order = sample.points.argsort()
    cumulative = sample.weights[order].cumsum()
    return sample.points[order[cumulative.searchsorted(shares * cumulative[-1])]]
