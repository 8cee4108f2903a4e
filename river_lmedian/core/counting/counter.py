"""Choosing k on a ladder of solutions, and when to choose again."""

import numpy as np

from ..arrays import Floats
from ..geometry.base import Metric
from ..options import Options
from ..refinement.base import Weighted
from ..saving.state import Stateful
from ..spread import drawn_rows
from .ladder import Ladder, Rung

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
SOON = 4  # The rounds until the next choice after a change, a vote for one, or a high drift.
HIGH_DRIFT = 1.5
YOUNG = 16  # Until this round, every choice looks at every k.


class Counter(Stateful):
    """Keeps k unless another is clearly better.

    More clusters with clear dips between them are taken at once. Any other change needs two votes
    in a row, and without such dips both must be for the same k.
    """

    SAVED = {"last": "", "period": "", "vote": ""}

    def __init__(self) -> None:
        self.last, self.period = 0, 0  # The round of the last choice, and the wait for the next.
        self.vote = 0  # The k that the last choice was for, if that is not the present one.

    def is_due(self, now: int, drift: float | None) -> bool:
        """Whether to choose in this round."""
        return now - self.last >= (min(self.period, SOON) if _has_jumped(drift) else self.period)

    def postpone(self) -> None:
        """Keep a k that was chosen on more than the model remembers."""
        self.period = SOON

    def choose(
        self,
        sample: Weighted,
        held: Floats,
        options: Options,
        metric: Metric,
        now: int,
        drift: float | None,
    ) -> Floats | None:
        """Return centers for a better k than that of the `held` ones, or None."""
        is_routine = YOUNG < now < self.last + MAX_PERIOD / 2 and not _has_jumped(drift)
        ladder = ladder_for(sample, held, options, metric, is_routine)
        best, present = best_rung(ladder), ladder.rungs.get(len(held)) if now else None
        is_better = present is None or _is_better(best, present)
        k, is_clear = len(best.columns), best.n_clusters > 1 and best.least_dip >= CLEAR_DIP
        is_growth = k > len(held) and (is_clear or now <= YOUNG)
        is_seconded = self.vote == k or (is_clear and self.vote > 0)
        is_change = is_better and (present is None or is_growth or is_seconded)
        # A fading memory changes within a few half-lives, however old the model is.
        longest = MAX_PERIOD if isinstance(options.memory, str) else 1.5 * options.memory
        period = min(now, SOON if is_better else max(longest, SOON), 2 * self.period)
        self.last, self.period, self.vote = (
            now,
            max(int(period), 1),
            k * (is_better and not is_change),
        )
        return best.centers if is_change else None


def ladder_for(
    sample: Weighted, held: Floats, options: Options, metric: Metric, is_routine: bool = False
) -> Ladder:
    """Return a solution for each k. A routine check first tries only those near the present one."""
    if len(sample.points) > MAX_POINTS:
        rows, counts = np.unique(drawn_rows(sample.weights), return_counts=True)
        sample = Weighted(sample.points[rows], counts.astype(np.float64))
    limit = max(min(options.max_clusters, max(len(sample.points) // POINTS_EACH, 8)), len(held))
    most = min(2 * len(held) + 4, limit) if is_routine else limit
    recent = 1.0 if isinstance(options.memory, str) else RECENT
    ladder = Ladder(sample, held, options.n_fixed, min(most, options.max_clusters), metric, recent)
    if most < limit and len(best_rung(ladder).columns) >= most - 1:
        return ladder_for(sample, held, options, metric)
    return ladder


def best_rung(ladder: Ladder) -> Rung:
    """Return the one with the most clusters that all have dips between them, or the best score.

    The silhouette alone would join two near clusters when a third is far away. Dips alone would
    need many points in every cluster. So the answer with more clusters is taken.
    """
    # A center that adds no cluster serves a few far points. It stays only if it cannot be spared.
    rungs = {rung.n_clusters: rung for rung in ladder.rungs.values()}  # The smallest k comes last.
    by_score = sorted(rungs.values(), key=_priced, reverse=True)[:N_BEST]
    trusted = (rung.n_clusters for rung in by_score if rung.joint_dip >= CLEAR_JOINT_DIP)
    least = next(trusted, min(rungs))
    more = (rungs[n] for n in sorted(rungs, reverse=True) if n > least)
    return next((rung for rung in more if rung.least_dip >= CLEAR_DIP), rungs[least])


def _has_jumped(drift: float | None) -> bool:
    return (drift or 0) > HIGH_DRIFT


def _priced(rung: Rung) -> float:
    return rung.score - PRICE * rung.n_clusters


def _is_better(best: Rung, present: Rung) -> bool:
    if best.n_clusters == present.n_clusters:
        return best is not present
    # Among many clusters, one more or fewer changes the score less.
    gain, margin = _priced(best) - _priced(present), MARGIN / max(present.n_clusters, 5)
    if best.n_clusters > present.n_clusters:
        return best.least_dip >= CLEAR_DIP or gain > margin
    is_close = gain < margin and (present.joint_dip >= CLEAR_DIP or present.score > FAR_APART)
    return not (is_close or present.least_dip >= SOME_DIP)
