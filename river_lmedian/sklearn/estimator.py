"""`OnlineKMedians`: fitting, labelling and saving, by scikit-learn's conventions.

What was learned is in `_model`, a `LearnMedian`. There are two exceptions. With
`metric="precomputed"` there is no model, but only `medoid_indices_`. And centers that the user has
assigned to `cluster_centers_` count instead of the model's, as they do in scikit-learn's `KMeans`.
"""

import copy
import numbers
from collections.abc import Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn import base
from sklearn.utils import check_random_state
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from ..core.base.arrays import Assignment, Floats, Ints
from ..core.base.warning import warn
from ..core.engine.clustering import NOISE, Clustering, shares_by_distance
from ..core.inputs.categories import Categories, check_among
from ..core.inputs.initial import check_width, checked_init, initial_centers
from ..core.inputs.validation import checked_points
from ..core.metric.custom import DistanceFunction
from ..core.metric.sparse import WIDTH
from ..core.missing.presence import are_learnable
from ..core.readers.cluster import Cluster
from ..core.readers.offline import N_SEARCHES, fit_table
from ..core.readers.precomputed import medoids_of
from ..core.readers.table import Rows
from ..core.records.options import COUNTS, Options
from ..core.saving.checkpoint import FilePath
from ..features.coding import Weigher, coded_table
from ..features.terms import TermTable
from ..learner import (
    LearnMedian,
    arguments_of,
    columns_of_model,
    engine_of,
    learn_coded,
    learn_terms,
    model_for,
    name_columns,
    note_terms,
    read_terms,
    reads_by_name,
)
from .inputs import TakesRows, weights_for

# The options that are parameters under their own names. `seed` is drawn from `random_state`, and
# `detector` is only for `LearnMedianDetector`.
_OPTION_NAMES = [field.name for field in fields(Options) if field.name not in ("seed", "detector")]


class _Input(NamedTuple):
    """Checked rows, and what a model that learns from them must know of their columns."""

    rows: Rows
    categories: Categories
    terms: TermTable | None  # Only for a sparse model.


