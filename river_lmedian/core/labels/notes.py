"""What is noted of each label's cluster as the windows pass."""

import numpy as np

from ..base.arrays import FAR, Assignment, Floats, Ints
from ..base.jit import kernel
from ..records.state import Clusters

# The columns of `Clusters.table`:
BORN = 0  # The round in which the label came into use.
LAST_SEEN = 1  # The last round in which it had a point.
WEIGHT = 2  # That of its points since its birth, faded as the memory is.
TOTAL = 3  # That of all points since then.
IS_NEWCOMER = 4  # 1 if it was opened for points that no center explained.

# A center *explains* the points within its cluster's mean distance and so many mean deviations from
# that. For a normal cluster in the plane, that is 4.4 standard deviations.
DEVIATIONS = 6.0
SPREAD_POINTS = 100  # The spreads fade by about so many of a cluster's own points.


def reaches(clusters: Clusters, labels: Ints) -> Floats:
    """Return the distance within which each of these labels' centers explains a point."""
    mean, deviation = clusters.spreads.take(labels, axis=0).T
    return np.where(clusters.table[labels, WEIGHT] > 0, mean + DEVIATIONS * deviation, FAR)


def begun(
    clusters: Clusters, born: tuple[int, ...], replaced: tuple[int, ...], now: int
) -> Clusters:
    """Start afresh for labels that are new, or that now mean another cluster."""
    n_more = max(max(born, default=0) + 1 - len(clusters.table), 0)
    table, spreads = (np.concatenate([old, np.zeros((n_more, old.shape[1]))]) for old in clusters)
    table[list(born), : LAST_SEEN + 1] = now
    table[[*born, *replaced], WEIGHT:] = 0.0
    return Clusters(table, spreads)


def counted(
    clusters: Clusters, labels: Ints, held: Assignment, weights: Floats, now: int, fading: float
) -> tuple[Clusters, Floats]:
    """Take note of a window, given the `labels` in rising order. Also return their sizes."""
    table, spreads = clusters.table.copy(), clusters.spreads.copy()
    sizes = _count((table, spreads), labels, (held.labels, held.distances, weights), now, fading)
    return Clusters(table, spreads), sizes


@kernel
def _count(
    clusters: tuple[Floats, Floats],
    labels: Ints,
    window: tuple[Ints, Floats, Floats],
    now: int,
    fading: float,
) -> Floats:
    table, spreads = clusters
    rows, distances, weights = window
    sizes, sums, total = np.zeros(labels[-1] + 1), np.zeros((len(labels), 3)), 0.0
    for p in range(len(rows)):
        c, label, distance = rows[p], labels[rows[p]], distances[p]
        if table[label, WEIGHT] > 0 and spreads[label, 0] > 0:  # Far points must not widen it fast.
            distance = min(
                distance,
                spreads[label, 0] + DEVIATIONS * max(spreads[label, 1], spreads[label, 0] / 20),
            )
        sizes[label] += weights[p]
        sums[c, 0] += weights[p] > 0
        sums[c, 1] += weights[p] * distance
        sums[c, 2] += weights[p] * abs(distance - spreads[label, 0])
        total += weights[p]
    for c in range(len(labels)):
        label = labels[c]
        if sizes[label] > 0:
            mean, deviation = sums[c, 1] / sizes[label], sums[c, 2] / sizes[label]
            rate = sums[c, 0] / (sums[c, 0] + SPREAD_POINTS)
            if table[label, WEIGHT] == 0:
                rate, deviation = 1.0, mean / 2
            spreads[label, 0] += rate * (mean - spreads[label, 0])
            spreads[label, 1] += rate * (deviation - spreads[label, 1])
            table[label, LAST_SEEN] = now
        table[label, WEIGHT] = fading * table[label, WEIGHT] + sizes[label]
        table[label, TOTAL] = fading * table[label, TOTAL] + total
    return sizes
