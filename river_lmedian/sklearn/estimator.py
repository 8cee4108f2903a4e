"""`OnlineKMedians`: fitting, labelling and saving, by scikit-learn's conventions."""

import copy
import numbers
import warnings
from collections.abc import Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn import base
from sklearn.utils import check_random_state
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from ..core.base.arrays import Assignment, Floats, Ints, widened
from ..core.engine.clustering import NOISE, Clustering, shares_by_distance
from ..core.inputs.categories import Categories, check_among
from ..core.inputs.initial import check_width, checked_init, initial_centers
from ..core.inputs.validation import checked_points
from ..core.metric.custom import DistanceFunction
from ..core.missing.filling import can_teach
from ..core.readers.describing import Cluster
from ..core.readers.offline import (
    N_STARTS,
    Rows,
    centers_for_all,
    covering,
    filled_rows,
    units_for_all,
)
from ..core.readers.precomputed import medoids_of
from ..core.records.options import COUNTS, Options
from ..core.saving.checkpoint import FilePath
from ..core.units.measuring import labelling_metric, learning_metric
from ..features.frames import encoded_frame
from ..learner import (
    LearnMedian,
    columns_of_model,
    engine_of,
    learn_coded,
    model_for,
    name_columns,
)
from .inputs import TakesRows, weights_for


