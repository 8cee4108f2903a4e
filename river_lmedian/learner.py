"""`LearnMedian`, which takes one window at a time."""

import os
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .core.base.arrays import Floats, Ints
from .core.engine import Engine
from .core.engine.clustering import Clustering
from .core.inputs.categories import Categories, check_among
from .core.inputs.columns import Names, in_known_order, names_of_columns
from .core.inputs.coordinates import is_longitude_first, position_among
from .core.inputs.initial import check_width, names_of
from .core.inputs.validation import checked_matrix, checked_parts, checked_points, checked_weights
from .core.metric.custom import DistanceFunction
from .core.metric.sparse import from_matrix, to_matrix
from .core.readers.describing import Cluster, described
from .core.records.options import Options
from .core.records.report import Round
from .core.saving import names as saved_names
from .core.saving.checkpoint import Checkpoint, CheckpointError, FilePath, decoding
from .features.frames import encoded_frame


class LearnMedian:
    """Learns k-median centers for the next window from the windows so far.

    The parameters are those of `LearnMedianClusterer`.

    Examples
    --------
    >>> model = LearnMedian(2, seed=0)
    >>> model.update([[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]]).sizes
    (3.0, 3.0)
    >>> model.centers.tolist()
    [[1.0], [11.0]]
    >>> model.predict([[9.0], [3.0]]).tolist()
    [1, 0]
    """

    _names: Names  # Of the features in the engine's order, if they have any.
    _n_columns = 0  # With `sparse`: those of the widest matrix so far.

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
        self._name_columns(names_of(options.init), options)
        self._engine = Engine(options, self._names)

    def update(self, points: ArrayLike, weights: ArrayLike | None = None) -> Round:
        """Learn from one window: a 2-D array or a frame with a row for each point, oldest first."""
        engine = self._engine
        with engine.lock:
            given, (categories, points) = (
                points,
                encoded_frame(points, engine.categories, engine.options.takes_nan, True),
            )
            names, is_flipped, points = self._arranged(points)
            points = self._checked(
                checked_points(points, names, takes_nan=engine.options.takes_nan)
            )
            report = learn_coded(
                engine, points, checked_weights(weights, len(points)), names, categories
            )
            self._names, self._is_flipped = names, is_flipped
            engine.forget_values(names or (), points[:0])
            if engine.options.sparse:
                self._n_columns = max(self._n_columns, np.shape(given)[1])
        return report

    def predict(self, points: ArrayLike) -> Ints:
        """Return the label of each point's nearest center, or -1 beyond `max_distance`."""
        clustering, parts = self._parts(points)
        return np.concatenate([clustering.assign(part).labels for part in parts])

    def predict_proba(self, points: ArrayLike) -> Floats:
        """Return shares that fall with the distance and sum to 1, in the order of `labels`.

        They are no calibrated probabilities.
        """
        clustering, parts = self._parts(points)
        return np.concatenate([clustering.shares(part) for part in parts])

    def describe(self) -> dict[int, Cluster]:
        """Return what the model remembers of each label's cluster."""
        with (engine := self._engine).lock:
            names, sample = self._names or range(engine.n_features), engine.present()

            def shown(point: Floats) -> Any:
                if not (self._names and engine.categories.counts):
                    return self._as_given(point[None])[0].copy()
                return dict(
                    zip(names, map(engine.categories.shown, names, point.tolist()), strict=True)
                )

            return described(engine, engine.clustering(), sample, names, shown)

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
    def labels(self) -> Ints:
        """The label of each row of `centers`, in rising order."""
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
        return self._as_given(engine.rounded_centers()) if len(engine.centers) else self.centers

    @property
    def candidates(self) -> Floats:
        """The points that the fractional solution is spread over."""
        state = self._engine.state
        return self._as_given(state.metric.points(state.descent.candidates).copy())

    @property
    def mass(self) -> Floats:
        """The fractional solution: a number in [0, 1] for each candidate, with sum k."""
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
        model = cls.__new__(cls)
        model._engine = Engine.restored(checkpoint, metric, os.fspath(path))
        with decoding(os.fspath(path)):
            names = saved_names.of_columns(checkpoint) if model._engine.n_features else None
            names = None if model._engine.options.sparse else names
            model._n_columns = int(checkpoint.header.get("n_columns", 0))
            model._resume(names, checkpoint.header.get("longitude_first", False))
        return model

    def _parts(self, points: Any) -> tuple[Clustering, Iterator[Floats]]:
        """Return what labels points now, and the checked points a part at a time."""
        with (engine := self._engine).lock:
            names, _, points = self._arranged(
                encoded_frame(points, engine.categories, engine.options.takes_nan, False)[1]
            )
            clustering = self._engine.clustering()
        return clustering, map(
            self._checked, checked_parts(points, names, clustering.options.takes_nan)
        )

    def _name_columns(self, names: Names, options: Options) -> None:
        """Take the user's columns. The engine has the latitude first, even if they have not."""
        self._is_flipped = options.metric == "haversine" and is_longitude_first(names)
        self._names = names[::-1] if names and self._is_flipped else names

    def _resume(self, names: Names, is_flipped: bool) -> None:
        self._name_columns(names, self._engine.options)
        if self._is_flipped:  # Format versions 1 and 2 took such a longitude for the latitude.
            self._engine.change_columns(lambda points: points[..., ::-1].copy())
        self._is_flipped |= is_flipped

    def _arranged(self, points: Any) -> tuple[Names, bool, Any]:
        """Return the names, whether the user's order is flipped, and the points in the engine's."""
        names, is_flipped, options = self._names, self._is_flipped, self._engine.options
        if options.sparse:
            return None, False, from_matrix(checked_matrix(points))
        if options.metric == "haversine":
            own = names_of_columns(points)
            if pair := position_among(own):  # Such names count, whatever earlier frames had.
                if not (names or self._engine.rounds or options.init):
                    is_flipped = own.index(pair[1]) < own.index(pair[0])
                return names or pair, is_flipped, in_known_order(points, pair, False)[1]
            if is_flipped and not {*own} >= {*(names or ())}:
                return names, is_flipped, np.flip(np.asarray(points), -1)
        names, points = in_known_order(points, names, options.takes_nan)
        return names, is_flipped, points

    def _as_given(self, points: Floats) -> Any:
        if self._engine.options.sparse:
            return to_matrix(points, self._n_columns)
        return points[:, ::-1].copy() if self._is_flipped else points

    def _checked(self, points: Floats) -> Floats:
        engine = self._engine
        if engine.options.init and not engine.rounds:
            check_width(points.shape[1], engine.n_features)
        if engine.rounds and points.shape[1] != engine.n_features:
            raise ValueError(
                f"the points have {points.shape[1]} features, "
                f"but the model has learned from {engine.n_features}"
            )
        engine.plain_metric.check(points)
        return points

    def __getstate__(self) -> dict[str, Any]:
        with self._engine.lock:
            checkpoint, attributes = self._engine.checkpoint(), dict(vars(self))
        metric = attributes.pop("_engine").options.metric
        return {"checkpoint": checkpoint.to_bytes(), "metric": metric, "attributes": attributes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        checkpoint = Checkpoint.from_bytes(state["checkpoint"], "the pickle")
        self._engine = Engine.restored(checkpoint, state["metric"], "the pickle")
        vars(self).update(attributes := state.get("attributes", {}))
        self._resume(attributes.get("_names"), attributes.get("_is_flipped", False))

    def __repr__(self) -> str:
        options = [(k, v) for k, v in vars(self._engine.options).items() if k != "detector"]
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in options)})"


