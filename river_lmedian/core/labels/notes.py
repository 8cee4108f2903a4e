"""What is noted of each label's cluster as the windows pass. Each label has a line."""

import numpy as np

from ..base.arrays import FAR, Assignment, Floats, Ints, widened
from ..base.jit import kernel
from ..records.state import Clusters
from .registry import Changes

# The columns of `Clusters.table`:
BORN = 0  # The round in which the label came into use.
LAST_SEEN = 1  # The last round in which it had a point.
WEIGHT = 2  # That of its points since its birth, faded as the memory is.
TOTAL = 3  # That of all points since then, faded likewise.
IS_NEWCOMER = 4  # 1 if it was opened for points that no center explained, and otherwise 0.
# With `radius` there is no `TOTAL`. That column holds its points' weight, faded more quickly.
RECENT = 3

# The columns of `Clusters.spreads`:
MEAN = 0  # Its points' mean distance from the center.
DEVIATION = 1  # The mean deviation of their distances from that.

# A center *explains* the points within its cluster's mean distance and so many mean deviations from
# that. For a normal cluster in the plane, that is 4.4 standard deviations.
DEVIATIONS = 6.0
SPREAD_POINTS = 100  # The spreads are moving averages over about so many of a cluster's points.


def reaches(clusters: Clusters, labels: Ints) -> Floats:
    """Return the distance within which each of these labels' centers explains a point.

    A center that has had no point yet explains all.
    """
    spreads = clusters.spreads.take(labels, axis=0)
    has_points = clusters.table[labels, WEIGHT] > 0
    return np.where(has_points, spreads[:, MEAN] + DEVIATIONS * spreads[:, DEVIATION], FAR)


def start_afresh(clusters: Clusters, changes: Changes, now: int) -> Clusters:
    """Return new arrays, with fresh notes for the labels that were just born or replaced."""
    n_lines = max(len(clusters.table), max(changes.born, default=0) + 1)
    table = _with_lines(clusters.table, n_lines)
    for label in changes.born:
        table[label, [BORN, LAST_SEEN]] = now
    for label in changes.born + changes.replaced:
        table[label, [WEIGHT, TOTAL, IS_NEWCOMER]] = 0.0
    return Clusters(table=table, spreads=_with_lines(clusters.spreads, n_lines))


def note_window(
    clusters: Clusters,
    labels: Ints,
    nearest: Assignment,
    weights: Floats,
    now: int,
    half_life: float,
) -> tuple[Clusters, Floats]:
    """Return the notes after the window of round `now`, and its weight for each label.

    `nearest` assigns its points to the centers, which have these `labels`, in rising order.
    """
    table = clusters.table.copy()
    spreads = clusters.spreads.copy()
    fading = 0.5 ** (1 / half_life)
    sizes = _note_window(
        table, spreads, labels, nearest.labels, nearest.distances, weights, now, fading
    )
    return Clusters(table=table, spreads=spreads), sizes


def _with_lines(notes: Floats, n_lines: int) -> Floats:
    """Return a copy that is filled up to so many lines with zeros."""
    return np.ascontiguousarray(widened(notes.T, n_lines).T)


@kernel
def _note_window(
    table: Floats,
    spreads: Floats,
    labels: Ints,
    nearest: Ints,
    distances: Floats,
    weights: Floats,
    now: int,
    fading: float,
) -> Floats:
    """Add a window to the table and the spreads, in place, and return its weight by label.

    `nearest` has each point's position in `labels`.
    """
    k = len(labels)
    counts = np.zeros(k)
    sizes = np.zeros(labels[-1] + 1)
    distance_sums = np.zeros(k)
    deviation_sums = np.zeros(k)
    total_weight = 0.0
    for p in range(len(nearest)):
        c = nearest[p]
        label = labels[c]
        usual = spreads[label, MEAN]
        distance = distances[p]
        if table[label, WEIGHT] > 0 and usual > 0:
            # A far point counts as lying at the edge of the reach, so that it widens that slowly.
            # The deviation has a floor, or a reach could never grow once it was tight.
            deviation = max(spreads[label, DEVIATION], usual / 20)
            distance = min(distance, usual + DEVIATIONS * deviation)
        if weights[p] > 0:
            counts[c] += 1
        sizes[label] += weights[p]
        distance_sums[c] += weights[p] * distance
        deviation_sums[c] += weights[p] * abs(distance - usual)
        total_weight += weights[p]

    for c in range(k):
        label = labels[c]
        if sizes[label] > 0:
            mean = distance_sums[c] / sizes[label]
            if table[label, WEIGHT] == 0:  # Its first points. There is no mean to deviate from yet.
                rate = 1.0
                deviation = mean / 2
            else:
                rate = counts[c] / (counts[c] + SPREAD_POINTS)
                deviation = deviation_sums[c] / sizes[label]
            spreads[label, MEAN] += rate * (mean - spreads[label, MEAN])
            spreads[label, DEVIATION] += rate * (deviation - spreads[label, DEVIATION])
            table[label, LAST_SEEN] = now
        table[label, WEIGHT] = fading * table[label, WEIGHT] + sizes[label]
        table[label, TOTAL] = fading * table[label, TOTAL] + total_weight
    return sizes
