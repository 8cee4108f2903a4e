"""The scikit-learn estimator. It needs the extra `sklearn`."""

import numbers
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from .core.arrays import Floats, Ints, widened
from .core.clustering import Clustering
from .core.columns import Names
from .core.geometry import metrics
from .core.initial import check_width, checked_init, initial_centers
from .core.learner import LearnMedian, engine_of, learn_window
from .core.offline import Rows, centers_for_all, filled_rows, units_for_all
from .core.options import COUNTS, DistanceFunction, Options
from .core.units import input_metric, learning_metric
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
    and finds centers for all the rows in time linear in them. `memory`, `refine`, `rounding` and
    `max_candidates` play no part in it.

    Parameters
    ----------
    n_clusters, metric, rounding, refine, center_type, max_candidates, memory, missing, scale,
    max_distance, max_clusters, init, n_fixed
        As in `LearnMedianClusterer`.
    random_state
        An integer, a `RandomState` or `None`.

    Attributes
    ----------
    cluster_centers_
        There are fewer than `n_clusters` if the distinct rows are. Centers that are assigned to it
        are for the next `partial_fit` what `init` is for the first.
    center_labels_
        The label of each of those rows. They are 0, 1, 2 and so on, until k falls in a stream.
    units_
        What each feature is divided by in distances.
    labels_, inertia_
        The labels of the last call's rows, and the weighted sum of their distances, not squared.
    medoid_indices_
        After `fit` with `center_type="medoid"`, the row of each center, or -1 for one of `init`.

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
    max_clusters, init, n_fixed = Options.max_clusters, Options.init, Options.n_fixed

    def __init__(
        self,
        n_clusters: int | str = Options.n_clusters,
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
        max_clusters: int = Options.max_clusters,
        init: Any = Options.init,
        n_fixed: int = Options.n_fixed,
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
        self.max_clusters = max_clusters
        self.init = init
        self.n_fixed = n_fixed

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Forget what was learned, and find centers for all the rows, whatever their order."""
        rows = whole = self._rows(X, Options.among(vars(self)), reset=True)
        model, weights = self._new_model(self.init), _weights(sample_weight, rows)
        engine = engine_of(model)
        options, init = engine.options, widened(engine.centers, rows.shape[1])
        units = units_for_all(rows, weights, options.scale, self._names)
        if options.fills:
            whole, weights = filled_rows(rows, weights, input_metric(options, units))
        solved = centers_for_all(whole, weights, options, init, learning_metric(options, units))
        engine.adopt(solved.centers, solved.sample, units, self._names)
        labels, gaps = rows.assign(engine.clustering().assign)
        self._keep(model, labels, weights.dot(gaps))
        if options.center_type == "medoid":
            self.medoid_indices_ = solved.medoids
        return self

    def partial_fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn from one window of a stream."""
        asked, is_first = Options.among(vars(self)), not hasattr(self, "_model")
        rows = self._rows(X, asked, reset=is_first)
        if is_first or self._has_assigned_centers:
            model = self._new_model(vars(self).get("cluster_centers_", self.init))
        else:
            model, own = self._model, engine_of(self._model).options
            same = {name: getattr(own, name) for name in ("seed", "init", "n_fixed", *COUNTS)}
            if replace(asked, **same) != own or asked.n_fixed != own.n_fixed:
                raise ValueError(
                    "only n_clusters and max_clusters can change after the first window: "
                    "call fit, or clone"
                )
            engine_of(model).change_k(vars(asked))
        points, weights = rows.get(slice(None)), _weights(sample_weight, rows)
        learn_window(engine := engine_of(model), points, weights, self._names)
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

    def _new_model(self, init: Any) -> LearnMedian:
        seed = self.random_state
        if not isinstance(seed, numbers.Integral):
            seed = check_random_state(seed).randint(2**31)
        if init is not None:
            init = initial_centers(checked_init(init), self._names)
            check_width(getattr(self, "n_features_in_", init.shape[1]), init.shape[1])
        return LearnMedian(**vars(Options.among({**vars(self), "seed": seed, "init": init})))

    def _rows(self, X: Any, options: Options, reset: bool) -> Rows:
        """Check `X` as scikit-learn does, without a copy, and each part of it as the core does."""
        fills, metric = options.fills, metrics.resolve(options.metric)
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
            metric.check(points := checked_points(part, None, first_row, fills))
            return points

        return Rows(get, X.shape)

    @property
    def _names(self) -> Names:
        return tuple(self.feature_names_in_) if hasattr(self, "feature_names_in_") else None

    @property
    def units_(self) -> Floats:
        return self._model.units

    @property
    def center_labels_(self) -> Ints:
        return self._model.labels

    @property
    def _has_assigned_centers(self) -> bool:
        model = getattr(self, "_model", None)
        return model is None or not np.array_equal(self.cluster_centers_, model.centers)

    def _fitted(self, X: Any) -> tuple[Rows, Clustering]:
        check_is_fitted(self, "cluster_centers_")
        if not self._has_assigned_centers:
            clustering = engine_of(self._model).clustering()
        elif hasattr(self, "_model"):
            own = engine_of(self._model).clustering()
            centers = checked_points(self.cluster_centers_)
            clustering = Clustering(own.options, centers, own.units)
        else:
            clustering = engine_of(self._new_model(self.cluster_centers_)).clustering()
        rows = self._rows(X, clustering.options, reset=False)
        check_width(rows.shape[1], clustering.centers.shape[1])
        return rows, clustering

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
