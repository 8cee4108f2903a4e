"""The anomaly detector for river."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from river import base

from .core.metric.custom import DistanceFunction
from .core.readers.rarity.reasons import Reason
from .core.records.options import WINDOW_SIZE, Options
from .estimator import WindowedEstimator
from .windowed import WindowedModel, labelling, scoring

DEFAULT_OUTPUT = "distance"


class LearnMedianDetector(WindowedEstimator, base.AnomalyDetector):
    """Scores a point by how far it lies from the clusters that hold the remembered weight.

    Anomalies that come often get a center of their own, and the distance to the nearest center
    would call them normal. So small clusters count for little. Scores are 0 for the first 50
    points.

    Parameters
    ----------
    n_clusters, window_size, metric, center_type, features, seed, memory, missing, max_distance,
    max_clusters, init, n_fixed, categories, radius, sparse
        As in `LearnMedianClusterer`.
    scale
        As in `LearnMedianClusterer`, but `True` by default. Metrics that take no units need
        `False`.
    output
        "distance" is that to the nearest usual cluster, in the features' units. The usual ones are
        the largest that together hold 90% of the weight, and any of like size. river's `ROCAUC`
        tries only thresholds from 0 to 1, so judge it by `RollingROCAUC`. "rarity" is from 0 to 1.
        About 1% of a steady stream's points score above 0.99, and 0.1% above 0.999. With
        `scale=True` it withstands heavy tails and trends, and sees one wild value among many. A
        change in a constant feature is above 0.99, and so is a category's new value, unless new
        ones are common. With `sparse`, it measures how little a text shares with its three nearest
        remembered ones.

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
    [^2]: Chazal, Cohen-Steiner and Mérigot, 2011. Geometric inference for probability measures.
    """

    output: str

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
        output: str = DEFAULT_OUTPUT,
    ) -> None:
        options = Options.among({**locals(), "detector": output})
        self._adopt(WindowedModel(options, window_size, features))

    def score_one(self, x: dict[Any, Any]) -> float:
        """Return how odd a point is: a distance or a rarity, as `output` says."""
        return scoring.score_one(self._model, x)

    def score_many(self, X: Any) -> Any:
        """Return the score of each row of a data frame, as a series."""
        scores = partial(scoring.score_rows, self._model)
        return self._answer_each_row(X, labelling.features_to_score, scores)

    def explain_one(self, x: dict[Any, Any]) -> list[Reason]:
        """Return the features that make a point odd, the oddest first. The model does not change.

        Each is a `Reason`. The list is empty while the scores are still 0. For an ordinary point it
        has the least ordinary features.
        """
        return scoring.explain_one(self._model, x)

    def _adopt(self, model: WindowedModel) -> None:
        """Make this the model, with the default output if it was not saved as a detector."""
        options = model.engine.options
        if not options.detector:  # Another front end saved it, or an earlier release did.
            model.engine.options = replace(options, detector=DEFAULT_OUTPUT)
        super()._adopt(model)
        vars(self)["output"] = model.engine.options.detector
