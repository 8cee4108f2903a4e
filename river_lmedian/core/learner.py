"""`LearnMedian`, which takes one window at a time."""

import os
import warnings
from contextlib import suppress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints
from .columns import Names, in_known_order
from .engine import Engine
from .initial import check_width, names_of
from .missing import has_a_value
from .options import DistanceFunction, Options
from .report import Round
from .saving import names as saved_names
from .saving.checkpoint import Checkpoint, CheckpointError, FilePath, decoding
from .validation import checked_parts, checked_points, checked_weights

__all__ = ["LearnMedian", "Round", "engine_of", "learn_window"]  # Old pickles look for `Round`.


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
    ) -> None:
        self._engine = Engine(Options.among(locals()))
        self._names = names_of(self._engine.options.init)  # Or those of the first frame's columns.

    def update(self, points: ArrayLike, weights: ArrayLike | None = None) -> Round:
        """Learn from one window: a 2-D array or a frame with a row for each point, oldest first."""
        engine, fills = self._engine, self._engine.options.fills
        names, points = in_known_order(points, self._names, fills)
        self._check(points := checked_points(points, names, fills=fills))
        weights = checked_weights(weights, len(points))
        report = learn_window(engine, points, weights, names)
        self._names = names
        return report

    def predict(self, points: ArrayLike) -> Ints:
        """Return the label of each point's nearest center, or -1 beyond `max_distance`."""
        fills = self._engine.options.fills
        names, points = in_known_order(points, self._names, fills)
        clustering, labels = self._engine.clustering(), []
        for part in checked_parts(points, names, fills):
            self._check(part)
            labels.append(clustering.assign(part).labels)
        return np.concatenate(labels)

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
    def labels(self) -> Ints:
        """The label of each row of `centers`, in rising order."""
        return np.array(self._engine.clustering().labels)

    @property
    def centers(self) -> Floats:
        """The centers, in the order of their labels. At first there is one, without features."""
        return self._engine.clustering().shown_centers

    @property
    def units(self) -> Floats:
        """What each feature is divided by in distances. Without `scale`, that is 1."""
        return self._engine.clustering().shown_units

    @property
    def rounded_centers(self) -> Floats:
        """The paper's centers, before refinement, each in the row of its match in `centers`."""
        return self._engine.rounded_centers() if len(self._engine.centers) else self.centers

    @property
    def candidates(self) -> Floats:
        """The points that the fractional solution is spread over."""
        return self._engine.descent.candidates.copy()

    @property
    def mass(self) -> Floats:
        """The fractional solution: a number in [0, 1] for each candidate, with sum k."""
        return self._engine.descent.mass.copy()

    def save(self, path: FilePath) -> None:
        """Write the model to a file, whole or not at all."""
        checkpoint = self._engine.checkpoint()
        if self._names:
            # Without names that cannot be saved, columns go by position.
            with suppress(ValueError):
                checkpoint.header["columns"] = saved_names.encoded(self._names)
        checkpoint.save(path)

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
            model._names = saved_names.of_columns(checkpoint) if model._engine.n_features else None
        return model

    def _check(self, points: Floats) -> None:
        engine = self._engine
        if engine.options.init and not engine.rounds:
            check_width(points.shape[1], engine.n_features)
        if engine.rounds and points.shape[1] != engine.n_features:
            raise ValueError(
                f"the points have {points.shape[1]} features, "
                f"but the model has learned from {engine.n_features}"
            )
        engine.plain_metric.check(points)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "checkpoint": self._engine.checkpoint().to_bytes(),
            "metric": self._engine.options.metric,
            "attributes": {name: value for name, value in vars(self).items() if name != "_engine"},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        checkpoint = Checkpoint.from_bytes(state["checkpoint"], "the pickle")
        self._engine = Engine.restored(checkpoint, state["metric"], "the pickle")
        self._names = None
        vars(self).update(state.get("attributes", {}))

    def __repr__(self) -> str:
        options = vars(self._engine.options).items()
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in options)})"


def learn_window(engine: Engine, points: Floats, weights: Floats, names: Names) -> Round:
    """Learn from those of a window's checked points that have a value and a weight."""
    if engine.options.fills:
        weights = weights * has_a_value(points)
    if np.count_nonzero(weights) < len(weights):
        points, weights = points[weights > 0], weights[weights > 0]
    if not points.size:
        raise ValueError("a window needs a point with a value and a positive weight")
    report = engine.learn(points, weights, names)
    if remark := engine.remark(report.index, names):
        warnings.warn(remark, stacklevel=3)
    return report


def engine_of(model: LearnMedian) -> Engine:
    """Return a model's engine, for the other front ends. It is not for users."""
    return model._engine
