"""Which k suits a sample best, and whether that is enough to give up the current one."""

import numpy as np

from ..base.arrays import Floats, Weighted
from ..metric.record import Metric
from ..records.options import Options
from ..search.drawing import N_DRAWN, draw_by_weight
from .dips import CLEAR_DIP
from .path import Solution, solution_path

POINTS_EACH = 12  # Beyond 8, no k is tried that leaves a cluster fewer points than this.
# With a half-life, a cluster has died once it is absent from this share of the weight. Any later,
# its center might be moved to split a live one.
RECENT_SHARE = 0.8

PRICE = 0.0015  # Of a cluster, in silhouette. It decides near ties for the smaller k.

# It takes less to keep two clusters apart than to part them, so that k does not go back and forth.
SOME_DIP = 1.0  # In standard errors.
# Unless the dips decide, another k must gain MARGIN / max(k, 5) in silhouette over the current k.
MARGIN = 0.075


def solutions_for(
    metric: Metric,
    sample: Weighted,
    old_centers: Floats,
    options: Options,
    is_routine: bool = False,
) -> dict[int, Solution]:
    """Return a solution for each k that the sample can show, starting from the `old_centers`.

    A routine check saves time by trying at most about 50% more centers. It goes on to
    every k if the best is near that limit.
    """
    if len(sample.points) > N_DRAWN:
        positions, counts = np.unique(draw_by_weight(sample.weights), return_counts=True)
        sample = Weighted(sample.points[positions], counts.astype(np.float64))
    most_for_sample = max(len(sample.points) // POINTS_EACH, 8)
    limit = max(min(options.max_clusters, most_for_sample), len(old_centers))
    recent_share = 1.0 if isinstance(options.memory, str) else RECENT_SHARE

    def path_up_to(most: int) -> dict[int, Solution]:
        most = min(most, options.max_clusters)
        return solution_path(metric, sample, old_centers, options.n_fixed, most, recent_share)

    routine_limit = len(old_centers) * 3 // 2 + 3
    if is_routine and routine_limit < limit:
        path = path_up_to(routine_limit)
        if best_solution(path).k < routine_limit - 1:
            return path
    return path_up_to(limit)


def best_solution(path: dict[int, Solution]) -> Solution:
    """Return the better of two answers, which is the one with more clusters.

    One answer has the best silhouette. The other has the most clusters that all have clear dips
    between them. The silhouette alone would join two near clusters when a third is far away. Dips
    alone would need many points in every cluster.
    """
    # A center that adds no cluster serves a few far points, so the smallest k for a count is taken.
    by_count = {path[k].n_clusters: path[k] for k in sorted(path, reverse=True)}

    by_silhouette = by_count[min(by_count)]
    for solution in sorted(by_count.values(), key=_priced_score, reverse=True):
        if solution.joint_dip >= CLEAR_DIP:  # Without one, the silhouette finds clusters in noise.
            by_silhouette = solution
            break

    for count in sorted(by_count, reverse=True):
        if count > by_silhouette.n_clusters and by_count[count].least_dip >= CLEAR_DIP:
            return by_count[count]
    return by_silhouette


def is_clearly_better(best: Solution, current: Solution) -> bool:
    """Whether the best solution of a path is worth a change from that for the current k."""
    if best.n_clusters == current.n_clusters:  # The same clusters with fewer centers are better.
        return best is not current
    gain = _priced_score(best) - _priced_score(current)
    # Among many clusters, one more or fewer changes the score less.
    margin = MARGIN / max(current.n_clusters, 5)
    if best.n_clusters > current.n_clusters:
        return best.least_dip >= CLEAR_DIP or gain > margin

    if current.least_dip >= SOME_DIP:  # Each of the current clusters is still apart from the next.
        return False
    return current.joint_dip < CLEAR_DIP or gain >= margin


def _priced_score(solution: Solution) -> float:
    return solution.score - PRICE * solution.n_clusters
