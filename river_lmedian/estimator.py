"""What the clusterer and the detector share: learning, saving and river's conventions.

A `WindowedModel` does the work, and owns the settings. river looks for an estimator's parameters in
attributes of the same names, so the estimator keeps copies there, and passes any change on.
"""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from river import base

from .core.base.arrays import Floats
from .core.inputs.columns import Names
from .core.metric.custom import DistanceFunction
from .core.readers.cluster import Cluster
from .core.records.checks import check_window_size
from .core.records.options import COUNTS, Options, given_options
from .core.records.report import Round
from .core.saving.checkpoint import Checkpoint, FilePath
from .features import Features
from .features.frames import series_like
from .features.names import checked_names
from .features.points import Shape
from .windowed import WindowedModel, frames, labelling

# The attributes that are copies of the model's settings. `output` is the option `detector`.
_PARAMETERS = {*vars(Options()), "window_size", "features", "output"}


class WindowedEstimator(base.Estimator):
    """A river estimator around a `WindowedModel`, whose settings are its parameters."""

    # `_adopt` sets these. They are declared here for type checkers.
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
        """Learn from a dict that counts `w` times.

        A river pipeline's `learn_one` does not pass `w` on to a clusterer. Its `learn_many` does.
        """
        self._model.learn_one(x, w)

    def learn_many(self, X: Any, w: Any = None) -> None:
        """Learn from the rows of a pandas or polars frame, as `learn_one` would from each."""
        frames.learn_frame(self._model, X, w)

    def flush(self) -> None:
        """End the window now, unless it is empty."""
        self._model.flush()

    @property
    def centers(self) -> dict[int, dict[Any, float]]:
        """The center of each label, as `{label: {feature: value}}`."""
        with self._model.engine.lock:
            clustering = self._model.clustering()
        if self.sparse and not clustering.centers.size:
            return {}
        centers = (labelling.as_dict(self._model, center) for center in clustering.shown_centers)
        return dict(zip(clustering.labels, centers, strict=True))

    def describe(self) -> dict[int, Cluster]:
        """Return what the model remembers of each label's cluster, as `{label: Cluster}`.

        Without any center, that is empty. The model does not change.
        """
        return labelling.describe(self._model)

    @property
    def units(self) -> dict[Any, float]:
        """What each feature is divided by in distances. Without `scale`, that is 1."""
        if self.sparse:
            return {}
        units = self._model.clustering().shown_units.tolist()
        # Before the first point, the user may have given names that have no units yet.
        return dict(zip(self._model.features.names, units, strict=False))

    @property
    def drift_detected(self) -> bool:
        """Whether the last call that learned ended a window whose `drift` was above 2.

        As in river's drift detectors, the next point resets it.
        """
        return self._model.drift_detected

    @property
    def last_round(self) -> Round | None:
        """The `Round` of the last window that ended, or `None` before the first."""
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
        return cls._opened(Checkpoint.load(path), os.fspath(path), metric, features)

    @classmethod
    def _opened(
        cls,
        checkpoint: Checkpoint,
        name: str,
        metric: DistanceFunction | None,
        features: Sequence[Hashable] | None,
    ) -> Self:
        """Return the estimator for a checkpoint, which errors call `name`."""
        model = WindowedModel.restored(checkpoint, metric, name, features)
        estimator = cls.__new__(cls)
        estimator._adopt(model)
        return estimator

    def clone(
        self, new_params: dict[str, Any] | None = None, include_attributes: bool = False
    ) -> Self:
        """Return a new estimator with the same parameters, except for the `new_params`.

        With `include_attributes` it also has what was learned, and then only `window_size`,
        `n_clusters` and `max_clusters` can change.
        """
        clone = super().clone(new_params, include_attributes)
        if include_attributes:
            # river has copied the old model into the clone, and that model has the old settings.
            names = self._parameter_names()
            changes = {name: value for name, value in (new_params or {}).items() if name in names}
            clone._change_parameters(changes)
        return clone

    @property
    def _mutable_attributes(self) -> set[str]:
        """The parameters that river's `mutate` may change: all, until the first point."""
        names = _PARAMETERS if self._model.is_blank else {"window_size", *COUNTS}
        return names & vars(self).keys()

    def __setattr__(self, name: str, value: Any) -> None:
        # A parameter that was only stored would have no effect, since the model would not see it.
        if name in vars(self) and name in self._parameter_names():
            self._change_parameters({name: value})
        else:
            super().__setattr__(name, value)

    @classmethod
    def _parameter_names(cls) -> set[str]:
        """Return the attributes that are copies of the model's settings."""
        return _PARAMETERS

    def _answer_each_row(
        self,
        X: Any,
        features_for: Callable[[WindowedModel, Shape], Features],
        answer: Callable[[Floats, Features], Any],
    ) -> Any:
        """Return an answer for each row of a data frame, as a series.

        `features_for` chooses the features to read, given the shape of a row. `answer` gets the
        checked rows and those features, and returns an array.
        """
        model = self._model
        with model.engine.lock:
            points, features = frames.rows_of_frame(model, X, features_for)
            return series_like(X, answer(points, features))

    def _change_parameters(self, changes: Mapping[str, Any]) -> None:
        """Let new values of parameters take effect, or raise an error that says why they cannot."""
        model = self._model
        changes = dict(changes)
        if "output" in changes:
            changes["detector"] = changes.pop("output")

        options = replace(model.engine.options, **given_options(changes))
        window_size = changes.get("window_size", model.window_size)
        check_window_size(window_size)
        features = checked_names(
            changes.get("features", model.given_names), geographic=options.is_geographic
        )

        if model.is_blank:  # It has learned nothing, so a new model can take its place.
            self._adopt(WindowedModel(options, window_size, features))
            return
        if not model.engine.rounds and set(changes) == {"scale"}:
            # Fixed units that do not fit the features are refused only when the first window is to
            # end. Until then `scale` can still change, so that the caller can correct it.
            model.restart_with(options)
        _check_only_k_changes(model, options, features)
        model.change_k(changes)
        model.window_size = window_size
        self._adopt(model)

    def _adopt(self, model: WindowedModel) -> None:
        """Make this the model, and copy its settings to the attributes in which river looks."""
        # Writing to `vars` bypasses `__setattr__`, which would take each copy for a change.
        vars(self).update(
            vars(model.engine.options),
            window_size=model.window_size,
            features=model.given_names,
            _model=model,
        )

    def __getstate__(self) -> dict[str, Any]:
        # The model's state has the parameters. Any other attribute is a user's or a subclass's.
        attributes = {
            name: value
            for name, value in vars(self).items()
            if name not in self._parameter_names() and name != "_model"
        }
        return {**self._model.__getstate__(), "attributes": attributes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        model = WindowedModel.__new__(WindowedModel)
        model.__setstate__(state)
        self._adopt(model)
        vars(self).update(state.get("attributes", {}))


def _check_only_k_changes(model: WindowedModel, options: Options, features: Names) -> None:
    """Raise if these settings differ from the model's in more than the number of clusters."""
    current = {**vars(model.engine.options), "features": model.given_names}
    asked = {**vars(options), "features": features}
    for name, value in asked.items():
        if name not in COUNTS and value != current[name]:
            parameter = "output" if name == "detector" else name
            raise unchangeable(parameter, current[name], value)


def unchangeable(parameter: str, current: Any, asked: Any) -> ValueError:
    """Return the error for a change to a parameter of a model that has learned."""
    return ValueError(
        f"{parameter} cannot change from {current!r} to {asked!r}, since what the model has "
        f"learned depends on it: clone({{{parameter!r}: {asked!r}}}) starts afresh"
    )


def model_of(estimator: WindowedEstimator) -> WindowedModel:
    """Return the model inside an estimator, for the other front ends. It is not for users."""
    return estimator._model
