"""The scikit-learn estimator. It needs the extra `sklearn`."""

import numbers
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from .core.arrays import Floats, Ints
from .core.engine import Engine
from .core.geometry import metrics
from .core.learner import LearnMedian, engine_of
from .core.offline import Rows, centers_for_all, filled_rows
from .core.options import DistanceFunction, Options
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
    `metric`, `center_type` and `missing`.

    Parameters
    ----------
    n_clusters, metric, rounding, refine, center_type, max_candidates, memory, missing
        As in `LearnMedianClusterer`.
    random_state
        An integer, a `RandomState` or `None`.

    Attributes
    ----------
    cluster_centers_
        A row for each label. There are fewer than `n_clusters` if the distinct rows are.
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

    missing = Options.missing  # For a pickle that lacks it.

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

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Forget what was learned, and find centers for all the rows, whatever their order."""
        model = self._new_model()
        engine = engine_of(model)
        options, rows = engine.options, self._rows(X, engine, reset=True)
        whole, weights = rows, _weights(sample_weight, rows)
        if options.fills:
            whole, weights = filled_rows(rows, weights, engine.input_metric)
        k, medians = options.n_clusters, options.center_type == "median"
        rng = np.random.default_rng(options.seed)
        centers, medoids = centers_for_all(whole, weights, k, engine.metric, medians, rng)
        order = medoids.argsort()
        labels, gaps = rows.assign(centers[order], engine.input_metric)
        # The centers stand for their clusters in a first window, from which `partial_fit` goes on.
        model.update(centers[order], np.clip(np.bincount(labels, weights), 1e-300, 1e100))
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
        model.update(points, weights)
        labels, gaps = engine.input_metric.nearest(engine.measured(model.centers), points)
        return self._keep(model, labels, weights.dot(gaps))

    def predict(self, X: Any) -> Ints:
        """Return the label of each row's nearest center."""
        rows, centers, metric = self._fitted(X)
        return rows.assign(centers, metric).labels

    def transform(self, X: Any) -> Floats:
        """Return the distance from each row to each center."""
        rows, centers, metric = self._fitted(X)
        return np.concatenate([metric.distances(points, centers) for points in rows.parts()])

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return minus the weighted sum of the rows' distances to their nearest centers."""
        rows, centers, metric = self._fitted(X)
        gaps = rows.assign(centers, metric).gaps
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
            engine.metric.check(points := checked_points(part, None, first_row, fills))
            return points

        return Rows(get, X.shape)

    def _fitted(self, X: Any) -> tuple[Rows, Floats, metrics.Metric]:
        check_is_fitted(self, "cluster_centers_")
        engine = engine_of(self._model)
        centers = engine.measured(self.cluster_centers_)
        return self._rows(X, engine, reset=False), centers, engine.input_metric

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
