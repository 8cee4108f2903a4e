"""A detector's scores for named points."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.base.arrays import Floats, Weighted, are_same, widened
from ..core.engine.clustering import Clustering
from ..core.readers.anomaly import READY, Distance, Rarity, Scorer
from ..features import Features
from .labelling import Labeller


class Scoring(Labeller):
    """A labeller that also scores points as anomalies."""

    # The last scorer, and the clustering and the sample that it was made from.
    _scorer: tuple[Scorer | None, Clustering, Weighted] | None = None

    def score_one(self, x: Mapping[Any, Any]) -> float:
        """Return the score of a dict."""
        (scorer, every, _), row = self._current(), self.packed(x)
        if (
            scorer
            and row
            and len(row) == every.row_size
            and (score := scorer.of_one(row)) is not None
        ):
            return score
        with self.engine.lock:
            return self.scores(*self._point(x, self.features_to_score)).item()

    def scores(self, points: Floats, features: Features | None = None) -> Floats:
        """Return the scores of checked rows. `features` may have new ones."""
        if not (scorer := self._current()[0]):
            return np.zeros(len(points))
        self.engine.plain_metric.check(points)
        return scorer.of_many(points, lambda own: self._fitting(own, points, features))

    def _current(self) -> tuple[Scorer | None, Clustering, Weighted]:
        if (last := self._scorer) and last[1] is self._clustering and last[0]:
            return last
        with self.engine.lock:
            engine, backlog = self.engine, self.engine.state.backlog
            if backlog.n_released + len(backlog.rows) + len(self._window) < READY or self.is_blank:
                return None, engine.clustering(), Weighted(backlog.rows, backlog.weights)
            every = self.clustering()
            points, weights = engine.scoring_sample() if engine.state.updates else self.present()
            sample = Weighted(widened(points, every.centers.shape[1]), weights)
            if (
                last
                and last[0]
                and _are_alike(last[1], every)
                and all(map(are_same, last[2], sample))
            ):
                scorer = last[0]
            else:
                scorer = (Rarity if engine.options.detector == "rarity" else Distance)(
                    every, sample
                )
            self._scorer = scorer, every, sample
            return self._scorer


def _are_alike(a: Clustering, b: Clustering) -> bool:
    return are_same(a.centers, b.centers) and all(
        are_same(getattr(a.units, part), getattr(b.units, part))
        for part in ("values", "tails", "mixing")
    )