class OnlineKMedians(
    base.ClassNamePrefixFeaturesOutMixin,
    base.TransformerMixin,
    base.ClusterMixin,
    TakesRows,
):
    """k-median centers for a stream of arrays, or for all the rows of one.

    `partial_fit` takes one window of a stream, as `LearnMedian.update` does. `fit` starts afresh,
    and finds centers for all the rows in time linear in them. `memory`, `refine`, `rounding` and
    `max_candidates` play no part in it. It searches on a weighted sample of up to 6,000 rows, or
    24 × k if that is more, and does not copy a memory-mapped array. `partial_fit` goes on from its
    centers.

    Sparse matrices are made dense a part at a time, up to the limit of 20,000 features, unless
    `sparse=True`. A frame's columns must be in the order of `fit`, but a loaded model takes any
    order.

    It passes scikit-learn's `check_estimator` but for four checks. The two on the equivalence of
    sample weights want a weight to equal repeated rows, which a sample does not give. The two on
    sparse input take whatever has `predict_proba` for a classifier.

    Parameters
    ----------
    n_clusters, metric, rounding, refine, center_type, max_candidates, memory, missing, scale,
    max_distance, max_clusters, init, n_fixed, radius, sparse, categories
        As in `LearnMedianClusterer`. With `metric="precomputed"`, `fit` takes a square matrix of
        distances, and the other methods take each row's distances to the rows of `fit`.
        `cluster_centers_` is then `None`, and there is no `partial_fit` or `save`.
    random_state
        An integer, a `RandomState` or `None`.

    Attributes
    ----------
    cluster_centers_
        There are fewer than `n_clusters` if the distinct rows are. Centers that are assigned to it
        are for the next `partial_fit` what `init` is for the first.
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
    >>> from river_lmedian.sklearn import OnlineKMedians

    >>> model = OnlineKMedians(2, random_state=0).fit([[0], [1], [2], [10], [11], [12]])
    >>> model.cluster_centers_.tolist(), model.medoid_indices_.tolist()
    ([[1.0], [11.0]], [1, 4])
    >>> model.partial_fit([[1], [2], [11]]).predict([[9]]).tolist()
    [1]
    """

    _model: LearnMedian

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
        asked = self._options()
        rows, categories, terms = self._read(X, asked, None, partial(weights_for, sample_weight))
        n_rows, n_features = rows.shape
        check_among(asked.categories, self._names or tuple(range(n_features)))
        model = self._new_model(self.init)
        given = weights_for(sample_weight, n_rows)
        engine = engine_of(model)
        engine.categories = categories
        if terms:
            note_terms(model, terms)

        options = engine.options
        weights = given
        if options.takes_nan or options.is_directional:
            is_learnable = np.concatenate([are_learnable(part, options) for part in rows.parts()])
            weights = np.where(is_learnable, given, 0.0)
        if not weights.any():
            raise ValueError("no row has both a value and a positive weight")
        medoids = fit_table(engine, rows, weights, self._names)

        labels, distances = rows.assign(engine.clustering().assign)
        self._set_fitted(model, N_SEARCHES, labels_=labels, inertia_=float(given.dot(distances)))
        self._takes_any_order = False
        if options.center_type == "medoid":
            self.medoid_indices_ = medoids
        if warning := engine.warning(0, self._names):
            warn(warning)
        return self

    @available_if(lambda self: not self._is_precomputed)
    def partial_fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn from one window of a stream."""
        asked = self._options()
        fitted = getattr(self, "_model", None)
        rows, categories, terms = self._read(X, asked, fitted, partial(weights_for, sample_weight))
        points = rows.get(slice(None))
        weights = weights_for(sample_weight, len(points))

        with self._lock:
            model = self._model_to_update(asked)
            engine = engine_of(model)
            if terms:
                report = learn_terms(model, terms, points, weights)
            else:
                report = learn_coded(engine, points, weights, self._names, categories)
            if not len(engine.centers):  # The cosine metric learns nothing from rows of zeros.
                raise ValueError("the first window needs a row that is not all 0")
            labels, distances = engine.clustering().assign(points)
            inertia = float(weights.dot(distances))
            # Forgetting changes the categories' codes, so it must come after the labelling.
            no_pending_points = points[:0]
            engine.forget_values(self._names, no_pending_points)
            self._set_fitted(
                model, engine.rounds, labels_=labels, inertia_=inertia, last_round_=report
            )
        return self

    def predict(self, X: Any) -> Ints:
        """Return the label of each row's nearest center."""
        return self._assign(X).labels

    def transform(self, X: Any) -> Floats:
        """Return the distance from each row to each center, in the order of `center_labels_`.

        With 64 features or more, the distances have about five digits.
        """
        if self._is_precomputed:
            check_is_fitted(self, "medoid_indices_")
            matrix = self._checked_distances(X, reset=False)
            return matrix[:, self.medoid_indices_].astype(np.float64)
        rows, clustering = self._prepare_labelling(X)
        parts = [clustering.metric.distances(points, clustering.centers) for points in rows.parts()]
        return np.concatenate(parts)

    def predict_proba(self, X: Any) -> Floats:
        """Return shares that fall with the distance and sum to 1, with the columns of `transform`.

        They are no calibrated probabilities.
        """
        return shares_by_distance(self._distances_to_centers(X))

    def describe(self) -> dict[int, Cluster]:
        """Return what the model remembers of each label's cluster."""
        if not hasattr(self, "cluster_centers_"):
            return {}
        if self._is_precomputed:
            raise ValueError("with metric='precomputed' there are no features to describe")
        return self._current_model().describe()

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return minus the weighted sum of the rows' distances to their nearest centers."""
        distances = self._assign(X).distances
        weights = weights_for(sample_weight, len(distances))
        return -float(weights.dot(distances))

    def save(self, path: FilePath) -> None:
        """Write the model to a file that every front end can open, whole or not at all."""
        check_is_fitted(self, "cluster_centers_")
        if self._is_precomputed:
            raise ValueError("with metric='precomputed' there are no centers to save: use pickle")
        self._current_model().save(path)

    @classmethod
    def load(cls, path: FilePath, metric: DistanceFunction | None = None) -> Self:
        """Read a model saved by any front end. A callable metric must be passed again."""
        model = LearnMedian.load(path, metric)
        arguments = arguments_of(model)
        seed = arguments.pop("seed")
        estimator = cls(random_state=seed, **arguments)
        engine = engine_of(model)
        if not engine.n_features:  # It was saved before it had any centers, so it is not fitted.
            return estimator

        estimator.n_features_in_ = model.centers.shape[1]
        names = columns_of_model(model)
        if names and all(isinstance(name, str) for name in names):  # scikit-learn takes no others.
            estimator.feature_names_in_ = np.array(names, object)
            estimator._takes_any_order = True
        estimator._set_fitted(model, engine.rounds)
        return estimator

    @property
    def units_(self) -> Floats:
        """What each feature is divided by in distances."""
        return self._model.units

    @property
    def categories_(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """Each category's values. `cluster_centers_` holds a value's position among them."""
        return self._model.categories

    @property
    def words_(self) -> tuple[Hashable, ...]:
        """The word in each column of `cluster_centers_`, if a sparse model has words by name."""
        return self._model.words

    @property
    def center_labels_(self) -> Ints:
        """The label of each row of `cluster_centers_`: 0 to k-1, until k falls in a stream."""
        return self._model.labels

    # Reading `X`.

    def _read(
        self, X: Any, options: Options, fitted: LearnMedian | None, weigh: Weigher | None = None
    ) -> _Input:
        """Check `X` for the `fitted` model or, if that is None, for a new one.

        A method that learns passes `weigh`, which gives the weights for a number of rows.
        """
        learns = weigh is not None
        reset = learns and fitted is None  # The estimator then takes its features from `X`.
        if options.sparse:
            terms = self._read_terms(X, fitted or model_for(options, None), reset)
            n_rows, _ = terms.matrix.shape
            return _Input(Rows(terms.rows, (n_rows, WIDTH)), Categories(), terms)

        known = engine_of(fitted).categories if fitted else Categories(options.categories)
        names = None if reset else self._names
        if not reset:
            X = self._in_fitted_order(X)
        categories, X = coded_table(X, known, names, options.takes_nan, weigh)
        return _Input(self._checked_rows(X, options, reset), categories, None)

    def _read_terms(self, X: Any, model: LearnMedian, reset: bool) -> TermTable:
        """Check `X` for a sparse model. Words go by name, so each frame may have other columns."""
        if not reads_by_name(model, X):
            X = self._validated(X, reset)
        return read_terms(model, X)

    # Fitting.

    def _options(self, **overrides: Any) -> Options:
        """Return the parameters as checked options, with these `overrides` in place of some.

        An option that `__init__` has not stored is an error here, and does not get its default.
        """
        parameters = {name: getattr(self, name) for name in _OPTION_NAMES}
        return Options(**(parameters | overrides))

    def _fit_distances(self, X: Any, sample_weight: Any) -> Self:
        """Choose medoids from a square matrix of distances, for `metric="precomputed"`."""
        # `Options` knows no such metric. A callable, which is never called, has the same limits.
        options = self._options(metric=np.subtract, seed=self._draw_seed())
        matrix = self._checked_distances(X, reset=True)
        weights = weights_for(sample_weight, len(matrix))
        medoids, warning = medoids_of(matrix, weights, options)
        self._set_fitted(None, N_SEARCHES, medoid_indices_=medoids, _n_features_out=len(medoids))
        labels, distances = self._assign(X)
        self.labels_ = labels
        self.inertia_ = float(weights.dot(distances))
        if warning:
            warn(warning)
        return self

    def _model_to_update(self, asked: Options) -> LearnMedian:
        """Return the model that learns the next window, with the k that is `asked` for.

        It is a new one for the first window, and after the user has assigned centers.
        """
        if not hasattr(self, "_model") or self._has_assigned_centers:
            init = vars(self).get("cluster_centers_", self.init)
            return self._new_model(init)
        engine = engine_of(self._model)
        _check_only_k_changes(asked, engine.options)
        engine.change_k(vars(asked))
        return self._model

    def _new_model(self, init: Any) -> LearnMedian:
        """Return a model with the estimator's parameters that starts from `init`, if not None."""
        if init is not None:
            init = initial_centers(checked_init(init), self._columns)
            if hasattr(self, "n_features_in_"):
                check_width(self.n_features_in_, init.shape[1])
            if self._is_flipped:
                init = init[:, ::-1]
        options = self._options(seed=self._draw_seed(), init=init)
        return model_for(options, self._columns)

    def _draw_seed(self) -> Any:
        """Return `random_state` if it is an integer, and otherwise the next one that it gives."""
        if isinstance(self.random_state, numbers.Integral):
            return self.random_state
        return check_random_state(self.random_state).randint(2**31)

    def _set_fitted(self, model: LearnMedian | None, n_iter: int, **results: Any) -> None:
        """Set the fitted attributes from a model and these `results`, and drop an earlier call's.

        The model is None with `metric="precomputed"`.
        """
        attributes = self.__dict__
        for name in ("medoid_indices_", "last_round_"):  # Not every call has these results.
            if name not in results:
                attributes.pop(name, None)
        if model is None:
            attributes.pop("_model", None)
            centers = None
        else:
            results["_model"] = model
            results["_n_features_out"] = len(model.labels)  # `get_feature_names_out` reads it.
            centers = model.centers
            if self.sparse:
                results["n_features_in_"] = centers.shape[1]
                self._name_words(model.words)
        # They are set in one step, so that Ctrl-C cannot leave a model beside another's centers.
        attributes.update(results, cluster_centers_=centers, n_iter_=n_iter)

    def _name_words(self, words: tuple[Hashable, ...]) -> None:
        """Let the words be the names of the features, if scikit-learn takes them as such."""
        if words and all(isinstance(word, str) for word in words):
            self.feature_names_in_ = np.array(words, object)
        elif words and hasattr(self, "feature_names_in_"):
            del self.feature_names_in_

    # Labelling.

    def _assign(self, X: Any) -> Assignment:
        """Return each row's label, and its distance from the nearest center."""
        if not self._is_precomputed:
            rows, clustering = self._prepare_labelling(X)
            return rows.assign(clustering.assign)
        matrix = self._distances_to_centers(X)
        labels = matrix.argmin(axis=1)
        distances = matrix.min(axis=1)
        if self.max_distance:
            labels[distances > self.max_distance] = NOISE
        return Assignment(labels, distances)

    def _distances_to_centers(self, X: Any) -> Floats:
        """Return the distance from each row to each center, always as an array.

        `set_output` may make `transform` return a frame, and a subclass may change what it means.
        """
        return np.asarray(OnlineKMedians.transform(self, X))

    def _prepare_labelling(self, X: Any) -> tuple[Rows, Clustering]:
        """Return the checked rows of `X`, and the clustering that labels them."""
        check_is_fitted(self, "cluster_centers_")
        with self._lock:
            clustering = self._current_clustering()
            rows = self._read(X, clustering.options, getattr(self, "_model", None)).rows
        _, n_features = rows.shape
        check_width(n_features, clustering.centers.shape[1])
        return rows, clustering

    def _current_clustering(self) -> Clustering:
        """Return what labels points by `cluster_centers_`, whether learned or assigned."""
        if not hasattr(self, "_model"):
            return engine_of(self._new_model(self.cluster_centers_)).clustering()
        learned = engine_of(self._model).clustering()
        if not self._has_assigned_centers:
            return learned
        # The assigned centers are measured in the units that were learned.
        centers = np.asarray(self.cluster_centers_)
        if self._is_flipped:
            centers = centers[..., ::-1]
        return Clustering(learned.options, checked_points(centers), learned.units)

    def _current_model(self) -> LearnMedian:
        """Return the model or, if the user has assigned centers, a new one that has those."""
        with self._lock:
            if self._has_assigned_centers:
                return self._new_model(self.cluster_centers_)
            return self._model

    @property
    def _has_assigned_centers(self) -> bool:
        """Whether `cluster_centers_`, which must be set, holds other centers than the model's."""
        if not hasattr(self, "_model"):
            return True
        if self.sparse:  # A sparse model takes no `init`, and so no assigned centers.
            return False
        return not np.array_equal(self.cluster_centers_, self._model.centers, equal_nan=True)

    # Threads and pickles.

    @property
    def _lock(self) -> AbstractContextManager[Any]:
        """The model's lock, under which it agrees with the fitted attributes."""
        return engine_of(self._model).lock if hasattr(self, "_model") else nullcontext()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = dict(super().__getstate__())
            if "_model" in state:
                # pickle reads the state after the lock is released, so it gets a copy.
                state["_model"] = copy.copy(self._model)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        for name in _OPTION_NAMES:  # A pickle lacks the options that are newer than it is.
            if not hasattr(self, name):
                setattr(self, name, getattr(Options, name))
        if hasattr(self, "_model") and self._is_flipped:
            # Earlier releases gave the model no names, so it cannot know that it is flipped.
            name_columns(self._model, self._columns)


def _check_only_k_changes(asked: Options, learned: Options) -> None:
    """Raise if the options that are `asked` for differ from a model's in more than k."""
    # A seed may be drawn anew at each call, the model's `init` may be assigned centers, and a
    # detector may have saved the model. `n_fixed` is valid only beside its own `init`, so it is
    # compared by itself.
    ignored = ("seed", "init", "n_fixed", "detector", *COUNTS)
    as_learned = {name: getattr(learned, name) for name in ignored}
    if not asked.categories:  # An older pickle has None here, even if its model has categories.
        as_learned["categories"] = learned.categories
    if replace(asked, **as_learned) != learned or asked.n_fixed != learned.n_fixed:
        raise ValueError(
            "only n_clusters and max_clusters can change after the first window: call fit, or clone"
        )
