"""Healing a unit after a shift or a fault.

Units are measured on the whole past. After a sensor is recalibrated, that past holds two levels,
and its spread says little of the present. So each *span*, a stretch of about eight windows, is also
measured by itself. A unit that is far from those of the last spans gives way to them.
"""

import math

import numpy as np

from ..base.arrays import Bools, Floats
from ..metric.tails import compressed
from ..records.options import Options
from ..records.state import Spans, Units
from .spread import units_of_equal_points
from .tails import LEAST_RECENT

POINTS_FROM_A_WINDOW = 15  # At most, so that a span covers several windows however large they are.
POINTS_IN_A_SPAN = 112  # Windows that give 14 or 15 points each reach it in the eighth.
N_SPANS = 5  # Enough for a median that two faulty spans do not spoil.

# A unit is replaced when it is this many times the recent spans' units, or they this many times it.
# Readings that only wander stay below that.
APART = 7.0
# A detector heals sooner. There, a unit that is too large hides anomalies, and labels matter less.
# With `APART`, it would miss nine spikes in ten after a level has moved by 20 deviations.
APART_FOR_RARITY = 3.0
# The factor for the median span. It is large, since a signal may just have been quiet for a while.
FAR_APART = 100.0


def add_to_spans(spans: Spans, units: Units, points: Floats) -> Spans:
    """Keep some of a window's points. If they complete the span, measure it and begin the next."""
    stride = math.ceil(len(points) / POINTS_FROM_A_WINDOW)
    kept = np.concatenate([spans.points, points[::stride]])
    if len(kept) < POINTS_IN_A_SPAN:
        return Spans(units=spans.units, points=kept)
    latest = units_of_equal_points(compressed(kept, units.tails))
    earlier = spans.units[1 - N_SPANS :]
    return Spans(units=np.concatenate([earlier, [latest]]), points=kept[:0])


def spans_disagree(spans: Spans, units: Units, options: Options) -> bool:
    """Whether a span has just been completed, and the spans now call for another unit."""
    if len(spans.points):
        return False
    would_change = healed_units(units.values, spans, options) != units.values
    return bool((would_change & ~units.is_category).any())


def healed_units(values: Floats, spans: Spans, options: Options) -> Floats:
    """Return the units' values, or those of the last spans where the two are far apart.

    The span with the largest unit may hold the shift itself, so the second largest is compared. A
    fault that lasts may spoil two spans, so the median is compared as well, by a wider margin.
    """
    if len(spans.units) < 3:
        return values
    ordered = np.sort(spans.units, axis=0)
    median = ordered[len(ordered) // 2]
    second_largest = ordered[-2]
    factor = APART_FOR_RARITY if options.detector == "rarity" else APART
    is_second_sound = ~are_apart(second_largest, median, FAR_APART)
    gives_way = are_apart(values, second_largest, factor) & is_second_sound
    values = np.where(gives_way, second_largest, values)
    return np.where(are_apart(values, median, FAR_APART), median, values)


def spans_for_new_tails(spans: Spans, old: Units, new: Units, recent: Floats) -> Spans:
    """Return spans that fit the new tails.

    Where a feature's tail has changed, its spans were measured on another scale. They all get the
    unit of the `recent` points on the new scale, or none if those are too few.
    """
    has_changed = (new.tails != old.tails).any(axis=0)
    if not has_changed.any():
        return spans
    if len(recent) >= LEAST_RECENT:
        recent_units = units_of_equal_points(compressed(recent, new.tails))
    else:
        recent_units = np.zeros(len(has_changed))
    return spans._replace(units=np.where(has_changed, recent_units, spans.units))


def are_apart(units: Floats, others: Floats, factor: float = APART) -> Bools:
    """Return which units differ from the others by more than a factor. An other of 0 never does."""
    return (others > 0) & ((units > factor * others) | (others > factor * units))
