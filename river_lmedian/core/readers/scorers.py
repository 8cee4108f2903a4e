"""A detector's scorer, and the remembered points that it is made from."""

from collections.abc import Hashable
from functools import cached_property

from ..base.arrays import Weighted, are_same, widened
from ..engine import Engine
from ..engine.clustering import Clustering
from ..memories.sample import TIME, merged, weighted_rows
from ..missing.filling import fill_missing
from .distance_score import DistanceScore
from .rarity import READY, Rarity, Timed
from .rarity.reasons import Explainer, TermExplainer


class FittedScorer:
    """The scorer that the options ask for, and what it was made from."""

    def __init__(
        self,
        clustering: Clustering,
        sample: Timed,
        names: tuple[Hashable, ...],
        last: "FittedScorer | None" = None,
    ) -> None:
        """The scorer of the `last` is used again if it would be equal."""
        self.clustering = clustering
        self._sample = sample
        self._names = names
        self.scorer: DistanceScore | Rarity
        if last is not None and last._is_made_from(clustering, sample):
            self.scorer = last.scorer
        elif clustering.options.detector == "rarity":
            self.scorer = Rarity(clustering, sample, names)
        else:
            self.scorer = DistanceScore(clustering, Weighted(sample.points, sample.weights))

    @cached_property
    def explainer(self) -> Explainer | TermExplainer:
        """What says why a point is odd."""
        if self.clustering.options.sparse:
            return TermExplainer(self.clustering, self._sample)
        return Explainer(self.clustering, self._sample, self._names)

    def _is_made_from(self, clustering: Clustering, sample: Timed) -> bool:
        # Whether a feature has a trend does not depend on the time, but where it has led does.
        is_current = not self.scorer.depends_on_time or self._sample.now == sample.now
        return (
            is_current
            and are_same(self.clustering.centers, clustering.centers)
            and self.clustering.units.measures_like(clustering.units)
            and are_same(self._sample.points, sample.points)
            and are_same(self._sample.weights, sample.weights)
            and are_same(self._sample.times, sample.times)
            and are_same(self._sample.seen_codes, sample.seen_codes)
        )


def n_points_learned(engine: Engine) -> int:
    """Return how many points a model has had in its windows, at least while those are few."""
    backlog = engine.state.backlog
    return backlog.n_released + len(backlog.rows)


def provisional_sample(clustering: Clustering, window: Weighted) -> Timed:
    """Return the points of a first window so far, with their gaps filled as a round would."""
    points = widened(window.points, clustering.centers.shape[1])
    if clustering.options.fills_missing:
        points = fill_missing(points, clustering.centers, clustering.metric)
    return Timed.without_times(Weighted(points, window.weights))


def scoring_sample(engine: Engine, n_features: int) -> Timed:
    """Return the active memory's points without the pending ones, unless that leaves too few.

    These change only every few rounds, so a scorer need not be fitted anew for every window.
    """
    state = engine.state
    if not state.updates:  # Its windows have been too small for a memory to get them.
        points, weights = engine.active_sample()
        return Timed.without_times(Weighted(widened(points, n_features), weights))
    memory = engine.strategy.active_memory(state)
    sample = state.tracking.memory(memory).sample
    latest = state.updates - 1  # The time of the last point.
    if len(sample.rows) < max(READY, sample.n_pending):
        sample = merged(sample, engine.strategy.retention(state, memory), latest)
    rows, weights = weighted_rows(sample)
    points = widened(state.metric.points(rows), n_features)
    times = sample.ledger[:, TIME].copy()
    return Timed(points, weights, times, now=latest + 0.5, seen_codes=state.seen_codes)
