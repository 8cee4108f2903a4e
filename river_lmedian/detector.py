"""The anomaly detector for river."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from river import base

from .core.clustering import Clustering
from .core.metric.custom import DistanceFunction
from .core.options import WINDOW_SIZE, Options
from .estimator import WindowedEstimator
from .windowed import WindowedModel

USUAL_SHARE = 0.9


class LearnMedianDetector(WindowedEstimator, base.AnomalyDetector):
    """Scores a point by its distance from the nearest usual cluster.

    Anomalies that come often get a center of their own, and the distance to the nearest center
    would call them normal. So only the *usual* clusters count: the largest ones that together hold
    90% of the remembered weight. The score is in the features' units, which by default are found
    from the stream. It is 0 before the first point.

    Parameters
    ----------
    n_clusters, window_size, metric, center_type, features, seed, memory, missing, max_distance,
    max_clusters, init, n_fixed, categories, radius, sparse
        As in `LearnMedianClusterer`.
    scale
        As there, but `True` by default. Metrics that take no units need `False`.

    Examples
    --------
    >>> from river_lmedian import LearnMedianDetector

    >>> detector = LearnMedianDetector(n_clusters=3, seed=0)
    >>> for i in range(500):
    ...     detector.learn_one({"speed": 300 if i % 50 == 0 else (30, 90)[i % 2] + i % 7})

    >>> [round(detector.score_one({"speed": speed})) for speed in (33, 93, 300)]
    [0, 0, 5]

    References
    ----------
    [^1]: He, Xu and Deng, 2003. Discovering cluster-based local outliers.
    """

    _cached: tuple[Clustering, Clustering] | None = None  # All the clusters, and the usual ones.

    def __init__(
        self,
        n_clusters: int | str = Options.n_clusters,
        window_size: int | None = WINDOW_SIZE,
        *,
        metric: str | DistanceFunction = Options.metric,
        center_type: str = Options.center_type,
        features: Sequence[Hashable] | None = None,
        seed: int | None = Options.seed,
        memory: str | float = Options.memory,
        missing: str = Options.missing,
        scale: Any = True,
        max_distance: float | None = Options.max_distance,
        max_clusters: int = Options.max_clusters,
        init: Any = Options.init,
        n_fixed: int = Options.n_fixed,
        categories: Any = Options.categories,
        radius: float | str | None = Options.radius,
        sparse: bool = Options.sparse,
    ) -> None:
        self._adopt(WindowedModel(Options.among(locals()), window_size, features))

    def _scoring(self) -> Clustering:
        every, cached = self._model.clustering(), self._cached
        if cached is None or cached[0] is not every:
            with self._model.engine.lock:
                every = self._model.clustering()
                cached = self._cached = every, self._usual(every) if every.centers.size else every
        return cached[1]

    def _usual(self, every: Clustering) -> Clustering:
        points, weights = self._model.present()
        labels = every.metric.nearest(every.centers, points).labels
        sizes = np.bincount(labels, weights / weights.sum(), len(every.centers))
        largest = np.argsort(-sizes, kind="stable")
        count = 1 + sizes[largest].cumsum().searchsorted(USUAL_SHARE * (1 - 1e-9))
        return Clustering(every.options, every.centers[largest[:count]], every.units)
