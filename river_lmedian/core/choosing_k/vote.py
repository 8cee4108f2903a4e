"""Choosing k on a path of solutions, and when to choose again."""

import numpy as np

from ..base.arrays import Floats, Weighted
from ..metric.record import Metric
from ..records.options import Options
from ..records.state import State, Vote
from ..strategies.strategy import present
from ..units.spread import drawn_rows
from .births import SOON, rebalanced
from .path import Solution, SolutionPath

MAX_POINTS = 2048  # Of the sample that a choice is made on.
CLEAR_DIP, SOME_DIP = 2.5, 1.0  # In standard errors: to part two clusters, and to keep them apart.
CLEAR_JOINT_DIP = 3.0  # Without it the silhouette is not trusted, since it finds clusters in noise.
N_BEST = 5  # The scores that are looked at for one that is trusted.
PRICE = 0.0015  # Of a center, in silhouette.
MARGIN = 0.075  # The silhouette by which another k must beat the present one, times that k.
FAR_APART = 0.7  # A silhouette that one blob does not reach.
POINTS_EACH = 12  # A larger k than gives each cluster so many is not tried, from a k of 8 up.
# With a half-life, a cluster has died once it is absent from this share of the weight. Any later,
# its center might be moved to split a live one.
RECENT = 0.8
MAX_PERIOD = 128  # The most rounds between two choices. Until then they double.
HIGH_DRIFT = 1.5
YOUNG = 16  # Until this update, every choice looks at every k.
MANY_FEATURES = 24  # With so many, a lone cluster more likely means that the dips do not show.
ENOUGH_POINTS = 300  # To say so.


def voted(
    state: State, options: Options, window: Weighted, drift: float | None
) -> tuple[State, int, Floats]:
    """Return the state with its vote, the k that is asked for or found, and any centers for that.

    k stays unless another is clearly better. More clusters with clear dips between them are taken
    at once. Any other change needs two votes in a row, and without such dips both must be for one
    k.
    """
    old, held, now = state.vote, state.centers, state.updates
    if not options.is_auto:
        return state, options.most_clusters, held[:0]
    if now - old.last < (min(old.period, SOON) if _has_jumped(drift) else old.period):
        return state, state.descent.k, held[:0]
    state = rebalanced(state, options)
    is_routine = YOUNG < now < old.last + MAX_PERIOD / 2 and not _has_jumped(drift)
    sample = present(state, options).joined(window) if now else window
    path = path_for(state.metric, sample, held, options, is_routine)
    best, own = best_solution(path), path.solutions.get(len(held)) if now else None
    is_better = own is None or _is_better(best, own)
    k, is_clear = len(best.columns), best.n_clusters > 1 and best.least_dip >= CLEAR_DIP
    is_growth = k > len(held) and (is_clear or now <= YOUNG)
    is_seconded = old.k == k or (is_clear and old.k > 0)
    is_change = is_better and (own is None or is_growth or is_seconded)
    # A fading memory changes within a few half-lives, however old the model is.
    longest = MAX_PERIOD if isinstance(options.memory, str) else 1.5 * options.memory
    period = min(now, SOON if is_better else max(longest, SOON), 2 * old.period)
    state = state._replace(vote=Vote(now, max(int(period), 1), k * (is_better and not is_change)))
    if not is_change:
        return state, state.descent.k, held[:0]
    return state, max(k, 0 if now else len(held)), best.centers


def is_suspicious(state: State, options: Options) -> bool:
    """Whether finding k has ended at one cluster where that likely means nothing."""
    is_alone = (
        options.is_auto and not options.radius and len(state.centers) == 1 < options.max_clusters
    )
    is_wide = state.metric.n_features >= MANY_FEATURES
    return is_alone and is_wide and state.backlog.n_released >= ENOUGH_POINTS


def path_for(
    metric: Metric, sample: Weighted, held: Floats, options: Options, is_routine: bool = False
) -> SolutionPath:
    """Return a solution for each k. A routine check first tries only those near the present one."""
    if len(sample.points) > MAX_POINTS:
        rows, counts = np.unique(drawn_rows(sample.weights), return_counts=True)
        sample = Weighted(sample.points[rows], counts.astype(np.float64))
    limit = max(min(options.max_clusters, max(len(sample.points) // POINTS_EACH, 8)), len(held))
    most = min(len(held) * 3 // 2 + 3, limit) if is_routine else limit
    recent = 1.0 if isinstance(options.memory, str) else RECENT
    path = SolutionPath(
        metric, sample, held, options.n_fixed, min(most, options.max_clusters), recent
    )
    if most < limit and len(best_solution(path).columns) >= most - 1:
        return path_for(metric, sample, held, options)
    return path


def best_solution(path: SolutionPath) -> Solution:
    """Return the one with the most clusters that all have dips between them, or the best score.

    The silhouette alone would join two near clusters when a third is far away. Dips alone would
    need many points in every cluster. So the answer with more clusters is taken.
    """
    # A center that adds no cluster serves a few far points. It stays only if it cannot be spared.
    solutions = {
        solution.n_clusters: solution for solution in path.solutions.values()
    }  # The smallest k comes last.
    by_score = sorted(solutions.values(), key=_priced, reverse=True)[:N_BEST]
    trusted = (
        solution.n_clusters for solution in by_score if solution.joint_dip >= CLEAR_JOINT_DIP
    )
    least = next(trusted, min(solutions))
    more = (solutions[n] for n in sorted(solutions, reverse=True) if n > least)
    return next(
        (solution for solution in more if solution.least_dip >= CLEAR_DIP), solutions[least]
    )


def _has_jumped(drift: float | None) -> bool:
    return (drift or 0) > HIGH_DRIFT


def _priced(solution: Solution) -> float:
    return solution.score - PRICE * solution.n_clusters


def _is_better(best: Solution, own: Solution) -> bool:
    if best.n_clusters == own.n_clusters:
        return best is not own
    # Among many clusters, one more or fewer changes the score less.
    gain, margin = _priced(best) - _priced(own), MARGIN / max(own.n_clusters, 5)
    if best.n_clusters > own.n_clusters:
        return best.least_dip >= CLEAR_DIP or gain > margin
    is_close = gain < margin and (own.joint_dip >= CLEAR_DIP or own.score > FAR_APART)
    return not (is_close or own.least_dip >= SOME_DIP)
