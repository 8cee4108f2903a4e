"""Filling in missing values: from the nearest center, or else from the nearest other point.

The `metric` of these functions must skip NaN, and so measure on the features that are there.
"""

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..inputs.validation import PART
from ..metric.record import Metric
from ..records.options import Options

N_DONORS = 256  # The points that others may take values from. It keeps the time linear.


def fill_missing(points: Floats, centers: Floats, metric: Metric) -> Floats:
    """Return the points with the values that they lack taken from their nearest centers.

    A feature that the centers lack too comes from the nearest point that has it, or else is 0.
    """
    is_missing = np.isnan(points)
    if not is_missing.any():
        return points
    if len(centers):
        labels = metric.nearest(centers, points).labels
        columns = np.flatnonzero(is_missing.any(axis=0))
        centers = _updated_centers(centers, points, labels, columns)
        points = np.where(is_missing, centers[labels], points)
    return fill_from_each_other(points, metric)


def fill_without_past(points: Floats, options: Options, metric: Metric) -> Floats:
    """Fill in the first points of a stream, or a batch by itself, if the options say so."""
    if not options.fills_missing:
        return points
    is_new = np.ones(points.shape[1], bool)
    points = with_zeros_before_flags(points, find_flags(points, is_new))
    return fill_from_each_other(points, metric)


def fill_from_each_other(points: Floats, metric: Metric) -> Floats:
    """Return the points with each missing value taken from a near one of them that has it."""
    if not np.isnan(points).any():
        return points
    return fill_from_donors(points, donors_among(points), metric)


def find_flags(points: Floats, is_new: Bools) -> Bools:
    """Return which of the new features are *flags*: they start with a 1, and have only 0 and 1.

    A one-hot encoder sends such a feature for a new category. The earlier points are known not to
    have had that category, so their value is not missing, but 0.
    """
    is_missing = np.isnan(points)
    first_values = points[is_missing.argmin(axis=0), np.arange(points.shape[1])]
    is_binary = ((points == 0) | (points == 1) | is_missing).all(axis=0)
    return is_new & (first_values == 1) & is_binary


def with_zeros_before_flags(points: Floats, is_flag: Bools) -> Floats:
    """Return the points with 0 for each flag in the rows before its first value."""
    n_values_so_far = (~np.isnan(points)).cumsum(axis=0)
    return np.where(is_flag & (n_values_so_far == 0), 0.0, points)


def donors_among(points: Floats, size: int = N_DONORS) -> Floats:
    """Return about `size` of the points, among them one for each feature that any of them has."""
    evenly_spaced = np.arange(0, len(points), 1 + len(points) // size)
    first_with_feature = np.isnan(points).argmin(axis=0)
    return points[np.union1d(evenly_spaced, first_with_feature)]


def fill_from_donors(points: Floats, donors: Floats, metric: Metric) -> Floats:
    """Return the points with each missing value from the nearest donor that has it, or else 0."""
    donor_lacks = np.isnan(donors)
    can_be_filled = np.isnan(points) & ~donor_lacks.all(axis=0)
    result = np.nan_to_num(points)
    incomplete = np.flatnonzero(can_be_filled.any(axis=1))
    step = 1 + PART // len(donors)  # It bounds the size of the matrices below.
    for start in range(0, len(incomplete), step):
        row_numbers = incomplete[start : start + step]
        ranks = _donor_ranks(points[row_numbers], donors, donor_lacks, metric)
        for feature in np.flatnonzero(can_be_filled[row_numbers].any(axis=0)):
            needs_it = can_be_filled[row_numbers, feature]
            best = np.where(donor_lacks[:, feature], np.inf, ranks[needs_it]).argmin(axis=1)
            result[row_numbers[needs_it], feature] = donors[best, feature]
    return result


def _donor_ranks(points: Floats, donors: Floats, donor_lacks: Bools, metric: Metric) -> Floats:
    """Return for each point (row) a rank of each donor (column). The lowest is the best.

    A donor that lacks some of a point's features looks nearer than it is. So donors are ranked by
    how many of those they lack. The distance, scaled below 1, breaks the ties.
    """
    point_has = ~np.isnan(points)
    n_lacked = point_has @ donor_lacks.T.astype(float)
    distances = metric.distances(points, donors)
    largest = distances.max()
    if largest == 0:
        return n_lacked
    return n_lacked + distances / (2 * largest)


def _updated_centers(centers: Floats, points: Floats, labels: Ints, columns: Ints) -> Floats:
    """Return the centers, each moved in these columns to the median of itself and its points.

    Copies of an old value would hold a center back, and for good if they outnumbered the readings.
    Where the median is a range, the center moves least, so that one wild reading moves nothing.
    """
    moved = centers.copy()
    for label in np.unique(labels):
        values = np.sort(points[labels == label][:, columns], axis=0)  # NaN comes last.
        counts = np.count_nonzero(~np.isnan(values), axis=0)
        movable = np.flatnonzero(counts > 1)
        # With the center as one more value, the median is the center, clipped to these two.
        low = values[counts[movable] // 2 - 1, movable]
        high = values[(counts[movable] + 1) // 2, movable]
        moved[label, columns[movable]] = centers[label, columns[movable]].clip(low, high)
    return moved
