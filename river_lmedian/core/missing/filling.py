"""Missing values. One is NaN until its window ends, and is then filled in or passed on."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..base.arrays import Floats, Ints
from ..inputs.validation import PART, SCALER_TRAP
from ..metric.record import Metric
from ..records.options import Options

MANY_WINDOWS = 10
N_DONORS = 256  # The points that others may take values from.


def known(points: Floats, last_seen: Floats) -> Floats:
    """Return the points with NaN for the features that have never had a value."""
    return np.where(last_seen > 0, points, np.nan)


def absence_warning(
    last_seen: Floats, since: int, rounds: int, names: Sequence[Hashable] | None
) -> str | None:
    """Name the features whose absence has become long between these numbers of rounds."""
    due = last_seen + MANY_WINDOWS
    columns = np.flatnonzero((since < due) & (due <= rounds)).tolist()
    if not columns:
        return None
    listed = ", ".join(repr(names[i] if names else i) for i in columns[:5])
    more = f" and {len(columns) - 5:,} more" * (len(columns) > 5)
    return (
        f"feature {listed}{more} has been missing for {MANY_WINDOWS} windows, so the centers "
        f"no longer follow it. Is its source down? {SCALER_TRAP}"
    )


def has_a_value(points: Floats) -> np.ndarray:
    """Return which of the points have a value at all."""
    return np.isfinite(points).any(axis=1)  # type: ignore[return-value]


def can_teach(points: Floats, options: Options) -> np.ndarray | bool:
    """Return which of the points are learned from: those with a value, and under cosine not 0."""
    if options.metric == "cosine":
        return points.any(axis=1)  # type: ignore[return-value]
    return has_a_value(points) if options.takes_nan else True


def filled_alone(points: Floats, options: Options, partial: Metric) -> Floats:
    """Fill in points that have no past, if the options say so."""
    if not options.fills:
        return points
    points, _ = with_late_flags(points, np.ones(points.shape[1], bool))
    return filled(points, points[:0], partial)


def with_late_flags(points: Floats, is_new: np.ndarray) -> tuple[Floats, np.ndarray]:
    """Return the points with 0 for a flag before it first came, and which features are such flags.

    A *flag* is a new feature that starts with a 1, and has only 0 and 1. A one-hot encoder sends
    that for a new category, which the earlier points are known not to have had.
    """
    is_there = ~np.isnan(points)
    starts_with_1 = points[is_there.argmax(axis=0), np.arange(points.shape[1])] == 1
    is_flag = is_new & starts_with_1 & ((points == 0) | (points == 1) | ~is_there).all(axis=0)
    return np.where(is_flag & (is_there.cumsum(axis=0) == 0), 0.0, points), is_flag


def filled(points: Floats, centers: Floats, partial: Metric) -> Floats:
    """Return the points with the values that they lack taken from their nearest centers.

    A feature that the centers lack too comes from the nearest point that has it, or else is 0.
    """
    if not (holes := np.isnan(points)).any():
        return points
    if len(centers):
        labels = partial.nearest(centers, points).labels
        centers = _up_to_date(centers, points, labels, np.flatnonzero(holes.any(axis=0)))
        points = np.where(holes, centers[labels], points)
    return from_donors(points, donors_among(points), partial) if np.isnan(points).any() else points


def _up_to_date(centers: Floats, points: Floats, labels: Ints, columns: Ints) -> Floats:
    """Return the centers, each moved in these columns to the median of itself and its points.

    Copies of an old value would hold a center back, and for good if they outnumbered the readings.
    Where the median is a range, the center moves least, so that one wild reading moves nothing.
    """
    moved = centers.copy()
    for label in np.unique(labels):
        values = np.sort(points[labels == label][:, columns], axis=0)  # NaN comes last.
        counts = np.count_nonzero(~np.isnan(values), axis=0)
        at = np.flatnonzero(counts > 1)
        low, high = values[counts[at] // 2 - 1, at], values[(counts[at] + 1) // 2, at]
        moved[label, columns[at]] = centers[label, columns[at]].clip(low, high)
    return moved


def donors_among(points: Floats, size: int = N_DONORS) -> Floats:
    """Return about `size` of the points, among them one for each feature that any of them has."""
    spread = np.arange(0, len(points), 1 + len(points) // size)
    return points[np.union1d(spread, np.isnan(points).argmin(axis=0))]


def from_donors(points: Floats, donors: Floats, partial: Metric) -> Floats:
    """Return the points with each missing value taken from the nearest donor that has it."""
    lacking = np.isnan(donors)
    holes, result = np.isnan(points) & ~lacking.all(axis=0), np.nan_to_num(points)
    incomplete, step = np.flatnonzero(holes.any(axis=1)), 1 + PART // len(donors)
    for start in range(0, len(incomplete), step):
        rows = incomplete[start : start + step]
        distances = partial.distances(points[rows], donors)
        # A donor looks near if it lacks the point's features, so those that lack fewest go first.
        n_lacked = ~np.isnan(points[rows]) @ lacking.T.astype(float)
        ranks = n_lacked + distances / (2 * distances.max() or 1)
        for feature in np.flatnonzero(holes[rows].any(axis=0)):
            takers = holes[rows, feature]
            nearest = np.where(lacking[:, feature], np.inf, ranks[takers]).argmin(axis=1)
            result[rows[takers], feature] = donors[nearest, feature]
    return result
