"""The scikit-learn estimator. It needs the extra `sklearn`."""

import numbers
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from .core.arrays import Floats, Ints
from .core.clustering import Clustering
from .core.columns import Names
from .core.engine import Engine
from .core.learner import LearnMedian, engine_of, learn_window
from .core.offline import Rows, centers_for_all, filled_rows, units_for_all
from .core.options import DistanceFunction, Options
from .core.units import input_metric
from .core.validation import check_feature_count, checked_points, checked_weights
from .extras import require

require("sklearn", "sklearn", __name__)

from sklearn import base  # noqa: E402
from sklearn.utils import check_random_state  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["OnlineKMedians"]


class OnlineKMedians(
    base.ClassNamePrefixFeaturesOutMixin,
    base.TransformerMixin,
    base.ClusterMixin,
    base.BaseEstimator,
):
    """k-median centers for a stream of arrays, or for all the rows of one.

    `partial_fit` takes one window of a stream, as `LearnMedian.update` does. `fit` starts afresh,
    and finds centers for all the rows in time linear in them. Of the options, it uses only
    `metric`, `center_type`, `missing`, `scale` and `max_distance`.

    Parameters
    ----------
    n_clusters, metric, rounding, refine, center_type, max_candidates, memory, missing, scale,
    max_distance
        As in `LearnMedianClusterer`.
    random_state
        An integer, a `RandomState` or `None`.

    Attributes
    ----------
    cluster_centers_
        A row for each label. There are fewer than `n_clusters` if the distinct rows are.
    units_
        What each feature is divided by in distances.
    labels_, inertia_
        The labels of the last call's rows, and the weighted sum of their distances, not squared.
    medoid_indices_
        After `fit` with `center_type="medoid"`, the row of each center.

    Examples
    --------
    >>> model = OnlineKMedians(2, random_state=0).fit([[0], [1], [2], [10], [11], [12]])
    >>> model.cluster_centers_.tolist(), model.medoid_indices_.tolist()
    ([[1.0], [11.0]], [1, 4])
    >>> model.partial_fit([[1], [2], [11]]).predict([[9]]).tolist()
    [1]
    """

    # For the pickles that lack them.
    missing, scale, max_distance = Options.missing, Options.scale, Options.max_distance

    def __init__(
        self,
        n_clusters: int = Options.n_clusters,
        *,
        metric: str | DistanceFunction = Options.metric,
        rounding: str = Options.rounding,
        refine: bool = Options.refine,
        center_type: str = Options.center_type,
        max_candidates: int | str | None = Options.max_candidates,
        memory: str | float = Options.memory,
        random_state: Any = None,
        missing: str = Options.missing,
        scale: Any = Options.scale,
        max_distance: float | None = Options.max_distance,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.rounding = rounding
        self.refine = refine
        self.center_type = center_type
        self.max_candidates = max_candidates
        self.memory = memory
        self.random_state = random_state
        self.missing = missing
        self.scale = scale
        self.max_distance = max_distance

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Forget what was learned, and find centers for all the rows, whatever their order."""
        model = self._new_model()
        engine = engine_of(model)
        options, rows = engine.options, self._rows(X, engine, reset=True)
        whole, weights = rows, _weights(sample_weight, rows)
        if (units := units_for_all(rows, weights, options.scale, self._names)) is not None:
            engine.start_with_units(units)
        if options.fills:
            whole, weights = filled_rows(rows, weights, input_metric(options, units))
        k, medians = options.n_clusters, options.center_type == "median"
        rng = np.random.default_rng(options.seed)
        centers, medoids = centers_for_all(whole, weights, k, engine.metric, medians, rng)
        order = medoids.argsort()
        labels, gaps = rows.assign(Clustering(options, centers[order], units).assign)
        # The centers stand for their clusters in a first window, from which `partial_fit` goes on.
        sizes = np.bincount(labels + 1, weights, len(centers) + 1)[1:]
        engine.learn(centers[order], np.clip(sizes, 1e-300, 1e100), self._names)
        self._keep(model, labels, weights.dot(gaps))
        if not medians:
            self.medoid_indices_ = medoids[order]
        return self

    def partial_fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn from one window of a stream."""
        is_first = not hasattr(self, "_model")
        model = self._new_model() if is_first else self._model
        engine = engine_of(model)
        if replace(Options.among(vars(self)), seed=engine.options.seed) != engine.options:
            raise ValueError(
                "the parameters have changed since the first window: call fit, or clone"
            )
        rows = self._rows(X, engine, reset=is_first)
        points, weights = rows.get(slice(None)), _weights(sample_weight, rows)
        learn_window(engine, points, weights, self._names)
        labels, gaps = engine.clustering().assign(points)
        return self._keep(model, labels, weights.dot(gaps))

    def predict(self, X: Any) -> Ints:
        """Return the label of each row's nearest center."""
        rows, clustering = self._fitted(X)
        return rows.assign(clustering.assign).labels

    def transform(self, X: Any) -> Floats:
        """Return the distance from each row to each center."""
        rows, clustering = self._fitted(X)
        metric, centers = clustering.metric, clustering.centers
        return np.concatenate([metric.distances(points, centers) for points in rows.parts()])

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return minus the weighted sum of the rows' distances to their nearest centers."""
        rows, clustering = self._fitted(X)
        gaps = rows.assign(clustering.assign).gaps
        return -float(_weights(sample_weight, rows).dot(gaps))

    def _new_model(self) -> LearnMedian:
        seed = self.random_state
        if not isinstance(seed, numbers.Integral):
            seed = check_random_state(seed).randint(2**31)
        return LearnMedian(**vars(Options.among({**vars(self), "seed": seed})))

    def _rows(self, X: Any, engine: Engine, reset: bool) -> Rows:
        """Check `X` as scikit-learn does, without a copy, and each part of it as the core does."""
        fills = engine.options.fills
        X = validate_data(
            self,
            X,
            reset=reset,
            accept_sparse="csr",
            accept_large_sparse=False,
            ensure_all_finite="allow-nan" if fills else True,
        )
        check_feature_count(X.shape[1])

        def get(rows: slice | Ints) -> Floats:
            first_row = (rows.start or 0) if isinstance(rows, slice) else 0
            part = X[rows].toarray() if sparse.issparse(X) else X[rows]
            engine.plain_metric.check(points := checked_points(part, None, first_row, fills))
            return points

        return Rows(get, X.shape)

    @property
    def _names(self) -> Names:
        return tuple(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None

    @property
    def units_(self) -> Floats:
        return self._model.units

    def _fitted(self, X: Any) -> tuple[Rows, Clustering]:
        check_is_fitted(self, "cluster_centers_")
        engine = engine_of(self._model)
        clustering = engine.clustering()
        if not np.array_equal(self.cluster_centers_, clustering.shown_centers):
            centers = checked_points(self.cluster_centers_)
            clustering = Clustering(engine.options, centers, clustering.units)
        return self._rows(X, engine, reset=False), clustering

    def _keep(self, model: LearnMedian, labels: Ints, inertia: float) -> Self:
        if hasattr(self, "medoid_indices_"):
            del self.medoid_indices_
        self._model: LearnMedian = model
        self.cluster_centers_, self.labels_, self.inertia_ = model.centers, labels, float(inertia)
        self._n_features_out = len(self.cluster_centers_)
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing == "fill"
        tags.transformer_tags.preserves_dtype = ["float64"]
        return tags


def _weights(sample_weight: Any, rows: Rows) -> Floats:
    n_rows = rows.shape[0]
    given = np.full(n_rows, sample_weight) if np.isscalar(sample_weight) else sample_weight
    if not (weights := checked_weights(given, n_rows)).any():
        raise ValueError("every sample_weight is zero: give some row a positive weight")
    return weights
