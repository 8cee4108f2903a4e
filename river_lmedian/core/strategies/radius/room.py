"""Which clusters get a label when there are more than `max_clusters`.

The heaviest do, so that a few stray points cost no cluster its label. The other new ones are the
*reserve*, where they go on gathering points. A long past could outweigh them for ever. So one that
has lasted may also take the place of a cluster that has lately had far fewer points.

A `table` has the columns of the notes, and a line for each of the `labels`, the fixed ones first.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...labels.notes import BORN, LAST_SEEN, RECENT, WEIGHT
from ...labels.registry import UNLABELLED
from ...records.options import Options

# The most clusters in reserve. Every point is compared with them, as it is with as many that wait.
RESERVE_SIZE = 150
# A cluster has lasted if its points span so many windows, which a burst of faults seldom does.
LASTING = 10
RECENT_HALF_LIFE = LASTING  # In windows. So most of a recent weight is from such a span or two.
# A cluster that has lasted needs this many times another's recent weight to take its place. Chance
# then does not make equal clusters take turns. One that has stopped gives way after 16 windows to
# a new one of its former size, and after 44 to one of a tenth of that.
CLEAR_LEAD = 2.0


def beyond_reserve(table: Floats, labels: Ints, max_clusters: int) -> Ints:
    """Return the positions of the unlabelled clusters to forget: those with least recent weight."""
    n_too_many = len(labels) - max_clusters - RESERVE_SIZE
    if n_too_many <= 0:
        return np.empty(0, np.int64)
    unlabelled = np.flatnonzero(labels == UNLABELLED)
    return unlabelled[table[unlabelled, RECENT].argsort(kind="stable")[:n_too_many]]


def without_place(table: Floats, labels: Ints, options: Options) -> Ints:
    """Return the positions of the clusters that `max_clusters` leaves out, in rising order."""
    n_too_many = len(labels) - options.max_clusters
    if n_too_many <= 0:
        return np.empty(0, np.int64)
    free = np.arange(options.n_fixed, len(labels))
    has_label = labels[free] != UNLABELLED  # It decides between equal weights.
    lightest_first = free[np.lexsort((has_label, table[free, WEIGHT]))]
    left_out = lightest_first[:n_too_many]
    placed = lightest_first[n_too_many:]

    has_lasted = table[left_out, LAST_SEEN] - table[left_out, BORN] >= LASTING
    challengers = left_out[has_lasted & (labels[left_out] == UNLABELLED)]
    winners, losers = _successful_challenges(challengers, placed, table[:, RECENT])
    return np.union1d(np.setdiff1d(left_out, winners), losers)


def _successful_challenges(challengers: Ints, placed: Ints, recent: Floats) -> tuple[Ints, Ints]:
    """Pair the busiest challengers with the idlest of the placed. Return the pairs they win."""
    n_pairs = min(len(challengers), len(placed))
    busiest = challengers[(-recent[challengers]).argsort(kind="stable")[:n_pairs]]
    idlest = placed[recent[placed].argsort(kind="stable")[:n_pairs]]
    wins = recent[busiest] > CLEAR_LEAD * recent[idlest]
    return busiest[wins], idlest[wins]
