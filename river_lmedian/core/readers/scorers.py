"""A detector's scorer, and the remembered points that it is made from."""

from typing import NamedTuple, TypeAlias

from ..base.arrays import Weighted, are_same
from ..engine import Engine
from ..engine.clustering import Clustering
from ..memories.sample import weighted_rows
from .distance_score import DistanceScore
from .rarity import READY, Rarity

Scorer: TypeAlias = DistanceScore | Rarity


class FittedScorer(NamedTuple):
    """A scorer, and the centers and the sample of points that it was made from."""

    scorer: Scorer
    clustering: Clustering
    sample: Weighted


def fit_scorer(
    clustering: Clustering, sample: Weighted, last: FittedScorer | None = None
) -> FittedScorer:
    """Return the scorer that the options ask for. The `last` is used again if it would be equal."""
    if last is not None and _is_made_from(last, clustering, sample):
        scorer = last.scorer
    elif clustering.options.detector == "rarity":
        scorer = Rarity(clustering, sample)
    else:
        scorer = DistanceScore(clustering, sample)
    return FittedScorer(scorer, clustering, sample)


def scoring_sample(engine: Engine) -> Weighted:
    """Return the active memory's points without the pending ones, unless that leaves too few.

    These change only every few rounds, so a scorer need not be fitted anew for every window.
    """
    state = engine.state
    sample = state.tracking.memory(engine.strategy.active_memory(state)).sample
    if len(sample.rows) < max(READY, sample.n_pending):
        return engine.active_sample()
    rows, weights = weighted_rows(sample)
    return Weighted(state.metric.points(rows), weights)


def _is_made_from(fitted: FittedScorer, clustering: Clustering, sample: Weighted) -> bool:
    return (
        are_same(fitted.clustering.centers, clustering.centers)
        and fitted.clustering.units.measures_like(clustering.units)
        and are_same(fitted.sample.points, sample.points)
        and are_same(fitted.sample.weights, sample.weights)
    )
