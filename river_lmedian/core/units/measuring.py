"""Measuring the three parts of `Units` on a sample: the tails, then the values, then the mixing.

Each part stays exactly as it was unless it has clearly moved, since new units mean that every
remembered row must be converted, and that labels may change.
"""

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Weighted
from ..inputs.columns import Names
from ..metric.tails import compressed
from ..missing.filling import fill_from_each_other
from ..records.options import Options
from ..records.state import Spans, Units
from ..search.drawing import draw_by_weight
from .given import given_units
from .learned import learn_mixing
from .metrics import labelling_metric
from .schedule import next_measurement
from .spans import healed_units
from .spread import ROUNDING, Spread
from .tails import tails_of_amounts, tails_round_medians

CLEAR_CHANGE = 1.05  # The values change when one has moved by this factor. Sampling moves them 2%.
MIXING_POINTS = 600  # The points that a mixing is learned from. The time of a fit goes with them.
LEAST_POINTS_EACH = 8  # Without so many points for each cluster, no mixing is learned.


def first_units(options: Options, sample: Weighted, names: Names) -> Units:
    """Return the units, without a mixing, for points that have no past."""
    units = given_units(options, names or range(sample.points.shape[1]))
    if units.values.all():
        return units
    if options.compresses_tails:
        units = measure_tails(units, options, sample, recent=sample.points[:0])
    return measure_values(units, options, sample, Spans(), now=0)


def measure_tails(units: Units, options: Options, sample: Weighted, recent: Floats) -> Units:
    """Return the units with the sample's heavy tails. `recent` are the latest of its points."""
    if options.learns_metric:
        tails = tails_of_amounts(units.tails, sample)
    else:
        tails = tails_round_medians(units.tails, sample, recent)
    return units._replace(tails=np.where(units.is_category, 0.0, tails))


def measure_values(
    units: Units, options: Options, sample: Weighted, spans: Spans, now: int
) -> Units:
    """Return the units with each feature's spread in the sample, healed by the last `spans`."""
    spreads = Spread.of(compressed(sample.points, units.tails), sample.weights).units
    spreads = healed_units(spreads, units.values, spans, options)
    if now > 0:  # A lone glitch in a constant says nothing of a unit, and would hide a later burst.
        spreads = np.where(_varies_twice(sample.points), spreads, 0.0)
    old = units.values
    new = np.where(units.is_category, old, spreads)
    has_moved = ((new > CLEAR_CHANGE * old) | (old > CLEAR_CHANGE * new)).any()
    return units._replace(values=new if has_moved else old, due=next_measurement(now))


def measure_mixing(
    units: Units, options: Options, sample: Weighted, labels: Ints | None, now: int
) -> Units:
    """Return the units with a mixing that is fitted to the sample, if that has enough points.

    `labels` are the sample's clusters under the model's centers, if it has any.
    """
    k = options.most_clusters
    if np.count_nonzero(sample.weights) < LEAST_POINTS_EACH * k:
        return units
    n_drawn = min(max(MIXING_POINTS, LEAST_POINTS_EACH * k), len(sample.points))
    drawn = draw_by_weight(sample.weights, n_drawn)
    if labels is not None:
        labels = labels[drawn]
    unmixed_metric = labelling_metric(options, units._replace(mixing=units.mixing[:0]))
    points = fill_from_each_other(sample.points[drawn], unmixed_metric)
    in_units = unmixed_metric.rows(points)[:, : points.shape[1]]
    mixing = learn_mixing(in_units, units.is_category, k, units.mixing, labels, seed=now)
    return units._replace(mixing=mixing, mixed_at=now)


def begins_to_vary(units: Units, points: Floats, center: Floats) -> bool:
    """Whether a feature without a unit differs from its one value so far, which any center has."""
    lacks_unit = units.values == 0
    constants = center[lacks_unit]
    offsets = np.abs(points[:, lacks_unit] - constants)
    return bool((offsets > ROUNDING * np.abs(constants)).any())


def _varies_twice(points: Floats) -> Bools:
    """Return which features are not constant, even if any one point is left out."""
    n_above_lowest = (points > np.fmin.reduce(points)).sum(axis=0)
    n_below_highest = (points < np.fmax.reduce(points)).sum(axis=0)
    return np.minimum(n_above_lowest, n_below_highest) > 1
