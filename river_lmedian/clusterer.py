"""The river estimator, which gathers points into windows for the core."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from river import base

from .core.columns import columns_of
from .core.engine import Round
from .core.options import WINDOW_SIZE, DistanceFunction, Options, check_window_size, given_options
from .core.saving.checkpoint import Checkpoint, FilePath
from .core.validation import checked_weights
from .features.frames import series_like, shape_of_columns
from .features.names import checked_names
from .windowed import WindowedModel

_PARAMETERS = {*vars(Options()), "window_size", "features"}


class LearnMedianClusterer(base.Clusterer):
    """Learning-augmented k-median.

    Points are gathered into windows. Each window drives a step of online mirror descent on a
    fractional solution, which is rounded to the centers for the next window. By default they are
    refined: each label has a home, fitted to a sample of the past, and its center follows the
    recent points near that home. A guard keeps their total loss near that of the paper's centers.
    Centers move only when a window ends; until the first one does, they are provisional.

    Parameters
    ----------
    n_clusters
        The number of centers, k. There are fewer until k distinct points have arrived.
    window_size
        The number of points in a window. With `None`, only `flush` ends a window.
    metric
        "euclidean", "manhattan", "haversine" (degrees in, kilometres out), "cosine" (the chord
        of the angle), or a function from two 2-D arrays to their distance matrix.
    rounding
        "deterministic" or "randomized".
    refine
        With `False`, the centers are always the rounded ones, as in the paper.
    center_type
        "medoid" keeps centers on points of the stream, and "median" lets them lie anywhere.
    max_candidates
        The most points that the fractional solution may be spread over. "auto" is 4 to 8 per
        center, and at least 32. `None`, which the paper's theorem assumes, is unbounded.
    features
        The names of the features to use, in order. With `None`, all that appear.
    seed
        Random seed, for reproducibility.
    memory
        How much of the past the centers are for. "auto" finds that out. "all" is every point so
        far, in whatever order they came. A number is a half-life, in windows.
    missing
        With "error", `None` and NaN are refused, and an absent key is 0. With "fill", all three
        take their value from the center that is nearest on the point's other features.

    Attributes
    ----------
    last_round
        The `Round` of the last window that ended, or `None`.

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

    # `_adopt` sets these.
    n_clusters: int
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
    _model: WindowedModel

    def __init__(
        self,
        n_clusters: int = Options.n_clusters,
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
    ) -> None:
        self._adopt(WindowedModel(Options.among(locals()), window_size, features))

    def learn_one(self, x: dict[Any, Any], w: float = 1.0) -> None:
        """Learn from a point that counts `w` times."""
        self._model.learn_one(x, w)

    def predict_one(self, x: dict[Any, Any]) -> int:
        """Return the label of the nearest center."""
        return self._model.predict_one(x)

    def score_one(self, x: dict[Any, Any]) -> float:
        """Return the distance to the nearest center, which is an anomaly score."""
        return self._model.score_one(x)

    def learn_many(self, X: Any, w: Any = None) -> None:
        """Learn from the rows of a data frame, just as `learn_one` would from each in turn."""
        columns, n_rows = columns_of(X)
        features = self._model.features_for(shape_of_columns(columns))
        points = features.table(columns, n_rows)
        weights = checked_weights(np.full(n_rows, w) if np.isscalar(w) else w, n_rows)
        self._model.learn_rows(features, points, weights, columns)

    def predict_many(self, X: Any) -> Any:
        """Return the label of each row of a data frame, as a series."""
        columns, n_rows = columns_of(X)
        points = self._model.features_to_predict(shape_of_columns(columns)).table(columns, n_rows)
        return series_like(X, self._model.assign(points).labels)

    def score_many(self, X: Any) -> Any:
        """Return the distance from each row of a data frame to its nearest center, as a series."""
        columns, n_rows = columns_of(X)
        points = self._model.features_to_score(shape_of_columns(columns)).table(columns, n_rows)
        return series_like(X, self._model.assign(points).gaps)

    def flush(self) -> None:
        """End the window now, unless it is empty."""
        self._model.flush()

    @property
    def centers(self) -> dict[int, dict[Any, float]]:
        """The center of every label that can be predicted."""
        names, centers = self._model.features.names, self._model.centers().tolist()
        return {label: dict(zip(names, row, strict=False)) for label, row in enumerate(centers)}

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
        clusterer = cls.__new__(cls)
        clusterer._adopt(model)
        return clusterer

    def clone(
        self, new_params: dict[str, Any] | None = None, include_attributes: bool = False
    ) -> Self:
        """Do as river's `clone`. With what was learned, only `window_size` can change."""
        clone = super().clone(new_params, include_attributes)
        if include_attributes:
            clone._change({k: v for k, v in (new_params or {}).items() if k in _PARAMETERS})
        return clone

    @property
    def _mutable_attributes(self) -> set[str]:
        return {"window_size"}

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _PARAMETERS and "_model" in vars(self):
            self._change({name: value})
        else:
            super().__setattr__(name, value)

    def _change(self, changes: Mapping[str, Any]) -> None:
        """Let new values of parameters take effect, or say why they cannot."""
        model = self._model
        options = replace(model.engine.options, **given_options(changes))
        check_window_size(window_size := changes.get("window_size", model.window_size))
        geographic = options.metric == "haversine"
        features = checked_names(changes.get("features", model.given_names), geographic)
        if model.is_blank:
            self._adopt(WindowedModel(options, window_size, features))
            return
        old = {**vars(model.engine.options), "features": model.given_names}
        for name, value in {**vars(options), "features": features}.items():
            if value != old[name]:
                raise ValueError(
                    f"{name} cannot change from {old[name]!r} to {value!r}, since what the model "
                    f"has learned depends on it: clone({{{name!r}: {value!r}}}) starts afresh"
                )
        model.window_size = window_size
        self._adopt(model)

    def _adopt(self, model: WindowedModel) -> None:
        """Make this the model, and its settings the attributes in which river looks for them."""
        settings = {"window_size": model.window_size, "features": model.given_names}
        vars(self).update(vars(model.engine.options), **settings, _model=model)

    def __getstate__(self) -> dict[str, Any]:
        others = {k: v for k, v in vars(self).items() if k not in _PARAMETERS and k != "_model"}
        return {**self._model.__getstate__(), "attributes": others}

    def __setstate__(self, state: dict[str, Any]) -> None:
        model = WindowedModel.__new__(WindowedModel)
        model.__setstate__(state)
        self._adopt(model)
        vars(self).update(state.get("attributes", {}))


def model_of(clusterer: LearnMedianClusterer) -> WindowedModel:
    """Return the model inside a clusterer, for the other front ends. It is not for users."""
    return clusterer._model
