"""Which k suits a sample best, and whether that is enough to give up the present one."""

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
MARGIN = 0.075  # The silhouette by which another k must beat the present one, times that k.


def solutions_for(
    metric: Metric, sample: Weighted, held: Floats, options: Options, is_routine: bool = False
) -> dict[int, Solution]:
    """Return a solution for each k that the sample can show, starting from the `held` centers.

    A routine check saves time by trying only up to half as many again as are held. It goes on to
    every k if the best is near that limit.
    """
    if len(sample.points) > N_DRAWN:
        rows, counts = np.unique(draw_by_weight(sample.weights), return_counts=True)
        sample = Weighted(sample.points[rows], counts.astype(np.float64))
    most_for_sample = max(len(sample.points) // POINTS_EACH, 8)
    limit = max(min(options.max_clusters, most_for_sample), len(held))
    recent_share = 1.0 if isinstance(options.memory, str) else RECENT_SHARE

    def path_up_to(most: int) -> dict[int, Solution]:
        most = min(most, options.max_clusters)
        return solution_path(metric, sample, held, options.n_fixed, most, recent_share)

    routine_limit = len(held) * 3 // 2 + 3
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


def is_clearly_better(best: Solution, present: Solution) -> bool:
    """Whether the best solution of a path is worth a change from that for the present k."""
    if best.n_clusters == present.n_clusters:  # If it is another, it spares a needless center.
        return best is not present
    gain = _priced_score(best) - _priced_score(present)
    # Among many clusters, one more or fewer changes the score less.
    margin = MARGIN / max(present.n_clusters, 5)
    if best.n_clusters > present.n_clusters:
        return best.least_dip >= CLEAR_DIP or gain > margin

    if present.least_dip >= SOME_DIP:  # Each of the present clusters is still apart from the next.
        return False
    return present.joint_dip < CLEAR_DIP or gain >= margin


def _priced_score(solution: Solution) -> float:
    return solution.score - PRICE * solution.n_clusters
