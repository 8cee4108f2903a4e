"""Compressing heavy tails, such as those of byte counts.

A feature with a *knee* s is measured as asinh((x - origin) / s). That is linear near the origin,
and logarithmic far from it. A knee of 0 leaves the feature as it is.
"""

import numpy as np

from ..base.arrays import Bools, Floats, Weighted
from .spread import drawn_rows

HEAVY = 3.0  # A tail is heavy if the offsets' root mean square is so many times their median.
LIGHT = 2.0  # It is not, if that figure is below this for the recent points.
SPIKE = 6.0  # None of those counts for more medians than this.
STAYS = 0.8  # It stays so down to this share of `HEAVY`.
MOVED = 2.0  # The tails change when a knee has moved by this factor, or an origin by so many knees.
SHIFTED = 4.0  # Recent points whose median is so many of their own knees away are at a new level.
LEAST_RECENT = 50
WIDE_AMOUNTS, FAR_AMOUNT = 2.0, 10.0  # As `HEAVY` and `SPIKE`, for offsets from 0.
FEW_NEGATIVE = 0.05  # Amounts may have this share of negative values.
N_DRAWN = 512


def compressed(points: Floats, tails: Floats) -> Floats:
    """Return the points with their tails compressed. `tails` has the origins, and the knees."""
    if not len(heavy := np.flatnonzero(tails[1])):
        return points
    result = points.copy()
    result[:, heavy] = np.arcsinh((points[:, heavy] - tails[0, heavy]) / tails[1, heavy])
    return result


def expanded(points: Floats, tails: Floats) -> Floats:
    """Undo `compressed`."""
    origins, knees = tails
    return np.where(knees, origins + knees * np.sinh(points.clip(-230, 230)), points)


def measured_tails(old: Floats, sample: Weighted, recent: Floats) -> Floats:
    """Return the tails of a sample, with a feature's `old` ones where those still fit."""
    values = sample.points.take(drawn_rows(sample.weights, N_DRAWN), axis=0)
    origins = _medians(values)
    is_light = np.zeros(len(origins), bool)
    if len(recent) >= LEAST_RECENT:  # A past level is no tail, and would squeeze the present.
        level = _medians(recent)
        knees, ratios = _knees(recent, level, SPIKE)
        is_light = (ratios < LIGHT) & ((recent != level).mean(axis=0) > 0.9)  # Counts may rest.
        has_shifted = (knees > 0) & (np.abs(level - origins) > SHIFTED * knees)
        origins = np.where(has_shifted, level, origins)
    knees, ratios = _knees(values, origins)
    is_heavy = (ratios > HEAVY * np.where(old[1], STAYS, 1.0)) & (knees > 1e-100) & ~is_light
    return _kept(old, is_heavy, origins, knees)


def measured_amounts(old: Floats, sample: Weighted) -> Floats:
    """Do as `measured_tails` for amounts alone: features whose spread grows with their size.

    A far cluster looks like a tail from the median, and would be squeezed. Seen from 0, only
    amounts that span orders of magnitude do.
    """
    values = sample.points.take(drawn_rows(sample.weights, N_DRAWN), axis=0)
    origins = np.zeros(values.shape[1])
    knees, ratios = _knees(values, origins, FAR_AMOUNT)
    is_heavy = (ratios > WIDE_AMOUNTS * np.where(old[1], STAYS, 1.0)) & (knees > 1e-100)
    is_heavy &= (values < 0).mean(axis=0) < FEW_NEGATIVE
    knees = _medians(np.where((values > 0) & (values <= knees), values, np.nan))  # A quartile.
    return _kept(old, is_heavy & (knees > 1e-100), origins, knees)


def _kept(old: Floats, is_heavy: Bools, origins: Floats, knees: Floats) -> Floats:
    is_same = (old[1] < MOVED * knees) & (knees < MOVED * old[1])
    is_same &= np.abs(origins - old[0]) < MOVED * old[1]
    return np.where(is_heavy, np.where(is_same, old, [origins, knees]), 0.0)


def _knees(values: Floats, origins: Floats, most: float = 1e6) -> tuple[Floats, Floats]:
    """Return the median distance from each origin, and the root mean square as a multiple of it.

    Distances of 0 are left out, since counts are mostly at their median.
    """
    offsets = np.abs(values - origins)
    knees = _medians(offsets := np.where(offsets > 0, offsets, np.nan))
    squares = np.minimum(offsets / np.where(knees, knees, 1.0), most) ** 2
    return knees, np.sqrt(np.nansum(squares, axis=0) / (offsets > 0).sum(axis=0).clip(1))


def _medians(values: Floats) -> Floats:
    """Return each column's median without its NaN, or 0 if it has nothing else."""
    ordered, counts = np.sort(values.T, axis=1), np.count_nonzero(values == values, axis=0)
    return np.nan_to_num(ordered[np.arange(len(counts)), (counts - 1).clip(0) // 2])
