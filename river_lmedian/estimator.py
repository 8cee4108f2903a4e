"""What the clusterer and the detector share: learning, saving and river's conventions."""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from river import base

from .core.base.arrays import Floats
from .core.inputs.columns import columns_of
from .core.inputs.validation import checked_weights
from .core.metric.custom import DistanceFunction
from .core.readers.describing import Cluster
from .core.records.options import COUNTS, Options, check_window_size, given_options
from .core.records.report import Round
from .core.saving.checkpoint import Checkpoint, FilePath
from .features import Features
from .features.frames import series_like, shape_of_columns
from .features.names import checked_names
from .features.points import Shape
from .windowed import WindowedModel

_PARAMETERS = {*vars(Options()), "window_size", "features", "output"}


class WindowedEstimator(base.Estimator):
    """A river estimator around a `WindowedModel`, whose settings are its parameters."""

    # `_adopt` sets these.
    n_clusters: int | str
    window_size: int | None
    metric: str | DistanceFunction
    rounding: str
    refine: bool
    center_type: str
    max_candidates: int | str | None
    features: Sequence[Hashable] | None
    seed: int | None
    memory: str | float
    missing: str
    scale: Any
    max_distance: float | None
    max_clusters: int
    init: Any
    n_fixed: int
    categories: Any
    radius: float | str | None
    sparse: bool
    _model: WindowedModel

    def learn_one(self, x: dict[Any, Any], w: float = 1.0) -> None:
        """Learn from a point that counts `w` times."""
        self._model.learn_one(x, w)

    def learn_many(self, X: Any, w: Any = None) -> None:
        """Learn from the rows of a data frame, just as `learn_one` would from each in turn."""
        model, (columns, n_rows) = self._model, columns_of(X)
        categories = model.engine.categories.with_those_of(columns)
        columns = categories.encoded_columns(columns, model.features.takes_nan)
        features = model.features_for(shape_of_columns(columns))
        points = features.table(columns, n_rows)
        weights = checked_weights(np.full(n_rows, w) if np.isscalar(w) else w, n_rows)
        model.learn_rows(features, points, weights, columns, categories)
        model.forget_values()

    def flush(self) -> None:
        """End the window now, unless it is empty."""
        self._model.flush()

    @property
    def centers(self) -> dict[int, dict[Any, float]]:
        """The center of each label."""
        with self._model.engine.lock:
            clustering = self._model.clustering()
        if self.sparse and not clustering.centers.size:
            return {}
        return dict(
            zip(clustering.labels, map(self._model.named, clustering.shown_centers), strict=True)
        )

    def describe(self) -> dict[int, Cluster]:
        """Return what the model remembers of each label's cluster."""
        return self._model.describe()

    @property
    def units(self) -> dict[Any, float]:
        """What each feature is divided by in distances. Without `scale`, that is 1."""
        units = [] if self.sparse else self._model.clustering().shown_units.tolist()
        return dict(zip(self._model.features.names, units, strict=False))

    @property
    def drift_detected(self) -> bool:
        """Whether the last call that learned ended a window whose `drift` was above 2."""
        return self._model.drift_detected

    @property
    def last_round(self) -> Round | None:
        """The `Round` of the last window that ended."""
        return self._model.last_round

    @last_round.setter
    def last_round(self, report: Round | None) -> None:
        self._model.last_round = report

    def save(self, path: FilePath) -> None:
        """Write the model to a file, whole or not at all."""
        self._model.checkpoint().save(path)

    @classmethod
    def load(
        cls,
        path: FilePath,
        metric: DistanceFunction | None = None,
        features: Sequence[Hashable] | None = None,
    ) -> Self:
        """Read a model saved by any front end.

        A callable metric must be passed again. A model that learned from arrays has the features
        0, 1, 2 and so on, unless `features` gives its columns other names.
        """
        model = WindowedModel.restored(Checkpoint.load(path), metric, os.fspath(path), features)
        estimator = cls.__new__(cls)
        estimator._adopt(model)
        return estimator

    def clone(
        self, new_params: dict[str, Any] | None = None, include_attributes: bool = False
    ) -> Self:
        """Do as river's `clone`. With what was learned, only `window_size` and k can change."""
        clone = super().clone(new_params, include_attributes)
        if include_attributes:
            clone._change({k: v for k, v in (new_params or {}).items() if k in _PARAMETERS})
        return clone

    @property
    def _mutable_attributes(self) -> set[str]:
        names = _PARAMETERS if self._model.is_blank else {"window_size", *COUNTS}
        return names & vars(self).keys()

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _PARAMETERS and name in vars(self):
            self._change({name: value})
        else:
            super().__setattr__(name, value)

    def _answers(
        self,
        X: Any,
        features_for: Callable[[Shape], Features],
        answer: Callable[[Floats, Features], Any],
    ) -> Any:
        """Return an answer for each row of a data frame, as a series."""
        model, (columns, n_rows) = self._model, columns_of(X)
        with model.engine.lock:
            columns = model.engine.categories.encoded_columns(columns, model.features.takes_nan)
            features = features_for(shape_of_columns(columns))
            return series_like(X, answer(features.table(columns, n_rows), features))

    def _change(self, changes: Mapping[str, Any]) -> None:
        """Let new values of parameters take effect, or say why they cannot."""
        model = self._model
        changes = {"detector" if name == "output" else name: v for name, v in changes.items()}
        options = replace(model.engine.options, **given_options(changes))
        check_window_size(window_size := changes.get("window_size", model.window_size))
        geographic = options.metric == "haversine"
        features = checked_names(changes.get("features", model.given_names), geographic)
        if model.is_blank:
            self._adopt(WindowedModel(options, window_size, features))
            return
        if not model.engine.rounds and set(changes) == {"scale"}:  # A wrong one ends no window.
            model.restart_with(options)
        old = {**vars(model.engine.options), "features": model.given_names}
        for name, value in {**vars(options), "features": features}.items():
            if value != (was := old[name]) and name not in COUNTS:
                name = "output" if name == "detector" else name
                raise ValueError(
                    f"{name} cannot change from {was!r} to {value!r}, since what the model "
                    f"has learned depends on it: clone({{{name!r}: {value!r}}}) starts afresh"
                )
        model.change_k(changes)
        model.window_size = window_size
        self._adopt(model)

    def _adopt(self, model: WindowedModel) -> None:
        """Make this the model, and its settings the attributes in which river looks for them."""
        settings = {"window_size": model.window_size, "features": model.given_names}
        vars(self).update(vars(model.engine.options), **settings, _model=model)

    def __getstate__(self) -> dict[str, Any]:
        own = {*_PARAMETERS, "_model"}
        others = {name: value for name, value in vars(self).items() if name not in own}
        return {**self._model.__getstate__(), "attributes": others}

    def __setstate__(self, state: dict[str, Any]) -> None:
        model = WindowedModel.__new__(WindowedModel)
        model.__setstate__(state)
        self._adopt(model)
        vars(self).update(state.get("attributes", {}))


def model_of(estimator: WindowedEstimator) -> WindowedModel:
    """Return the model inside an estimator, for the other front ends. It is not for users."""
    return estimator._model
