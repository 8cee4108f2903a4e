"""Healing a unit after a shift or a fault.

Units are measured on the whole past. After a sensor is recalibrated, that past holds two levels,
and its spread says little of the present. So each *span*, a stretch of about eight windows, is also
measured by itself. A unit that is far from those of the last spans gives way to them.

A moderate shift also hides clusters, but inflates a unit no more than readings that wander do. The
spans' *levels*, their means, tell the two apart. A feature is *steady* if its last spans agree in
level and in unit. Its unit then gives way much sooner.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats
from ..metric.tails import compressed
from ..records.options import Options
from ..records.state import Spans, Units
from .spread import means_of_equal_points, units_of_equal_points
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

N_STEADY = 3  # The spans that must agree. With 4, windows of 20 take over 50 rounds to heal.
# Levels agree within this many units. By chance, two spans' levels differ by about 0.13.
SAME_LEVEL = 0.6
SAME_UNIT = 1.5  # Units agree within this factor. By chance, they differ by about a tenth.
# A steady feature's unit gives way when it is this many times the spans', which chance seldom does.
INFLATED = 1.25
# So that it does not go back and forth, a unit that has given way stays so down to this factor.
STAYS_INFLATED = 1.1


class _Present(NamedTuple):
    """What the last `N_STEADY` spans say of each feature."""

    units: Floats
    levels: Floats
    is_steady: Bools


def add_to_spans(spans: Spans, units: Units, points: Floats) -> Spans:
    """Keep some of a window's points. If they complete the span, measure it and begin the next."""
    stride = math.ceil(len(points) / POINTS_FROM_A_WINDOW)
    kept = np.concatenate([spans.points, points[::stride]])
    if len(kept) < POINTS_IN_A_SPAN:
        return Spans(units=spans.units, points=kept, levels=spans.levels)
    values = compressed(kept, units.tails)
    return Spans(
        units=np.vstack([spans.units[1 - N_SPANS :], units_of_equal_points(values)]),
        points=kept[:0],
        levels=np.vstack([spans.levels[1 - N_SPANS :], means_of_equal_points(values)]),
    )


def spans_disagree(spans: Spans, units: Units, options: Options) -> bool:
    """Whether a span has just been completed, and the spans now call for another unit."""
    if len(spans.points):
        return False
    healed = healed_units(measured=units.values, in_use=units.values, spans=spans, options=options)
    would_change = healed != units.values
    return bool((would_change & ~units.is_category).any())


def has_settled_after_shift(spans: Spans, units: Units) -> bool:
    """Whether a span has just been completed, and a feature is now steady at a new level.

    The oldest span must have had the same unit. Otherwise the stream is more likely in another of
    its usual states, such as night after day.
    """
    if len(spans.points) or len(spans.levels) < N_SPANS:
        return False
    present = _present(spans)
    has_moved = np.abs(present.levels - spans.levels[0]) > SAME_LEVEL * present.units
    has_same_unit = ~are_apart(spans.units[0], present.units, SAME_UNIT)
    return bool((present.is_steady & has_moved & has_same_unit & ~units.is_category).any())


def healed_units(measured: Floats, in_use: Floats, spans: Spans, options: Options) -> Floats:
    """Return the units that were `measured` on the whole past, or the last spans' where need be."""
    values = _without_far_units(measured, spans, options)
    if len(spans.levels) < N_STEADY:
        return values
    present = _present(spans)
    # A unit in use that is well below the whole past's has been healed before, and stays so longer.
    was_healed = STAYS_INFLATED * in_use < values
    is_inflated = values > np.where(was_healed, STAYS_INFLATED, INFLATED) * present.units
    return np.where(present.is_steady & is_inflated, present.units, values)


def _present(spans: Spans) -> _Present:
    units = spans.units[-N_STEADY:]
    levels = spans.levels[-N_STEADY:]
    unit = np.median(units, axis=0)
    has_one_level = np.ptp(levels, axis=0) < SAME_LEVEL * unit
    has_one_unit = units.max(axis=0) < SAME_UNIT * units.min(axis=0)
    return _Present(units=unit, levels=levels.mean(axis=0), is_steady=has_one_level & has_one_unit)


def _without_far_units(values: Floats, spans: Spans, options: Options) -> Floats:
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
    unit of the `recent` points on the new scale, or none if those are too few. The levels are
    dropped, so no feature is steady until there are new ones.
    """
    has_changed = (new.tails != old.tails).any(axis=0)
    if not has_changed.any():
        return spans
    if len(recent) >= LEAST_RECENT:
        recent_units = units_of_equal_points(compressed(recent, new.tails))
    else:
        recent_units = np.zeros(len(has_changed))
    units = np.where(has_changed, recent_units, spans.units)
    return spans._replace(units=units, levels=spans.levels[:0])


def are_apart(units: Floats, others: Floats, factor: float = APART) -> Bools:
    """Return which units differ from the others by more than a factor. An other of 0 never does."""
    return (others > 0) & ((units > factor * others) | (others > factor * units))