class OnlineKMedians(
    base.ClassNamePrefixFeaturesOutMixin,
    base.TransformerMixin,
    base.ClusterMixin,
    TakesRows,
):
    """k-median centers for a stream of arrays, or for all the rows of one.

    `partial_fit` takes one window of a stream, as `LearnMedian.update` does. `fit` starts afresh,
    and finds centers for all the rows in time linear in them. `memory`, `refine`, `rounding` and
    `max_candidates` play no part in it.

    Parameters
    ----------
    n_clusters, metric, rounding, refine, center_type, max_candidates, memory, missing, scale,
    max_distance, max_clusters, init, n_fixed, radius, sparse, categories
        As in `LearnMedianClusterer`. With `metric="precomputed"`, `X` holds the distances to the
        rows of `fit`, and there is no `partial_fit`.
    random_state
        An integer, a `RandomState` or `None`.

    Attributes
    ----------
    cluster_centers_
        There are fewer than `n_clusters` if the distinct rows are. Centers that are assigned to it
        are for the next `partial_fit` what `init` is for the first.
    center_labels_
        The label of each of those rows. They are 0, 1, 2 and so on, until k falls in a stream.
    categories_
        Each category's values. `cluster_centers_` holds a value's position among them.
    units_
        What each feature is divided by in distances.
    labels_, inertia_
        The labels of the last call's rows, and the weighted sum of their distances, not squared.
    medoid_indices_
        After `fit` with `center_type="medoid"`, the row of each center, or -1 for one of `init`.
    n_iter_
        The swap searches of `fit`, or after `partial_fit` the rounds so far.
    last_round_
        After `partial_fit`, the `Round` of its window.

    Examples
    --------
    >>> model = OnlineKMedians(2, random_state=0).fit([[0], [1], [2], [10], [11], [12]])
    >>> model.cluster_centers_.tolist(), model.medoid_indices_.tolist()
    ([[1.0], [11.0]], [1, 4])
    >>> model.partial_fit([[1], [2], [11]]).predict([[9]]).tolist()
    [1]
    """

    _model: LearnMedian

    # For the pickles that lack them.
    missing, scale, max_distance = Options.missing, Options.scale, Options.max_distance
    max_clusters, init, n_fixed = Options.max_clusters, Options.init, Options.n_fixed
    radius, sparse, categories = Options.radius, Options.sparse, Options.categories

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
        radius: float | str | None = Options.radius,
        sparse: bool = Options.sparse,
        categories: Any = Options.categories,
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
        self.radius = radius
        self.sparse = sparse
        self.categories = categories

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Forget what was learned, and find centers for all the rows, whatever their order."""
        if self._is_precomputed:
            return self._fit_distances(X, sample_weight)
        asked = Options.among(vars(self))
        categories, X = encoded_frame(X, Categories(asked.categories), asked.takes_nan, True)
        rows = complete = self._rows(X, asked, reset=True)
        check_among(asked.categories, self._names or tuple(range(rows.shape[1])))
        model, given = self._new_model(self.init), weights_for(sample_weight, rows.shape[0])
        engine, weights = engine_of(model), given
        engine.categories = categories
        options, init = engine.options, widened(engine.centers, rows.shape[1])
        if options.takes_nan or options.metric == "cosine":
            weights = given * np.concatenate([can_teach(part, options) for part in rows.parts()])
        if not weights.any():
            raise ValueError("no row has both a value and a positive weight")
        units = units_for_all(rows, weights, options, self._names)
        if options.fills:
            complete = filled_rows(rows, labelling_metric(options, units))
        metric = learning_metric(options, units)
        if options.radius:
            medoids = covering(engine, complete, weights, self._names)
        else:
            centers, medoids, sample = centers_for_all(complete, weights, options, init, metric)
            engine.adopt(centers, sample, units)
        labels, distances = rows.assign(engine.clustering().assign)
        self._keep(model, N_STARTS + 1, labels_=labels, inertia_=float(given.dot(distances)))
        if options.center_type == "medoid":
            self.medoid_indices_ = medoids
        if warning := engine.warning(0, self._names):
            warnings.warn(warning, stacklevel=2)
        return self

    @available_if(lambda self: not self._is_precomputed)
    def partial_fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn from one window of a stream."""
        asked, is_first = Options.among(vars(self)), not hasattr(self, "_model")
        known = Categories(asked.categories) if is_first else engine_of(self._model).categories
        categories, X = encoded_frame(X, known, asked.takes_nan, True)
        rows = self._rows(X, asked, reset=is_first)
        points, weights = rows.get(slice(None)), weights_for(sample_weight, rows.shape[0])
        with self._lock:
            if is_first or self._has_assigned_centers:
                model = self._new_model(vars(self).get("cluster_centers_", self.init))
            else:
                model = self._model
                _check_same(asked, engine_of(model).options)
                engine_of(model).change_k(vars(asked))
            report = learn_coded(
                engine := engine_of(model), points, weights, self._names, categories
            )
            if not len(engine.centers):
                raise ValueError("the first window needs a row that is not all 0")
            labels, distances = engine.clustering().assign(points)
            inertia = float(weights.dot(distances))
            engine.forget_values(self._names or (), points[:0])
            self._keep(model, engine.rounds, labels_=labels, inertia_=inertia, last_round_=report)
        return self

    def predict(self, X: Any) -> Ints:
        """Return the label of each row's nearest center."""
        return self._assign(X).labels

    def transform(self, X: Any) -> Floats:
        """Return the distance from each row to each center."""
        if self._is_precomputed:
            check_is_fitted(self, "medoid_indices_")
            return self._distances(X, reset=False)[:, self.medoid_indices_].astype(np.float64)
        rows, clustering = self._fitted(X)
        metric, centers = clustering.metric, clustering.centers
        return np.concatenate([metric.distances(points, centers) for points in rows.parts()])

    def predict_proba(self, X: Any) -> Floats:
        """Return shares that fall with the distance and sum to 1, with the columns of `transform`.

        They are no calibrated probabilities.
        """
        return shares_by_distance(np.asarray(OnlineKMedians.transform(self, X)))

    def describe(self) -> dict[int, Cluster]:
        """Return what the model remembers of each label's cluster."""
        check_is_fitted(self, "cluster_centers_")
        if self._is_precomputed:
            raise ValueError("with metric='precomputed' there are no features to describe")
        return self._current().describe()

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return minus the weighted sum of the rows' distances to their nearest centers."""
        distances = self._assign(X).distances
        return -float(weights_for(sample_weight, len(distances)).dot(distances))

    def save(self, path: FilePath) -> None:
        """Write the model to a file that every front end can open, whole or not at all."""
        check_is_fitted(self, "cluster_centers_")
        if self._is_precomputed:
            raise ValueError("with metric='precomputed' there are no centers to save: use pickle")
        self._current().save(path)

    @classmethod
    def load(cls, path: FilePath, metric: DistanceFunction | None = None) -> Self:
        """Read a model saved by any front end. A callable metric must be passed again."""
        engine = engine_of(model := LearnMedian.load(path, metric))
        options = {k: v for k, v in vars(engine.options).items() if k != "detector"}
        estimator = cls(random_state=options.pop("seed"), **options)
        if engine.n_features:
            estimator.n_features_in_, names = model.centers.shape[1], columns_of_model(model)
            if names and all(isinstance(name, str) for name in names):
                estimator.feature_names_in_ = np.array(names, object)
            estimator._keep(model, engine.rounds)
        return estimator

    def _current(self) -> LearnMedian:
        with self._lock:
            is_assigned = self._has_assigned_centers
            return self._new_model(self.cluster_centers_) if is_assigned else self._model

    def _assign(self, X: Any) -> Assignment:
        if not self._is_precomputed:
            rows, clustering = self._fitted(X)
            return rows.assign(clustering.assign)
        matrix = np.asarray(OnlineKMedians.transform(self, X))
        labels, distances = matrix.argmin(axis=1), matrix.min(axis=1)
        return Assignment(
            np.where(distances > (self.max_distance or np.inf), NOISE, labels), distances
        )

    def _fit_distances(self, X: Any, sample_weight: Any) -> Self:
        options = Options.among({**vars(self), "metric": np.subtract, "seed": self._seed()})
        matrix = self._distances(X, reset=True)
        weights = weights_for(sample_weight, len(matrix))
        medoids, warning = medoids_of(matrix, weights, options)
        self._keep(None, N_STARTS + 1, medoid_indices_=medoids, _n_features_out=len(medoids))
        self.labels_, distances = self._assign(X)
        self.inertia_ = float(weights.dot(distances))
        if warning:
            warnings.warn(warning, stacklevel=3)
        return self

    def _seed(self) -> Any:
        if isinstance(self.random_state, numbers.Integral):
            return self.random_state
        return check_random_state(self.random_state).randint(2**31)

    def _new_model(self, init: Any) -> LearnMedian:
        columns = self._columns
        if init is not None:
            init = initial_centers(checked_init(init), columns)
            check_width(getattr(self, "n_features_in_", init.shape[1]), init.shape[1])
            init = init[:, ::-1] if self._is_flipped else init
        return model_for(
            Options.among({**vars(self), "seed": self._seed(), "init": init}),
            columns,
            getattr(self, "n_features_in_", 0),
        )

    @property
    def _lock(self) -> AbstractContextManager[Any]:
        return engine_of(self._model).lock if hasattr(self, "_model") else nullcontext()

    @property
    def units_(self) -> Floats:
        return self._model.units

    @property
    def categories_(self) -> dict[Hashable, tuple[Hashable, ...]]:
        return self._model.categories

    @property
    def center_labels_(self) -> Ints:
        return self._model.labels

    @property
    def _has_assigned_centers(self) -> bool:
        model = getattr(self, "_model", None)
        if model is not None and self.sparse:  # It takes no `init`, and so no assigned centers.
            return False
        return model is None or not np.array_equal(self.cluster_centers_, model.centers, True)

    def _fitted(self, X: Any) -> tuple[Rows, Clustering]:
        check_is_fitted(self, "cluster_centers_")
        with self._lock:
            if not self._has_assigned_centers:
                clustering = engine_of(self._model).clustering()
            elif hasattr(self, "_model"):
                own = engine_of(self._model).clustering()
                centers = np.asarray(self.cluster_centers_)[..., :: -1 if self._is_flipped else 1]
                clustering = Clustering(own.options, checked_points(centers), own.units)
            else:
                clustering = engine_of(self._new_model(self.cluster_centers_)).clustering()
            known = engine_of(self._model).categories if hasattr(self, "_model") else Categories()
        X = encoded_frame(X, known, clustering.options.takes_nan, False)[1]
        rows = self._rows(X, clustering.options, reset=False)
        check_width(rows.shape[1], clustering.centers.shape[1])
        return rows, clustering

    def _keep(self, model: LearnMedian | None, n_iter: int, **results: Any) -> None:
        """Show a model's centers and these results, and none of an earlier call."""
        for name in {"medoid_indices_", "last_round_", *["_model"] * (model is None)} - {*results}:
            self.__dict__.pop(name, None)
        centers = model and model.centers
        if model:
            results |= {"_model": model, "_n_features_out": len(model.labels)}
        self.__dict__.update(results, cluster_centers_=centers, n_iter_=n_iter)

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:  # The model is copied, since pickle would read it after the lock is gone.
            state = dict(super().__getstate__())
            return state | ({"_model": copy.copy(self._model)} if "_model" in state else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if hasattr(self, "_model") and self._is_flipped:  # Earlier releases kept no names in it.
            name_columns(self._model, self._columns)


def _check_same(asked: Options, own: Options) -> None:
    same = {name: getattr(own, name) for name in ("seed", "init", "n_fixed", "detector", *COUNTS)}
    same["categories"] = asked.categories or own.categories  # An older pickle has none.
    if replace(asked, **same) != own or asked.n_fixed != own.n_fixed:
        raise ValueError(
            "only n_clusters and max_clusters can change after the first window: call fit, or clone"
        )