def learn_coded(
    engine: Engine, points: Floats, weights: Floats, names: Names, categories: Categories
) -> Round:
    """Learn from checked points whose codes are those of these categories."""
    check_among(
        engine.options.categories if not engine.rounds else None,
        names or tuple(range(points.shape[1])),
    )

    def learn() -> Round:
        engine.categories = categories
        return engine.learn_usable(points, weights, names)

    if not categories.counts:
        return engine.learn_usable(points, weights, names)
    return engine.atomically(learn, engine)


def engine_of(model: LearnMedian) -> Engine:
    """Return a model's engine, for the other front ends. It is not for users."""
    return model._engine


def model_for(options: Options, columns: Names, n_columns: int = 0) -> LearnMedian:
    """Return a new model for a table with these columns, by which an `init` has its names."""
    model = LearnMedian.__new__(LearnMedian)
    if options.sparse:
        model._n_columns, columns = n_columns, None
    model._name_columns(columns, options)
    model._engine = Engine(options, model._names)
    return model


def name_columns(model: LearnMedian, columns: Names) -> None:
    """Give names to the columns of a model that has learned without any."""
    if model._names is None:
        model._resume(columns, False)


def columns_of_model(model: LearnMedian) -> Names:
    """Return the names of a model's columns in the user's order, if they have names."""
    return model._names[::-1] if model._names and model._is_flipped else model._names


def checkpoint_of(model: LearnMedian) -> Checkpoint:
    """Return a model in the saved format."""
    with model._engine.lock:
        checkpoint, names = model._engine.checkpoint(), model._names
    with suppress(ValueError):  # Without names that cannot be saved, columns go by position.
        checkpoint.header.update({"columns": saved_names.encoded(names)} if names else {})
    checkpoint.header.update({"n_columns": model._n_columns} if model._n_columns else {})
    checkpoint.header.update({"longitude_first": True} if model._is_flipped else {})
    return checkpoint
