"""A search for many centers, in which a point is priced only against the few candidates near it.

The swap search prices every point against every candidate, so its time for each point grows with k.
Here a cluster's candidates are priced on its own points. A center moves to the best of them, or far
away if it is missed less than another cluster would gain by a second center.
"""

import numpy as np

from ..arrays import Floats, Ints
from .base import Metric

MANY = 24  # The k from which this search is the faster one.
N_NEIGHBOURS = 4  # The centers that may take over a cluster's points.
N_TRIED = 11  # A cluster's points that are tried.


def moved(
    points: Floats, weights: Floats, chosen: Ints, order: Ints, n_fixed: int, metric: Metric
) -> tuple[Ints, Floats]:
    """Return better rows for the centers, and each point's distance to the `chosen` ones.

    The points are prepared, and the chosen are distinct. Each cluster tries those of its points
    that come first in `order`, which has every row. The first `n_fixed` centers stay.
    """
    centers, k = points.take(chosen, axis=0), len(chosen)
    labels, gaps = metric.nearest(centers, points)
    labels[chosen] = np.arange(k)
    members = order[labels[order].argsort(kind="stable")]
    counts = np.bincount(labels)
    starts = counts.cumsum() - counts
    tried = members[starts[:, None] + np.arange(N_TRIED) % counts[:, None]]
    apart = metric.distances(centers, centers)
    np.fill_diagonal(apart, np.inf)
    neighbours = apart.argpartition(N_NEIGHBOURS, axis=1)[:, :N_NEIGHBOURS]

    # By how much each point's cost would rise at each of these. Rows go by cluster.
    rises = metric.within(points, labels, np.hstack([tried, chosen[neighbours]])) - gaps[:, None]
    rises = (rises * weights[:, None]).take(members, axis=0)
    own, others = rises[:, :N_TRIED], rises[:, N_TRIED:]
    by_moving, by_adding = (np.add.reduceat(r, starts) for r in (own, np.minimum(own, 0.0)))
    by_removing = np.add.reduceat(np.minimum.reduce(others.T.copy()), starts)

    # A gain counts only if it is above the rounding error of the cluster's cost.
    errors = 1e-9 * np.bincount(labels, weights * gaps)
    gains, rows = -by_moving.min(axis=1), np.arange(k)
    gains[:n_fixed], by_removing[:n_fixed] = 0.0, np.inf
    result = np.where(gains > errors, tried[rows, by_moving.argmin(axis=1)], chosen)
    gains = np.maximum(gains, 0.0) + errors  # What a cluster gives up if it is in a far move.
    seconds = tried[rows, by_adding.argmin(axis=1)]
    for gone, split in _far_moves(by_removing + gains, -by_adding.min(axis=1) - gains, neighbours):
        result[gone], result[split] = seconds[split], chosen[split]
    return result, gaps


def _far_moves(losses: Floats, gains: Floats, neighbours: Ints) -> list[tuple[int, int]]:
    """Pair the centers that are cheapest to remove with the clusters that gain most by another."""
    moves, staying, busy = [], set[int](), set[int]()
    wanting = gains.argsort()[::-1].tolist()
    for gone in losses.argsort().tolist():
        if gone in staying or gone in busy:
            continue
        split = next((c for c in wanting if c not in busy and c != gone), None)
        if split is None or gains[split] <= losses[gone]:
            break
        moves.append((gone, split))
        busy |= {gone, split}
        staying.update(neighbours[gone].tolist())
    return moves
