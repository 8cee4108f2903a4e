"""`LearnMedian`, which takes one window at a time, as an array or a frame.

The core's `Engine` does the learning. This file checks the user's points, and translates between
their columns and the engine's. The functions at its end give the other front ends what they need
of a model, and are not for users.
"""

import os
from collections.abc import Hashable, Iterator
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .core.base.arrays import Floats, Ints
from .core.engine import Engine
from .core.engine.clustering import Clustering
from .core.inputs.categories import Categories, check_among
from .core.inputs.columns import Names
from .core.inputs.coordinates import coordinates_or_none, is_longitude_first
from .core.inputs.frames import in_known_order, names_of_columns
from .core.inputs.initial import check_width, names_of
from .core.inputs.validation import checked_parts, checked_points, checked_weights
from .core.metric.custom import DistanceFunction
from .core.metric.sparse import WIDTH
from .core.readers.cluster import Cluster
from .core.readers.describing import describe_clusters
from .core.records.options import Options
from .core.records.paths import all_rows
from .core.records.report import Round
from .core.saving import names as saved_names
from .core.saving.checkpoint import Checkpoint, CheckpointError, FilePath, decoding
from .features.coding import coded_table
from .features.terms import TermTable, Vocabulary


class LearnMedian:
    """Learns k-median centers from whole windows, given as arrays or frames.

    Once it has learned from a frame with named columns, it matches those of later frames by name,
    in any order. Arrays go by position. So does a frame with other names, with a warning.

    Parameters
    ----------
    n_clusters, metric, rounding, refine, center_type, max_candidates, seed, memory, missing, scale,
    max_distance, max_clusters, init, n_fixed, radius, sparse, categories
        As in `LearnMedianClusterer`. All but `n_clusters` go by keyword.

    Examples
    --------
    >>> from river_lmedian import LearnMedian

    >>> model = LearnMedian(2, seed=0)
    >>> model.update([[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]]).sizes
    (3.0, 3.0)
    >>> model.centers.tolist()
    [[1.0], [11.0]]
    >>> model.predict([[9.0], [3.0]]).tolist()
    [1, 0]
    """

    # Pickles hold these two under their names.
    _names: Names  # The features in the engine's order, if they have names.
    _is_flipped: bool  # Whether the user has the longitude first. The engine has the latitude.

    _vocabulary: Vocabulary  # It is empty without `sparse`.

    def __init__(
        self,
        n_clusters: int | str,
        *,
        metric: str | DistanceFunction = Options.metric,
        rounding: str = Options.rounding,
        refine: bool = Options.refine,
        center_type: str = Options.center_type,
        max_candidates: int | str | None = Options.max_candidates,
        seed: int | None = Options.seed,
        memory: str | float = Options.memory,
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
        options = Options.among(locals())
        self._set_names(names_of(options.init), options)
        self._engine = Engine(options, self._names)
        self._vocabulary = Vocabulary()

    def update(self, points: ArrayLike, weights: ArrayLike | None = None) -> Round:
        """Learn from one window: a 2-D array or a frame with a row for each point, oldest first.

        Return its `Round`.
        """
        engine = self._engine
        with engine.lock:
            if engine.options.sparse:
                table = read_terms(self, points)
                window = table.rows()
                return learn_terms(self, table, window, checked_weights(weights, len(window)))

            takes_nan = engine.options.takes_nan
            weigh = partial(checked_weights, weights)
            categories, coded = coded_table(
                points, engine.categories, self._names, takes_nan, weigh
            )
            names, is_flipped, arranged = self._in_engine_order(coded)
            window = checked_points(arranged, names, takes_nan=takes_nan)
            self._check_fit(window)
            window_weights = checked_weights(weights, len(window))

            report = learn_coded(engine, window, window_weights, names, categories)

            # Only a window that was learned may change what the model knows of the columns.
            self._names = names
            self._is_flipped = is_flipped
            no_pending_points = window[:0]
            engine.forget_values(names, no_pending_points)
        return report

    def predict(self, points: ArrayLike) -> Ints:
        """Return the label of each point's nearest center, or -1 beyond `max_distance`."""
        clustering, parts = self._prepare_labelling(points)
        return np.concatenate([clustering.labels_of(part) for part in parts])

    def predict_proba(self, points: ArrayLike) -> Floats:
        """Return shares that fall with the distance and sum to 1, in the order of `labels`.

        They are no calibrated probabilities.
        """
        clustering, parts = self._prepare_labelling(points)
        return np.concatenate([clustering.shares(part) for part in parts])

    def describe(self) -> dict[int, Cluster]:
        """Return what the model remembers of each label's cluster."""
        engine = self._engine
        with engine.lock:
            names = self._names or range(engine.n_features)
            sample = engine.active_sample()
            return describe_clusters(engine, engine.clustering(), sample, names, self._shown_point)

    @property
    def n_clusters(self) -> int | str:
        """The k that is asked for, or "auto". A new one takes effect in the next window."""
        return self._engine.options.n_clusters

    @n_clusters.setter
    def n_clusters(self, k: int | str) -> None:
        self._engine.change_k({"n_clusters": k})

    @property
    def max_clusters(self) -> int:
        """The limit of k with "auto"."""
        return self._engine.options.max_clusters

    @max_clusters.setter
    def max_clusters(self, k: int) -> None:
        self._engine.change_k({"max_clusters": k})

    @property
    def categories(self) -> dict[Hashable, tuple[Hashable, ...]]:
        """Each category's values. `centers` holds a value's position among them."""
        return self._engine.categories.values

    @property
    def words(self) -> tuple[Hashable, ...]:
        """The word in each column of `centers`, if a sparse model has learned words by name."""
        with self._engine.lock:
            if not self._vocabulary.has_words:
                return ()
            return self._vocabulary.column_words(self._shown_rows())

    @property
    def labels(self) -> Ints:
        """The label of each row of `centers`, in rising order: 0 to k-1 unless k has fallen."""
        return np.array(self._engine.clustering().labels)

    @property
    def centers(self) -> Floats:
        """The centers, in the order of their labels. At first there is one, without features."""
        return self._as_given(self._engine.clustering().shown_centers)

    @property
    def units(self) -> Floats:
        """What each feature is divided by in distances. Without `scale`, that is 1."""
        return self._engine.clustering().shown_units

    @property
    def rounded_centers(self) -> Floats:
        """The paper's centers, before refinement, each in the row of its match in `centers`."""
        engine = self._engine
        if not len(engine.centers):
            return self.centers
        return self._as_given(engine.rounded_centers())

    @property
    def candidates(self) -> Floats:
        """The points that the paper's algorithm picks its centers from."""
        state = self._engine.state
        points = state.metric.points(state.descent.candidates)
        return self._as_given(points.copy())

    @property
    def mass(self) -> Floats:
        """How much the paper's algorithm favours each candidate: from 0 to 1, with the sum k."""
        return self._engine.state.descent.mass.copy()

    def save(self, path: FilePath) -> None:
        """Write the model to a file, whole or not at all."""
        checkpoint_of(self).save(path)

    @classmethod
    def load(cls, path: FilePath, metric: DistanceFunction | None = None) -> Self:
        """Read a saved model. A callable metric is not saved, and must be passed again."""
        checkpoint = Checkpoint.load(path)
        if len(checkpoint.arrays.get("window.weights", ())):
            raise CheckpointError(
                f"{path} holds a half-filled window, which LearnMedian would lose: open it with "
                "LearnMedianClusterer.load, or call flush() before saving"
            )
        file_name = os.fspath(path)
        engine = Engine.restored(checkpoint, metric, file_name)
        model = cls.__new__(cls)
        model._engine = engine
        with decoding(file_name):
            model._restore_vocabulary(checkpoint)
            # The names that a sparse model has saved are words, and not columns.
            has_columns = engine.n_features and not engine.options.sparse
            names = saved_names.of_columns(checkpoint) if has_columns else None
            model._restore_names(names, checkpoint.header.get("longitude_first", False))
        return model

    def _prepare_labelling(self, points: Any) -> tuple[Clustering, Iterator[Floats]]:
        """Return the clustering as it is now, and the checked points some rows at a time.

        A clustering never changes, so the caller labels the points without holding the lock.
        """
        engine = self._engine
        with engine.lock:
            clustering = engine.clustering()
            if engine.options.sparse:
                return clustering, iter([read_terms(self, points).rows()])
            takes_nan = engine.options.takes_nan
            _, coded = coded_table(points, engine.categories, self._names, takes_nan)
            names, _, arranged = self._in_engine_order(coded)

        def parts() -> Iterator[Floats]:
            for part in checked_parts(arranged, names, takes_nan):
                self._check_fit(part)
                yield part

        return clustering, parts()

    def _set_names(self, columns: Names, options: Options) -> None:
        """Name the features after the user's columns, with a latitude before its longitude."""
        self._is_flipped = options.is_geographic and is_longitude_first(columns)
        self._names = columns[::-1] if columns and self._is_flipped else columns

    def _restore_names(self, names: Names, was_flipped: bool) -> None:
        """Name the columns of an engine that has already learned.

        `was_flipped` says whether the model was saved by a user who has the longitude first.
        """
        self._set_names(names, self._engine.options)
        if self._is_flipped:
            # Only format versions 1 and 2 have the longitude first in the engine. They took it for
            # the latitude, so all the points that they remember must be turned round.
            self._engine.change_columns(lambda points: points[..., ::-1].copy())
        if was_flipped:
            self._is_flipped = True

    def _restore_vocabulary(self, checkpoint: Checkpoint) -> None:
        is_sparse = self._engine.options.sparse
        self._vocabulary = Vocabulary.from_header(checkpoint.header) if is_sparse else Vocabulary()

    def _in_engine_order(self, points: Any) -> tuple[Names, bool, Any]:
        """Return what `_names` and `_is_flipped` would be after these points, and the points.

        The points are in the engine's form and order, but not yet checked. Nothing is changed.
        """
        options = self._engine.options
        names = self._names
        is_flipped = self._is_flipped
        if options.is_geographic:
            columns = names_of_columns(points)
            if coordinates := coordinates_or_none(columns):
                # Names that say which coordinate is which count, whatever earlier frames had.
                is_first_input = not (names or self._engine.rounds or options.init)
                if is_first_input:
                    latitude, longitude = coordinates
                    is_flipped = columns.index(longitude) < columns.index(latitude)
                _, points = in_known_order(points, coordinates, takes_nan=False)
                return names or coordinates, is_flipped, points
            if is_flipped and not set(columns).issuperset(names or ()):
                # Points that are taken by position have the user's order.
                return names, is_flipped, np.flip(np.asarray(points), axis=-1)

        names, points = in_known_order(points, names, options.takes_nan)
        return names, is_flipped, points

    def _as_given(self, points: Floats) -> Any:
        """Return the engine's points in the user's form: a sparse matrix, or their column order."""
        if self._engine.options.sparse:
            with self._engine.lock:
                return self._vocabulary.as_matrix(points, self._shown_rows())
        if self._is_flipped:
            return points[:, ::-1].copy()
        return points

    def _shown_rows(self) -> Floats:
        """Return the rows of a sparse model that the user can get as a matrix."""
        state = self._engine.state
        shown = state.centers, state.descent.candidates
        return np.concatenate([rows.reshape(-1, WIDTH) for rows in shown])

    def _shown_point(self, point: Floats) -> Any:
        """Return one point for `describe`: a row, or a dict if it has words or values to show."""
        if self._vocabulary.has_words:
            return self._vocabulary.words.named(point)
        categories = self._engine.categories
        if self._names and categories.counts:
            numbers = zip(self._names, point.tolist(), strict=True)
            return {name: categories.shown(name, number) for name, number in numbers}
        rows = self._as_given(point[np.newaxis])
        return rows[0].copy()

    def _check_fit(self, points: Floats) -> None:
        """Raise unless the points have the model's width, and values that its metric takes."""
        engine = self._engine
        if engine.options.init and not engine.rounds:
            check_width(points.shape[1], engine.n_features)
        if engine.rounds and points.shape[1] != engine.n_features:
            raise ValueError(
                f"the points have {points.shape[1]} features, "
                f"but the model has learned from {engine.n_features}"
            )
        engine.plain_metric.check(points)

    def _checkpoint_without_names(self) -> Checkpoint:
        """Return the engine and the vocabulary in the saved format. The caller holds the lock."""
        engine = self._engine
        checkpoint = engine.checkpoint()
        if engine.options.sparse:
            checkpoint.header.update(self._vocabulary.header(all_rows(engine.state)))
        return checkpoint

    def __getstate__(self) -> dict[str, Any]:
        # The engine goes in the saved format, which later releases can migrate. That format leaves
        # out a callable metric, which pickle can take.
        with self._engine.lock:
            checkpoint = self._checkpoint_without_names()
            attributes = dict(vars(self))
        engine = attributes.pop("_engine")
        del attributes["_vocabulary"]
        return {
            **checkpoint.for_pickle(),
            "metric": engine.options.metric,
            "attributes": attributes,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        checkpoint = Checkpoint.from_pickle(state)
        self._engine = Engine.restored(checkpoint, state["metric"], "the pickle")
        attributes = dict(state.get("attributes", {}))  # Early releases pickled none.
        if "_n_columns" in attributes:  # Pickles of format version 4 have it here.
            checkpoint.header["n_columns"] = attributes.pop("_n_columns")
        self._restore_vocabulary(checkpoint)
        vars(self).update(attributes)
        self._restore_names(attributes.get("_names"), attributes.get("_is_flipped", False))

    def __repr__(self) -> str:
        arguments = [f"{name}={value!r}" for name, value in arguments_of(self).items()]
        return f"{type(self).__name__}({', '.join(arguments)})"


def learn_coded(
    engine: Engine, points: Floats, weights: Floats, names: Names, categories: Categories
) -> Round:
    """Learn from a window of checked points, whose codes are those of these `categories`.

    The engine takes the categories over, unless the round fails.
    """
    if not engine.rounds:
        features = names or tuple(range(points.shape[1]))
        check_among(engine.options.categories, features)
    if not categories.counts:
        return engine.learn_usable(points, weights, names)

    def learn_with_new_categories() -> Round:
        engine.categories = categories
        return engine.learn_usable(points, weights, names)

    return engine.atomically(learn_with_new_categories, engine)


def read_terms(model: LearnMedian, points: Any) -> TermTable:
    """Check a frame or a matrix for a sparse model."""
    return model._vocabulary.read(points, model._shown_rows())


def learn_terms(model: LearnMedian, table: TermTable, rows: Floats, weights: Floats) -> Round:
    """Let a sparse model learn from a window: the `rows` of this table."""
    engine = model._engine

    def learn() -> Round:
        note_terms(model, table)
        report = engine.learn_usable(rows, weights, None)
        if model._vocabulary.words.is_crowded:
            model._vocabulary = model._vocabulary.without_unused_words(all_rows(engine.state))
        return report

    return engine.atomically(learn, model)


def reads_by_name(model: LearnMedian, points: Any) -> bool:
    """Whether a sparse model goes by the words of a table, and not by its columns' positions."""
    return model._vocabulary.reads_by_name(points)


def note_terms(model: LearnMedian, table: TermTable) -> None:
    """Let a sparse model know the columns of a table that it learns from."""
    model._vocabulary = model._vocabulary.after_learning(table)


def engine_of(model: LearnMedian) -> Engine:
    """Return a model's engine."""
    return model._engine


def arguments_of(model: LearnMedian) -> dict[str, Any]:
    """Return the arguments of `LearnMedian` that would make a new model with the same options."""
    arguments = dict(vars(model._engine.options))
    del arguments["detector"]  # Only `LearnMedianDetector` sets this option.
    return arguments


def model_for(options: Options, columns: Names) -> LearnMedian:
    """Return a new model for a table whose columns have these names, if any.

    If the centers of `init` have names, they are put in the order of those columns.
    """
    model = LearnMedian.__new__(LearnMedian)
    model._vocabulary = Vocabulary()
    # A sparse model's columns are those of its vocabulary.
    model._set_names(None if options.sparse else columns, options)
    model._engine = Engine(options, model._names)
    return model


def name_columns(model: LearnMedian, columns: Names) -> None:
    """Give names to the columns of a model that has learned without any."""
    if model._names is None:
        model._restore_names(columns, was_flipped=False)


def columns_of_model(model: LearnMedian) -> Names:
    """Return the names of a model's columns in the user's order, if they have names."""
    if model._names and model._is_flipped:
        return model._names[::-1]
    return model._names


def checkpoint_of(model: LearnMedian) -> Checkpoint:
    """Return a model in the saved format."""
    with model._engine.lock:
        checkpoint = model._checkpoint_without_names()
        names = model._names
    # Names that cannot be saved are left out. The loaded model then takes columns by position.
    if names and saved_names.fits_a_file(names):
        checkpoint.header["columns"] = saved_names.encoded(names)
    if model._is_flipped:
        checkpoint.header["longitude_first"] = True
    return checkpoint
