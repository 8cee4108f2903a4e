"""The parts of Appendix F that are more than a fixed instance."""

import numpy as np

from river_lmedian import LearnMedian

from . import scenarios
from .hindsight import best_centers
from .runs import Scorer


def against(k: int, refine: bool, n_rounds: int = 1000) -> scenarios.Instance:
    """F.1: the rounds that an adversary chooses, who sees the centers of a model with seed 0."""
    instance = scenarios.pairs(k)
    limit = "auto" if refine else None
    model = LearnMedian(k, metric=instance.metric, refine=refine, max_candidates=limit, seed=0)
    for t in range(n_rounds):
        model.update(instance.points[instance.windows[-1]])
        served = np.unique(model.centers[:, : k + 1].argmax(axis=1))
        sent = np.delete(np.arange(k + 1), served[t % len(served)])
        instance.windows.append(np.add.outer(2 * sent, [0, 1]).ravel())
    return instance


def approximate_leader(instance: scenarios.Instance, factor: float = 4.0) -> float:
    """F.4: return the ratio of a leader that stays a branch behind while within `factor`."""
    scorer, total = Scorer(instance, 1), 0.0
    n_leaves = 2 * (len(instance.points) - 1) // 3
    so_far = np.zeros(len(instance.points))  # Each site's total loss.
    for rows, best in zip(instance.windows[1:], scorer.bests[1:], strict=True):
        behind = n_leaves + max(rows[0] // 2 - 1, 0)
        losses = scorer.distances[rows].sum(axis=0) / best
        total += losses[behind if so_far[behind] <= factor * so_far.min() else so_far.argmin()]
        so_far += losses
    [demand] = scorer.demands(np.array([len(instance.windows) - 1]))
    return total / best_centers(scorer.distances, demand, 1).cost
