"""The clusterer for river, which gathers points into windows for the core."""

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar

from river import base

from .core.base.arrays import Floats, Ints
from .core.metric.custom import DistanceFunction
from .core.records.options import WINDOW_SIZE, Options
from .core.saving.checkpoint import TEXT_MODEL_ENTRY, Checkpoint
from .estimator import WindowedEstimator
from .features import Features
from .windowed import WindowedModel, labelling


class LearnMedianClusterer(WindowedEstimator, base.Clusterer):
    """Learning-augmented k-median: a river clusterer that keeps k centers on a drifting stream.

    Points are gathered into batches called windows, and the centers move when a window ends. Until
    the first one does, they are provisional. A label keeps its cluster while its center moves.

    `window_size`, `n_clusters` and `max_clusters` can be changed at any time, by assignment,
    `mutate` or `clone`. So can the other parameters before the first point. After that a change
    raises an error, since what was learned depends on it.

    Parameters
    ----------
    n_clusters
        The number of centers, k. There are fewer until k distinct points have arrived. With "auto"
        it is found from the stream.
    window_size
        The number of points in a window. With `None`, only `flush` ends a window.
    metric
        "euclidean", "manhattan", "haversine" (degrees in, kilometres out), "cosine" (the chord
        of the angle), another of scipy's names, or a function from two 2-D arrays to their distance
        matrix.
    rounding
        "deterministic" or "randomized": how the paper's algorithm picks k of its candidates.
    refine
        With `False`, the centers are those of the paper's algorithm. `memory` must then be "auto",
        and k a number, without `n_fixed`.
    center_type
        "medoid" keeps centers on points of the stream, and "median" lets them lie anywhere, which
        needs the euclidean, manhattan, haversine or cosine metric.
    max_candidates
        The most points that the paper's algorithm picks its centers from. "auto" is 4 to 8 for each
        center, and at least 32. `None`, which the paper's theorem assumes, is unbounded.
    features
        The names of the features to use, in order. With `None`, all that appear.
    seed
        The same seed and input give the same result, through a save and load too.
    memory
        How much of the past the centers are for. "auto" finds that out, and only with it do centers
        follow the stream. "all" is every point so far, in whatever order they came. A number is a
        half-life, in windows that have points.
    missing
        With "error", `None` and NaN are refused, and an absent key is 0. With "fill", all three
        take their value from the center that is nearest on the point's other features. With
        "pass", a callable metric gets them as NaN.
    scale
        With `True`, each feature's unit is found from the stream, and wild values do no harm.
        With "learn", so is a metric in which the features that tell clusters apart count most. A
        dict by name, or a sequence by position, gives fixed units. Centers are always in the
        data's own units.
    max_distance
        No distance counts for more than this in learning, and a point that is farther from every
        center gets the label -1, as in DBSCAN. It is in units with `scale`, and in kilometres with
        haversine. river's `Silhouette` fails on that label.
    max_clusters
        With `n_clusters="auto"`, the most clusters, up to 10,000,000. All labels stay below it.
    init
        Centers to start from, as dicts, a frame or an array. Center i has the label i.
    n_fixed
        How many of the first of those never move.
    categories
        The features whose values are names, such as text. Two points that differ in one are one
        unit apart in it.
    radius
        With `n_clusters="auto"`: as many clusters as it takes to have most points within this
        distance of a center. "auto" finds it from the stream.
    sparse
        With the cosine metric: a point keeps only its largest terms, and there is no limit on the
        number of features.

    Examples
    --------
    >>> from river_lmedian import LearnMedianClusterer

    >>> model = LearnMedianClusterer(n_clusters=2, window_size=6, seed=0)
    >>> for speed in [30, 95, 32, 90, 35, 99]:
    ...     model.learn_one({"speed": speed})

    >>> model.centers
    {0: {'speed': 32.0}, 1: {'speed': 95.0}}
    >>> model.predict_one({"speed": 80})
    1

    References
    ----------
    [^1]: [Hebbar, Ge, Kumar and Panigrahi. Learning-Augmented Algorithms for k-median via Online
        Learning.](https://arxiv.org/abs/2603.18157)
    """

    _for_strings: ClassVar[type["LearnMedianClusterer"]]  # `text.py` sets it to its subclass.

    def __init__(
        self,
        n_clusters: int | str = Options.n_clusters,
        window_size: int | None = WINDOW_SIZE,
        metric: str | DistanceFunction = Options.metric,
        rounding: str = Options.rounding,
        refine: bool = Options.refine,
        center_type: str = Options.center_type,
        max_candidates: int | str | None = Options.max_candidates,
        features: Sequence[Hashable] | None = None,
        seed: int | None = Options.seed,
        memory: str | float = Options.memory,
        missing: str = Options.missing,
        scale: Any = Options.scale,
        max_distance: float | None = Options.max_distance,
        max_clusters: int = Options.max_clusters,
        init: Any = Options.init,
        n_fixed: int = Options.n_fixed,
        categories: Any = Options.categories,
        radius: float | str | None = Options.radius,
        sparse: bool = Options.sparse,
    ) -> None:
        options = Options.among(locals())
        self._adopt(WindowedModel(options, window_size, features))

    @classmethod
    def _opened(cls, checkpoint: Checkpoint, *arguments: Any) -> Any:  # type: ignore[override]
        """The command's models of strings open here too, as the subclass for texts."""
        if cls is LearnMedianClusterer and TEXT_MODEL_ENTRY in checkpoint.header:
            return cls._for_strings._opened(checkpoint, *arguments)
        return super()._opened(checkpoint, *arguments)

    def predict_one(self, x: dict[Any, Any]) -> int:
        """Return the label of the nearest center, or -1 beyond `max_distance`."""
        return labelling.predict_one(self._model, x)

    def predict_proba_one(self, x: dict[Any, Any]) -> dict[int, float]:
        """Return shares by label that fall with the distance and sum to 1.

        They are no calibrated probabilities.
        """
        return labelling.shares_of_one(self._model, x)

    def predict_many(self, X: Any) -> Any:
        """Return the label of each row of a data frame, as a series."""
        model = self._model

        def labels(points: Floats, features: Features) -> Ints:
            return model.assign(points, features).labels

        return self._answer_each_row(X, labelling.features_to_predict, labels)

    def score_one(self, x: dict[Any, Any]) -> float:
        """Return the distance to the nearest center, which is 0 before the first point.

        For anomalies, use `LearnMedianDetector`.
        """
        return labelling.distance_of_one(self._model, x)

    def score_many(self, X: Any) -> Any:
        """Return the distance from each row of a data frame to its nearest center, as a series.

        A river pipeline has no such method.
        """
        model = self._model

        def distances(points: Floats, features: Features) -> Floats:
            return model.assign(points, features).distances

        return self._answer_each_row(X, labelling.features_to_score, distances)
